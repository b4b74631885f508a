"""The indicators of a sensitivity, and the tables that compare them with the base."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import controls, require
from cantonal.case import Case
from cantonal.esg import Scenarios
from cantonal.messages import Message, about
from cantonal.solvency.notes import notes_on
from cantonal.studies.credited import SEGMENT, credited_by_fund, credited_by_segment
from cantonal.studies.sensitivities.definitions import BASE_NAME, Sensitivity

INDICATORS = (
    "best_estimate",
    "vif",
    "own_funds",
    "scr",
    "solvency_ratio",
    "first_year_result",
    "rorac",
    "capital_need",
    "credited_rate",
)


def indicators(case: Case, credited_years: int | None) -> dict[str, Any]:
    """`INDICATORS`, the credited rates of the `segments`, and `vifs` by scenario, after all the shocks are rerun.

    VIF          = PVFP - own funds and subordinated debt at book value     (before tax)
    RoRAC        = mean result of the first year, after tax / SCR
    capital need = (SCR - Solvency II own funds) / opening reserves, unit-linked included
    """
    assessment = case.assess()
    portfolio = case.portfolio
    projection = assessment.base
    figures = assessment.figures()
    warnings: list[str] = [note for note in notes_on(assessment) if note.kind == "unconfirmed"]
    warnings += assessment.market.notes
    require(controls(projection), warnings.append)
    vifs = projection.pvfps - portfolio.item("own_funds") - portfolio.item("subordinated_debt")
    first = projection.accounts.query("year == 1")
    result = first[["result", "unit_linked_start_margin", "unit_linked_end_margin"]].to_numpy().sum()
    result = float(result - case.solvency.tax.rate * max(result, 0.0))
    reserves = float(portfolio.model_points[["reserve", "unit_linked"]].to_numpy().sum())
    scr = figures["scr"]
    own_funds = figures["own_funds"]
    return {
        "best_estimate": figures["best_estimate"],
        "vif": float(vifs.mean()),
        "own_funds": own_funds,
        "scr": scr,
        "solvency_ratio": figures["solvency_ratio"],
        "first_year_result": result,
        "rorac": result / scr if scr > 0 else None,
        "capital_need": (scr - own_funds) / reserves if reserves > 0 else None,
        "credited_rate": credited_by_fund(projection, credited_years)[0],
        "segments": credited_by_segment(projection, credited_years),
        "vifs": vifs.tolist(),
        "warnings": warnings,
    }


@dataclass(frozen=True, eq=False)
class Comparison:
    runs: pd.DataFrame
    """The base, then a row a sensitivity: each indicator, and its change from the base as `<indicator>_change`."""
    credited_rates: pd.DataFrame
    """A row a run and segment: the `rate`, and its `change` from the base."""
    warnings: list[str]

    def figures(self) -> dict[str, Any]:
        """The `base` and the `sensitivities` as plain data, each with its `credited_rates`."""

        def records(table: pd.DataFrame) -> list[dict[str, Any]]:
            return table.astype(object).where(table.notna(), None).to_dict("records")

        rates = self.credited_rates.set_index("name")
        base, *others = (
            run | {"credited_rates": records(rates[rates.index == run["name"]])}
            for run in records(self.runs.drop(columns="name_fr"))
        )
        return {"base": {key: base[key] for key in (*INDICATORS, "credited_rates")}, "sensitivities": others}


def compare(
    base: Mapping[str, Any], runs: Sequence[tuple[Sensitivity, Mapping[str, Any]]], scenarios: Scenarios
) -> Comparison:
    """Set the `indicators` of each sensitivity against those of the base, which was run on `scenarios`."""

    def row(figures: Mapping[str, Any]) -> dict[str, Any]:
        paired = len(figures["vifs"]) == len(scenarios)
        error = scenarios.standard_error(np.subtract(figures["vifs"], base["vifs"])) if paired else np.nan
        return {name: figures[name] for name in INDICATORS} | {"vif_change_stderr": float(error)}

    labels = [(BASE_NAME, "Référence", "")]
    labels += [(each.name, each.name_fr or each.name, each.identity) for each, _ in runs]
    results = [base, *(figures for _, figures in runs)]
    values = pd.DataFrame(map(row, results), dtype=float)
    moves = (values - values.iloc[0])[list(INDICATORS)].add_suffix("_change")
    names = pd.DataFrame(labels, columns=["name", "name_fr", "changes"])
    rates = pd.DataFrame(
        [
            [name, *segment]
            for name, figures in zip(names["name"], results, strict=True)
            for segment in figures["segments"]
        ],
        columns=["name", *SEGMENT, "rate"],
    )
    known = {tuple(segment): rate for *segment, rate in base["segments"]}
    before = [known.get(segment, np.nan) for segment in rates[SEGMENT].itertuples(index=False, name=None)]
    table = pd.concat([names, values[list(INDICATORS)], moves, values["vif_change_stderr"]], axis=1)
    table["stages_rerun"] = [", ".join(figures.get("rerun", ())) for figures in results]
    known_warnings = set(map(Message.of, base["warnings"]))
    warnings: list[str] = [
        about(each.title, Message.of(text))
        for each, run in runs
        for text in run["warnings"]
        if Message.of(text) not in known_warnings
    ]
    no_change = ("this changes no figure on these books and parameters", "cela ne change aucun chiffre de cet arrêté")
    for (each, _), change in zip(runs, moves.fillna(0.0).to_numpy()[1:], strict=True):
        if np.allclose(change, 0, atol=1e-4):
            warnings.append(about(each.title, no_change))
    return Comparison(table, rates.assign(change=rates["rate"] - before), warnings)
