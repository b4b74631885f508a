"""Kills, Ctrl-C, a full disk and two runs at once, at seeded moments of each kind of work. Too long for CI.

    python -m tests.workspace.seeded_faults SCRATCH NUMBER_OF_FAULTS [SEED]

After each fault the next command must find the work either done or undone, never in part. Every tag must be one that
an undisturbed run makes, with its files whole, and doing the work again must give that run's bytes.
"""

import errno
import itertools
import logging
import os
import random
import resource
import shutil
import signal
import sys
import threading
import time
from collections import Counter
from pathlib import Path

from cantonal.workspace.audit.signing import sign
from cantonal.workspace.storage import git
from cantonal.workspace.storage.interrupted import undo_interrupted_close
from cantonal.workspace.storage.recovery import WorkspaceBusyError
from tests.end_to_end.kill_at_random import assert_whole
from tests.workspace.kill_at_each_write import CHANGES
from tests.workspace.toy import (
    add_remote,
    close,
    contents,
    deliver,
    make_toy,
    page,
    settings_and_inputs,
    tags,
    with_a_page,
    write,
)

YEARS = {"valuation.years": 2}
WORK = {
    "new quarter": lambda root: close(root, YEARS, quarter="2026Q1"),
    "rerun": lambda root: close(root, YEARS),
    "past quarter": lambda root: close(root, YEARS, quarter="2025Q3"),
    "trial": lambda root: close(root, YEARS, quarter="2026Q1", trial=True),
    "signature": lambda root: sign(root, "close/2025Q4"),
}
WEIGHTS = (5, 3, 1, 1, 1)
FAULTS = ("kill at a write", "kill at a moment", "Ctrl-C", "full disk", "two runs")
BUSY = 7


def at_each_write(act):
    """Calls `act` with the number of the write, and whether it needs room."""
    counter = itertools.count()

    def hook(event, arguments):
        writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) and not isinstance(arguments[0], int)
        if writing or event in CHANGES:
            act(next(counter), writing)

    sys.addaudithook(hook)


def arm(fault, share, writes, seconds):
    """Signals go to the process group, and so reach git too."""
    at = int(share * writes)

    def stop(how):
        os.killpg(0, how)

    def fill_the_disk(number, writing):
        if number == at:
            resource.setrlimit(resource.RLIMIT_FSIZE, (at % 3 * 200,) * 2)  # writes are cut short, git's too
        if number >= at and writing and at % 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    if fault == "full disk":
        at_each_write(fill_the_disk)
    elif fault == "kill at a moment":
        threading.Timer(share * seconds, stop, [signal.SIGKILL]).start()
    elif fault != "two runs":
        how = signal.SIGINT if fault == "Ctrl-C" else signal.SIGKILL
        at_each_write(lambda number, _: number == at and stop(how))


def in_a_child(work, root, prepare):
    if child := os.fork():
        return child
    code = 1
    try:
        os.setpgid(0, 0)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        prepare()
        work(root)
        code = 0
    except WorkspaceBusyError:
        code = BUSY
    finally:
        os._exit(code)


def exit_code(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def state(root):
    signatures = git.git(root, "tag", "--list", "signed/*")
    aside = {path.name: path.read_bytes() for path in (root / "inbox/set-aside").rglob("*.csv")}
    committed = git.git(root, "rev-parse", "HEAD:params")
    return settings_and_inputs(root), tags(root), signatures, aside, committed


def undisturbed(work, toy, folder):
    """The workspace after the work, its number of writes, and its time."""
    root = shutil.copytree(toy, folder)
    reader, writer = os.pipe()
    started = time.monotonic()
    assert not exit_code(in_a_child(work, root, lambda: at_each_write(lambda *_: os.write(writer, b"."))))
    return root, len(os.read(reader, 65536)), time.monotonic() - started


def try_one(work, fault, share, toy, root, reference):
    done, writes, seconds = reference
    shutil.copytree(toy, root)
    children = [in_a_child(work, root, lambda: arm(fault, share, writes, seconds))]
    if fault == "two runs":
        children.append(in_a_child(work, root, lambda: time.sleep(share * seconds)))
    codes = [exit_code(child) for child in children]
    if fault == "two runs":
        assert sorted(codes) in ([0, 0], [0, BUSY]), codes
    undo_interrupted_close(root)
    found = state(root)
    assert found in (state(toy), state(done)), "the work is done in part"
    assert 0 not in codes or found == state(done), "a run that ended well has not done its work"
    assert_whole(root)
    for tag in git.close_tags(done):
        assert f"is {tag}." not in page(root) or tag in found[1], "the page names a tag that does not exist"
    work(root)
    assert (state(root), contents(root)) == (state(done), contents(done)), "the second attempt differs"
    assert git.git(root, "status", "--porcelain") == git.git(done, "status", "--porcelain")
    shutil.rmtree(root)
    return "not stopped" if set(codes) == {0} else "undone" if found == state(toy) else "done"


def main(scratch, faults, seed):
    logging.disable(logging.WARNING)
    toy = make_toy(scratch / "toy")
    add_remote(toy, "../.cantonal/vault")  # so that each copy has its own
    with_a_page(toy)
    deliver(toy, "2025Q4", 0.6, amount=200)
    close(toy, quarter="2025Q4")
    deliver(toy, "2026Q1", 0.5, amount=300)
    write(toy, {"data/raw/portfolio/amount.csv": "123"})  # an edit that no close has kept
    references = {name: undisturbed(work, toy, scratch / name) for name, work in WORK.items()}
    draws = random.Random(seed)
    outcomes = Counter()
    for number in range(faults):
        (name,) = draws.choices(list(WORK), WEIGHTS)
        fault = FAULTS[number % len(FAULTS)]
        share = draws.random()
        try:
            outcome = try_one(WORK[name], fault, share, toy, scratch / f"fault-{number}", references[name])
        except Exception as error:
            outcome = "FAILED"
            print(repr(error))
        print(f"{number}: {fault} in a {name}, at {share:.0%}: {outcome}", flush=True)
        outcomes[outcome] += 1
    print(dict(outcomes))
    return outcomes["FAILED"]


if __name__ == "__main__":
    sys.exit(bool(main(Path(sys.argv[1]).resolve(), int(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 0)))
