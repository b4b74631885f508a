"""Kills: of the close, and of a Dask worker."""

import os
import random
import shutil
import signal
import subprocess
import time

import psutil
import pytest

from cantonal.workspace import git
from cantonal.workspace.store import Store, StoredClose
from tests.end_to_end.waiting import eventually
from tests.support import answer, cantonal
from tests.workspace.toy import contents, make_toy, tags

pytestmark = pytest.mark.slow

CLOSE = ("close", "--direct", "--set", "esg.seed=7")


def assert_whole(root):
    """Reading a stored file checks it against its hash."""
    store = Store(root)
    for tag in git.close_tags(root):
        stored = StoredClose(store, tag)
        assert all(store.read(key, name) is not None for name, key in stored.files(*stored.cached_entries).items())


def test_twenty_kills_at_random_moments_lose_nothing(workspace, tmp_path, start):
    """Kills pile up on one workspace until a close gets through; that one is compared, and a fresh copy taken."""
    with (workspace / "data/raw/market/inflation_swaps.csv").open("a") as file:
        file.write("\n")
    undisturbed = shutil.copytree(workspace, tmp_path / "undisturbed")
    began = time.monotonic()
    cantonal(*CLOSE, cwd=undisturbed)
    duration, moments = time.monotonic() - began, random.Random(0)
    expected, kills, root = (contents(undisturbed), tags(undisturbed)), 0, None
    while kills < 20:
        root = root or shutil.copytree(workspace, tmp_path / "killed")
        process = start("cantonal", *CLOSE, cwd=root)
        try:
            assert process.wait(moments.uniform(0, duration)) == 0, process.errors.read_text()
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            kills += 1
            assert "close/2025Q3" in tags(root)
            assert tags(root).items() <= expected[1].items()
            assert_whole(root)
        else:
            assert (contents(root), tags(root)) == expected
            root = shutil.rmtree(root)
    cantonal(*CLOSE, cwd=root)
    assert (contents(root), tags(root)) == expected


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
