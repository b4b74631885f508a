from datetime import date

import numpy as np
import pytest

from cantonal.behaviour import Behaviour, Case, Contract, Economy, Lives, TaxParameters, Taxpayer, value
from cantonal.errors import InputError

DAY = date(2021, 12, 31)


def saver(age=50, seniority=0, compartment=None, **parameters):
    return Taxpayer(TaxParameters(**parameters), DAY, age, seniority, compartment)


def cells(*amounts):
    return (np.array([[float(amount)]]) for amount in amounts)


@pytest.mark.parametrize(
    ("taxpayer", "income_tax"),
    [
        (saver(seniority=2), 0.128 * 10_000),
        (saver(seniority=2, income_tax_rate=0.11), 0.11 * 10_000),
        (saver(seniority=2, old_premiums=1, income_tax_rate=0.41), 0.35 * 10_000),
        (saver(seniority=5, old_premiums=1), 0.15 * 10_000),
        (saver(seniority=9), 0.075 * 5_400),
        (saver(seniority=9, couple=True), 0.075 * 800),
        (saver(compartment=1), 0),
    ],
)
def test_a_withdrawal_is_taxed_on_its_share_of_the_gain(taxpayer, income_tax):
    assert taxpayer.on_exit(*cells(50_000, 100_000, 80_000)).item() == pytest.approx(1_720 + income_tax)


def test_a_loss_bears_no_tax():
    assert saver().on_exit(*cells(70_000, 70_000, 80_000)).item() == 0


def test_only_the_first_150000_of_premiums_have_the_reduced_rate():
    tax = saver(seniority=9).on_exit(*cells(400_000, 400_000, 300_000)).item()
    assert tax == pytest.approx(17_200 + 0.075 * (50_000 - 4_600) + 0.128 * 50_000)


@pytest.mark.parametrize(
    ("taxpayer", "tax"),
    [
        (saver(compartment=1), 0.3 * 80 + 0.3 * 20),
        (saver(compartment=1, deducted=False), 0.3 * 20),
        (saver(compartment=2), 0.172 * 20),
    ],
)
def test_a_pensions_lump_sum_is_taxed_by_compartment(taxpayer, tax):
    assert taxpayer.on_lump_sum(*cells(100, 80), 120).item() == pytest.approx(tax)


@pytest.mark.parametrize(
    ("taxpayer", "rate"),
    [
        (saver(age=55), 0.4 * 0.472),
        (saver(age=60), 0.3 * 0.472),
        (saver(age=45, compartment=2), 0.5 * 0.472),
        (saver(age=55, compartment=1), 0.27 + 0.4 * 0.172),
        (saver(age=55, compartment=3), 0.27 + 0.101),
    ],
)
def test_an_annuity_is_taxed_by_age_and_compartment(taxpayer, rate):
    assert taxpayer.annuity_rate(120) == pytest.approx(rate)


@pytest.mark.parametrize(
    ("taxpayer", "tax"),
    [
        (saver(), 0.2 * 700_000 + 0.3125 * 147_500),
        (saver(beneficiaries=2), 0.2 * 695_000),
        (saver(beneficiaries=0), 0),
        (saver(age=75, seniority=10), 0.2 * 700_000 + 0.3125 * 147_500),
        (saver(age=75, seniority=2), 0.2 * 569_500),
        (saver(age=75, seniority=10, compartment=1), 0.2 * 969_500),
    ],
)
def test_a_death_benefit_is_taxed_by_beneficiary_and_age(taxpayer, tax):
    assert taxpayer.on_death(*cells(1_000_000, 600_000)).item() == pytest.approx(tax)


def test_the_valuation_nets_each_flow():
    paths = Economy(0.05, (0, 0), (0, 0)).simulate(24, 1, seed=1)
    behaviour = Behaviour(1.0, withdrawals=0.5)
    found = value(Case(Contract(2, 0.0), paths, Lives.of([0, 0]), behaviour, 1000, 1000, saver())).figures()
    tax = 0.3 * 500 * (2 - np.exp(-0.05) - np.exp(-0.1))
    assert [found["tax"], found["value"]] == pytest.approx([tax, 1000 - tax])


def test_rules_are_dated_and_may_be_replaced():
    assert saver(compartment=2, rules={"social_levies": 0.2}).on_exit(*cells(2, 2, 1)).item() == pytest.approx(0.2)
    with pytest.raises(InputError, match="no tax rule 'levies'"):
        saver(rules={"levies": 0.2}).annuity_rate(0)
    with pytest.raises(InputError, match="none for 2015-12-31"):
        Taxpayer(TaxParameters(), date(2015, 12, 31), 50).annuity_rate(0)
