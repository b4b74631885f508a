"""The whole close at the reference size, from raw files to the report, beside lifelib; and its memory."""

import json
import os
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import psutil

from benchmarks.books import reference_books
from benchmarks.common import HORIZON, SIZE, cantonal, lifelib_rates, verdict, workspace

STEPS = SIZE * 1_000 * 50
ROUNDS = 5


def _family(parent: psutil.Process) -> list[tuple[int, float, int]]:
    """The id, CPU seconds and resident bytes of a process and of each of its descendants."""
    found = []
    try:
        for process in (parent, *parent.children(recursive=True)):
            if process is not parent and process.cmdline() == parent.cmdline():
                continue  # just forked: its memory is still its parent's
            times = process.cpu_times()
            found.append((process.pid, times.user + times.system, process.memory_info().rss))
    except psutil.Error:
        pass  # one has just ended; the next look will do
    return found


def measured_close(root: Path, *options: str) -> tuple[dict, float, float]:
    """The close's answer, its CPU seconds and its peak gigabytes, Prefect's server and git included."""
    with (root.parent / "answer.json").open("w+", encoding="utf-8") as answer:
        words = [sys.executable, "-m", "cantonal", "close", "--json", *options]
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
        if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss:  # a child starts from our own peak
            peak = max(peak, 1024 * usage.ru_maxrss)
        return json.load(answer), seconds, peak / 1e9


def compile_kernels() -> None:
    """That happens once in an installation."""
    with workspace(None) as root:
        cantonal("close", "--direct", "--until", "projection", cwd=root)


def beside_lifelib(inputs: Path) -> float:
    """Close `ROUNDS` times, each just after lifelib's runs. Returns the seconds that lifelib would take, at its best.

    On a shared machine a run of a fraction of a second finds a quiet moment, and a close does not. The verdict is
    against lifelib's quickest run all the same, and its median run is given beside it.
    """
    rounds = []
    for _ in range(ROUNDS):
        rates = lifelib_rates()
        with workspace(inputs) as root:
            result, seconds, _ = measured_close(root, "--direct", "--set", HORIZON)
        rounds.append((seconds, STEPS / max(rates), seconds * max(rates) / STEPS, seconds * median(rates) / STEPS))
        stages = ", ".join(f"{name} {stage['cpu_seconds']:.1f}" for name, stage in result["stages"].items())
        print(f"{seconds:.0f} CPU s, {rounds[-1][2]:.2f} of lifelib's {rounds[-1][1]:.0f}: {stages}")
    seconds, allowed, ratio, typical = map(median, zip(*rounds, strict=True))
    verdict(f"The direct close, {seconds:.0f} CPU s, over lifelib's quickest run", ratio, 0.35, at_least=False)
    print(f"Over its median run: {typical:.2f}")
    return allowed


def main() -> None:
    compile_kernels()
    for inputs in reference_books(SIZE):
        allowed = beside_lifelib(inputs)
        for name, options in (("At the default horizon", ["--direct"]), ("And through Prefect", [])):
            with workspace(inputs) as root:
                _, seconds, gigabytes = measured_close(root, *options)
            print(f"{name}: {seconds:.0f} CPU s, {seconds / allowed:.2f} of lifelib's, {gigabytes:.1f} GB")
        verdict("Peak GB", gigabytes, 3, at_least=False)


if __name__ == "__main__":
    main()
