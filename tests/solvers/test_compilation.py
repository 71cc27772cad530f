"""The cache of compiled code follows the sources, and survives a bad disk."""

import importlib
import subprocess
import sys

import pytest

from pdmp_lib._solvers import jit

SOURCES = {
    "__init__": "",
    "sign": "SIGN = 1\n",
    "other": "",
    "middle": "from .sign import SIGN\n",
    "kernel": (
        "from pdmp_lib._solvers.jit import compiled\n"
        "from . import other, middle as m\n"
        "@compiled()\n"
        "def signed(x):\n"
        "    return m.SIGN * x\n"
    ),
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "toy").mkdir()
    for name, source in SOURCES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return tmp_path / "toy"


def run():
    """Import the kernel anew. Return its result, and whether it came from the cache."""
    for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
        del sys.modules[name]
    jit._digest.cache_clear()
    signed = importlib.import_module("toy.kernel").signed
    return signed(2.0), bool(signed.stats.cache_hits)


def test_an_edit_to_an_imported_module_is_noticed(folder):
    assert [run(), run()] == [(2, False), (2, True)]
    (folder / "sign.py").write_text("SIGN = -1\n")
    assert [run(), run()] == [(-2, False), (-2, True)]


FRESH = """
import sys, numpy
from pdmp_lib._solvers.jit import compiled
from toy.doubling import doubled
print(doubled(numpy.ones(1)), "numba.np.linalg" in sys.modules)
print(compiled()(lambda x: doubled(doubled(x)))(numpy.ones(1)))
"""


def test_a_new_process_runs_stored_code_without_the_compiler_and_can_still_compile(folder):
    source = SOURCES["kernel"].replace("signed", "doubled").replace("m.SIGN", "2")
    (folder / "doubling.py").write_text(source)
    command = [sys.executable, "-c", FRESH]
    printed = [subprocess.check_output(command, cwd=folder.parent, text=True) for _ in range(2)]
    assert printed == ["[2.] True\n[4.]\n", "[2.] False\n[4.]\n"]


def test_a_damaged_file_is_replaced(folder):
    run()
    (file,) = folder.glob("__pycache__/*.nb?")
    good = file.read_bytes()
    for damaged in (b"", good[:200], good[:900] + bytes([good[900] ^ 1]) + good[901:]):
        file.write_bytes(damaged)
        assert [run(), run()] == [(2, False), (2, True)]


def test_a_full_disk(folder, monkeypatch):
    def full(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert [run(), run()] == [(2, False), (2, False)]
