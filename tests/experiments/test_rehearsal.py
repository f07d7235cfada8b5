import inspect
import shutil
import subprocess
import sys

import numba
import pytest

from dashboard.shell.forms import policy_picker
from ermcore.cli.serve import FIRST_POLICY
from ermcore.experiments import rehearsal
from ermcore.experiments.rehearsal import rehearsing
from ermcore.files import kernel_folder

SHARED_KERNELS = kernel_folder()


@pytest.fixture(autouse=True)
def kernels(tmp_path, monkeypatch):
    monkeypatch.setenv("ERM_KERNEL_CACHE", str(tmp_path / "kernels"))
    monkeypatch.setattr(rehearsal, "cores", lambda: 2)
    return tmp_path / "kernels"


def started(policy):
    with rehearsing(policy) as process:
        return process is not None


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")
def test_it_compiles_the_planner_and_leaves_the_simulator_to_the_command(kernels, tmp_path, monkeypatch):
    (tmp_path / "ermcore.py").write_text("raise SystemExit('Another ermcore, in the working folder')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [folder for folder in sys.path if folder])
    with rehearsing(FIRST_POLICY) as process:
        assert process.wait() == 0
    rehearsed = set(kernels.glob("*.bin"))
    assert not any(path.name.startswith("_act.") for path in rehearsed)

    for path in SHARED_KERNELS.glob("_act.*.bin"):  # to spare compiling the simulator once more
        shutil.copy(path, kernels)
    script = f"import ermcore as e; e.start_simulation(e.load_city(), {FIRST_POLICY!r}).step()"
    subprocess.run([sys.executable, "-P", "-c", script], check=True)
    left = {path.name.partition(".")[0] for path in set(kernels.glob("*.bin")) - rehearsed}
    assert rehearsed and left <= {"_act"}
    assert len(list(kernels.glob("rehearsed.*"))) == 1, "The library must start none."


def test_each_version_rehearses_a_policy_once(monkeypatch):
    uses = ["queue", " Queue:radius_miles=2", "mmcts", "static"]
    assert [started(policy) for policy in uses] == [True, False, True, False]
    monkeypatch.setattr(rehearsal, "program_digest", lambda: "the next version")
    assert started("queue")


def test_none_starts_without_a_second_core_or_a_place_for_its_work(kernels, monkeypatch):
    kernels.touch()
    assert not started("queue")
    kernels.unlink()
    monkeypatch.setattr(rehearsal, "cores", lambda: 1)
    assert not started("queue")


def test_it_ends_with_the_command():
    with pytest.raises(KeyboardInterrupt), rehearsing("queue") as process:
        raise KeyboardInterrupt
    assert process.returncode not in (None, 0)


def test_it_ends_when_a_command_that_is_killed_lets_go_of_its_pipe():
    with rehearsing("queue") as process:
        process.stdin.close()
        assert process.wait() == rehearsal.ORPHANED


def test_the_dashboard_rehearses_the_policy_that_it_opens_with():
    assert inspect.signature(policy_picker).parameters["default"].default == FIRST_POLICY
