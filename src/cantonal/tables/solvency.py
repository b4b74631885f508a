"""The outputs of the `solvency` stage."""

import pandas as pd

from cantonal.alm import require
from cantonal.messages import Message
from cantonal.solvency import Assessment, SideRuns, counterparties
from cantonal.solvency.assessment import WHOLE
from cantonal.solvency.controls import solvency_controls
from cantonal.solvency.notes import cautions
from cantonal.solvency.requirement import operational_steps
from cantonal.tables.core import Store, Table, typed
from cantonal.tables.projection import CONTROL_COLUMNS

_LINE = typed(str, "fund business")
RESULTS = Table("solvency", "results", typed(str, "run name") | {"value": float})
"""Single figures. The runs are `reported`, and where they were made `ring_fenced`, `not_ring_fenced`, `unadjusted`
(without the volatility adjustment), `2015` and `2027`."""
BASIS = Table(
    "solvency", "basis", typed(str, "regime interest lapse") | typed(bool, "indicative estimated ring_fenced")
)
"""One row: the regime, and the interest and lapse shocks retained. Later releases add the `valuation_date`."""
LOSSES = Table("solvency", "losses", typed(str, "shock fund") | {"rerun": bool} | typed(float, "gross net net_stderr"))
CHARGES = Table("solvency", "charges", typed(str, "perimeter risk") | typed(float, "gross net"))
REQUIREMENTS = Table("solvency", "requirements", {"perimeter": str} | typed(float, "bscr operational scr deduction"))
HOLDINGS = Table("solvency", "holdings", typed(str, "id fund kind shock") | typed(float, "market_value fall"))
CONCENTRATIONS = Table("solvency", "concentrations", typed(str, "perimeter name") | typed(float, "exposure charge"))
COUNTERPARTIES = Table(
    "solvency",
    "counterparties",
    typed(str, "perimeter name") | typed(float, "loss_given_default probability_of_default"),
)
"""The type 1 exposures. Release 0.1.0 wrote neither this table nor the next two."""
VOLUMES = Table("solvency", "volumes", {"perimeter": str} | typed(float, "basic overdue_receivables other_receivables"))
"""The steps of operational risk, and the type 2 exposures."""
GIVEN_LOSSES = Table("solvency", "given_losses", typed(str, "perimeter shock") | typed(float, "gross net"))
"""What the business that is valued elsewhere adds to the `LOSSES`."""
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


def _save_by_perimeter(store: Store, fenced: Assessment) -> None:
    """The intermediate figures that the templates show."""
    regime = fenced.regime
    losses = fenced.losses
    bscr = fenced.requirements.set_index("perimeter")["bscr"]
    names = []
    volumes = []
    given = []
    for perimeter, funds in ({WHOLE: fenced.valuation.funds} | fenced.parts).items():
        held = fenced.holdings[fenced.holdings["fund"].isin(funds)]
        names.append(counterparties.type1_exposures(regime, held).assign(perimeter=perimeter))
        due, overdue = counterparties.receivables(
            fenced.valuation.portfolio, fenced.parameters.overdue_receivables, funds
        )
        steps = operational_steps(regime, fenced.volumes, fenced.provisions, funds, bscr[perimeter])
        steps |= {"overdue_receivables": overdue, "other_receivables": max(0.0, due - overdue)}
        volumes.append({"perimeter": perimeter} | {name: float(value) for name, value in steps.items()})
        for shock in sorted({risk for risk, fund in losses.given if fund in funds}):
            added = (
                losses.signed(shock, each, funds) - losses.computed(shock, each, funds) for each in ("gross", "net")
            )
            given.append((perimeter, shock, *added))
    store.write(COUNTERPARTIES, pd.concat(names))
    store.write(VOLUMES, pd.DataFrame(volumes))
    store.write(GIVEN_LOSSES, pd.DataFrame(given, columns=list(GIVEN_LOSSES.columns)))


def _annual_gaps(assessment: Assessment, side: SideRuns) -> list[Message]:
    """The annual templates are due for the close of 31 December alone."""
    day = assessment.market.valuation_date
    if side.unadjusted is not None or (day.month, day.day) != (12, 31):
        return []
    english = (
        "The annual templates S.12.01 and S.22.01 cannot be filed: they lack the figures without the volatility"
        " adjustment⟦ (solvency.rerun_without_volatility_adjustment)⟧."
    )
    french = (
        "Les états annuels S.12.01 et S.22.01 ne peuvent pas être remis : il leur manque les chiffres sans correction"
        " pour volatilité⟦ (solvency.rerun_without_volatility_adjustment)⟧."
    )
    return [Message(english, french)]


def save_assessment(store: Store, assessment: Assessment, side: SideRuns) -> list[Message]:
    """Returns its warnings. The tables by perimeter hold the notional SCRs, whether or not ring-fencing is applied."""
    checked = solvency_controls(assessment)
    require(checked, warn=lambda _: None)  # the cautions say more
    store.write(CONTROLS, checked)
    flagged = list(cautions(assessment, checked))
    store.write(CAUTIONS, pd.DataFrame([each.fact.pair for each in flagged], columns=list(CAUTIONS.columns)))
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
        "valuation_date": assessment.market.valuation_date.isoformat(),
    }
    store.write(BASIS, pd.DataFrame([basis]))
    store.write(RESULTS, _results(assessment, fenced, side))
    store.write(LOSSES, assessment.losses.table)
    for table in (CHARGES, REQUIREMENTS, HOLDINGS, CONCENTRATIONS, CASH_FLOWS, RUN_OFF, BALANCE_SHEET):
        store.write(table, getattr(fenced, table.name))
    _save_by_perimeter(store, fenced)
    runs = {"reported": assessment, "unadjusted": side.unadjusted}
    store.write(PROVISIONS, pd.concat(each.provisions.assign(run=run) for run, each in runs.items() if each))
    store.write(BRIDGE, side.regimes.bridge if side.regimes else pd.DataFrame(columns=list(BRIDGE.columns)))
    return flagged + _annual_gaps(assessment, side)


def load_cautions(store: Store) -> list[Message]:
    return [Message.of(pair) for pair in store.read(CAUTIONS).to_numpy().tolist()]


def load_results(store: Store) -> dict[str, dict[str, float]]:
    """`results[run][name]`."""
    return {
        run: dict(zip(rows["name"], rows["value"], strict=True)) for run, rows in store.read(RESULTS).groupby("run")
    }
