"""A year of the books, from one valuation date to the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.alm import OptimalBehaviour, Portfolio
from cantonal.alm.asset_classes import BY_NAME
from cantonal.alm.brought_forward import carried
from cantonal.alm.kernel.layout import ACCOUNT_ITEMS
from cantonal.alm.portfolio import whole_line_ids
from cantonal.alm.results.tables import named_flows
from cantonal.alm.results.tax import taxed_profits
from cantonal.arrays import Ints
from cantonal.case import Case
from cantonal.display import Shown, millions
from cantonal.errors import ModelCheckError
from cantonal.esg import Scenarios
from cantonal.messages import Message
from cantonal.parallel import one_blas_thread
from cantonal.rolling import balances
from cantonal.rolling.accounts import rolled_accounts, rolled_cash_flows
from cantonal.rolling.annuities import new_annuities, rolled_annuities, with_annuity_products
from cantonal.rolling.first_year import FundYear, path_of, run_year
from cantonal.rolling.investments import reinvestment, rolled_bonds, rolled_lines, rolled_options
from cantonal.rolling.markets import a_year_after, rolled_market, rolled_scenarios
from cantonal.rolling.plan import PlanYear
from cantonal.rolling.sales import Written, behaviour_of, with_sales
from cantonal.solvency import SolvencyParameters
from cantonal.solvency.equity_index import after_a_year

_LARGEST_IMBALANCE = 1e-8
"""What a roll may add to the gap between the two sides of a fund's balance sheet, as a share of its assets."""


@dataclass(frozen=True, eq=False, repr=False)
class RolledYear(Shown):
    """The case at the year's end, and the year's statutory accounts in euros."""

    case: Case
    accounts: pd.DataFrame
    """A row a fund, as `Projection.accounts`."""
    flows: pd.DataFrame
    """A row a fund, product and line, as `Projection.cash_flows`. Its premiums are the scheduled ones."""
    sales: pd.DataFrame
    """A row a fund and product: the other `premiums`, their part `in_euros`, their `loadings` and `acquisition`."""
    result: float
    """Before tax: that of the funds, with the margins on units and on sales, less the plan's other expenses."""
    tax: float
    dividend: float
    """Negative if a loss was made good."""

    @property
    def credited_rate(self) -> float:
        """In the euro funds, before social levies: interest over the reserves that earned it."""
        earning = self.flows[self.flows["line"] != "unit_linked"]
        return float(
            (earning["guaranteed_interest"] + earning["profit_share"]).sum() / (earning["base"].sum() or np.nan)
        )

    def _facts(self) -> dict[str, str]:
        amounts = {"Result before tax": self.result, "Tax": self.tax, "Dividend": self.dividend}
        day = {"Valuation date": self.case.portfolio.valuation_date.isoformat()}
        return (
            day | {label: millions(each) for label, each in amounts.items()} | {"Credited": f"{self.credited_rate:.2%}"}
        )


def _joined(like: pd.DataFrame, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([each for each in tables if len(each)] or [like[:0]])


def _closing_books(case: Case, years: Sequence[FundYear], path: Scenarios, later: Scenarios) -> tuple[Portfolio, Ints]:
    """As the kernel leaves them; and each model point's row at the opening, or -1."""
    books = years[0].books
    kept = _joined(books.model_points, (table(year) for year in years for table in (rolled_accounts, rolled_annuities)))
    kept = kept.sort_index()
    bought = _joined(books.model_points, map(new_annuities, years)).sort_index()
    points = _joined(books.model_points, [kept, bought])
    flows = _joined(books.cash_flows, (table for year in years for table in rolled_cash_flows(year)))
    assets = _joined(books.assets, map(rolled_lines, years)).sort_index(kind="stable")
    holdings = [*assets["id"], *whole_line_ids(assets["id"].astype(str))]
    closing = replace(
        books,
        valuation_date=a_year_after(books.valuation_date),
        model_points=points,
        cash_flows=flows[flows["id"].isin(points["id"])],
        products=with_annuity_products(books, case.projection, bought["product"]),
        bonds=_joined(books.bonds, (table for year in years for table in rolled_bonds(year, path))),
        assets=assets,
        look_through=books.look_through[books.look_through["holding"].isin(holdings)],
        derivatives=rolled_options(books.derivatives, case.scenarios, later, path, case.horizon),
        balance_sheet=pd.concat(map(balances.rolled_items, years)),
    )
    for year in years:
        closing = balances.with_closing_cash(closing, year)
    return closing, np.append(kept.index, np.full(len(bought), -1)).astype(np.int64)


def _accounts(years: Sequence[FundYear]) -> pd.DataFrame:
    rows = []
    for year in years:
        row = {"fund": year.name} | {name: float(year.accounts[name]) for name in ACCOUNT_ITEMS if name != "residual"}
        rows.append(row | {"hedge_payoffs": year.accounts["hedge_payoffs"] - year.bond_premium})
    return pd.DataFrame(rows)


def _flows(year: FundYear) -> pd.DataFrame:
    """The ledger's final benefits and discretionary part are those of a horizon."""
    entries = year.ledgers.entries[1].copy()
    entries["final_benefits"] = 0.0
    columns = named_flows(entries.view(np.float64).reshape(len(entries), -1))
    table = pd.DataFrame(year.opening.packed.entries, columns=["product", "line"]).assign(fund=year.name, **columns)
    return table.drop(columns=["final_benefits", *table.filter(like="discretionary")])


def _later_behaviour(behaviour: OptimalBehaviour | None, rows: Ints) -> OptimalBehaviour | None:
    if (own := behaviour_of(behaviour, rows)) is None:
        return None
    yearly = {
        name: table for name in ("surrender_above", "surrender_below") if (table := getattr(own, name)) is not None
    }
    return replace(own, **{name: table[1:] if len(table) > 1 else table for name, table in yearly.items()})


def _later_parameters(case: Case, rolled: RolledYear, growth: float, plan: PlanYear) -> SolvencyParameters:
    """The rules in force, the equity index's level, and the volumes of the year that has passed."""
    given = case.solvency.operational
    funds = rolled.case.portfolio.funds
    in_units = rolled.flows["line"] == "unit_linked"

    def by_fund(*amounts: tuple[pd.DataFrame, str]) -> dict[str, float]:
        return {fund: float(sum(table[name][table["fund"] == fund].sum() for table, name in amounts)) for fund in funds}

    changes = {
        "regime": None,
        "operational.earned_premiums": by_fund((rolled.flows[~in_units], "premiums"), (rolled.sales, "in_euros")),
        "operational.previous_earned_premiums": given.earned_premiums,
        "operational.unit_linked_expenses": by_fund((rolled.flows[in_units], "expenses")),
    }
    if plan.payout is not None:
        changes["own_funds.foreseeable_dividends"] = 0.0
    return after_a_year(case.solvency.changed(changes), growth / (1 + BY_NAME["equity"].income_yield))


def _require_balanced(opening: Portfolio, closing: Portfolio) -> None:
    for fund in opening.funds:
        gap = closing.imbalance(fund) - opening.imbalance(fund)
        if not abs(gap) <= _LARGEST_IMBALANCE * max(abs(opening.market_value()), abs(closing.market_value())):
            raise ModelCheckError(
                Message(
                    "the rolled balance sheet of fund {fund} is out by EUR {gap:,.2f}",
                    "le bilan projeté du fonds {fund} présente un écart de {gap:,.2f} euros",
                    fund=fund,
                    gap=gap,
                )
            )


def _dividend(case: Case, plan: PlanYear, profit: float) -> float:
    """The dividend that the close foresaw is paid as well, as own funds are then no longer cut by it."""
    if plan.payout is None:
        return profit
    return plan.payout * max(profit, 0.0) + (case.solvency.own_funds.foreseeable_dividends or 0.0)


def _reinvested(books: Portfolio, years: Sequence[FundYear], path: Scenarios) -> Portfolio:
    for year in years:
        bought = reinvestment(books, year, path)
        books = replace(books, bonds=_joined(books.bonds, [books.bonds, bought]))
        books = balances.with_cash_to_invest(books, year.name, -bought["book_value"].sum())
    return books


def _roll(written: Written, plan: PlanYear) -> RolledYear:
    case = written.case
    path = path_of(case, plan)
    years, paths = run_year(case, plan, path)
    market = rolled_market(case.market, plan)
    scenarios = rolled_scenarios(case.scenarios, market.curve)
    books, rows = _closing_books(case, years, path, scenarios)

    margins = written.margins
    result = sum(year.result for year in years) + margins.sum() - plan.other_expenses
    taxed, losses = taxed_profits(np.array([[result]]), carried(case.portfolio, "tax_losses"))
    tax = case.projection.accounting.tax_rate * float(taxed[0, 0])
    dividend = _dividend(case, plan, result - tax)
    books = replace(books, brought_forward=balances.remembered(case.portfolio, years, paths, float(losses[0])))
    kept = margins.mul(-1).add(pd.Series({books.funds[0]: result - tax - dividend}), fill_value=0.0)
    for fund, amount in kept.items():
        books = balances.with_capital(books, str(fund), amount)
    if plan.reinvest:
        books = _reinvested(books, years, path)
    for fund in books.funds:
        books = balances.with_other_business(books, fund)
    _require_balanced(case.portfolio, books)

    later = replace(
        case, portfolio=books, market=market, scenarios=scenarios, behaviour=_later_behaviour(case.behaviour, rows)
    )
    flows = pd.concat(map(_flows, years), ignore_index=True)
    rolled = RolledYear(later, _accounts(years), flows, written.flows, float(result), tax, float(dividend))
    return replace(rolled, case=replace(later, solvency=_later_parameters(case, rolled, path.equity[0, 1], plan)))


def roll(case: Case, plan: PlanYear | None = None) -> RolledYear:
    """The books a year later, under the management actions of the projection. Roll again for each further year.

    Each fund's own funds stay level, but for the general fund's, which keep the result after tax and dividend.

    >>> import cantonal
    >>> from cantonal.rolling import PlanYear
    >>> year = roll(cantonal.open("."), PlanYear(equity_premium=0.04, payout=0.5))
    >>> year.case.portfolio.valuation_date
    datetime.date(2026, 9, 30)
    """
    plan = plan or PlanYear()
    with one_blas_thread():
        return _roll(with_sales(case, plan.sales), plan)
