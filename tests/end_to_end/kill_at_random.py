"""Kills a close at random moments, and checks that nothing is lost.

    python -m tests.end_to_end.kill_at_random CLOSED_WORKSPACE SCRATCH NUMBER_OF_KILLS

Each close is forked from a process that has its imports done, so the kills fall in the work. Moments are counted in
processor time, which a busy machine does not stretch.
"""

import os
import random
import shutil
import signal
import sys
import time
from pathlib import Path

import psutil

from cantonal.workspace.storage import git
from cantonal.workspace.storage.store import ObjectStore, StoredClose
from tests.workspace.toy import close, contents, tags

CHANGES = {"esg.seed": 7}


def close_and_kill(root, moment):
    """Returns the processor time of a close that got through, and None for one that was killed."""
    if not (child := os.fork()):
        os.setpgid(0, 0)
        close(root, CHANGES)
        os._exit(0)
    while not (ended := os.wait4(child, os.WNOHANG))[0]:
        if sum(psutil.Process(child).cpu_times()[:4]) > moment:
            os.killpg(child, signal.SIGKILL)
            os.waitpid(child, 0)
            return None
        time.sleep(0.02)
    assert ended[1] == 0, "the close failed"
    return ended[2].ru_utime + ended[2].ru_stime


def assert_whole(root):
    """Reading a stored file checks it against its hash."""
    store = ObjectStore(root)
    for tag in git.close_tags(root):
        stored = StoredClose(store, tag)
        for name, key in stored.files(*stored.cached_entries).items():
            store.read(key, name)


def main(workspace, scratch, kills):
    """Kills pile up on one copy until a close gets through; that one is compared, and a fresh copy is taken."""
    with (workspace / "data/raw/market/inflation_swaps.csv").open("a") as file:
        file.write("\n")
    undisturbed = shutil.copytree(workspace, scratch / "undisturbed")
    close(undisturbed, CHANGES)
    expected, moments = (contents(undisturbed), tags(undisturbed)), random.Random(0)
    root, duration = scratch / "killed", None
    while kills or root.exists():
        if not root.exists():
            shutil.copytree(workspace, root)
        taken = close_and_kill(root, moments.uniform(0, duration) if duration and kills else float("inf"))
        if taken is None:
            kills -= 1
            assert tags(workspace).items() <= tags(root).items() <= expected[1].items()
            assert_whole(root)
            print("killed")
        else:
            duration = duration or taken
            assert (contents(root), tags(root)) == expected
            shutil.rmtree(root)
            print(f"identical after {taken:.1f} s")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
