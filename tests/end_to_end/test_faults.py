"""Kills: of the close, and of a Dask worker."""

import os
import signal

import psutil
import pytest

from tests.end_to_end.waiting import eventually
from tests.support import ROOT, answer, cantonal, run
from tests.workspace.toy import contents, make_toy

pytestmark = pytest.mark.slow


def test_twenty_kills_at_random_moments_lose_nothing(workspace, tmp_path):
    lines = run(
        "python", "-m", "tests.end_to_end.kill_at_random", workspace, tmp_path, 20, cwd=ROOT
    ).stdout.splitlines()
    assert lines.count("killed") == 20
    assert lines[-1].startswith("identical")


def test_a_killed_close_leaves_no_server_behind(tmp_path, start):
    """The first kill comes as Prefect makes its database, and the second in a stage."""
    toy = make_toy(tmp_path / "W")
    process = start("cantonal", "close", cwd=toy)
    eventually((toy / ".cantonal/prefect/prefect.db").exists, every=0.2)
    kill_and_see_its_children_go(process)
    pause = {"TOY_MEANWHILE": "open('running', 'w'); import time; time.sleep(600)"}
    process = start("cantonal", "close", "--force", "valuation", cwd=toy, env=pause)
    eventually(lambda: (toy / "running").exists() or process.poll() is not None)
    assert "another close" in cantonal("close", cwd=toy, code=1).stderr
    kill_and_see_its_children_go(process)


def kill_and_see_its_children_go(process):
    children = psutil.Process(process.pid).children(recursive=True)
    assert children, process.errors.read_text()
    process.kill()
    eventually(lambda: not any(is_alive(child) for child in children), seconds=60)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_local_dask_workers_give_the_bytes_of_threads(workspace):
    before = contents(workspace)
    done = cantonal(
        "close", "--force", "projection", "--executor", "dask", cwd=workspace, env={"CANTONAL_THREADS": "2"}
    )
    assert contents(workspace) == before
    assert "Traceback" not in done.stderr


def test_a_cluster_that_loses_a_worker_gives_the_bytes_of_threads(workspace, tmp_path, start, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.chdir(tmp_path)  # the workers know nothing of the workspace
    before, options = contents(workspace), {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **options) as cluster:
        on_dask = ("--executor", "dask", "--address", cluster.scheduler_address)
        process = start("cantonal", "close", "--direct", "--force", "solvency", *on_dask, cwd=workspace)

        def busy():
            assert process.poll() is None, process.errors.read_text()
            workers = list(cluster.scheduler.workers.values())
            return cluster.scheduler.n_tasks > 4 and next((each for each in workers if each.processing), None)

        victim = eventually(busy, every=0.05)
        os.kill(cluster.workers[victim.name].pid, signal.SIGKILL)
        assert process.wait(900) == 0, process.errors.read_text()
        assert victim.address not in cluster.scheduler.workers
    assert contents(workspace) == before
    assert answer("history", cwd=workspace)["closes"][-1]["tag"] == "close/2025Q3"
