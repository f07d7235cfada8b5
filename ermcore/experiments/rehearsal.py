"""A second process that makes one decision, so that a policy's kernels compile beside the simulator's.

numba compiles one thing at a time in a process. Nothing heavy is imported at the top, since a command starts
the rehearsal before its own imports.
"""

import gc
import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from subprocess import DEVNULL, PIPE, Popen

from ermcore.files import kernel_folder
from ermcore.planners.threads import cores
from ermcore.version import program_digest

ORPHANED = 3
"""The exit status of a rehearsal whose command has gone."""


@contextmanager
def rehearsing(policy: str) -> Iterator[Popen[bytes] | None]:
    """For commands only. At this version's first use of a policy, the process runs beside the block."""
    process = _start(policy.partition(":")[0].strip().lower())
    try:
        yield process
    finally:
        if process and process.stdin:
            process.kill()
            process.wait()
            process.stdin.close()


def _start(name: str) -> Popen[bytes] | None:
    if name == "static" or cores() < 2:
        return None
    use = hashlib.sha256(ascii((name, sys.version, program_digest())).encode()).hexdigest()[:32]
    # The same code as this process runs, and none from a folder that it merely stands in.
    command = [sys.executable, "-P", "-m", __name__, name]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
    try:
        kernel_folder().mkdir(parents=True, exist_ok=True)
        (kernel_folder() / f"rehearsed.{use}").touch(exist_ok=False)
        process = Popen(command, env=environment, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)
    except OSError:  # It has been done, or its work could not be stored. The command compiles what it lacks.
        return None
    threading.Thread(target=process.wait, name="rehearsal", daemon=True).start()
    return process


def _end_with_parent() -> None:
    """However the parent ends, its end of the pipe closes."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(ORPHANED)


def _rehearse(name: str) -> None:
    from ermcore.city.folder import load_city
    from ermcore.experiments.runs import start_simulation

    simulation = start_simulation(load_city(), name)
    simulation.planner.decide(simulation.observe())


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.disable()
    _rehearse(sys.argv[1])
    os._exit(0)  # at once, since freeing everything takes a while
