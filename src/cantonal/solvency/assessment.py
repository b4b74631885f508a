"""The solvency position: the reruns are made once, and every figure follows from their losses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, Projection, ProjectionParameters
from cantonal.arrays import Bools, Floats
from cantonal.display import Shown, millions
from cantonal.errors import ModelCheckError
from cantonal.market import Market
from cantonal.messages import Message
from cantonal.regulation import french_law
from cantonal.solvency import counterparties, formulas, own_funds, provisions, requirement
from cantonal.solvency.balance_sheet import balance_sheet, by_fund, net_assets
from cantonal.solvency.charges import FormulaCharges, Losses, Tree, charge_tree
from cantonal.solvency.curves import Curves
from cantonal.solvency.equity_index import symmetric_adjustment
from cantonal.solvency.life import ShockSelection, select
from cantonal.solvency.other_business import given_provisions
from cantonal.solvency.parameters import SolvencyParameters
from cantonal.solvency.regime import Regime
from cantonal.solvency.risk_margin import drivers, risk_margin, run_offs
from cantonal.solvency.valuation import Valuation

WHOLE = "(whole)"
REMAINING = "(remaining)"
"""The perimeters that are not a fund."""
DEFAULT_UNIT_LINKED_RATING = "A"
_JACKKNIFE_FOLDS = 20
_SAME_ON_ANY_SCENARIOS = (
    "_forward_flows",
    "volumes",
    "_formulas",
    "_capital_at_risk",
    "_given",
    "_drivers",
    "_surplus_funds",
)
_HEADLINE = (
    *("best_estimate", "best_estimate_guaranteed", "fdb", "risk_margin", "surplus_funds", "deferred_tax"),
    *("excess_of_assets", "own_funds", "bscr", "operational", "provisions_adjustment", "tax_adjustment"),
    *("ring_fencing_adjustment", "scr", "mcr", "solvency_ratio", "mcr_ratio"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Shown):
    """Amounts are in euros, and ratios are decimals. Tables are worked out when first read, and need no rerun."""

    valuation: Valuation
    market: Market
    curves: Curves
    regime: Regime
    parameters: SolvencyParameters
    projection_parameters: ProjectionParameters
    """As they were given: the regime may change those of `valuation`."""
    holdings: pd.DataFrame
    """Every asset, with the sub-module that shocks it and its fall in value."""
    losses: Losses
    _selection: ShockSelection | None = None

    @cached_property
    def selection(self) -> ShockSelection:
        """Which model points take each life shock."""
        return self._selection or select(self.valuation, self.regime, self.parameters.life)

    @property
    def base(self) -> Projection:
        """The unshocked projection, on the regime's curve."""
        return self.valuation.as_given

    @property
    def volatility_adjustment(self) -> float:
        """The one in use. A trial regime has none."""
        return 0.0 if self.regime.indicative else self.market.volatility_adjustment

    @property
    def flat_surplus_funds_expired(self) -> bool:
        """Whether surplus funds are taken at the flat share, at a date for which the supervisor has not allowed it."""
        is_late = self.market.valuation_date.year > french_law("flat_surplus_funds_last_year")
        return self.parameters.own_funds.surplus_funds == "flat" and is_late

    @property
    def indicative(self) -> bool:
        """Whether the figures rest on rules that are not in force."""
        return self.regime.indicative or self.flat_surplus_funds_expired

    @cached_property
    def solvency_ratio_stderr(self) -> float:
        """The ratio's sampling error, by a jackknife over independent sets of scenarios. It is 0 with a single set."""
        folds = self.valuation.scenarios.independent_groups() % _JACKKNIFE_FOLDS
        ratios = np.array([self._on_scenarios(folds != fold) for fold in range(folds.max() + 1) if folds.any()])
        return float(np.sqrt((len(ratios) - 1) * ratios.var())) if len(ratios) else 0.0

    def _on_scenarios(self, kept: Bools) -> float:
        """The ratio from some scenarios alone. The run-off of the risks and the groups shocked stay as they are."""
        results = self.base.results
        means = {
            column: np.concatenate([getattr(each, field)[kept].mean(axis=0) for each in results])
            for column, field in (("best_estimate", "best_estimate"), ("fdb", "discretionary"))
        }
        other = replace(self, losses=self.losses.on_scenarios(kept))
        vars(other).update({name: getattr(self, name) for name in _SAME_ON_ANY_SCENARIOS})
        vars(other)["_lines"] = self._lines.assign(**means)
        return other.details["solvency_ratio"]

    def figures(self) -> dict[str, Any]:
        """The headline figures. `own_funds` are those eligible for the SCR, and `bscr` is the whole insurer's.

        scr = bscr + operational + provisions_adjustment + tax_adjustment + ring_fencing_adjustment
        """
        return {"regime": self.regime.name} | {name: self.details[name] for name in _HEADLINE}

    def fund_figures(self) -> dict[str, dict[str, float]]:
        """Each fund's provisions and net assets, with its `notional_scr` if it is a part of its own."""
        totals = self.provisions.groupby("fund")[["best_estimate", "fdb", "risk_margin"]].sum()
        totals = totals.reindex(self.valuation.funds, fill_value=0.0).assign(
            best_estimate_guaranteed=lambda each: each["best_estimate"] - each["fdb"],
            excess_of_assets=net_assets(self.balance_sheet),
        )
        figures = totals.to_dict("index")
        scr = self.requirements.set_index("perimeter")["scr"]
        for name, funds in self.parts.items():
            if len(funds) == 1:
                figures[funds[0]]["notional_scr"] = float(scr[name])
        return figures

    def with_ring_fencing(self, applied: bool) -> "Assessment":
        """The same losses, with or without ring-fencing."""
        return replace(self, parameters=self.parameters.changed({"ring_fencing": applied}))

    @cached_property
    def parts(self) -> dict[str, list[str]]:
        """The funds of each part that has a notional SCR. It is empty if nothing is ring-fenced."""
        funds = self.valuation.funds
        fenced = [fund for fund in funds if fund in self.parameters.ring_fenced_funds]
        if not (self.parameters.ring_fencing and fenced and len(funds) > 1):
            return {}
        rest = [fund for fund in funds if fund not in fenced]
        return ({REMAINING: rest} if rest else {}) | {fund: [fund] for fund in fenced}

    @cached_property
    def _perimeters(self) -> dict[str, list[str]]:
        return {WHOLE: self.valuation.funds} | self.parts

    @cached_property
    def _trees(self) -> dict[str, Tree]:
        return {
            name: charge_tree(self.regime, self.losses, funds, self._formulas[name])
            for name, funds in self._perimeters.items()
        }

    @cached_property
    def _formulas(self) -> dict[str, FormulaCharges]:
        books = self.regime, self.valuation.portfolio, self.holdings, self.parameters
        return {name: formula_charges(*books, funds) for name, funds in self._perimeters.items()}

    @cached_property
    def charges(self) -> pd.DataFrame:
        """A row a perimeter and risk: its `gross` and `net` charges."""
        rows = [
            (name, risk, gross, tree["net"][risk])
            for name, tree in self._trees.items()
            for risk, gross in tree["gross"].items()
        ]
        return pd.DataFrame(rows, columns=["perimeter", "risk", "gross", "net"])

    @cached_property
    def concentrations(self) -> pd.DataFrame:
        """A row a perimeter and name: its exposure, threshold and charge."""
        tables = (
            counterparties.concentration_by_name(self.regime, self.holdings[self.holdings["fund"].isin(funds)]).assign(
                perimeter=name
            )
            for name, funds in self._perimeters.items()
        )
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def cash_flows(self) -> pd.DataFrame:
        """Undiscounted mean flows by fund, line of business and year."""
        return provisions.yearly_flows(self.valuation, self.base.cash_flows)

    @cached_property
    def _forward_flows(self) -> pd.DataFrame:
        return provisions.yearly_flows(self.valuation, self.base.forward_cash_flows)

    @cached_property
    def volumes(self) -> pd.DataFrame:
        """Each fund's volumes for operational risk."""
        return requirement.operational_volumes(self.valuation, self.parameters.operational, self.cash_flows)

    @cached_property
    def _lines(self) -> pd.DataFrame:
        return provisions.lines_of_business(self.valuation)

    @cached_property
    def _capital_at_risk(self) -> float:
        return provisions.capital_at_risk(self.valuation)

    @cached_property
    def _given(self) -> pd.DataFrame:
        return given_provisions(self.valuation.portfolio)

    @cached_property
    def _drivers(self) -> dict[tuple[str, str], dict[str, Floats]]:
        by_risk = self.parameters.risk_margin_run_off == "risk_drivers"
        lines = self._forward_flows.groupby(provisions.KEYS)
        return {line: drivers(flows, self.valuation.scenarios.curve, by_risk) for line, flows in lines}

    @cached_property
    def _surplus_funds(self) -> dict[str, float]:
        method = self.parameters.own_funds.surplus_funds
        return {
            fund: provisions.surplus_funds(self.valuation, self.regime, method, fund, self._forward_flows)
            for fund in self.valuation.funds
        }

    @cached_property
    def _best_estimates(self) -> pd.DataFrame:
        return provisions.less_surplus_funds(provisions.best_estimates(self._lines), self._surplus_funds)

    @cached_property
    def _risk_margin(self) -> tuple[pd.DataFrame, Any]:
        table = self._best_estimates
        linked = table["business"] == "unit_linked"
        volumes = self.volumes.assign(other_premiums=0.0)
        basic = {
            fund: requirement.basic_operational(self.regime, volumes, table, [fund]) for fund in self.valuation.funds
        }
        whole = requirement.basic_operational(self.regime, volumes, table, self.valuation.funds)
        weights = table["best_estimate"].clip(lower=1e-9) * ~linked
        shares = (weights / weights.groupby(table["fund"]).transform("sum")).fillna(0.0)
        table = table.assign(
            basic_operational=table["fund"].map(basic) * shares * whole / (sum(basic.values()) or 1.0),
            unit_linked_expenses=table["fund"].map(self.volumes["unit_linked_expenses"]) * linked,
        )
        return risk_margin(self.regime, run_offs(self.losses, table, self._drivers), self.curves.basic)

    @property
    def run_off(self) -> pd.DataFrame:
        """By year: the SCR behind the risk margin, and its discounted cost."""
        return self._risk_margin[0]

    @cached_property
    def provisions(self) -> pd.DataFrame:
        """Technical provisions by fund and line of business: those computed, then those `given` by another system."""
        table = self._best_estimates.assign(
            risk_margin=self._risk_margin[1], recoverables=0.0, statutory_recoverables=0.0, given=False
        )
        given = self._given.assign(given=True).reindex(columns=table.columns, fill_value=0.0)
        return pd.concat([table, given], ignore_index=True) if len(given) else table

    @cached_property
    def balance_sheet(self) -> pd.DataFrame:
        """A row a fund and item: its `solvency` and `statutory` values."""
        return balance_sheet(self.valuation.portfolio, self.holdings, self.provisions, self.parameters.tax)

    @cached_property
    def requirements(self) -> pd.DataFrame:
        """A row a perimeter: the steps from BSCR to SCR, its net assets, and what ring-fencing takes off them."""
        sheet = self.balance_sheet
        tax = self.parameters.tax
        liabilities = by_fund(sheet, "deferred_tax_liabilities")
        net = net_assets(sheet)
        recoverable = max(0.0, tax.recoverable - by_fund(sheet, "deferred_tax_assets").sum())
        rows: dict[str, dict[str, float]] = {}
        for division in ({WHOLE: self.valuation.funds}, self.parts):
            steps = [
                requirement.before_tax(self.regime, self._trees[name], self.volumes, self.provisions, funds)
                for name, funds in division.items()
            ]
            owed = [liabilities[funds].sum() for funds in division.values()]
            rows |= zip(division, requirement.after_tax(steps, owed, tax.rate, recoverable), strict=True)
        equity = net_assets(sheet, "statutory")
        surplus = self.provisions.groupby("fund")["surplus_funds"].sum()
        for name, row in rows.items():
            fenced = name not in (WHOLE, REMAINING)
            restricted = own_funds.restricted_own_funds(net[name], equity[name], surplus[name]) if fenced else 0.0
            row["excess_of_assets"] = net[self._perimeters[name]].sum()
            row["restricted_own_funds"] = restricted
            row["deduction"] = max(0.0, restricted - row["scr"])
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("perimeter").reset_index()

    @cached_property
    def details(self) -> dict[str, float]:
        """Every single figure of the templates, by name."""
        table = self.requirements.set_index("perimeter")
        sheet = self.balance_sheet
        whole = table.loc[WHOLE].to_dict()
        totals = self.provisions.sum(numeric_only=True)
        scr = table["scr"][list(self.parts or [WHOLE])].sum()
        if not scr > 0:
            raise ModelCheckError(
                Message(
                    "the SCR is {scr:.6g}, so there is no solvency ratio: the books hold no risk at all",
                    "le SCR vaut {scr:.6g}, et il n'y a donc pas de ratio de solvabilité : le portefeuille ne "
                    "porte aucun risque",
                    scr=scr,
                )
            )
        figures = whole | {name: totals[name] for name in ("fdb", "risk_margin", "surplus_funds")}
        figures |= {
            "best_estimate": self.base.best_estimate - totals["surplus_funds"] + self._given["best_estimate"].sum(),
            "best_estimate_guaranteed": totals["best_estimate"] - totals["fdb"],
            "deferred_tax": (by_fund(sheet, "deferred_tax_liabilities") - by_fund(sheet, "deferred_tax_assets")).sum(),
            "scr": scr,
            "ring_fencing_adjustment": scr - whole["scr"],
            "symmetric_adjustment": symmetric_adjustment(self.regime, self.parameters),
            "volatility_adjustment": self.volatility_adjustment,
            "restricted_own_funds": table["restricted_own_funds"].sum(),
            "deduction": table["deduction"].sum(),
        }
        figures |= self._minimum(scr)
        figures |= own_funds.own_funds(self.regime, self.valuation.portfolio, self.parameters.own_funds, figures)
        return {name: float(value) for name, value in figures.items()}

    def _minimum(self, scr: float) -> dict[str, float]:
        lines = self.provisions.groupby("business")[["best_estimate", "fdb", "recoverables"]].sum()
        lines = lines.reindex(["with_profits", "unit_linked", "other_life", "health"], fill_value=0.0)
        best_estimate = lines["best_estimate"] - lines["recoverables"]
        fdb = lines["fdb"]["with_profits"]
        amounts = {
            "guaranteed": max(0.0, best_estimate["with_profits"] - fdb),
            "discretionary": max(0.0, fdb),
            "unit_linked": max(0.0, best_estimate["unit_linked"]),
            "other": max(0.0, best_estimate["other_life"] + best_estimate["health"]),
            "capital_at_risk": self._capital_at_risk,
        }
        steps = formulas.minimum_requirement(self.regime, formulas.linear_minimum(self.regime, **amounts), scr)
        return {f"mcr_{name}": amount for name, amount in amounts.items()} | steps

    def _facts(self) -> dict[str, str]:
        labels = {"best_estimate": "Best estimate", "risk_margin": "Risk margin", "own_funds": "Own funds"}
        amounts = {
            label: millions(self.details[name]) for name, label in (labels | {"scr": "SCR", "mcr": "MCR"}).items()
        }
        return {"Regime": self.regime.name} | amounts | {"Solvency ratio": f"{self.details['solvency_ratio']:.0%}"}


def formula_charges(
    regime: Regime, portfolio: Portfolio, holdings: pd.DataFrame, parameters: SolvencyParameters, funds: Sequence[str]
) -> FormulaCharges:
    held = holdings[holdings["fund"].isin(funds)]
    receivables, overdue = counterparties.receivables(portfolio, parameters.overdue_receivables, funds)
    return FormulaCharges(
        counterparties.concentration(regime, held),
        counterparties.cash_default(regime, held),
        counterparties.receivables_default(regime, receivables, overdue),
    )
