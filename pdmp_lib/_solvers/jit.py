"""Compilation with Numba, and a cache on disk that can neither go stale nor crash the solver.

Numba's own cache watches only the file of the function, not those that it takes code from. It
also trusts what it reads, lets a failed write through, and loads the whole compiler to read a file.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import pathlib
import pickle
import re
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core.caching import IndexDataCacheFile
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """Compile on the first call, and keep the result on disk if there is a place for it."""

    def decorate(func: Function) -> Function:
        jit = functools.partial(numba.njit, error_model="numpy", **options)
        try:
            result = jit(cache=True)(func)
            stamp = numba.__version__, _digest(pathlib.Path(func.__code__.co_filename))
            cache = result._cache
            cache._cache_file = _CheckedFiles(cache.cache_path, cache._impl.filename_base, stamp)
            cache._guard_against_spurious_io_errors = lambda: contextlib.suppress(OSError)
            cache.load_overload = functools.partial(_load, cache._load_overload)
        except (RuntimeError, OSError, AttributeError):  # no folder, no source, or another Numba
            return jit()(func)
        return result

    return decorate


def _load(read: Callable[..., Any], signature: Any, context: Any) -> Any:
    """Return the stored code, or None. Such code needs Numba's memory manager and no more."""
    rtsys.initialize(context)
    with contextlib.suppress(OSError):
        return read(signature, context)


@functools.cache
def _digest(file: pathlib.Path) -> bytes:
    """Return a fingerprint of a module and of all that it imports from its own folder."""
    source = file.read_bytes()
    imports = re.findall(r"^from \.(?: import ([^#\n]*)|(\w+))", source.decode(), re.MULTILINE)
    names = re.findall(r"\w+", " ".join(map("".join, imports)))
    siblings = [file.with_name(f"{name}.py") for name in names]
    digests = [_digest(sibling) for sibling in siblings if sibling.exists()]
    return hashlib.sha256(b"".join([source, *digests])).digest()


class _CheckedFiles(IndexDataCacheFile):
    """One file for each signature, which starts with a checksum of itself and of the sources."""

    def save(self, key: Any, data: Any) -> None:
        body = self._dump(data)
        with self._open_for_write(self._file(key)) as stream:
            stream.write(self._checksum(key, body) + body)

    def load(self, key: Any) -> Any:
        stored = pathlib.Path(self._file(key)).read_bytes()
        checksum, body = stored[:32], stored[32:]
        return pickle.loads(body) if checksum == self._checksum(key, body) else None

    def _file(self, key: Any) -> str:
        number = int.from_bytes(hashlib.sha256(repr(key[:2]).encode()).digest()[:4])
        return self._data_path(self._data_name(number))

    def _checksum(self, key: Any, body: bytes) -> bytes:
        return hashlib.sha256(repr((key, self._source_stamp)).encode() + body).digest()
