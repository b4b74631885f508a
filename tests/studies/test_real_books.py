"""Studies of an invented insurer with named products, tables of assumptions, funds and hedges."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters, longevity_costs
from cantonal.alm.look_through import contents
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.inputs.portfolio.edited_books import check_choices, check_edited
from cantonal.inputs.portfolio.products import overruled_keys
from cantonal.market import Market
from cantonal.parameters.keys import differences, with_values
from cantonal.solvency import SolvencyParameters
from cantonal.studies import ActionsSettings, Sensitivity, SensitivitySettings, with_moves
from cantonal.studies.actions.policies import parameters_of, policy_of
from cantonal.workspace.studies.files import read_settings
from tests.alm.books import CURVE, DATE, MORTALITY, gompertz, in_cash, real_book, wild
from tests.support import ROOT

HORIZON = 12
PRODUCTS = pd.DataFrame(
    [
        ("Plain", "savings", np.nan, np.nan, ""),
        ("Tabled", "savings", 0.004, 0.008, "OWN"),
        ("Keyed", "savings", 0.009, np.nan, ""),
        ("V1.2", "per", 0.003, 0.007, ""),
        ("annuity", "annuity", 0.006, np.nan, "OWN"),
    ],
    columns=["name", "kind", "administration", "loading", "life_table"],
)
KEYS = {"products.Keyed": {"administration": 0.005, "lapses": [0.04]}, "products.annuity.pricing_table": "OWN"}
PUT = {"id": "new", "kind": "equity_put", "notional": 100, "strike": "90 %", "maturity": 2}
PUT |= {"counterparty": "Bank", "rating": "A"}


def case_of(books, changes=None):
    mortality = replace(MORTALITY, tables={"OWN": gompertz(2e-5)})
    parameters = ProjectionParameters(horizon=HORIZON).changed(changes or {})
    books = books.with_products(parameters.products)
    return Case(books, Market(DATE, CURVE, CURVE), wild(1, 8, HORIZON), mortality, parameters, SolvencyParameters())


@pytest.fixture(scope="module")
def named():
    """A model point for each source of a value: the kind, the table, the parameters, and the point itself."""
    books = in_cash(
        {"product": "Plain"},
        {"product": "Tabled", "loading": np.nan},
        {"product": "Tabled", "loading": 0.002, "commission": 0.001},
        {"product": "Keyed"},
        {"product": "V1.2", "loading": np.nan},
        {"product": "annuity", "age": 70, "annuity": 60.0},
        own_funds=500.0,
    )
    lapses = pd.DataFrame({"product": "Tabled", "seniority": [0, 8], "total": [0.02, 0.06], "partial": 0.01})
    return case_of(replace(books, products=PRODUCTS, lapses=lapses), KEYS)


@pytest.fixture(scope="module")
def invested():
    return case_of(real_book(3))


def after(case, *changes):
    """As the study does it."""
    sensitivity = Sensitivity(name="test", changes=changes)
    keys = sensitivity.parameter_changes({"projection": case.projection}, case.portfolio)
    moved = with_moves(case.changed(keys), sensitivity, case.scenarios)
    for change in sensitivity.changes:
        check_choices(case.portfolio, change.source, change.where)
    check_edited(case.portfolio, moved.portfolio, 1e-9)
    return moved


def shipped(name, file="sensitivities"):
    settings = read_settings(ROOT, f"studies/{file}.yaml", SensitivitySettings, {"only": [name]})
    return settings.chosen[0].changes


def by_product(case, key):
    return {
        name: getattr(each, key, None) for name, each in case.portfolio.assumptions(case.projection.products).items()
    }


@pytest.mark.parametrize(
    ("chosen", "reached"),
    [
        ("*", ["Plain", "Tabled", "Keyed", "V1.2", "annuity"]),
        ("savings", ["Plain", "Tabled", "Keyed"]),
        *((name, [name]) for name in PRODUCTS["name"]),
    ],
)
@pytest.mark.parametrize("operation", [{"multiply": 2}, {"add": 0.001}, {"set": 0.01}])
def test_a_products_key_moves_once_from_the_value_that_holds(named, chosen, reached, operation):
    before = {"Plain": 0.002, "Tabled": 0.004, "Keyed": 0.005, "V1.2": 0.003, "annuity": 0.006}
    new = {
        name: operation.get("set", before[name] * operation.get("multiply", 1) + operation.get("add", 0))
        for name in reached
    }
    moved = after(named, {"key": f"projection.products.{chosen}.administration"} | operation)
    assert by_product(moved, "administration") == pytest.approx(before | new)


def test_changes_to_one_product_and_to_all_compound(named):
    keys = (f"projection.products.{chosen}.administration" for chosen in ("Plain", "*"))
    moved = after(named, *({"key": key, "multiply": 2} for key in keys))
    assert by_product(moved, "administration")["Plain"] == pytest.approx(0.008)


def test_the_shipped_lapse_stress_moves_tables_and_parameters(named):
    moved = after(named, *shipped("Lapses +50%"))
    assert moved.portfolio.lapses[["total", "partial"]].to_numpy().ravel() == pytest.approx([0.03, 0.015, 0.09, 0.015])
    lapses = by_product(moved, "lapses")
    assert [lapses[name][0] for name in ("Plain", "Keyed", "V1.2")] == pytest.approx([0.045, 0.06, 0.03])
    assert after(named, {"key": "projection.products.Keyed.lapses", "add": 0.01}).portfolio.lapses.equals(
        named.portfolio.lapses
    )


def test_a_products_key_also_moves_the_points_that_give_their_own(named):
    points = after(named, {"key": "projection.products.*.loading", "add": 0.001}).portfolio.model_points
    assert points["loading"].tolist() == pytest.approx([0.001, 0.009, 0.003, 0.001, 0.008, 0.001])
    moved = after(named, {"key": "projection.products.Tabled.commission", "add": 0.002})
    assert (by_product(moved, "commission")["Tabled"], moved.portfolio.model_points["commission"][2]) == (0.002, 0.003)


def test_an_empty_cell_starts_from_what_stood_in_for_it(named):
    moved = after(
        named,
        {"key": "products.administration", "multiply": 2, "where": {"name": ["Plain", "Tabled"]}},
        {"key": "products.commission", "add": 0.002},
        {"key": "products.loading", "add": 0.001, "where": {"kind": "per"}},
        {"key": "products.participating", "set": False, "where": {"name": "Plain"}},
        {"key": "model_points.commission", "multiply": 2, "where": {"product": "Tabled"}},
    )
    points = moved.portfolio.model_points
    assert [by_product(moved, "administration")[name] for name in ("Plain", "Tabled", "V1.2")] == [0.004, 0.008, 0.003]
    assert points["commission"][1:3].tolist() == [0.004, 0.002]
    assert points["loading"][4] == pytest.approx(0.008)
    assert [name for name, shares in by_product(moved, "participating").items() if not shares] == ["Plain"]


@pytest.mark.parametrize("where", [{"product": "per"}, {"kind": "per"}, {"product": "V1.2"}])
def test_points_are_chosen_by_name_or_by_kind(named, where):
    moved = after(named, {"key": "model_points.loading", "set": 0.015, "where": where})
    assert moved.dry_run().portfolio.model_points["loading"].tolist() == [0, 0.008, 0.002, 0, 0.015, 0]


def test_lapses_and_other_business_are_edited_as_any_table(named, invested):
    moved = after(named, {"key": "lapses.total", "add": 0.01, "where": {"product": "savings", "seniority": 8}})
    assert moved.portfolio.lapses["total"].tolist() == pytest.approx([0.02, 0.07])
    moved = after(invested, {"key": "other_business.amount", "multiply": 1.1, "where": {"item": "best_estimate"}})
    assert moved.portfolio.given("best_estimate") == pytest.approx(2 * 616)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"key": "projection.products.Plane.claims", "set": 0}, "no such product; there are .*Plain"),
        ({"key": "projection.products.Plain.last_rate", "add": 0.01}, "needs a number"),
        ({"key": "projection.products.annuity.lapses", "set": [0.1]}, "no such key"),
        ({"key": "projection.products.Tabled.lapses", "set": [0.1, 0.2]}, "the table lapses gives"),
        ({"key": "projection.products.Tabled.loading", "multiply": 20}, "Tabled.loading.*0.1"),
        ({"key": "products.administration", "multiply": 2}, "Keyed.administration wins"),
        ({"key": "products.lapses", "multiply": 2}, "has no column"),
        ({"key": "lapses.total", "multiply": 20}, "at most 1"),
        ({"key": "other_business.amount", "multiply": 2}, "no table other_business"),
        ({"key": "model_points.kind", "set": "per"}, "cannot change"),
        ({"key": "model_points.loading", "set": 0, "where": {"kind": "pre"}}, "has the kind 'pre'"),
        ({"key": "assets.spread", "add": 0.01, "where": {"issuer_type": "state"}}, "has the issuer_type"),
        ({"key": "derivatives.held", "multiply": 0}, "no such option"),
        ({"key": "derivatives.held", "multiply": 2}, "at most 1"),
        ({"key": "derivatives.notional", "multiply": 2}, "cannot be changed"),
        ({"key": "derivatives.bought", "set": PUT | {"notional": -5}}, "only bought options"),
        ({"key": "derivatives.bought", "set": PUT | {"kind": "swap"}}, "new option's kind"),
        ({"key": "derivatives.bought", "set": PUT | {"kind": "payer_swaption", "strike": 0.03}}, "needs the tenor"),
        ({"key": "derivatives.bought", "set": PUT | {"maturity": "2020-01-01"}}, "maturity: is not within"),
        ({"key": "derivatives.bought", "set": PUT | {"rating": None}}, "needs its rating"),
        ({"key": "derivatives.bought", "set": PUT | {"strik": 1}}, "has no 'strik'"),
        ({"key": "derivatives.bought", "set": PUT | {"fund": "other"}}, "no fund 'other'"),
        ({"key": "derivatives.bought", "set": PUT | {"market_value": 1e6}}, "6,500 of cash"),
    ],
)
def test_a_change_that_cannot_reach_what_it_names_is_refused(named, change, cause):
    with pytest.raises((InputError, ValueError), match=cause):
        after(named, change)


def test_a_close_is_told_of_a_key_that_its_tables_overrule(named):
    products = named.projection.changed({"products.*.administration": 0.001, "products.savings.lapses": [0.1]}).products
    assert sorted(text.partition(":")[0] for text in overruled_keys(named.portfolio, products)) == [
        "projection.products.annuity.administration does not reach annuity",
        "projection.products.per.administration does not reach V1.2",
        "projection.products.savings.administration does not reach Tabled",
        "projection.products.savings.lapses does not reach Tabled",
    ]
    assert list(overruled_keys(named.portfolio, named.projection.products)) == []


@pytest.mark.parametrize(
    "entries",
    [
        {"Keyed": {"administration": 0.001, "lapses": [0.04]}},
        {"Keyed": {}},
        {"V1.2": {"claims": 0.1}},
        {"New": {"kind": "per"}},
    ],
)
def test_differences_lead_from_one_set_of_named_products_to_another(named, entries):
    old = named.projection
    new = with_values(old, {("products", name): keys for name, keys in entries.items()})
    assert old != new == with_values(old, differences(old, new))
    assert with_values(new, differences(new, old)) == old


def test_an_action_reaches_named_products_or_is_refused(named):
    def space(key, **options):
        return ActionsSettings(standard=[], others=[{"key": f"projection.products.{key}", **options}]).space(named)

    policy = policy_of(space("savings.administration", range=[0.001, 0.007], steps=2), (1,), named.projection)
    chosen = replace(named, projection=parameters_of(policy, named.projection))
    assert by_product(chosen, "administration") == by_product(named, "administration") | dict.fromkeys(
        ["Plain", "Tabled", "Keyed"], 0.007
    )
    policy = policy_of(space("Plain.capital_years", range=[1, 3]), (2,), named.projection)
    assert json.loads(policy) == {"products.Plain.capital_years": 3}
    with pytest.raises(InputError, match="the table lapses gives it"):
        space("Tabled.lapses", values=[[0.01], [0.02]])


def test_death_rates_reach_a_products_table_but_not_its_prices(named):
    moved = after(named, {"key": "life_table.q", "multiply": 0.8})
    factors = {f"products.{kind}.mortality_factor": 0.8 for kind in ("savings", "per", "annuity")}
    expected = replace(named, projection=named.projection.changed(factors)).dry_run().lines["best_estimate"]
    assert moved.dry_run().lines["best_estimate"].tolist() == pytest.approx(expected.tolist(), rel=1e-9)
    assert moved.mortality.named("OWN") is named.mortality.named("OWN")


def test_a_trend_as_large_as_the_standard_shock_costs_as_much_on_a_products_table(named):
    adverse = named.mortality.best_estimate.scaled(0.8)
    costs = longevity_costs(named.portfolio, named.scenarios, named.mortality, named.projection, adverse)
    assert costs["trend_cost"] == pytest.approx(costs["standard_cost"], rel=1e-6)
    assert costs["trend_cost"] > 1


def values(case, table="assets"):
    lines = getattr(case.portfolio, table)
    return lines[lines["fund"] == "general"].set_index("id")["market_value"]


def test_prices_move_funds_by_their_contents(invested):
    moved = after(invested, {"key": "prices.equity", "multiply": 0.5}, {"key": "prices.property", "multiply": 0.9})
    assert values(moved)[["mixed", "bricks", "opaque"]].tolist() == pytest.approx([340 * 0.8, 81, 35])
    mixed = contents(moved.portfolio)[moved.portfolio.assets["id"] == "mixed"]
    assert mixed["equity"].tolist() == pytest.approx([0.25, 0.25])


def test_a_fall_in_equities_revalues_puts_alone(invested):
    scenarios = invested.scenarios

    def put(index):
        return (scenarios.deflator[:, 2] * np.maximum(1.3 - index * scenarios.equity[:, 2], 0)).mean()

    ratios = values(after(invested, {"key": "prices.equity", "multiply": 0.75}), "derivatives")
    ratios /= values(invested, "derivatives")
    assert ratios.tolist() == pytest.approx([1, 1, 1, 1, put(0.75) / put(1)])


def test_spreads_move_the_chosen_bonds_within_funds_and_no_option(invested):
    inside = invested.portfolio.look_through.assign(issuer_type=["corporate", "sovereign", *["corporate"] * 3])
    before = replace(invested, portfolio=replace(invested.portfolio, look_through=inside))
    moved = after(
        before,
        {"key": "assets.spread", "add": 0.01, "where": {"issuer_type": "corporate"}},
        {"key": "bonds.spread", "add": 0.01},
    )
    fall = 1 - ((1 + CURVE.spot(2)) / (1.01 + CURVE.spot(2))) ** 2
    assert values(moved)["mixed"] == pytest.approx(340 * (1 - 0.25 * fall))
    assert (values(moved) < values(before)).sum() == 2  # with the bond fund
    assert moved.portfolio.derivatives.equals(before.portfolio.derivatives)


def test_an_id_chooses_the_lots_and_the_cantons_part_of_a_line(invested):
    bonds = invested.portfolio.bonds.copy()
    bonds.loc[:3, "id"] = ["X", "X/per", "X#2", "XY"]
    bonds.loc[:2, "security"] = ["X", "", "X"]
    before = replace(invested, portfolio=replace(invested.portfolio, bonds=bonds))
    moved = after(before, {"key": "bonds.rating", "set": "BB", "where": {"id": "X"}}).portfolio.bonds
    assert moved["id"][moved["rating"] == "BB"].tolist() == ["X", "X/per", "X#2"]


def test_new_quotes_revalue_the_options_that_are_held(invested):
    wilder = replace(invested, scenarios=wild(1, 8, HORIZON, size=1.5))
    sensitivity = Sensitivity(name="test", changes=[{"key": "equity_options.volatility", "multiply": 1.5}])
    put, wilder_put = (
        (each.deflator[:, 2] * np.maximum(1.3 - each.equity[:, 2], 0)).mean()
        for each in (invested.scenarios, wilder.scenarios)
    )
    moved = with_moves(wilder, sensitivity, invested.scenarios)
    assert values(moved, "derivatives")["put"] == pytest.approx(40 * wilder_put / put)


@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_sale_brings_cash_and_its_gain_is_the_first_years_income(named, kept):
    hedged = after(named, {"key": "derivatives.bought", "set": PUT | {"market_value": 30}})

    def sold(book_value):
        """Own funds make up for the book value, so that both cases hold the same cash."""
        sheet = hedged.portfolio.balance_sheet.assign(amount=470.0 + book_value)
        options = hedged.portfolio.derivatives.assign(book_value=book_value)
        case = replace(hedged, portfolio=replace(hedged.portfolio, derivatives=options, balance_sheet=sheet))
        return after(case, {"key": "derivatives.held", "multiply": kept, "where": {"id": "new"}})

    gaining = sold(10.0)
    assert gaining.portfolio.assets["market_value"].sum() == pytest.approx(6500 - 30 * kept)
    assert gaining.portfolio.market_value() == pytest.approx(6500)
    runs = [each.project() for each in (gaining, sold(30.0))]
    incomes = [run.accounts["financial_income"][1] for run in runs]
    assert incomes[0] - incomes[1] == pytest.approx(20 * (1 - kept) + 20 * kept / 2)
    assert runs[0].accounting_gap < 1e-9


def test_an_option_is_bought_out_of_cash_at_its_value_on_the_scenarios(named):
    scenarios = named.scenarios
    price = 100 * (scenarios.deflator[:, 2] * np.maximum(0.9 - scenarios.equity[:, 2], 0)).mean()
    hedged = after(named, {"key": "derivatives.bought", "set": PUT})
    assert hedged.portfolio.derivatives.loc[0, ["book_value", "market_value"]].tolist() == pytest.approx([price] * 2)
    assert hedged.portfolio.assets["book_value"].sum() == pytest.approx(6500 - price)
    undone = after(hedged, {"key": "derivatives.held", "multiply": 0})
    assert undone.project().pvfp == pytest.approx(named.project().pvfp, rel=1e-9)
    with pytest.raises(InputError, match="would break this"):
        after(hedged, {"key": "derivatives.bought", "set": PUT})
