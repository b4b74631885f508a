"""The projection of 10,000 model points beside lifelib; its use of two cores, its scaling and its first compilation."""

import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from benchmarks.books import reference_books
from benchmarks.common import HORIZON, SIZE, best_time, cantonal, lifelib_rate, verdict, workspace
from cantonal.alm import project
from cantonal.tables.case import load_case
from cantonal.workspace.stage import Outputs


def measure(root: Path, threads: int, scenarios: int, repeats: int, pooling: bool, by_point: bool) -> dict[str, float]:
    """Project on `scenarios` copies of each scenario."""
    os.environ["CANTONAL_THREADS"] = str(threads)
    case = load_case(Outputs(root))
    draws = case.scenarios.take(np.tile(np.arange(len(case.scenarios)), scenarios))
    basis = case.mortality, case.projection.changed({"pooling": pooling})
    first = best_time(lambda: project(case.portfolio, draws.take(slice(1)), *basis), 1, time.perf_counter)
    clocks, result = [], None
    for _ in range(repeats):
        started = np.array([time.process_time(), time.perf_counter()])
        result = project(case.portfolio, draws, *basis, by_point=by_point)
        clocks.append([time.process_time(), time.perf_counter()] - started)
    return {
        "steps": len(case.portfolio.model_points) * len(draws) * draws.horizon,
        "cpu": min((cpu for cpu, _ in clocks), default=0),
        "wall": min((wall for _, wall in clocks), default=0),
        "first": first,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "best_estimate": result.best_estimate if result else 0,
        "digest": hash(tuple(result.pvfps)) if result else 0,
    }


def apart(
    root: Path, threads: int = 1, scenarios: int = 1, repeats: int = 5, pooling: bool = True, by_point: bool = False
) -> dict[str, float]:
    """`measure` in a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, root, threads, scenarios, repeats, pooling, by_point).result()


def one_book(root: Path, peer: float) -> None:
    stage = cantonal("close", "--direct", "--until", "projection", "--set", HORIZON, cwd=root)["stages"]["projection"]
    one, two, unpooled = apart(root), apart(root, threads=2), apart(root, repeats=1, pooling=False)
    seconds = {
        "With each model point's value": apart(root, by_point=True)["cpu"],
        "Without pooling": unpooled["cpu"],
        "The whole stage": stage["cpu_seconds"],
    }
    verdict(f"Projection, {one['cpu']:.2f} CPU s: its rate over lifelib's", one["steps"] / one["cpu"] / peer, 120)
    for name, cpu in seconds.items():
        print(f"{name}, {cpu:.2f} CPU s: {one['steps'] / cpu / peer:.0f} times lifelib's rate")
    verdict("Pooling's error", abs(one["best_estimate"] / unpooled["best_estimate"] - 1), 2e-5, at_least=False)
    verdict("Speed on two cores over one", one["wall"] / two["wall"], 1.7)
    print(f"Same bytes on two cores: {one['digest'] == two['digest']}")
    larger = apart(root, scenarios=10, repeats=1)
    verdict("Time for ten times the scenarios", larger["cpu"] / one["cpu"], 12, at_least=False)
    verdict("GB for ten times the scenarios", larger["gigabytes"], 2, at_least=False)


def main() -> None:
    peer = lifelib_rate()
    print(f"lifelib: {peer / 1e6:.2f} million steps a CPU second")
    for inputs in reference_books(SIZE):
        with workspace(inputs) as root:
            one_book(root, peer)
    with workspace(None) as root, tempfile.TemporaryDirectory() as empty_cache:
        cantonal("close", "--direct", "--until", "projection", cwd=root)
        os.environ["CANTONAL_CACHE"] = empty_cache
        verdict("Seconds for the first compilation", apart(root, repeats=0)["first"], 90, at_least=False)


if __name__ == "__main__":
    main()
