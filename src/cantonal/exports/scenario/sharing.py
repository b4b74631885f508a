"""A fund's profit sharing, year by year, as formulas. They follow `alm/kernel/profit_sharing.py`."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from cantonal.exports.scenario.formula import ZERO, Formula, if_positive, larger, smaller, total
from cantonal.exports.scenario.sharing_words import ROWS, vintage
from cantonal.exports.scenario.sheet import COUNT, EUROS, RATE, YearSheet


class SharingRules(NamedTuple):
    financial_share: Formula
    technical_share: Formula
    minimum_margin: Formula
    release_rate: Formula
    legal_minimum: Formula
    credits_entitlement: Formula
    levers: Sequence[str]
    straight_line: bool


class Carried(NamedTuple):
    """From one year end to the next: the loss carried forward, and the reserve by the year in which it falls due."""

    debit: Formula
    vintages: Sequence[Formula]


class Owed(NamedTuple):
    """What the first two steps give to the next."""

    base: Formula
    stock: Formula
    part: Formula
    income: Formula
    technical: Formula
    interest: Formula
    loadings: Formula
    entitlement: Formula
    amount: Formula


def _engine_figures(fund: str, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """By year: the figures that the sheet takes as given."""
    flows, accounts, positions = (
        tables[name][tables[name]["fund"] == fund] for name in ("cash_flows", "accounts", "positions")
    )
    items = ["base", "guaranteed_interest", "loadings", "start_other_loadings", "start_expenses"]
    sums = flows[flows["line"] != "unit_linked"].groupby("year")[items].sum()
    given = accounts.set_index("year").join(sums).join(positions.set_index("year").drop(columns="fund"))
    given["opening_margins"] = given["start_other_loadings"] - given["start_expenses"]
    given["others"] = given["own_funds"] + given["capitalisation_reserve"] + given["liquidity_provision"]
    backing = given["profit_sharing_reserve"].shift() + given["base"] + given["opening_margins"]
    part = (backing / (backing + given["others"].clip(lower=0.0))).where(backing > 0, 0.0)
    given["realised_gains"] -= (given["gains_for_target"] / part).where(part > 0, 0.0)
    given["gains"] = part * given["gains_left"] + given["gains_for_target"]
    beyond = given["gains_for_target"] + given["margin_given_up"] + given["own_funds_given_up"]
    given["entitlement"] = given["shared_with_policyholders"] - beyond - given["legal_top_up"]
    given["engine_shared"] = given["shared_with_policyholders"]
    given["engine_closing"] = given["profit_sharing_reserve"]
    return given


class _Year:
    """One column of the sheet."""

    def __init__(self, sheet: YearSheet, rules: SharingRules, year: int, figures: Mapping[Any, Any]) -> None:
        self._sheet = sheet
        self._rules = rules
        self._year = year
        self._figures = figures

    def _given(self, name: str, number_format: str = EUROS) -> Formula:
        return self._sheet.given(ROWS[name], self._year, self._figures[name], number_format)

    def _put(self, name: str, formula: Formula, number_format: str = EUROS, bold: bool = False) -> Formula:
        return self._sheet.computed(ROWS[name], self._year, formula, number_format, bold)

    def _account(self, income: Formula, technical: Formula) -> Formula:
        return self._rules.financial_share * income + smaller(self._rules.technical_share * technical, technical)

    def owed(self, before: Carried) -> Owed:
        self._sheet.heading(ROWS["step_1"])
        earned = self._given("investment_income") + self._given("realised_gains")
        earned = earned - self._given("impairment_charge") - self._given("liquidity_charge")
        financial_income = self._put("financial_income", earned - self._given("investment_expenses"))
        base = self._given("base")
        margins = self._given("opening_margins")
        stock = self._put("stock", total(before.vintages))
        backing = self._put("backing", base + margins + stock)
        others = self._given("others")
        part = self._put("part", if_positive(backing, backing / (backing + larger(others, ZERO))), RATE)
        income = self._put("income", part * financial_income, bold=True)

        self._sheet.heading(ROWS["step_2"])
        technical = self._put("technical", self._given("technical_result") - self._given("result_on_revaluation"))
        account = self._put("account", self._account(income, technical))
        interest = self._given("guaranteed_interest")
        loadings = self._given("loadings")
        minimum = larger(ZERO, account - before.debit - interest - loadings)
        minimum = self._put("legal_minimum", if_positive(self._rules.legal_minimum, minimum))
        entitlement = self._given("entitlement")
        amount = self._put("owed", larger(minimum, entitlement), bold=True)
        return Owed(base, stock, part, income, technical, interest, loadings, entitlement, amount)

    def funding(self, owed: Owed, before: Carried) -> dict[str, list[Formula]]:
        """What is drawn from each source. Once no contract participates, all that is owed or reserved is paid."""
        rules = self._rules
        self._sheet.heading(ROWS["step_3"])
        self._given("target_rate", RATE)
        shortfall = self._given("shortfall")
        participating = self._given("participating_base")
        gains = self._given("gains")
        spare = owed.income - owed.interest - owed.loadings - owed.amount - rules.minimum_margin * owed.base
        margin = self._put("margin", larger(ZERO, spare))
        due = larger(before.vintages[0], rules.release_rate * owed.stock)
        released = self._put("released", if_positive(participating, due, owed.stock))
        binding = if_positive(rules.credits_entitlement, owed.entitlement)
        at_once = self._put("at_once", if_positive(participating, binding, owed.amount))
        missing = self._put("missing", larger(ZERO, shortfall - released - at_once), bold=True)
        available = {
            "income": owed.amount - at_once,
            "profit_sharing_reserve": owed.stock - released,
            "realised_gains": gains,
            "margin": margin,
        }
        drawn: dict[str, list[Formula]] = {"income": [at_once], "profit_sharing_reserve": [released]}
        for lever in rules.levers:
            more = self._put(f"from_{lever}", smaller(missing, available[lever]) if lever in available else missing)
            drawn.setdefault(lever, []).append(more)
            missing = missing - more
        return drawn

    def close(self, owed: Owed, drawn: Mapping[str, list[Formula]], before: Carried) -> Carried:
        def plus(start: Formula, *levers: str) -> Formula:
            return sum((amount for lever in levers for amount in drawn.get(lever, ())), start)

        at_once, *more_income = drawn["income"]
        released, *more_reserve = drawn["profit_sharing_reserve"]
        taken = sum(more_reserve, released)
        limit = Formula(str(len(before.vintages)), len(before.vintages))
        self._sheet.heading(ROWS["step_4"])
        shared = self._put("shared", plus(owed.amount, "realised_gains", "margin", "own_funds"), bold=True)
        endowment = self._put("endowment", owed.amount - sum(more_income, at_once))
        first_part = self._put("first_part", endowment / limit) if self._rules.straight_line else None
        release = self._put("release", taken if first_part is None else taken + first_part)
        credited = self._put("credited", shared - endowment + release, bold=True)
        self._put("credited_rate", if_positive(owed.base, (owed.interest + credited) / owed.base), RATE)
        loss = larger(ZERO, before.debit - self._account(plus(owed.income, "realised_gains"), owed.technical))
        debit = self._put("debit", if_positive(self._rules.legal_minimum, loss))

        self._sheet.heading(ROWS["step_5"])
        vintages = []
        for years in range(1, len(before.vintages)):
            left = larger(ZERO, smaller(before.vintages[years], total(before.vintages[: years + 1]) - taken))
            vintages.append(self._vintage(years, left if first_part is None else left + first_part))
        vintages.append(self._vintage(len(before.vintages), endowment if first_part is None else ZERO))
        closing = self._put("closing", total(vintages), bold=True)

        self._sheet.heading(ROWS["step_6"])
        self._put("shared_gap", shared - self._given("engine_shared"))
        self._put("closing_gap", closing - self._given("engine_closing"))
        return Carried(debit, vintages)

    def _vintage(self, years: int, formula: Formula) -> Formula:
        return self._sheet.computed(vintage(years), self._year, formula)


def _write(sheet: YearSheet, rules: SharingRules, year: int, figures: Mapping[Any, Any], before: Carried) -> Carried:
    column = _Year(sheet, rules, year, figures)
    owed = column.owed(before)
    return column.close(owed, column.funding(owed, before), before)


def write_sharing(sheet: YearSheet, given: Mapping[Any, Any], tables: Mapping[str, pd.DataFrame]) -> None:
    """`given` is a fund's row of the table `sharing_rules`."""
    sheet.heading(ROWS["rules"])
    shares = ("financial_share", "technical_share", "minimum_margin", "release_rate")
    rules = SharingRules._make(
        [
            *(sheet.rule(ROWS[name], given[name], RATE) for name in shares),
            sheet.rule(ROWS["legal_minimum_applies"], given["legal_minimum"], COUNT),
            sheet.rule(ROWS["credits_entitlement"], given["credits_entitlement"], COUNT),
            given["levers"].split(),
            bool(given["straight_line"]),
        ]
    )
    years = _engine_figures(given["fund"], tables).iloc[1:].to_dict("index")
    vintages = tables["opening_vintages"]
    due = vintages["due"][vintages["fund"] == given["fund"]]
    # The opening figures stand below the rows that read them, so a first pass gives every row its place.
    _write(sheet, rules, 1, years[1], Carried(ZERO, [ZERO] * len(due)))
    opening = [sheet.given(vintage(number), 0, amount) for number, amount in enumerate(due, 1)]
    sheet.computed(ROWS["closing"], 0, total(opening), bold=True)
    carried = Carried(sheet.given(ROWS["debit"], 0, given["opening_debit"]), opening)
    for year, figures in years.items():
        carried = _write(sheet, rules, year, figures, carried)
