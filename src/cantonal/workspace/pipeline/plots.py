"""Small tables that git keeps, so that `dvc plots diff` can draw one close against another."""

import pandas as pd

from cantonal.tables.market import CURVES
from cantonal.tables.projection import CASH_FLOWS
from cantonal.workspace.stage import Stage


def _curve(stage: Stage) -> pd.DataFrame:
    return stage.read(CURVES)[["maturity", "rate"]].round(7)


def _net_outgo(stage: Stage) -> pd.DataFrame:
    flows = stage.read(CASH_FLOWS).groupby("year")[["benefits", "expenses", "premiums"]].sum()
    return (flows["benefits"] + flows["expenses"] - flows["premiums"]).round(2).rename("net_outgo").reset_index()


def write_plots(stage: Stage) -> None:
    """Write those of the tables that `dvc.yaml` lists among the stage's outputs."""
    for name, table in (("reports/plots/curve.csv", _curve), ("reports/plots/cash_flows.csv", _net_outgo)):
        if name in stage.definition.outputs:
            table(stage).to_csv(stage.output(name), index=False, lineterminator="\n")
