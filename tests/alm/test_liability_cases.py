"""Worked cases, through the steps that the kernel calls."""

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import ProjectionParameters
from cantonal.alm.glide import legal_floor
from cantonal.alm.kernel import accounts, contracts, crediting, decrements, layout, profit_sharing
from cantonal.alm.kernel.layout import END_OUTGO, ENTRY_ITEMS, START_OUTGO
from cantonal.alm.packing.paths import target_rates
from cantonal.alm.parameters import TargetRate
from cantonal.mortality import LifeTable, Mortality
from tests.alm.steps import FIRST, ledger, pack, record, year_at
from tests.support import case, rows, shared


def exact(value):
    return pytest.approx(value, rel=1e-9, abs=1e-9)


def at_rate(rate):
    """Credits `rate` above the guarantee to contracts that claim nothing."""
    return crediting.ProfitAllocation(0.0, float(rate))


def law_of(dynamic_lapses):
    fund, *_ = pack({}, {"products.savings.dynamic_lapses": dynamic_lapses})
    return crediting.lapse_slopes(fund.savings.groups[0])


RULES = record(layout.RULES, largest_lapse_cut=1.0)


@pytest.fixture(scope="module")
def tf0002():
    lx = pd.read_csv(shared("reference/per/tf0002_lx.csv")).iloc[:, 1].to_numpy(float)
    table = LifeTable.period(1 - lx[lx > 0][1:] / lx[lx > 0][:-1])
    return Mortality(table, table)


@pytest.mark.parametrize("row", rows("per/lapse_cases.csv"))
def test_per_lapses(row):
    law = {"rise_full": row.alpha, "rise_start": row.beta, "fall_start": row.gamma, "fall_full": row.delta}
    dynamic = crediting.dynamic_lapse(
        row.served_minus_expected, law_of(law | {"largest_rise": row.rc_max, "largest_fall": -row.rc_min})
    )
    assert (dynamic, decrements.lapse_rate(row.structural + dynamic, 1.0, 1.0)) == exact((row.dynamic, row.total))


def test_the_midpoint_law():
    law = law_of("midpoint")
    for row in rows("canton/dynamic_lapse.csv"):
        dynamic = crediting.dynamic_lapse(row.served_minus_expected, law)
        assert (dynamic, decrements.lapse_rate(row.structural + dynamic, 1.0, 1.0)) == exact(
            (row.exp_dynamic, row.exp_total)
        )
    given, expected = case("alm/rule_cases.csv", "made_lapse")
    for k in range(1, 6):
        assert crediting.dynamic_lapse(-getattr(given, f"target_less_served_{k}"), law) == getattr(
            expected, f"rate_{k}"
        )


@pytest.mark.parametrize("row", rows("per/glide_path_cases.csv"))
def test_glide_paths(row):
    glide, name = ProjectionParameters().glide, row.profile.replace("_alt", "_steep")
    assert legal_floor(glide.paths[name].profile, row.years_to_retirement) == row.legal_min_low_risk
    assert glide.paths[name].low_risk_share(row.years_to_retirement) == exact(row.low_risk)
    for kind, weight in glide.allocation(name, row.years_to_retirement).items():
        assert weight == exact(getattr(row, kind))


def test_accumulation(tf0002):
    years = rows("per/accumulation_runoff.csv")
    point = {
        "product": "per",
        "age": 50,
        "seniority": 1,
        "policies": 1000.0,
        "reserve": 3e7,
        "premium": 600.0,
        "retirement_age": 67,
    }
    law = {
        "rise_full": -0.06,
        "rise_start": -0.02,
        "fall_start": 0.01,
        "fall_full": 0.04,
        "largest_rise": 0.2,
        "largest_fall": 0.04,
    }
    product = {"lapses": (0.02,) * 5 + (0.04,), "exit_fee": (0.01,) * 5 + (0,), "dynamic_lapses": law, "claims": 0}
    product |= {"premium_loading": 0.01, "acquisition": 0.015, "administration": 0.005}
    fund, states, _, _ = pack(point, {"products.per": product}, tf0002)
    for t, row in enumerate(years):
        entries = ledger(3)
        year = year_at(t, expected_rate=row.served_rate - years[min(t + 1, len(years) - 1)].prior_served_minus_expected)
        contracts.open_year(fund, states, year, RULES, entries)
        contracts.credit_year(fund, states, year, at_rate(row.served_rate), entries)
        entry = entries[0]
        penalty = entry["start_other_loadings"] - 0.01 * entry["start_premiums"]
        assert (entry["start_deaths"], entry["start_lapses"] + penalty, penalty) == pytest.approx(
            (row.deaths, row.lapses_gross, row.penalty), rel=1e-9, abs=1e-8
        )
        assert (entry["start_premiums"], entry["start_expenses"], entry["base"]) == exact(
            (row.premiums_gross, row.acquisition_expense, row.base)
        )
        assert (entry["policies"], entry["reserve"]) == exact((row.policies_close, row.pm_close))


@pytest.mark.parametrize("row", rows("per/annuity_factors.csv"))
def test_annuity_factors(row, tf0002):
    options = {
        "single": {},
        "reversion": {"spouse_age": row.spouse_age, "reversion": row.reversion_rate},
        "guaranteed": {"guaranteed_years": row.n_years},
        "stepped": {"step_years": row.n_years, "step_factor": row.step_factor},
    }[row.option]
    options = {name: value if name in ("reversion", "step_factor") else int(value) for name, value in options.items()}
    point = {"product": "madelin", "age": 60, "retirement_age": row.age, "technical_rate": row.technical_rate} | options
    if "spouse_age" in point:
        point["spouse_age"] -= row.age - 60
    fund, *_ = pack(point, {}, tf0002)
    assert fund.annuities.tables[0, layout.RESERVE_HELD, row.age - 60] == exact(row.factor)


def test_an_indexed_annuity_runs_off(tf0002):
    point = {"product": "annuity", "age": 67, "reserve": 1e6, "annuity": 52016.3334403}
    fund, states, _, _ = pack(point, {"products.annuity.indexation": "guaranteed"}, tf0002)
    for t, row in enumerate(rows("per/annuity_runoff.csv")):
        entries, year = ledger(1), year_at(t, inflation=row.inflation)
        contracts.open_year(fund, states, year, RULES, entries)
        contracts.credit_year(fund, states, year, at_rate(row.pb_rate_net), entries)
        entry = entries[0]
        assert (entry["end_instalments"] / 0.99, entry["reserve"]) == exact((row.instalment_gross, row.pm_close))
        assert entry["mortality_result"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("row", rows("per/crediting_cases.csv"))
def test_crediting_levers(row):
    levers = ("income", "profit_sharing_reserve", "margin", "realised_gains")
    rules = {"levers": levers, "minimum_margin": 0, "legal_minimum": False, "reserve_release_rate": 0.15}
    point = {
        "reserve": float(row.base),
        "guaranteed_rate": row.tmg,
        "loading": row.loading,
        "profit_share": row.pb_rate,
    }
    fund, states, assets, strategy = pack(point, {"crediting": rules})
    claims, year, assets.due[5] = states.savings_claims, record(layout.ACCOUNTS), row.ppe_open
    need, income, gains = (row.tmg + row.loading) * row.base, float(row.financial_income), float(row.unrealised_gains)
    used = profit_sharing.gains_for_guarantees(need, row.pb_rate, income, gains)
    aim = crediting.CreditingTarget((income + used) / row.base, row.target_rate, crediting.NO_BONUS, 0.0)
    claims.base[0] = row.base
    entitlement, shortfall, entitled = crediting.set_claims(fund.savings.terms, claims, FIRST, 0, aim)
    position = profit_sharing.Position(
        float(row.base), income + used, gains - used, 0.0, need, entitlement, shortfall, False
    )
    amount = profit_sharing.share_profits(
        position, strategy.rules[0], strategy.levers, assets.due, 1, assets.balances[0], year
    )
    grant, _ = contracts.allot(fund, states, 0, amount, entitled, shortfall)
    served = row.tmg + crediting.profit_rate(claims.entitled[0], claims.aim[0], grant)
    realised = used + year["gains_for_target"]
    assert (served, assets.due.sum(), realised) == exact((row.served_rate, row.ppe_close, row.gains_realised))
    assert income + realised - served * row.base - assets.due.sum() + row.ppe_open == exact(row.insurer_margin)


def test_the_legal_account():
    given, expected = case("alm/accounts_year1.csv", "pb_account")
    rules = record(layout.RULES, financial_share=0.85, technical_share=0.9, legal_minimum=True, reserve_years=8)
    technical = expected.technical_balance.expected
    assert profit_sharing.policyholder_account(given.financial_balance, technical, rules) == expected.pb_legal
    contract, year = given.pb_contract - given.technical_interest, record(layout.ACCOUNTS)
    position = profit_sharing.Position(
        1e5, given.financial_balance, 0.0, technical, given.technical_interest, contract, 0.0, False
    )
    profit_sharing.share_profits(position, rules, np.arange(1), np.zeros(12), 1, record(layout.BALANCES), year)
    assert year["shared_with_policyholders"] == expected.pb_net


@pytest.mark.parametrize("name", ["made_margin_capped", "made_margin_none"])
def test_margin_give_up(name):
    given, expected = case("alm/rule_cases.csv", name)
    rules, year = record(layout.RULES, minimum_margin=given.minimum_margin, reserve_years=8), record(layout.ACCOUNTS)
    position = profit_sharing.Position(
        given.amc, given.financial_income, 0.0, 0.0, 0.0, given.pb, given.pb + given.shortfall, False
    )
    profit_sharing.share_profits(
        position, rules, np.array([layout.INCOME, layout.MARGIN]), np.zeros(12), 1, record(layout.BALANCES), year
    )
    assert year["margin_given_up"] == expected.give_up


def test_the_reserve_is_released_in_eighths():
    due = np.zeros(25)
    for year, row in enumerate(rows("alm/ppe_straight_line.csv"), 1):
        released = due[year]
        profit_sharing.release(due, year, 8, released)
        released += profit_sharing.endow(due, year, 8, float(row.endowment_eur), True)
        assert (released, due.sum()) == pytest.approx(
            (row.expected_release_eur, row.expected_closing_eur), abs=row.tolerance_eur
        )


def test_the_target_rate():
    given, expected = case("alm/rule_cases.csv", "target_2018")
    prices = (1 + np.array([[given.oat10_previous, given.oat10]]))[..., None] ** -np.arange(11.0)
    assert (
        target_rates(TargetRate(coefficient=given.coefficient, spread=given.spread), prices, np.ones((1, 2)))[0, 1]
        == expected.target
    )


@pytest.mark.parametrize("name", ["roll_2018", "roll_2019"])
def test_revaluation_net_of_social_levies(name):
    given, expected = case("alm/liability_roll.csv", name)
    fund, states, _, _ = pack({"reserve": expected.pm_pre.expected}, {"products.savings.social_levy": given.levy_rate})
    savings, entries = fund.savings, np.zeros(2, layout.ENTRY)
    states.savings_claims.base[0] = expected.pm_pre.expected
    rate = at_rate(given.gross_credit / expected.pm_pre.expected)
    crediting.credit_euros(savings.terms, states, savings.groups[0], FIRST, year_at(0), rate, entries[0])
    assert (entries["social_levies"][0], entries["reserve"][0]) == (expected.levy, expected.closing_pm)


@pytest.mark.parametrize("name", ["box_2018", "box_2019"])
def test_the_years_net_cash_flow(name):
    given, expected = case("alm/cash_box.csv", name)
    income = given.bond_income + given.equity_income + given.property_income + given.cash_income
    balances = record(layout.BALANCES, cash=income - given.prior_tax - given.prior_levy)
    expenses = given.acquisition + given.administration + given.claims + given.investment
    entries = np.array(
        [record(layout.ENTRY, start_premiums=given.premiums, start_lapses=given.benefits, start_expenses=expenses)]
    )
    accounts.settle_opening_flows(entries, entries[:0], balances, record(layout.ACCOUNTS))
    assert balances["cash"] == expected.box


@pytest.mark.parametrize("name", ["flows_2018", "flows_2019"])
def test_what_the_best_estimate_counts(name):
    given, expected = case("alm/present_values.csv", name)
    entry = record(
        layout.ENTRY,
        start_premiums=given.premiums,
        start_lapses=given.benefits,
        end_expenses=given.expenses,
        social_levies=given.levy,
    )
    assert np.array([entry[item] for item in ENTRY_ITEMS]) @ (START_OUTGO + END_OUTGO) == expected.bel_flow
