"""Where a run is done, and whether it was done before, changes no number."""

import multiprocessing
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import psutil
import pytest

import ermcore
from ermcore import InputError
from ermcore.experiments.comparison import run_cache, running
from ermcore.planners.static import Static

POLICIES = ["static", "static:placement=even"]


class Stop(Exception):
    pass


def numbers(result):
    return result.table().drop(columns=["cpu_s", "decision_cpu_s"]).to_dict("records")


def stop_after(share):
    def progress(stage, done):
        if done >= share:
            raise Stop

    return progress


def test_an_interrupted_comparison_resumes(city, runs_folder):
    seen = []
    with pytest.raises(Stop):
        ermcore.compare(city, POLICIES, days=4, block_days=1, progress=stop_after(0.49))
    resumed = ermcore.compare(city, POLICIES, days=4, block_days=1, watch=seen.append)
    assert resumed.recalled == 4
    assert [seen[0].rows[1]["days"], seen[-1].rows[1]["days"]] == [2, 4]
    assert seen[-1].finished and not seen[0].finished

    for path in runs_folder.iterdir():
        path.write_bytes(path.read_bytes()[:200])
    afresh = ermcore.compare(city, POLICIES, days=4, block_days=1)
    assert afresh.recalled == 0
    assert numbers(afresh) == numbers(resumed)


def test_a_changed_input_never_gets_a_stored_answer(city, replay, monkeypatch):
    scenario = ermcore.load_scenario(city, "crashes")
    usual = {"city": city, "policies": ["static"], "scenario": scenario, "replay": replay, "days": 1}

    def recalled(**changes):
        return ermcore.compare(**usual | changes).recalled

    assert [recalled(), recalled(), recalled(scenario=scenario.changed(name="renamed"))] == [0, 1, 1]
    moved = replay.rows.copy()
    moved.loc[5, "cell"] += 1
    changes = {
        "seed": 1,
        "warm_up_hours": 1,
        "start": "2019-01-02",
        "policies": ["static:depots=4"],
        "scenario": scenario.changed(scene_min=21),
        "replay": replace(replay, rows=moved),
        "city": replace(city, stations=city.stations.assign(lat=city.stations["lat"] + 1e-4)),
    }
    assert {name: recalled(**{name: value}) for name, value in changes.items()} == dict.fromkeys(changes, 0)
    assert recalled(replay=None, replications=1) == 0
    monkeypatch.setattr(run_cache, "program_digest", lambda: "edited")
    assert recalled() == 0


def test_the_numbers_of_workers_that_loaded_another_version_are_not_used(city, monkeypatch):
    def other_version(job, task):
        return replace(task, scenario=task.scenario.changed(traffic=2)).run(city), "edited"

    monkeypatch.setattr(running, "work", other_version)
    monkeypatch.setattr(running, "local_workers", lambda *_: ThreadPoolExecutor(1))
    mixed = ermcore.compare(city, ["static"], days=2, block_days=1, workers=2)
    run_cache.prune(0)
    assert numbers(mixed) == numbers(ermcore.compare(city, ["static"], days=2, block_days=1, workers=1))


def test_a_run_with_a_time_limit_is_labelled_and_never_stored(city, runs_folder):
    policy = "hierarchical:time_limit_s=1,low_level=false,high_level=off"
    result = ermcore.compare(city, [policy], scenario="paper", replications=1, days=1)
    assert any("time limit" in note for note in result.notes)
    assert not runs_folder.exists()


def test_a_policy_from_outside_the_package_is_never_taken_from_the_store(city):
    class Mine(Static):
        def start(self, context):
            return np.arange(context.scenario.units)

    usual = ermcore.compare(city, ["static"], scenario="paper", days=2)
    mine = ermcore.compare(city, ["static", Mine()], scenario="paper", days=2)
    assert mine.rows[0]["mean_s"] == usual.rows[0]["mean_s"] != mine.rows[1]["mean_s"]
    assert ermcore.compare(city, [Mine()], scenario="paper", days=2).recalled == 0


def test_the_store_keeps_to_its_size(city, runs_folder):
    ermcore.compare(city, ["static"], days=4, block_days=1)
    run_cache.prune(sum(path.stat().st_size for path in runs_folder.iterdir()) - 1)
    assert len(list(runs_folder.iterdir())) == 3


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_worker_processes_give_the_same_numbers_and_end_with_a_cancel(city, replay):
    arguments = {"scenario": "crashes", "replay": replay, "block_days": 1}
    before, seen = set(multiprocessing.active_children()), set()

    def watch(result):
        seen.update(child.pid for child in set(multiprocessing.active_children()) - before)
        if result.rows[0]["days"] == result.rows[1]["days"] == 4:
            watch.rows = numbers(result)[:2]
            raise Stop

    with pytest.raises(Stop):
        ermcore.compare(city, [*POLICIES, "mmcts:iterations=5000"], workers=2, watch=watch, **arguments)
    assert len(seen) == 2 and not any(map(psutil.pid_exists, seen))
    run_cache.prune(0)
    assert watch.rows == numbers(ermcore.compare(city, POLICIES, workers=1, **arguments))


@pytest.fixture
def cluster():
    """The address of a scheduler, and the processes of its two workers."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as local:
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with distributed.Client(local, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_cluster_gives_the_same_numbers_when_a_worker_is_killed_midway(city, cluster):
    (address, workers), killed_at = cluster, []
    arguments = {"scenario": "paper", "days": 20, "block_days": 1}

    def kill_one(result):
        if not killed_at:
            workers[0].kill()
            killed_at.append(len(result.metrics))

    spread = ermcore.compare(city, POLICIES, scheduler=address, watch=kill_one, **arguments)
    assert 0 < killed_at[0] < len(spread.metrics) == 40
    run_cache.prune(0)
    alone = ermcore.compare(city, POLICIES, workers=1, **arguments)
    assert alone.recalled == 0
    assert numbers(spread) == numbers(alone)


def test_a_scheduler_that_does_not_answer_is_named(city, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("ermcore.experiments.comparison.cluster.CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            ermcore.compare(city, POLICIES, scheduler=address)
