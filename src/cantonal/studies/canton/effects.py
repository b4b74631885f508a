"""What the canton study measures on each run, and the differences between runs with their standard errors.

A run is measured into plain data, which can be kept on disk. Each measure has a `value`, and either its `draws`, one
a scenario, or its `blocks`, one a block of scenarios. Runs share their draws, so differences are taken draw by draw.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Projection
from cantonal.alm.results.estimates import FEWEST_FOR_CONTROLS
from cantonal.arrays import Floats, Ints
from cantonal.case import Case
from cantonal.esg import Scenarios
from cantonal.solvency import Assessment
from cantonal.studies.canton.runs import CantonStudySettings, Run, RunPair

Measured = dict[str, Any]
WHOLE = "all"
"""The segment of a measure that concerns the whole company."""


def scenario_blocks(scenarios: Scenarios, most: int) -> list[Ints]:
    """Independent blocks, each large enough for the control variates. There are none if there cannot be two."""
    batches, batch = np.unique(scenarios.batch, return_inverse=True)
    count = min(most, len(batches), len(scenarios) // FEWEST_FOR_CONTROLS)
    return [np.flatnonzero(batch % count == block) for block in range(count)] if count > 1 else []


def block_error(values: Floats, sizes: Floats) -> float:
    """The standard error of a figure on all N scenarios, from its values v_g on G blocks of n_g scenarios:

    error^2 = sum n_g (v_g - v)^2 / ((G - 1) N),  with v their weighted mean
    """
    if len(values) < 2:
        return np.nan
    squares = sizes * (values - np.average(values, weights=sizes)) ** 2
    return float(np.sqrt(squares.sum() / (len(values) - 1) / sizes.sum()))


def _drawn(measure: str, segment: str, draws: Floats) -> dict[str, Any]:
    return {"measure": measure, "segment": segment, "value": float(draws.mean()), "draws": draws.tolist()}


def _segment(product: str, line: str) -> str:
    """A product's euro account, or the annuities that come from it."""
    return product if line == "euro" or product == "annuity" else f"{product}_annuity"


def _credited(projection: Projection, years: int) -> Iterator[dict[str, Any]]:
    """Each segment's mean rate over the first years. Funds, and segments for the whole, weigh by their reserves."""
    rates = projection.mean_credited_rates(years)
    yearly = projection.credited_rates[projection.credited_rates["year"] <= years]
    weights = yearly.groupby(["fund", "product", "line"])["base"].sum().reindex(rates.columns).fillna(0.0).to_numpy()
    segments = np.array([_segment(*key[1:]) for key in rates.columns])
    draws = rates.fillna(rates.mean()).to_numpy()
    for segment in (WHOLE, *dict.fromkeys(segments.tolist())):
        mine = weights * ((segments == segment) | (segment == WHOLE))
        if mine.any():
            yield _drawn("credited_rate", segment, np.average(draws, axis=1, weights=mine))


def _yearly_rates(projection: Projection, years: int) -> list[list[Any]]:
    rates = projection.credited_rates[projection.credited_rates["year"] <= years]
    segments = [_segment(product, line) for product, line in zip(rates["product"], rates["line"], strict=True)]
    sums = rates.assign(segment=segments, interest=rates["mean"] * rates["base"]).groupby(["segment", "year"])
    means = sums["interest"].sum() / sums["base"].sum()
    return [[segment, int(year), float(rate)] for (segment, year), rate in means.items()]


def _best_estimates(projection: Projection) -> Iterator[dict[str, Any]]:
    """The euro best estimate by product, annuities included, and that of unit-linked business."""
    lines = projection.lines
    draws = np.hstack([each.best_estimate for each in projection.results])
    segments = lines["product"].mask(lines["line"] == "unit_linked", "unit_linked").to_numpy()
    yield _drawn("best_estimate", WHOLE, projection.best_estimates)
    for segment in dict.fromkeys(segments):
        yield _drawn("best_estimate", segment, draws[:, segments == segment].sum(axis=1))


def _solvency(assessment: Assessment) -> dict[str, float]:
    figures = assessment.figures()
    unfenced = assessment.with_ring_fencing(False).figures()
    kept = {name: figures[name] for name in ("risk_margin", "own_funds", "scr", "solvency_ratio")}
    return kept | {"solvency_ratio_unfenced": unfenced["solvency_ratio"]}


def measure(run: Run, settings: CantonStudySettings) -> Measured:
    case: Case = run.case()
    measures: list[dict[str, Any]] = []
    if run.solvency:
        assessment = case.assess()
        blocks = scenario_blocks(case.scenarios, settings.error_blocks)
        apart = [_solvency(replace(case, scenarios=case.scenarios.take(rows)).assess()) for rows in blocks]
        projection = assessment.base
        measures += [
            {"measure": name, "segment": WHOLE, "value": value, "blocks": [each[name] for each in apart]}
            for name, value in _solvency(assessment).items()
        ]
    else:
        projection = case.project()
    measures += [
        _drawn("pvfp", WHOLE, projection.pvfps),
        *_best_estimates(projection),
        *_credited(projection, settings.credited_years),
    ]
    capital = case.portfolio.item("own_funds") + case.portfolio.item("subordinated_debt")
    return {"measures": measures, "capital": capital, "yearly": _yearly_rates(projection, settings.credited_years)}


def _by_name(measured: Measured) -> dict[tuple[str, str], dict[str, Any]]:
    return {(each["measure"], each["segment"]): each for each in measured["measures"]}


def _with_net_pvfp(measured: Measured, source: Measured, tax: float) -> dict[tuple[str, str], dict[str, Any]]:
    """net PVFP = (1 - tax) (PVFP - own funds and subordinated debt at book value - risk margin)"""
    own = _by_name(measured)
    other = _by_name(source)
    if ("risk_margin", WHOLE) not in other:
        return own
    scale = own["best_estimate", WHOLE]["value"] / other["best_estimate", WHOLE]["value"]
    margin = scale * other["risk_margin", WHOLE]["value"]
    draws = (1 - tax) * (np.array(own["pvfp", WHOLE]["draws"]) - measured["capital"] - margin)
    return own | {("net_pvfp", WHOLE): _drawn("net_pvfp", WHOLE, draws)}


def effects(
    close: Case,
    runs: Mapping[str, Run],
    measured: Mapping[str, Measured],
    comparisons: Sequence[RunPair],
    settings: CantonStudySettings,
) -> pd.DataFrame:
    """By `group`, `name`, `measure` and `segment`: `before`, `after`, `change` and its `stderr`.

    `harmed` marks the credited rates that fall by more than the threshold.
    """
    sizes = np.array([len(rows) for rows in scenario_blocks(close.scenarios, settings.error_blocks)], float)
    named = {
        name: _with_net_pvfp(measured[name], measured[run.margin_from or name], close.solvency.tax.rate)
        for name, run in runs.items()
    }

    def error(before: Mapping[str, Any], after: Mapping[str, Any]) -> float:
        if "blocks" in before:
            return block_error(np.subtract(after["blocks"], before["blocks"]), sizes)
        return float(close.scenarios.standard_error(np.subtract(after["draws"], before["draws"])))

    rows = [
        (each.group, each.name, *key, before["value"], after["value"], error(before, after))
        for each in comparisons
        for key, before in named[each.before].items()
        if (after := named[each.after].get(key)) is not None
    ]
    table = pd.DataFrame(rows, columns=["group", "name", "measure", "segment", "before", "after", "stderr"])
    table.insert(6, "change", table["after"] - table["before"])
    by_product = table["measure"].isin(["credited_rate", "best_estimate"]) & (table["segment"] != WHOLE)
    table = table[~(by_product & (table["group"] == "transfer"))]  # contracts change product: segments do not match
    harmed = (table["measure"] == "credited_rate") & (table["change"] < -settings.harm_threshold)
    return table.assign(harmed=harmed & (table["segment"] != WHOLE)).reset_index(drop=True)


def yearly_effects(measured: Mapping[str, Measured], comparisons: Sequence[RunPair]) -> pd.DataFrame:
    """By `name`, `segment` and `year`: the mean credited rate `before` and `after` a split, and its `change`."""

    def rates(run: str, column: str) -> pd.DataFrame:
        return pd.DataFrame(measured[run]["yearly"], columns=["segment", "year", column])

    table = pd.concat(
        rates(each.before, "before").merge(rates(each.after, "after")).assign(name=each.name)
        for each in comparisons
        if each.group != "transfer"
    )
    return table[["name", "segment", "year", "before", "after"]].assign(change=table["after"] - table["before"])


def as_figures(table: pd.DataFrame) -> dict[str, Any]:
    """The effects as `figures[group][name][measure]`, then `[segment]` for credited rates and best estimates."""
    figures: dict[str, Any] = {}
    for row in table.to_dict("records"):
        effect = {name: None if np.isnan(row[name]) else row[name] for name in ("before", "after", "change", "stderr")}
        node = figures.setdefault(row["group"], {}).setdefault(row["name"], {"harmed": []})
        if row["measure"] in ("credited_rate", "best_estimate"):
            node.setdefault(row["measure"], {})[row["segment"]] = effect
        else:
            node[row["measure"]] = effect
        node["harmed"] += [row["segment"]] * row["harmed"]
    return figures


def split_summary(splits: Mapping[str, Any]) -> pd.DataFrame:
    """By split: what its bonds reach, and its worst gap."""
    return pd.DataFrame(
        {"name": name, **(split.bonds.of_canton("reached") if split.bonds else {}), "worst_gap": split.worst_gap}
        for name, split in splits.items()
    )
