"""The tables of the suites on scenarios and on results."""

import numpy as np
import pandas as pd

from cantonal.esg import Scenarios
from cantonal.parameters.dotted import flatten
from cantonal.validation.layout import ratio
from cantonal.validation.run import validate
from cantonal.workspace.stage import Stage


def validate_scenarios(stage: Stage, scenarios: Scenarios) -> None:
    """The table `years` has a row for each year of the set."""
    years = np.arange(1, scenarios.horizon + 1)
    rates = np.quantile(scenarios.nominal_bonds.rate(10)[:, 1:], [0.05, 0.5, 0.95], axis=0)
    table = pd.DataFrame(rates.T, columns=["rate_10_q05", "rate_10_median", "rate_10_q95"])
    for name in ("equity", "property", "inflation"):
        returns = np.diff(np.log(getattr(scenarios, name)), axis=1)
        table[f"{name}_median"] = np.expm1(np.median(returns, axis=0))
        table[f"{name}_volatility"] = returns.std(axis=0)
    table = table.assign(id=[f"{year}Y" for year in years], year=years)
    table.attrs["file"] = "data/esg"
    validate(stage, {"years": table}, inputs=False)


def validate_results(stage: Stage) -> None:
    """The figures that the stage has recorded: `figures`, of one row, and `products`."""
    recorded = stage.recorded
    figures = pd.DataFrame(
        [{name: value for name, value in flatten(recorded).items() if pd.api.types.is_scalar(value)}]
    )
    for name in figures.columns.intersection(["scr", "risk_margin", "fdb"]) if "best_estimate" in figures else ():
        figures[f"{name}_to_best_estimate"] = ratio(figures[name], figures["best_estimate"])
    products = pd.DataFrame.from_dict(recorded.get("products", {}), orient="index")
    products = products.reindex(columns=["reserve", "unit_linked", "best_estimate", "fdb"]).rename_axis("id")
    products["best_estimate_to_savings"] = ratio(
        products["best_estimate"], products["reserve"] + products["unit_linked"]
    )
    tables = {"figures": figures, "products": products.reset_index()}
    for table in tables.values():
        table.attrs["file"] = f"data/{stage.definition.name}"
    validate(stage, tables, inputs=False)
