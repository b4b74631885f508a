"""Kills the close of a new quarter at chosen writes, which random moments would rarely hit, and checks the recovery.

python -m tests.workspace.kill_at_each_write TOY_WORKSPACE SCRATCH NUMBER_OF_KILLS
"""

import contextlib
import itertools
import os
import random
import shutil
import signal
import sys
from pathlib import Path

from cantonal.workspace.storage import git
from tests.workspace.toy import close, contents, deliver, tags

CHANGES = ("os.rename", "os.remove", "os.rmdir", "os.chmod", "subprocess.Popen")


def close_and_die(root, at):
    """In a child process. A file that was being opened for writing is left empty. Returns the number of writes."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        counter = itertools.count()

        def hook(event, arguments):
            writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR) and not isinstance(arguments[0], int)
            if (writing or event in CHANGES) and next(counter) == at:
                if writing:
                    with contextlib.suppress(OSError):
                        os.open(arguments[0], arguments[2], 0o666)
                os.kill(os.getpid(), signal.SIGKILL)

        sys.addaudithook(hook)
        close(root, {"valuation.years": 2}, quarter="2025Q4")
        os.write(writer, str(next(counter)).encode())
        os._exit(0)
    os.close(writer)
    os.waitpid(child, 0)
    with os.fdopen(reader) as answer:
        return int(answer.read() or 0)


def main(toy, scratch, kills):
    close(toy, force="all")  # so that the children find everything imported
    deliver(toy, "2025Q4", 0.6, amount=200)
    undisturbed = shutil.copytree(toy, scratch / "undisturbed")
    writes = close_and_die(undisturbed, None)
    for at in sorted(random.Random(1).sample(range(writes), min(kills, writes))):
        root = shutil.copytree(toy, scratch / f"killed-{at}")
        assert not close_and_die(root, at), f"no kill at write {at}"
        assert tags(root).items() <= tags(undisturbed).items()
        summary = close(root, until="valuation")["summary"]
        assert summary["best_estimate"] in (80, 200 / 1.6**2), f"two quarters are mixed after write {at}"
        close(root, {"valuation.years": 2}, quarter="2025Q4")
        assert (contents(root), tags(root)) == (contents(undisturbed), tags(undisturbed)), f"write {at}"
        assert not git.git(root, "status", "--porcelain")
        print(f"recovered from a kill at write {at} of {writes}")
        shutil.rmtree(root)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
