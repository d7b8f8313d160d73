"""Dask: a real scheduler and two worker processes, all started here on loopback."""

import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import joblib
import pytest
from conftest import ROOT, TOTAL, cli, flags_of
from distributed import Client, LocalCluster

import powerproof as pp
from powerproof.qualification.performance.simulation_study import SimulationStudy

OPTIONS = {"n": 20, "trials": 400_000, "seed": 3}
LINE = f"simulate {flags_of(TOTAL)} --n 20 --trials 400000 --seed 3 --format json"
pytestmark = pytest.mark.slow


@pytest.fixture
def cluster(tmp_path):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=0, processes=True, **loopback) as scheduler, Client(scheduler) as client:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler.scheduler_address]
        command += [
            "--nthreads=1",
            "--no-nanny",
            "--no-dashboard",
            "--host=127.0.0.1",
            f"--local-directory={tmp_path}",
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_counts_are_those_of_a_local_run_even_if_a_worker_is_killed(cluster):
    client, workers = cluster
    local = pp.simulate(TOTAL, **OPTIONS).power
    with joblib.parallel_config(backend="dask"):
        assert pp.simulate(TOTAL, **OPTIONS).power == local
        remote = SimulationStudy(1, None, 30)
        next(remote.scenario_checks("welch")).examine()
    here = SimulationStudy(1, 1, 30)
    next(here.scenario_checks("welch")).examine()
    assert remote.outcomes == here.outcomes
    before = tasks_done(client)
    assert min(before.values()) > 0

    command = [sys.executable, "-m", "powerproof", *LINE.split(), "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        while run.poll() is None and sum(tasks_done(client).values()) < sum(before.values()) + 3:
            time.sleep(0.01)
        assert run.poll() is None
        workers[0].kill()
        assert f'"power": {local!r}' in run.communicate(timeout=120)[0]


def test_an_own_design_runs_on_workers_that_lack_its_file(cluster, tmp_path):
    client, _ = cluster
    path = Path(shutil.copy(ROOT / "examples/ancova.py", tmp_path / "gone.py"))
    study = pp.procedure(path)()
    path.unlink()
    local = pp.power(study, n=20, trials=30_000, check=False, seed=1, jobs=1)
    with joblib.parallel_config(backend="dask"):
        remote = pp.power(study, n=20, trials=30_000, check=False, seed=1)
    assert (remote.power, remote.figures) == (local.power, local.figures)
    assert min(tasks_done(client).values()) > 0


def test_a_worker_with_another_version_is_refused(cluster):
    client, _ = cluster

    def pretend():
        from powerproof.base import version

        version.VERSION = "0.0.1"

    client.run(pretend, workers=list(tasks_done(client))[:1])
    run = cli(LINE, "--scheduler", client.scheduler.address)
    assert run.status == 2
    assert "has powerproof 0.0.1" in run.err


def test_an_unreachable_scheduler_is_named():
    with socket.socket() as reserved:  # bound here, so that nothing can be listening on it
        reserved.bind(("127.0.0.1", 0))
        run = cli(LINE, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert run.status == 2
    assert "No Dask scheduler answers" in run.err


def test_the_death_of_every_worker_ends_the_run(cluster):
    client, workers = cluster
    command = [sys.executable, "-m", "powerproof", *LINE.split(), "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        while run.poll() is None and not sum(tasks_done(client).values()):
            time.sleep(0.01)
        for worker in workers:
            worker.kill()
        said = run.communicate(timeout=120)[1]
    assert run.returncode == 2
    assert "Every Dask worker has died" in said
    assert "Traceback" not in said


# The outcome of this task is ready at once, but its worker does something else when asked to hand it over.
HANDING_OVER = """
import os, sys, time
from powerproof import InputError
from powerproof.simulation import cluster, workers

class Outcome:
    def __reduce__(self):
        {deed}
        return str, ("fetched",)

try:
    with cluster.cluster(sys.argv[1]):
        print(*workers.spread(Outcome, [()], None))
except InputError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("deed", "said"), [("time.sleep(2)", "fetched"), ("os._exit(1)", "Every Dask worker has died")]
)
def test_a_worker_may_be_slow_or_die_as_it_hands_over(cluster, deed, said):
    command = [sys.executable, "-c", HANDING_OVER.format(deed=deed), cluster[0].scheduler.address]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert said in run.stdout
    assert run.stderr == ""
