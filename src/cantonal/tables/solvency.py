"""The outputs of the `solvency` stage."""

import pandas as pd

from cantonal.alm import require
from cantonal.messages import Message
from cantonal.solvency import Assessment, SideRuns
from cantonal.solvency.controls import solvency_controls
from cantonal.solvency.notes import cautions
from cantonal.tables.core import Store, Table, typed
from cantonal.tables.projection import CONTROL_COLUMNS

_LINE = typed(str, "fund business")
RESULTS = Table("solvency", "results", typed(str, "run name") | {"value": float})
"""Single figures. The runs are `reported`, and where they were made `ring_fenced`, `not_ring_fenced`, `unadjusted`
(without the volatility adjustment), `2015` and `2027`."""
BASIS = Table(
    "solvency", "basis", typed(str, "regime interest lapse") | typed(bool, "indicative estimated ring_fenced")
)
"""One row: the regime, and the interest and lapse shocks retained."""
LOSSES = Table("solvency", "losses", typed(str, "shock fund") | {"rerun": bool} | typed(float, "gross net net_stderr"))
CHARGES = Table("solvency", "charges", typed(str, "perimeter risk") | typed(float, "gross net"))
REQUIREMENTS = Table("solvency", "requirements", {"perimeter": str} | typed(float, "bscr operational scr deduction"))
HOLDINGS = Table("solvency", "holdings", typed(str, "id fund kind shock") | typed(float, "market_value fall"))
CONCENTRATIONS = Table("solvency", "concentrations", typed(str, "perimeter name") | typed(float, "exposure charge"))
PROVISIONS = Table("solvency", "provisions", {"run": str} | _LINE | typed(float, "best_estimate fdb risk_margin"))
CASH_FLOWS = Table("solvency", "cash_flows", _LINE | {"year": int} | typed(float, "benefits expenses premiums"))
RUN_OFF = Table("solvency", "run_off", {"year": int} | typed(float, "scr cost"))
BALANCE_SHEET = Table("solvency", "balance_sheet", typed(str, "fund item") | typed(float, "solvency statutory"))
LIFE_GROUPS = Table(
    "solvency",
    "life_groups",
    {"group": int} | typed(str, "shock fund products form") | {"effect": float, "shocked": bool},
)
"""A row a life shock and homogeneous group. `LIFE_POINTS` gives each model point's group."""
LIFE_POINTS = Table("solvency", "life_points", {"id": str, "group": int})
CONTROLS = Table("solvency", "controls", CONTROL_COLUMNS)
CAUTIONS = Table("solvency", "cautions", typed(str, "english french"))
"""What the first page of the report says of the ratio."""
BRIDGE = Table("solvency", "bridge", {"step": str} | typed(float, "own_funds scr solvency_ratio"))
"""Empty unless the regimes were compared."""


def _results(assessment: Assessment, fenced: Assessment, side: SideRuns) -> pd.DataFrame:
    runs = {"reported": assessment, "unadjusted": side.unadjusted}
    if fenced.parts:
        runs |= {"ring_fenced": fenced, "not_ring_fenced": assessment.with_ring_fencing(False)}
    if side.regimes:
        runs |= {"2015": side.regimes.old, "2027": side.regimes.new}
    figures = {run: dict(each.details) for run, each in runs.items() if each is not None}
    figures["reported"] |= {f"given_{risk}": assessment.losses.given_for(risk) for risk, _ in assessment.losses.given}
    figures["reported"]["solvency_ratio_stderr"] = assessment.solvency_ratio_stderr
    figures["reported"] |= {f"{name}_premium_profits": value for name, value in side.future_premium_profits.items()}
    if side.credit_spread_sensitivity is not None:
        figures["reported"]["credit_spread_sensitivity"] = side.credit_spread_sensitivity
    rows = [(run, name, value) for run, values in figures.items() for name, value in values.items()]
    return pd.DataFrame(rows, columns=list(RESULTS.columns))


def save_assessment(store: Store, assessment: Assessment, side: SideRuns) -> list[Message]:
    """Returns its cautions. The tables by perimeter hold the notional SCRs, whether or not ring-fencing is applied."""
    checked = solvency_controls(assessment)
    require(checked, warn=lambda _: None)  # the cautions say more
    store.write(CONTROLS, checked)
    flagged = list(cautions(assessment, checked))
    store.write(CAUTIONS, pd.DataFrame([each.pair for each in flagged], columns=list(CAUTIONS.columns)))
    store.write(LIFE_GROUPS, assessment.selection.table())
    cells = assessment.valuation.cells
    groups = assessment.selection.groups.label[slice(None) if cells is None else cells.of_point]
    store.write(LIFE_POINTS, assessment.base.portfolio.model_points[["id"]].assign(group=groups))
    fenced = assessment.with_ring_fencing(True)
    compared = [side.regimes.new] if side.regimes else []
    basis = {
        "regime": assessment.regime.name,
        "interest": assessment.losses.interest,
        "lapse": assessment.losses.lapse,
        "indicative": assessment.regime.indicative,
        "estimated": any(each.market.estimated for each in (assessment, *compared)),
        "ring_fenced": bool(assessment.parts),
    }
    store.write(BASIS, pd.DataFrame([basis]))
    store.write(RESULTS, _results(assessment, fenced, side))
    store.write(LOSSES, assessment.losses.table)
    for table in (CHARGES, REQUIREMENTS, HOLDINGS, CONCENTRATIONS, CASH_FLOWS, RUN_OFF, BALANCE_SHEET):
        store.write(table, getattr(fenced, table.name))
    runs = {"reported": assessment, "unadjusted": side.unadjusted}
    store.write(PROVISIONS, pd.concat(each.provisions.assign(run=run) for run, each in runs.items() if each))
    store.write(BRIDGE, side.regimes.bridge if side.regimes else pd.DataFrame(columns=list(BRIDGE.columns)))
    return flagged


def load_cautions(store: Store) -> list[Message]:
    return [Message.of(pair) for pair in store.read(CAUTIONS).to_numpy().tolist()]


def load_results(store: Store) -> dict[str, dict[str, float]]:
    """`results[run][name]`."""
    return {
        run: dict(zip(rows["name"], rows["value"], strict=True)) for run, rows in store.read(RESULTS).groupby("run")
    }
