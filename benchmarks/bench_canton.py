"""The worst gap of the genetic split at an 11% share, beside `plain`, and beside `exact` given ten times its time."""

import time
from collections.abc import Iterator
from datetime import date

import pandas as pd

from benchmarks.common import REFERENCE, verdict
from cantonal.canton import BondParameters, split_bonds
from cantonal.errors import ModelCheckError
from cantonal.inputs.portfolio.bond_list import read_bond_list
from tests.canton.books import CURVE, invented_bonds


def books() -> Iterator[tuple[str, pd.DataFrame, bool, float]]:
    """A name, the bonds, whether the ladder is asked for, and the target for the worst gap."""
    yield "100 invented lines, no ladder", invented_bonds(100), False, 2.5e-3
    if REFERENCE.is_dir():  # its bonds carry their values and durations, so the curve plays no part
        bonds = read_bond_list(REFERENCE / "portfolio" / "bonds.csv", date(2025, 9, 30), print)
        yield "903 lines of the reference quarter", bonds, True, 1e-4
    else:
        print("Skipped: the 903 lines need ../shared/quarter-2025Q3, outside data that the repository cannot carry.")
    yield "10,000 invented lines", invented_bonds(10_000), True, 1e-5


def run(bonds: pd.DataFrame, parameters: BondParameters) -> tuple[float, int, float]:
    """Print a line, and return the worst gap, the buckets missed and the time on the clock, which HiGHS counts."""
    clock = time.monotonic()
    started, label = time.process_time(), f"  split {parameters.split}, {parameters.search.method:8}"
    try:
        found = split_bonds(bonds, CURVE, 0.11, parameters)
    except ModelCheckError:
        print(f"{label} no split found {time.process_time() - started:22.1f} CPU s")
        return float("inf"), 0, 0.0
    seconds, met = time.process_time() - started, found.ladder["met"]
    print(f"{label} {found.worst_gap:11.5%}  {met.sum()} of {len(met)} buckets {seconds:8.1f} CPU s", flush=True)
    return found.worst_gap, int((~met).sum()), time.monotonic() - clock


def main() -> None:
    for name, bonds, ladder, target in books():
        print(name)
        results = []
        for split in (1, 2, 3):
            parameters = BondParameters().changed({"split": split, "ladder.enabled": ladder})
            results.append(run(bonds, parameters))
            run(bonds, parameters.changed({"search.method": "plain"}))
            run(bonds, parameters.changed({"search.method": "exact", "search.time_limit": 10 * results[-1][2]}))
        verdict(f"{name}: worst gap, %", 100 * max(gap for gap, _, _ in results), 100 * target, at_least=False)
        if ladder:
            verdict(f"{name}: buckets missed", sum(missed for _, missed, _ in results), 0, at_least=False)


if __name__ == "__main__":
    main()
