"""Calibration beside QuantLib, and path generation beside lifelib's BasicHullWhite, on the reference quarter."""

import sys
from functools import partial
from pathlib import Path

import lifelib
import modelx
import numpy as np

from benchmarks.common import REFERENCE, best_time, verdict
from cantonal.esg import EsgParameters, Generator, calibrate, fit_rates, simulate
from cantonal.esg.draws import Draws, batch_sizes
from cantonal.esg.simulation import integral_noise_root
from cantonal.inputs.market.read import read_market
from cantonal.market import Market, MarketParameters
from tests.esg import peer

SCENARIOS, YEARS, STEPS = 1000, 30, 12
"""lifelib's own size."""


def calibration(market: Market) -> None:
    for name, target, repeats in (("hull-white", 4.4, 3), ("g2", 2.5, 1)):
        ours = partial(fit_rates, name, market.basic_curve, market.swaptions)
        errors: list[float] = []
        theirs = best_time(lambda: errors.append(peer.calibrate(name, market.basic_curve, market.swaptions)), repeats)  # noqa: B023
        seconds = best_time(ours)
        print(f"{name}: {seconds:.3f} CPU s; QuantLib {theirs:.3f} CPU s, to {errors[0]:.2f} bp on relative errors")
        verdict(f"{name}, rmse_bp", ours().rmse_bp, target, at_least=False)
        verdict(f"{name}, speed over QuantLib's", theirs / seconds, 1)


def rate_paths(generator: Generator, market: Market) -> None:
    """What lifelib makes: the rate and the deflator, draws included."""
    sizes, rates, step = batch_sizes(SCENARIOS, "orthogonal"), generator.rates.gaussian, 1 / STEPS
    draws = Draws(1, range(len(sizes)), sizes, "orthogonal")
    integral_noise = integral_noise_root(rates.mean_reversions, np.eye(1), step) * draws.normals(1, YEARS * STEPS)
    logs = rates.paths(draws.moves(YEARS, STEPS, drivers=1), integral_noise, step)[1]
    np.exp(logs, out=logs)
    logs *= market.curve.discount(step * np.arange(len(logs)))[:, None]


def paths(market: Market) -> None:
    model = modelx.read_model(Path(lifelib.__file__).parent / "libraries/economic/BasicHullWhite").HullWhite

    def run() -> None:
        model.clear_all()
        model.short_rate_paths()
        model.disc_factor_paths()

    generator, monthly = calibrate(market), EsgParameters(scenarios=SCENARIOS, steps_per_year=STEPS)
    theirs, ours = best_time(run, 7), best_time(lambda: rate_paths(generator, market), 7)
    whole = best_time(lambda: simulate(generator, market.curve, YEARS, monthly, every_step=True), 7)
    close = best_time(lambda: simulate(generator, market.curve, 50), 7)
    print(f"{SCENARIOS} monthly paths of {YEARS} years: rate and deflator {ours:.3f} CPU s, lifelib {theirs:.3f}")
    print(f"With equity, property, inflation and real rates: {whole:.3f} CPU s; yearly for 50 years: {close:.3f}")
    verdict("Rate paths, speed over lifelib's", theirs / ours, 1)
    verdict("All five risks, speed a risk over lifelib's", 5 * theirs / whole, 1)


if __name__ == "__main__":
    if not REFERENCE.is_dir():
        print("Skipped: this benchmark needs ../shared/quarter-2025Q3, outside data that the repository cannot carry.")
        sys.exit(0)
    reference = read_market(REFERENCE / "market", None, MarketParameters(), print)
    paths(reference)
    calibration(reference)
