"""The market models of rates and Merton's jumps on the reference quarter: fit, time and precision.

Times are also given over that of G2++, which has closed forms, in the same run.
"""

import sys
from functools import partial

import numpy as np

from benchmarks.common import REFERENCE, best_time, verdict
from cantonal.esg import (
    EsgParameters,
    Generator,
    calibrate,
    fit_summary,
    model_against_market,
    scenarios_against_market,
    simulate,
    validate,
)
from cantonal.market import Market
from tests.esg.markets import reference_market, with_smiles

RATES = {"dd-lmm": (2.3, 3.6, 2, 2), "bk2": (2.4, 4.1, 30, 8)}
"""The targets: errors at and away from the money, in bp; CPU seconds to calibrate and to simulate."""
HORIZON = 50
SETS = 20
at_most = partial(verdict, at_least=False)


def timed(market: Market, changes: dict[str, str]) -> tuple[Generator, float, float]:
    found = []
    fitting = best_time(lambda: found.append(calibrate(market, EsgParameters().changed(changes))), 1)
    return found[0], fitting, best_time(lambda: simulate(found[0], market.curve, HORIZON), 2)


def precision(name: str, generator: Generator, market: Market) -> None:
    """The worst of `SETS` sets of 1,000 scenarios."""
    formula = model_against_market(generator, market).query("instrument == 'swaption'")["model"].to_numpy()
    gaps = []
    for seed in range(SETS):
        scenarios = simulate(generator, market.basic_curve, HORIZON, EsgParameters(seed=seed))
        tests = validate(scenarios, generator)
        simulated = scenarios_against_market(scenarios, market).query("instrument == 'swaption'")["model"].to_numpy()
        deflator = 100 * (tests.query("test == 'deflator'")["value"] - 1).abs()
        drift = 1e4 * abs(tests.query("family == 'drift' and test == 'bond 20'")["value"].item())
        volatilities = 1e4 * np.sqrt(np.mean((simulated - formula) ** 2))
        gaps.append((volatilities, deflator[:30].max(), deflator.max(), drift, (~tests["passed"]).sum()))
    targets = {
        "simulated volatilities against the formula, bp": 2,
        "the deflator's gap to 30 years, %": 0.4,
        "the deflator's gap to 50 years, %": 3,
        "the 20-year bond's drift, bp": 2,
        "tests failed": 0,
    }
    for (label, target), worst in zip(targets.items(), np.max(gaps, axis=0), strict=True):
        at_most(f"{name}, {label}", worst, target)


def main() -> None:
    market = with_smiles(reference_market())
    _, peer_fitting, peer_drawing = timed(market, {"rates.model": "g2"})
    for name, (at_the_money, smile, to_fit, to_draw) in RATES.items():
        generator, fitting, drawing = timed(market, {"rates.model": name})
        errors = 1e4 * fit_summary(model_against_market(generator, market)).set_index("instrument")["rmse"]
        at_most(f"{name}, error at the money, bp", errors["swaption"], at_the_money)
        at_most(f"{name}, error on the smile, bp", errors["swaption smile"], smile)
        at_most(f"{name}, calibration ({fitting / peer_fitting:.1f} times G2++'s), CPU s", fitting, to_fit)
        at_most(f"{name}, simulation ({drawing / peer_drawing:.0f} times G2++'s), CPU s", drawing, to_draw)
        precision(name, generator, market)
    generator, fitting, _ = timed(market, {"equity.model": "merton"})
    errors = 100 * fit_summary(model_against_market(generator, market)).set_index("instrument")["rmse"]
    at_most("merton, error on the smile, points", errors["equity option"], 0.9)
    at_most(f"merton, calibration ({fitting / peer_fitting:.1f} times G2++'s), CPU s", fitting, 3)


if __name__ == "__main__":
    if not REFERENCE.is_dir():
        print("Skipped: this benchmark needs ../shared/quarter-2025Q3, outside data that the repository cannot carry.")
        sys.exit(0)
    main()
