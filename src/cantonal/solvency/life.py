"""The life shocks (Art. 137 to 143), each on the model points whose best estimate it raises."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, ProjectionParameters, Stress
from cantonal.arrays import Floats, Ints
from cantonal.solvency.parameters import Life
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Shock, Valuation, of_points

_SHADOW = 2.0**-40
"""A shadow's size beside its model point: too small to move the fund, and a power of two, so scaling is exact."""
_AMOUNTS = ("policies", "reserve", "unit_linked", "annuity", "benefit_base")
_ROUNDING = 1e-9
_PAID_UP = "paid_up"


def point_stresses(regime: Regime) -> dict[str, tuple[str, float]]:
    """For each shock that is tested point by point: the field of `Stress` that it sets, and its value."""
    return {
        "mortality": ("mortality_factor", 1 + regime["mortality"]),
        "longevity": ("mortality_factor", 1 - regime["longevity"]),
        "catastrophe": ("first_year_deaths", regime["catastrophe"]),
        "lapse_up": ("lapse_factor", 1 + regime["lapse_up"]),
        "lapse_down": ("lapse_factor", 1 - regime["lapse_down"]),
    }


def surrender_values(portfolio: Portfolio, parameters: ProjectionParameters) -> Floats:
    """What each model point would receive on surrender or transfer today. Annuities have no such right."""
    points = portfolio.model_points
    values = np.zeros(len(points))
    for name, mine in _accounts_by_product(points):
        fees = np.array(getattr(parameters.products, name).exit_fee)
        fee = fees[np.minimum(points["seniority"].to_numpy(int)[mine], len(fees) - 1)]
        values[mine] = (points["reserve"] + points["unit_linked"]).to_numpy()[mine] * (1 - fee)
    return values


def _accounts_by_product(points: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    return ((name, (points["product"] == name).to_numpy()) for name in points["product"].unique() if name != "annuity")


def _with_shadows(portfolio: Portfolio, rows: Ints, paid_up: Any) -> Portfolio:
    """The portfolio, followed by a minute copy of each of the model points `rows`."""
    points = portfolio.model_points
    flows = portfolio.cash_flows
    shadows = points.iloc[rows].reset_index(drop=True)
    ids = pd.DataFrame({"id": shadows["id"], "shadow": [f"\n{number}" for number in range(len(rows))]})
    shadows = shadows.assign(
        id=ids["shadow"], premium=shadows["premium"] * ~paid_up, **{name: shadows[name] * _SHADOW for name in _AMOUNTS}
    )
    if len(flows):
        copied = flows.merge(ids, on="id")
        copied = copied.assign(
            id=copied["shadow"],
            benefits=copied["benefits"] * _SHADOW,
            premiums=copied["premiums"] * _SHADOW,
        )
        flows = pd.concat([flows, copied[flows.columns]])
    return replace(portfolio, model_points=pd.concat([points, shadows]), cash_flows=flows)


def own_effects(valuation: Valuation, regime: Regime, scenarios: int) -> dict[str, Floats]:
    """By shock, the change in each model point's best estimate if that point alone is shocked.

    Shocking the whole book would move the fund's profit sharing, and each point's result would then be mostly that of
    the others. So every point gets a shocked shadow for each shock, which is credited the fund's rates and is too
    small to change them; one run values them all. `paid_up` is the effect of stopping the premiums.
    """
    points = valuation.portfolio.model_points
    stresses = point_stresses(regime)
    everyone = np.arange(len(points))
    is_account = (points["product"] != "annuity").to_numpy()
    tested = {name: everyone[is_account] if name.startswith("lapse") else everyone for name in stresses}
    tested[_PAID_UP] = everyone[is_account & (points["premium"] > 0).to_numpy()]
    rows = np.concatenate([everyone, *tested.values()])
    shock = np.repeat(["", *tested], [len(points), *map(len, tested.values())])
    fields: dict[str, Any] = {}
    for name, (field, value) in stresses.items():
        fields[field] = np.where(shock == name, value, fields.get(field, getattr(Stress(), field)))
    trial = Valuation(
        _with_shadows(valuation.portfolio, rows[len(points) :], shock[len(points) :] == _PAID_UP),
        valuation.scenarios.take(slice(scenarios)),
        valuation.mortality,
        valuation.parameters.model_copy(update={"guaranteed_part": "scenario_exits", "traced_scenario": None}),
        of_points(valuation.behaviour, rows),
    )
    values = trial.run(Stress(**fields, largest_lapse_cut=regime["lapse_down_max_points"])).by_model_point
    size = np.abs(values[everyone]) + (points["reserve"] + points["unit_linked"]).to_numpy()
    effects: dict[str, Floats] = {name: np.zeros(len(points)) for name in tested}
    for name, mine in tested.items():
        change = values[shock == name] / _SHADOW - values[mine]
        effects[name][mine] = np.where(np.abs(change) > _ROUNDING * size[mine], change, 0.0)
    return effects


def surrender_strains(valuation: Valuation) -> Floats:
    """What a surrender today would cost beyond each model point's best estimate, with the expense of paying it."""
    points = valuation.portfolio.model_points
    products = valuation.parameters.products
    paid = surrender_values(valuation.portfolio, valuation.parameters)
    strains = np.zeros(len(points))
    for name, mine in _accounts_by_product(points):
        strains[mine] = paid[mine] * (1 + getattr(products, name).claims) - valuation.base.by_model_point[mine]
    return np.where(np.abs(strains) > _ROUNDING * paid, strains, 0.0)


def _mass_lapse(valuation: Valuation, regime: Regime, choices: Life, paid_up: Floats) -> Shock:
    """Art. 142(6): each point is discontinued in the form that costs most, surrender or the end of its premiums."""
    points = valuation.portfolio.model_points
    strains = surrender_strains(valuation)
    grouped = points["product"].isin(choices.group_pension_products)
    share = np.where(grouped, regime["mass_lapse_group_pension_funds"], regime["mass_lapse"])
    surrenders = (strains > 0) & (strains >= paid_up)
    stops = (paid_up > 0) & (paid_up > strains)
    return Shock(
        "lapse_mass",
        valuation.funds_of(surrenders | stops),
        replace(valuation.portfolio, model_points=points.assign(premium=points["premium"] * (1 - share * stops))),
        stress=Stress(mass_lapse=share * surrenders),
    )


def life_shocks(valuation: Valuation, regime: Regime, choices: Life) -> Iterator[Shock]:
    """No product covers disability, so that sub-module has no shock."""
    effects = own_effects(valuation, regime, choices.sorting_scenarios)
    for name, (field, value) in point_stresses(regime).items():
        stressed: dict[str, Any] = {field: np.where(effects[name] > 0, value, getattr(Stress(), field))}
        stress = Stress(**stressed, largest_lapse_cut=regime["lapse_down_max_points"])
        yield Shock(name, valuation.funds_of(effects[name] > 0), stress=stress)
    yield _mass_lapse(valuation, regime, choices, effects[_PAID_UP])
    costs = Stress(expense_factor=1 + regime["expense_level"], expense_inflation=regime["expense_inflation"])
    yield Shock("expense", valuation.funds, stress=costs)
    revised = (valuation.portfolio.model_points["product"] == "annuity") & choices.revisable_annuities
    yield Shock("revision", valuation.funds_of(revised), stress=Stress(annuity_factor=1 + regime["revision"]))
