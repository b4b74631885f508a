"""The projection at the reference size beside lifelib; its use of two cores, its scaling and its first compilation."""

import os
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import best_time, cantonal, lifelib_rate, verdict, workspace
from cantonal.alm import project
from cantonal.tables.esg import load_scenarios
from cantonal.tables.mortality import load_mortality
from cantonal.tables.portfolio import load_portfolio
from cantonal.workspace.stage import Outputs


def measure(root: Path, settings: dict[str, str], points: int, scenarios: int, repeats: int) -> dict[str, float]:
    """Project `points` copies of each model point on `scenarios` copies of each scenario."""
    os.environ.update(settings)
    outputs = Outputs(root)
    book, draws, mortality = load_portfolio(outputs, "canton"), load_scenarios(outputs), load_mortality(outputs)
    totals = {name: book.model_points[name] / points for name in ("policies", "reserve", "unit_linked", "annuity")}
    book = replace(book, model_points=pd.concat([book.model_points.assign(**totals)] * points))
    draws = draws.take(np.tile(np.arange(len(draws)), scenarios))
    first = best_time(lambda: project(book, draws.take(slice(1)), mortality), 1, time.perf_counter)
    clocks, result = [], None
    for _ in range(repeats):
        started = np.array([time.process_time(), time.perf_counter()])
        result = project(book, draws, mortality)
        clocks.append([time.process_time(), time.perf_counter()] - started)
    return {
        "steps": len(book.model_points) * len(draws) * draws.horizon,
        "cpu": min((cpu for cpu, _ in clocks), default=0),
        "wall": min((wall for _, wall in clocks), default=0),
        "first": first,
        "gigabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        "digest": hash(tuple(np.append(result.by_model_point, result.pvfps))) if result else 0,
    }


def apart(root: Path, threads: int = 1, points: int = 1, scenarios: int = 1, repeats: int = 5) -> dict[str, float]:
    """`measure` in a process of its own, so that its memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, root, {"CANTONAL_THREADS": str(threads)}, points, scenarios, repeats).result()


def main() -> None:
    with workspace() as root, tempfile.TemporaryDirectory() as empty_cache:
        for stage in ("esg", "canton"):
            cantonal("close", "--direct", "--until", stage, cwd=root)
        one, two = apart(root), apart(root, threads=2)
        larger = {"model points": apart(root, points=10, repeats=1), "scenarios": apart(root, scenarios=10, repeats=1)}
        os.environ["CANTONAL_CACHE"] = empty_cache
        cold = apart(root, repeats=0)
    peer, rate = lifelib_rate(), one["steps"] / one["cpu"]
    print(f"Projection: {one['cpu']:.2f} CPU s, {rate / 1e6:.0f} million steps a CPU second")
    print(f"lifelib: {peer / 1e6:.2f} million steps a CPU second")
    verdict("Rate over lifelib's", rate / peer, 30)
    verdict("Speed on two cores over one", one["wall"] / two["wall"], 1.7)
    print(f"Same bytes on two cores: {one['digest'] == two['digest']}")
    for name, run in larger.items():
        verdict(f"Time for ten times the {name}", run["cpu"] / one["cpu"], 12, at_least=False)
        verdict(f"GB for ten times the {name}", run["gigabytes"], 2, at_least=False)
    verdict("Seconds for the first compilation", cold["first"], 90, at_least=False)


if __name__ == "__main__":
    main()
