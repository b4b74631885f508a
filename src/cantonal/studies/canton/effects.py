"""What the canton study measures on each run, and the differences between runs with their standard errors.

A run is measured into plain data, which can be kept on disk. Each measure has a `value`, and either its `draws`, one
a scenario, or its `blocks`, one a block of scenarios. Runs share their draws, so differences are taken draw by draw.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.results.estimates import FEWEST_FOR_CONTROLS
from cantonal.arrays import Floats, Ints
from cantonal.case import Case
from cantonal.esg import Scenarios
from cantonal.solvency import Assessment
from cantonal.studies.canton.runs import CantonStudySettings, Run, RunPair
from cantonal.studies.canton.segments import WHOLE, by_segment, drawn, yearly_rates

Measured = dict[str, Any]
_BY_SEGMENT = ("credited_rate", "best_estimate", "policyholder_value")
_NUMBERS = ("before", "after", "change", "stderr", "lowest", "highest")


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
        blocks = scenario_blocks(case.scenarios, settings.error_blocks if run.in_blocks else 0)
        apart = [_solvency(replace(case, scenarios=case.scenarios.take(rows)).assess()) for rows in blocks]
        projection = assessment.base
        measures += [
            {"measure": name, "segment": WHOLE, "value": value, "blocks": [each[name] for each in apart]}
            for name, value in _solvency(assessment).items()
        ]
    else:
        projection = case.project()
    measures += [drawn("pvfp", WHOLE, projection.pvfps), *by_segment(projection, settings.credited_years)]
    capital = case.portfolio.item("own_funds") + case.portfolio.item("subordinated_debt")
    return {"measures": measures, "capital": capital, "yearly": yearly_rates(projection, settings.credited_years)}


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
    return own | {("net_pvfp", WHOLE): drawn("net_pvfp", WHOLE, draws)}


def effects(
    close: Case,
    runs: Mapping[str, Run],
    measured: Mapping[str, Measured],
    comparisons: Sequence[RunPair],
    settings: CantonStudySettings,
) -> pd.DataFrame:
    """By `group`, `name`, `measure` and `segment`: `before`, `after`, `change` and its `stderr`.

    `lowest` and `highest` are those of the change over the seeds of the split. `harmed` and `deferred` are verdicts.
    """
    sizes = np.array([len(rows) for rows in scenario_blocks(close.scenarios, settings.error_blocks)], float)
    named = {
        name: _with_net_pvfp(measured[name], measured[run.margin_from or name], close.solvency.tax.rate)
        for name, run in runs.items()
    }

    def change(before: Mapping[str, Any], after: Mapping[str, Any]) -> float:
        """A ratio is None where there is no SCR."""
        return float(np.diff(np.array([before["value"], after["value"]], float))[0])

    def error(before: Mapping[str, Any], after: Mapping[str, Any]) -> float:
        if "blocks" in before:
            return block_error(np.subtract(after["blocks"], before["blocks"]), sizes)
        return float(close.scenarios.standard_error(np.subtract(after["draws"], before["draws"])))

    def spread(pair: RunPair, key: tuple[str, str]) -> tuple[float, float]:
        if not pair.other_seeds:
            return np.nan, np.nan
        afters = [named[run][key] for run in (pair.after, *pair.other_seeds) if key in named[run]]
        changes = [change(named[pair.before][key], after) for after in afters]
        return min(changes), max(changes)

    rows = [
        (
            *(each.group, each.name, *key, before.get("product", "")),
            *(before["value"], after["value"], change(before, after), error(before, after)),
            *spread(each, key),
        )
        for each in comparisons
        for key, before in named[each.before].items()
        if (after := named[each.after].get(key)) is not None
    ]
    table = pd.DataFrame(rows, columns=["group", "name", "measure", "segment", "product", *_NUMBERS])
    by_product = table["measure"].isin(_BY_SEGMENT) & (table["segment"] != WHOLE)
    table = table[~(by_product & (table["group"] == "transfer"))]  # contracts change product: segments do not match
    return _with_verdicts(table.reset_index(drop=True), settings)


def _with_verdicts(table: pd.DataFrame, settings: CantonStudySettings) -> pd.DataFrame:
    """A fall in a credited rate is harm if its product's value to policyholders falls too, and otherwise is deferred.

    A large fall in that value is harm whatever the rate does. It must then be beyond two standard errors.
    """
    of_a_segment = table["segment"] != WHOLE
    is_value = of_a_segment & (table["measure"] == "policyholder_value")
    surely_falls = is_value & (table["change"] < -2 * table["stderr"].fillna(0.0))
    products = [table[name] for name in ("group", "name", "product")]
    keeps_its_value = (is_value & (table["change"] >= 0)).groupby(products).transform("any")
    in_euros = table["before"].where(table["measure"] == "best_estimate", 0.0).groupby(products).transform("sum")
    large = table["change"] < -settings.value_threshold * in_euros.abs()
    lower_rate = of_a_segment & (table["measure"] == "credited_rate") & (table["change"] < -settings.harm_threshold)
    return table.assign(
        harmed=(lower_rate & ~keeps_its_value) | (surely_falls & large & (in_euros != 0)),
        deferred=lower_rate & keeps_its_value,
    )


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
    """The effects as `figures[group][name][measure]`, then `[segment]` for the measures that have segments."""
    figures: dict[str, Any] = {}
    for row in table.to_dict("records"):
        effect = {name: None if np.isnan(row[name]) else row[name] for name in _NUMBERS}
        node = figures.setdefault(row["group"], {}).setdefault(row["name"], {"harmed": [], "deferred": []})
        if row["measure"] in _BY_SEGMENT:
            node.setdefault(row["measure"], {})[row["segment"]] = effect
        else:
            node[row["measure"]] = effect
        for verdict in ("harmed", "deferred"):
            if row[verdict] and row["segment"] not in node[verdict]:
                node[verdict].append(row["segment"])
    return figures


def split_summary(splits: Mapping[str, Any]) -> pd.DataFrame:
    """By split: what its bonds reach, and its worst gap."""
    return pd.DataFrame(
        {"name": name, **(split.bonds.of_canton("reached") if split.bonds else {}), "worst_gap": split.worst_gap}
        for name, split in splits.items()
    )
