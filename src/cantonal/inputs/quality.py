"""The data-quality suite: rules that tie columns and tables together, run by Great Expectations."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import PENSIONS, in_fund
from cantonal.errors import Fault, InputError
from cantonal.inputs.portfolio_columns import LIABILITY_ITEMS
from cantonal.inputs.table import Warn

_MOST_ROWS = 10


@dataclass(frozen=True, eq=False)
class Rule:
    """`broken` marks the rows of `table` that break the rule. A rule that is not `blocking` gives a warning."""

    table: str
    column: str
    expectation: str
    broken: pd.Series
    blocking: bool = True
    detail: str = ""


def _model_point_rules(points: pd.DataFrame, given: pd.DataFrame) -> Iterator[Rule]:
    def rule(column: str, expectation: str, broken: pd.Series, blocking: bool = True) -> Rule:
        return Rule("model_points", column, expectation, broken, blocking)

    annuity, pension = points["product"] == "annuity", points["product"].isin(PENSIONS)
    floors = points["death_floor"] | points["accumulation_floor"]
    no_age = pd.Series(given["retirement_age"].isna().to_numpy() if "retirement_age" in given else True, points.index)
    yield rule(
        "annuity",
        "an annuity in payment has a yearly amount",
        annuity & (points["annuity"] <= 0) & (points["reserve"] > 0),
    )
    yield rule("annuity", "only the product annuity has a yearly amount", ~annuity & (points["annuity"] > 0))
    yield rule("unit_linked", "an annuity in payment has no units", annuity & (points["unit_linked"] > 0))
    yield rule("premium", "an annuity in payment has no premium", annuity & (points["premium"] > 0))
    yield rule("death_floor", "an annuity in payment has no floor", annuity & (floors | points["guaranteed_table"]))
    yield rule(
        "technical_rate",
        "a PER's technical rate is at most 0%",
        (points["product"] == "per") & (points["technical_rate"] > 0),
    )
    yield rule("glide_path", "only a pension contract has a glide path", ~pension & (points["glide_path"] != ""))
    yield rule("benefit_base", "a floor has a benefit base", floors & (points["benefit_base"] <= 0))
    yield rule("seniority", "seniority does not exceed age", points["seniority"] > points["age"])
    yield rule("retirement_age", "a pension contract has a retirement age (65 is assumed)", pension & no_age, False)
    late = pension & (points["age"] > points["retirement_age"])
    yield rule("retirement_age", "savers have not passed their retirement age (they retire at once)", late, False)
    high = points["guaranteed_rate"] > 0.035
    yield rule("guaranteed_rate", "guarantees are within 3.5%, the legal cap for new contracts", high, False)


def _asset_rules(bonds: pd.DataFrame, assets: pd.DataFrame) -> Iterator[Rule]:
    cash = assets["class"] == "cash"
    yield Rule("bonds", "maturity", "no bond has matured", bonds["maturity"] <= 0)
    yield Rule("bonds", "maturity", "no bond runs for more than 120 years", bonds["maturity"] > 120)
    price = bonds["market_value"] / bonds["nominal"]
    yield Rule("bonds", "market_value", "prices lie between 10% and 250% of nominal", ~price.between(0.1, 2.5), False)
    for column in ("book_value", "market_value"):
        yield Rule("assets", column, "only cash may be negative", ~cash & (assets[column] < 0))
    differs = (assets["book_value"] - assets["market_value"]).abs() > 0.01
    yield Rule("assets", "market_value", "cash has the same book and market value", cash & differs)
    yield Rule("assets", "impairment", "cash has no impairment", cash & (assets["impairment"] > 0))
    yield Rule(
        "assets", "duration", "a bond fund has a duration", (assets["class"] == "bond_fund") & assets["duration"].isna()
    )


def _balance_rules(portfolio: Portfolio, tolerance: float) -> Iterator[Rule]:
    sheet = portfolio.balance_sheet
    yield Rule(
        "balance_sheet",
        "amount",
        "only own funds may be negative",
        (sheet["item"] != "own_funds") & (sheet["amount"] < 0),
    )
    vintage = (sheet["item"] == "profit_sharing_reserve") & (sheet["year"] > portfolio.valuation_date.year)
    yield Rule("balance_sheet", "year", "no vintage lies in the future", vintage)
    tables = (portfolio.model_points, portfolio.bonds, portfolio.assets, sheet)
    placed = all((table["fund"] != "").all() for table in tables)
    for fund in portfolio.funds if placed and len(portfolio.funds) > 1 else [None]:
        points, bonds, assets, items = (table if fund is None else in_fund(table, fund) for table in tables)
        held = bonds["book_value"].sum() + assets["book_value"].sum() + portfolio.item("other_assets", fund)
        owed = points["reserve"].sum() + sum(portfolio.item(name, fund) for name in LIABILITY_ITEMS)
        blamed = [*items.index[items["item"] == "own_funds"], *items.index, 0][0]
        broken = pd.Series({blamed: abs(held - owed) > max(1.0, tolerance * abs(held))})
        detail = f"book assets are {held:,.2f} and book liabilities {owed:,.2f}, a gap of {held - owed:,.2f}"
        name = "the balance sheet" if fund is None else f"the balance sheet of fund {fund}"
        yield Rule("balance_sheet", "amount", f"{name} balances", broken, detail=detail)


def _rules(portfolio: Portfolio, given: Mapping[str, pd.DataFrame], tolerance: float) -> Iterator[Rule]:
    points, flows = portfolio.model_points, portfolio.cash_flows
    yield Rule("model_points", "id", "there is at least one model point", pd.Series([points.empty]))
    for name in ("model_points", "bonds", "assets"):
        yield Rule(name, "id", "ids are unique", getattr(portfolio, name)["id"].duplicated())
    yield from _model_point_rules(points, given["model_points"])
    yield from _asset_rules(portfolio.bonds, portfolio.assets)
    yield from _balance_rules(portfolio, tolerance)
    if len(flows):
        in_euros = points["id"][
            (points["product"] != "annuity") & (points["unit_linked"] == 0) & (points["premium"] == 0)
        ]
        expectation = "cash flows belong to a model point in accumulation, without units or premium"
        yield Rule("cash_flows", "id", expectation, ~flows["id"].isin(in_euros))
        yield Rule("cash_flows", "year", "a model point has one row a year", flows.duplicated(["id", "year"]))


def _validate(rules: list[Rule]) -> list[tuple[int, list[int]]]:
    """For each rule, how many rows break it, and the first few of them."""
    import great_expectations as gx  # slow to import, and needed by this stage alone

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = {"globally": False}
    definition = (
        context.data_sources.add_pandas("inputs")
        .add_dataframe_asset("rules")
        .add_batch_definition_whole_dataframe("all")
    )
    kept = pd.DataFrame({str(number): ~rule.broken for number, rule in enumerate(rules)})
    suite = gx.ExpectationSuite(
        "portfolio", [gx.expectations.ExpectColumnValuesToBeInSet(column=name, value_set=[True]) for name in kept]
    )
    outcome = definition.get_batch({"dataframe": kept}).validate(suite)
    results = {int(each.expectation_config.kwargs["column"]): each.result for each in outcome.results}
    return [(results[n]["unexpected_count"], results[n]["partial_unexpected_index_list"]) for n in range(len(rules))]


def check_quality(
    portfolio: Portfolio, given: Mapping[str, pd.DataFrame], tolerance: float, warn: Warn
) -> pd.DataFrame:
    """Run the suite; `given` holds the tables as read, which know their files and rows. Raises what is blocking."""
    rules, faults, report = list(_rules(portfolio, given, tolerance)), [], []
    for rule, (count, positions) in zip(rules, _validate(rules), strict=True):
        table = given[rule.table]
        rows = [int(table.index[position]) if position < len(table) else None for position in positions[:_MOST_ROWS]]
        detail = rule.detail or (f"{count} rows, the first being row {rows[0]}" if count else "")
        report.append((rule.table, rule.expectation, count == 0, rule.blocking, detail))
        if count and rule.blocking:
            cause = f"expected that {rule.expectation}" + (f", but {rule.detail}" if rule.detail else "")
            faults += [Fault(cause, table.attrs.get("file"), row, rule.column) for row in rows]
            if count > len(rows):
                faults.append(
                    Fault(f"and {count - len(rows)} more rows likewise", table.attrs.get("file"), column=rule.column)
                )
        elif count:
            warn(f"{rule.table}, column {rule.column}: expected that {rule.expectation}; not so in {detail}")
    if faults:
        raise InputError(faults)
    return pd.DataFrame(report, columns=["table", "check", "passed", "blocking", "detail"])
