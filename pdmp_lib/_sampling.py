"""Calling users' NumPy functions, and refusing what they must not return."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ._checks import Array


def in_floats(func: Any) -> Any:
    """Keep np.vectorize from cutting fractions off, as it does if its first result is an int."""
    if type(func) is np.vectorize and func.otypes is None:
        return np.vectorize(func.pyfunc, otypes=[float], excluded=func.excluded)
    return func


@np.errstate(all="ignore")
def sample(name: str, func: Callable[[Array], Any], points: Array) -> Array:
    """Call a user's NumPy function on a flat array. The result may still be non-finite."""
    try:
        result = in_floats(func)(points.copy())  # a copy, as the function may work in place
    except (TypeError, ValueError) as error:
        if not any(sign in str(error) for sign in ("is ambiguous", "Python scalar")):
            raise
        raise ValueError(
            f"{name} must work on a NumPy array. Use np.minimum, np.where and np.exp in place of "
            "min, if and math.exp, or wrap it in np.vectorize(..., otypes=[float])."
        ) from error
    result = np.asarray(result)
    if result.dtype.kind not in "fiub" or result.shape not in (points.shape, ()):
        raise ValueError(
            f"{name} returned {result.dtype} of shape {result.shape} for {points.size} points. "
            "Return one real number per point."
        )
    if result.ndim == 0:
        return np.full(points.shape, result, dtype=float)
    return np.ascontiguousarray(result, dtype=float)


class _Watched(np.ndarray):
    """An array that notices when np.vectorize cuts fractions off.

    It does so to all results if the first is an int, which may leave nothing else to notice.
    """

    def __array_finalize__(self, source: Any) -> None:
        converted = getattr(source, "dtype", None) == np.dtype(object) and self.dtype.kind in "iub"
        unasked = converted and sys._getframe(1).f_globals["__name__"].startswith("numpy")
        if unasked and (np.asarray(source) % 1).any():
            raise FloatingPointError(_CUT_OFF)


_CUT_OFF = "np.vectorize cuts off fractions"


@np.errstate(all="ignore")
def require_pointwise(
    name: str, func: Callable[[Array], Any], lo: float, hi: float, cells: int = 0
) -> None:
    """Refuse a function whose value at a point depends on the other points asked for.

    A function of x may have been written for so many `cells`, and is not asked at lo or hi.
    """
    count = min(max(cells, 257), 2**15)
    points = lo + (hi - lo) * (np.arange(count) + 0.41421356) / count  # 0/0 lurks at round numbers
    if not cells:
        points[[0, -1]] = lo, hi
    whole = sample(name, func, points)
    # Unequal parts in reverse, so that no symmetry and no fixed index can hide.
    cuts = points[:2], points[2 : count // 3], points[count // 3 :]
    parts = np.concatenate([sample(name, func, part[::-1])[::-1] for part in cuts])
    size = np.abs(parts[np.isfinite(parts)]).max(initial=0)
    differs = (np.abs(whole - parts) > 1e-6 * size).any()
    try:
        sample(name, func, points.view(_Watched))
    except Exception as error:  # some functions take no subclass, and that is no fault
        differs = differs or _CUT_OFF in str(error)
    if differs:
        raise ValueError(
            f"{name} gives one point different values in different calls. Compute each value from "
            "its own point alone: np.maximum in place of np.max, no indices or sums over the "
            "array, no random numbers, and otypes=[float] in np.vectorize."
        )


def spot_check(count: int) -> bool:
    """Whether a function deserves a costly check after so many jumps: at first, then rarely."""
    return count in (0, 1, 2, 16, 256, 4096, 65536)


def finite_sample(name: str, func: Callable[[Array], Any], points: Array, variable: str) -> Array:
    """Like `sample`, but refuse NaN and infinity."""
    result = sample(name, func, points)
    require_finite(name, result, points, variable)
    return result


def require_finite(name: str, values: Array, points: Array, variable: str) -> None:
    """Refuse NaN and infinity among the values that a function took at `points`."""
    finite = np.isfinite(values)
    if not finite.all():
        at = int(np.argmin(finite))
        raise ValueError(
            f"{name} is {values[at]} at {variable} = {points[at]:g}. Make it finite for all "
            f"{variable} in [{points.min():g}, {points.max():g}]."
        )
