"""The whole default close of the reference quarter, from raw files to the report, beside lifelib; and its memory."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

from benchmarks.common import cantonal, lifelib_rate, verdict, workspace

ALLOWED_STEPS = 1.5 * 10_000 * 1_000 * 50
"""One and a half projections of the reference size."""


def _family(parent: psutil.Process) -> list[tuple[int, float, int]]:
    """The id, CPU seconds and resident bytes of a process and of each of its descendants."""
    found = []
    try:
        for process in (parent, *parent.children(recursive=True)):
            times = process.cpu_times()
            found.append((process.pid, times.user + times.system, process.memory_info().rss))
    except psutil.Error:
        pass  # one has just ended; the next look will do
    return found


def measured_close(root: Path) -> tuple[dict, float, float]:
    """The close's answer, its CPU seconds and its peak gigabytes, Prefect's server and git included."""
    with (root.parent / "answer.json").open("w+", encoding="utf-8") as answer:
        words = [sys.executable, "-m", "cantonal", "close", "--json"]
        close = subprocess.Popen(words, cwd=root, stdout=answer, stderr=subprocess.DEVNULL)
        parent, seen, peak = psutil.Process(close.pid), {}, 0
        while not (ended := os.wait4(close.pid, os.WNOHANG))[0]:
            family = _family(parent)
            seen |= {pid: seconds for pid, seconds, _ in family}
            peak = max(peak, sum(resident for _, _, resident in family))
            time.sleep(0.1)
        _, status, usage = ended
        close.returncode = os.waitstatus_to_exitcode(status)
        if close.returncode:
            sys.exit(f"The close ended with code {close.returncode}.")
        answer.seek(0)
        # The system's totals miss a process that nobody waited for, and sampling misses short ones: take the greater.
        seconds = max(usage.ru_utime + usage.ru_stime, sum(seen.values()))
        return json.load(answer), seconds, max(peak, 1024 * usage.ru_maxrss) / 1e9


def main() -> None:
    with workspace(None) as root:  # so that the kernels are compiled, which happens once in an installation
        cantonal("close", "--direct", "--until", "projection", cwd=root)
    with workspace() as root:
        result, seconds, gigabytes = measured_close(root)
    peer = lifelib_rate()
    for name, stage in result["stages"].items():
        print(f"{name:12}{stage['cpu_seconds']:7.1f} CPU s")
    print(f"Whole close: {seconds:.1f} CPU s, for a solvency ratio of {result['summary']['solvency_ratio']:.0%}")
    print(f"lifelib: {peer / 1e6:.2f} million steps a CPU second, so {ALLOWED_STEPS / peer:.0f} s for 1.5 projections")
    verdict("The close's CPU time over that", seconds * peer / ALLOWED_STEPS, 1, at_least=False)
    verdict("Peak GB", gigabytes, 3, at_least=False)


if __name__ == "__main__":
    main()
