"""Sections on books that the sample does not have, and the sentences of the studies."""

from dataclasses import replace

import pandas as pd
import pytest

from cantonal.canton.sheet import holdings
from cantonal.canton.statements import balance_sheets
from cantonal.messages import say
from cantonal.reporting.sections.canton import _balance_sheet
from cantonal.reporting.sections.quality import _profiles
from cantonal.reporting.studies.actions import with_future_annuities
from cantonal.reporting.studies.orsa_words import against_limit, rules_in_words
from cantonal.reporting.studies.plan_labels import VOLUMES


@pytest.fixture(scope="module")
def books(sample):
    """With a cap bought out of equity, and a business that is valued elsewhere and partly reinsured."""
    plain = sample.portfolio
    items = {"statutory_provisions": 2e6, "statutory_reinsurance": 3e6}
    other = pd.DataFrame({"business": "P", "line": "other_life", "item": list(items), "amount": list(items.values())})
    cap = {"id": "CAP", "kind": "cap", "notional": 1e7, "strike": 0.04, "maturity": 5.0, "counterparty": "Bank"}
    options = pd.DataFrame([cap | {"rating": "A", "book_value": 4e5, "market_value": 5e5}])
    sheet = plain.balance_sheet
    sheet = sheet.assign(amount=sheet["amount"] + 1.4e6 * (sheet["item"] == "own_funds"))
    placed = {name: getattr(plain, name).assign(fund="general") for name in ("model_points", "bonds", "assets")}
    return replace(
        plain,
        other_business=other.assign(fund="general"),
        derivatives=options.assign(fund="general"),
        balance_sheet=sheet.assign(fund="general"),
        **placed,
    )


def test_a_funds_statement_balances_with_options_and_reinsurance_and_so_do_its_targets(books):
    sheets = balance_sheets(books, 0 * holdings(books, ["general"]))
    table = _balance_sheet("general", sheets)
    assets, liabilities = (table.rows.iloc[row] for row in table.bold_rows)
    assert assets["book_value"] == pytest.approx(liabilities["book_value"], abs=1)
    assert assets["target_book_value"] == pytest.approx(assets["book_value"])
    units = books.model_points["unit_linked"].sum()
    assert assets["market_value"] == pytest.approx(books.market_value() - units)


def test_contracts_on_no_life_are_not_drawn_by_age(books):
    products = pd.DataFrame({"name": ["savings"], "kind": ["savings"], "has_insured": [False]})
    amounts = _profiles(replace(books, products=products))[0].draw.args[0]
    assert list(amounts) == ["Madelin", "Article 83"]


def test_rules_are_named_as_seen_from_the_close():
    path = [
        {"year": year, "valuation_date": f"{2025 + year}-09-30", "regime": regime}
        for year, regime in enumerate(["2015", "2015", "2027"])
    ]
    assert rules_in_words(path[:2])[0] == "Every year is under the rules in force."
    assert "the first under the rules of the 2027 review" in rules_in_words(path)[0]


def test_the_orsa_does_not_give_the_name_of_statutory_equity_to_a_part_of_it():
    assert "capitalisation reserve aside" in VOLUMES["statutory_equity"][0][0]


@pytest.mark.parametrize(
    ("lowest", "limit", "words"),
    [
        (1.31, 1.3, "The company's own limit of 130% is met. The SCR is covered on every path."),
        (0.99, 1.3, "The company's own limit of 130% is breached. The SCR is then not covered."),
        (1.1, 1.0, "The SCR is covered on every path."),
    ],
)
def test_the_lowest_ratio_is_set_against_the_limit_and_the_scr(lowest, limit, words):
    assert say(against_limit(lowest, limit), "en") == words


def test_future_annuities_are_shown_with_the_savings_that_buy_them():
    rows = pd.DataFrame(
        [("per", "PERIN", "annuity", -2.0), ("per", "PERIN", "euro", 29.0), ("general", "RENTE", "annuity", 41.0)],
        columns=["fund", "product", "line", "base"],
    )
    assert with_future_annuities(rows)[["line", "base"]].to_numpy().tolist() == [["euro", 27.0], ["annuity", 41.0]]
