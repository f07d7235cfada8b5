import importlib
import pkgutil
import subprocess
import sys
import time
import uuid

import numba
import pytest
from numba.core.dispatcher import Dispatcher

import ermcore

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")

SOURCES = {
    "__init__": "",
    "constants": """
from typing import NamedTuple
import numpy as np
SPEED, DELAY, TURNS = 2, 100, np.array([1000, 0])
class Trip(NamedTuple):
    miles: int; stops: int
""",
    "callee": """
from ermcore.kernels import inner_kernel
from . import constants
from .constants import SPEED, TURNS
@inner_kernel
def drive(miles):
    return miles * SPEED + constants.DELAY + TURNS[0]
""",
    "caller": """
from ermcore.kernels import kernel
from .callee import drive
@kernel
def respond(trip):
    return drive(trip.miles)
""",
}


class Program:
    """A package of kernels, which is imported afresh as by a new process."""

    def __init__(self, folder):
        self.name, self.cache = f"toy_{uuid.uuid4().hex}", folder / "kernels"
        self.folder = folder / self.name
        self.folder.mkdir()
        for module, source in SOURCES.items():
            (self.folder / f"{module}.py").write_text(source)

    def edit(self, module, old, new):
        path = self.folder / f"{module}.py"
        path.write_text(path.read_text().replace(old, new))

    def load(self):
        for name in [name for name in sys.modules if name.startswith(self.name)]:
            del sys.modules[name]
        self.respond = importlib.import_module(f"{self.name}.caller").respond
        return self

    def run(self):
        """The result, and whether it came from the cache."""
        result = self.respond(sys.modules[f"{self.name}.constants"].Trip(3, 4))
        return result, not self.respond.stats.cache_misses


@pytest.fixture
def program(tmp_path, monkeypatch):
    program = Program(tmp_path)
    monkeypatch.setenv("ERM_KERNEL_CACHE", str(program.cache))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    return program


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("constants", "= 2,", "= 3,"), (1109, False)),
        (("constants", " 100,", " 200,"), (1206, False)),
        (("constants", "1000", "2000"), (2106, False)),
        (("constants", "miles: int; stops", "stops: int; miles"), (1108, False)),
        (("callee", "miles * SPEED", "miles + SPEED"), (1105, False)),
        (("callee", "@inner", "UNUSED = 1\n@inner"), (1106, True)),
    ],
)
def test_an_edit_recompiles_exactly_the_kernels_that_it_affects(program, edit, expected):
    assert program.load().run() == (1106, False)
    program.edit(*edit)
    assert program.load().run() == expected


def test_an_edit_while_a_process_is_open_does_not_poison_the_next(program):
    program.load().edit("constants", "= 2,", "= 3,")
    assert program.run() == (1106, False)
    assert program.load().run() == (1109, False)


def test_a_constant_that_is_set_in_an_open_process_does_not_poison_the_next(program):
    def with_fractions():
        return program.respond(sys.modules[f"{program.name}.constants"].Trip(0.5, 4))

    program.load().run()
    sys.modules[f"{program.name}.callee"].SPEED = 4
    assert with_fractions() == 1102
    program.load()
    assert with_fractions() == 1101


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:500], lambda data: data[:900] + b"damage" + data[906:]],
    ids=["emptied", "cut short", "overwritten"],
)
def test_a_damaged_cache_heals(program, damage):
    program.load().run()
    for path in program.cache.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert [program.load().run() for _ in range(2)] == [(1106, False), (1106, True)]


@pytest.mark.parametrize("fault", ["full", "cannot be made"])
def test_a_cache_that_cannot_be_written_is_done_without(program, monkeypatch, fault):
    def full(_):
        raise OSError(28, "No space left on device")

    if fault == "full":
        monkeypatch.setattr("os.fsync", full)
    else:
        program.cache.touch()
    assert program.load().run() == (1106, False)
    written = {path.stem for path in program.folder.parent.rglob("*") if path.is_file()}
    assert written - {"kernels"} == set(SOURCES)


RIVAL = """
import sys
from numba.core import event
from {name}.caller import respond
from {name}.constants import Trip

class Pause(event.Listener):
    def on_start(self, _):
        print(flush=True)
        sys.stdin.read()
    def on_end(self, _): ...

event.register("numba:compile", Pause())
respond(Trip(3, 4))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such lock.")
@pytest.mark.parametrize(("fate", "loaded"), [("finishes", True), ("is killed", False), ("hangs", False)])
def test_a_kernel_that_another_process_is_compiling_is_waited_for(program, monkeypatch, fate, loaded):
    command = [sys.executable, "-B", "-c", RIVAL.format(name=program.name)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=program.folder.parent, **pipes) as rival:
        rival.stdout.readline()
        if fate == "hangs":
            monkeypatch.setattr("ermcore.kernel_cache._LONGEST_WAIT_S", 0.1)
        else:
            act = rival.stdin.close if fate == "finishes" else rival.kill
            monkeypatch.setattr(time, "sleep", lambda _: (act(), rival.wait()))
        assert program.load().run() == (1106, loaded)
        assert (rival.poll() is None) == (fate == "hangs")
        rival.kill()
    assert [path.suffix for path in program.cache.iterdir()] == [".bin"]


def test_no_kernel_of_the_program_is_keyed_by_an_address():
    """Such a kernel would be compiled again by every process."""
    names = [each.name for each in pkgutil.walk_packages(ermcore.__path__, "ermcore.")]
    modules = [importlib.import_module(name) for name in names if ".cli" not in name]
    kernels = {each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)}
    assert len(kernels) > 20
    assert [each for each in kernels if " at 0x" in each._cache._own[0]] == []
