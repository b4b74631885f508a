"""Draws spreads and defaults, by months. They have streams of their own, and leave the other risks' draws alone."""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr

from cantonal.arrays import Floats
from cantonal.esg.credit import CreditModel
from cantonal.esg.draws import CRASHES, JUMP_COUNTS, SPREADS, Draws, bridge
from cantonal.esg.jumps import MertonJumps
from cantonal.esg.scenarios import LONGEST_TERM, BondPrices, CreditPaths, forward_level

_MONTHS = 12


def _crashes(jumps: MertonJumps, draws: Draws, steps: int, months_a_step: int) -> Floats:
    """`[month, scenario]`: each of equity's jumps falls in any month of its step. Its size is exponential."""
    step = months_a_step / _MONTHS
    counts = jumps.counts(draws.stratified_uniforms(steps, JUMP_COUNTS), step)
    moments, sizes = draws.normals(2, jumps.most_in(step), steps, use=CRASHES)
    crashes = np.zeros((steps * months_a_step, draws.count))
    for number in range(int(counts.max())):
        when, scenario = np.nonzero(counts > number)
        month = np.minimum(months_a_step * ndtr(moments[number, when, scenario]), months_a_step - 1).astype(int)
        crashes[when * months_a_step + month, scenario] -= log_ndtr(sizes[number, when, scenario])
    return crashes


def draw_credit(
    model: CreditModel, root: Floats, moves: Floats, jumps: MertonJumps | None, draws: Draws, years: int, kept: int
) -> Floats:
    """`[group, 2, scenario, date]`, as `LossRate.paths`, at `kept` dates a year.

    `moves[driver, step, scenario]` are those of the five risks, and `root` that of their correlations.
    """
    weights = model.driver_weights(root)
    steps = moves.shape[1]
    months_a_step = _MONTHS * years // steps
    normals = draws.normals(steps + _MONTHS * years, use=SPREADS)
    own = np.sqrt(max(1 - float(weights @ weights), 0.0) * years / steps)
    shared = np.einsum("d,dts->ts", weights, moves[: len(weights)]) + own * normals[:steps]
    monthly = bridge(shared, np.sqrt(years / steps) * normals[steps:])
    crashes = _crashes(jumps, draws, steps, months_a_step) if jumps and model.choices.crash_jump else None
    every = _MONTHS // kept
    paths = (group.paths(monthly, crashes, 1 / _MONTHS) for group in model.groups.values())
    return np.array([[each[::every].T for each in pair] for pair in paths])


def credit_paths(model: CreditModel, dates: Floats, chunks: Sequence[Floats]) -> tuple[CreditPaths, ...]:
    """From what `draw_credit` gave for each chunk of scenarios."""
    terms = np.arange(LONGEST_TERM + 1.0)
    groups = []
    for (name, group), (factor, logs) in zip(model.groups.items(), np.concatenate(chunks, axis=2), strict=True):
        curve = group.curve()
        level = forward_level(curve, dates) + group.convexity(dates, terms)
        prices = BondPrices(level, factor[..., None].copy(), group.loading(terms)[None])
        paths = CreditPaths(name, model.choices.members(name), curve, prices, curve.discount(dates) * np.exp(logs))
        groups.append(paths.certain(dates, len(factor)) if group.is_certain else paths)
    return tuple(groups)
