"""The life shocks (Art. 137 to 143), each on the groups of model points for which it raises the best estimate.

A group is judged by its marginal effect: that on the whole fund's best estimate when it alone is shocked. Its own best
estimate would miss the profit sharing that passes to those who stay.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Stress
from cantonal.arrays import Bools
from cantonal.solvency.groups import Groups, homogeneous_groups
from cantonal.solvency.parameters import Life
from cantonal.solvency.regime import Regime
from cantonal.solvency.valuation import Shock, Valuation

SELECTED = ("mortality", "longevity", "catastrophe", "lapse_up", "lapse_down", "lapse_mass")
_SURRENDER, _PAID_UP = "surrender", "paid_up"
_BUDGET = 4
"""The trials cost as much as this many projections."""
_FEWEST_SCENARIOS = 16
_ROUNDING = 1e-11


@dataclass(frozen=True, eq=False)
class ShockSelection:
    groups: Groups
    effects: pd.DataFrame
    """A row a group and a column a shock: the rise in the best estimate if that group alone takes it."""
    scenarios: int
    """How many the trials were run on."""

    def shocked(self, shock: str) -> Bools:
        """By model point."""
        return (self.effects[shock] > 0).to_numpy()[self.groups.label]

    def predicted(self, shock: str) -> float:
        return float(self.effects[shock].clip(lower=0).sum())

    def table(self) -> pd.DataFrame:
        """A row a shock and group, with its `effect`, and whether it is `shocked`. A mass lapse names its `form`."""
        groups = self.groups.table.rename_axis("group").reset_index()
        forms = np.where(self.effects[_PAID_UP] > self.effects[_SURRENDER], _PAID_UP, _SURRENDER)
        return pd.concat(
            groups.assign(
                shock=shock,
                effect=self.effects[shock],
                shocked=self.effects[shock] > 0,
                form=forms if shock == "lapse_mass" else "",
            )
            for shock in SELECTED
        )


def _stresses(regime: Regime) -> dict[str, tuple[str, float]]:
    """The field of `Stress` that each sets, and its value."""
    return {
        "mortality": ("mortality_factor", 1 + regime["mortality"]),
        "longevity": ("mortality_factor", 1 - regime["longevity"]),
        "catastrophe": ("first_year_deaths", regime["catastrophe"]),
        "lapse_up": ("lapse_factor", 1 + regime["lapse_up"]),
        "lapse_down": ("lapse_factor", 1 - regime["lapse_down"]),
        _SURRENDER: ("mass_lapse", regime["mass_lapse"]),
        _PAID_UP: ("premium_stop", regime["mass_lapse"]),
    }


def _stress(regime: Regime, **fields: Any) -> Stress:
    return Stress(**fields, largest_lapse_cut=regime["lapse_down_max_points"])


def _sorting_scenarios(valuation: Valuation, trials: pd.Series, most: int) -> int:
    """As many as the budget allows. `trials` names the fund of each, which is all that a trial projects.

    The cost is that of the pooled funds in any case, so that `pooling` has no say in which groups are shocked.
    """
    pooled = valuation.parameters.changed({"pooling": True})
    job, _ = valuation.projector.packed(pooled, None, valuation.behaviour)
    rows = pd.Series({fund.name: fund.packed.rows + 1 for fund in job.funds})
    affordable = _BUDGET * len(valuation.scenarios) * rows.sum() / trials.map(rows).sum()
    return min(most, len(valuation.scenarios), max(_FEWEST_SCENARIOS, 2 * int(affordable / 2)))


def select(valuation: Valuation, regime: Regime, choices: Life) -> ShockSelection:
    """Opposite shocks are taken to have opposite effects; and a catastrophe, but for a death floor, a surrender's."""
    groups = homogeneous_groups(valuation)
    table = groups.table
    stresses = _stresses(regime)
    if table.empty:
        return ShockSelection(groups, pd.DataFrame(columns=[*stresses, "lapse_mass"], dtype=float), 0)
    tried = {
        "mortality": table.index,
        "catastrophe": table.index[table["death_floor"]],
        "lapse_up": table.index[~table["in_payment"]],
        _SURRENDER: table.index[~table["in_payment"]],
        _PAID_UP: table.index[table["pays_premiums"] & ~table["in_payment"]],
    }
    trials = pd.concat([table["fund"][each] for each in tried.values()])
    scenarios = _sorting_scenarios(valuation, trials, choices.sorting_scenarios)
    projector = valuation.projector.taking(slice(scenarios))
    asked = {name: (_stress(regime, **dict([stresses[name]])), each) for name, each in tried.items() if len(each)}
    found = projector.marginal_effects(valuation.parameters, groups.label, asked, valuation.behaviour)
    effects = pd.DataFrame(found, table.index).reindex(columns=list(tried), fill_value=0.0)
    effects = effects.mask(effects.abs() <= _ROUNDING * valuation.size, 0.0)
    as_surrender = effects[_SURRENDER] * regime["catastrophe"] / regime["mass_lapse"]
    effects = effects.assign(
        longevity=0.0 - effects["mortality"] * regime["longevity"] / regime["mortality"],
        catastrophe=effects["catastrophe"].where(table["death_floor"], as_surrender),
        lapse_down=0.0 - effects["lapse_up"] * regime["lapse_down"] / regime["lapse_up"],
        lapse_mass=effects[_SURRENDER].where(effects[_SURRENDER] >= effects[_PAID_UP], effects[_PAID_UP]),
    )
    return ShockSelection(groups, effects, scenarios)


def _mass_lapse(valuation: Valuation, regime: Regime, choices: Life, selection: ShockSelection) -> Shock:
    """Art. 142(6): each group is discontinued in the form that costs most, surrender or the end of its premiums."""
    points = valuation.portfolio.model_points
    named = choices.group_pension_products
    grouped = points["product"].isin(named) | points["kind"].isin(named)
    shocked = selection.shocked("lapse_mass")
    share = np.where(grouped, regime["mass_lapse_group_pension_funds"], regime["mass_lapse"]) * shocked
    stops = (selection.effects[_PAID_UP] > selection.effects[_SURRENDER]).to_numpy()[selection.groups.label]
    stress = Stress(mass_lapse=share * ~stops, premium_stop=share * stops)
    return Shock("lapse_mass", valuation.funds_of(shocked), stress=stress)


def life_shocks(valuation: Valuation, regime: Regime, choices: Life, selection: ShockSelection) -> Iterator[Shock]:
    """No product covers disability, so that sub-module has no shock."""
    for name, (field, value) in _stresses(regime).items():
        if name in SELECTED:
            shocked = selection.shocked(name)
            stress = _stress(regime, **{field: np.where(shocked, value, getattr(Stress(), field))})
            yield Shock(name, valuation.funds_of(shocked), stress=stress)
    yield _mass_lapse(valuation, regime, choices, selection)
    costs = Stress(expense_factor=1 + regime["expense_level"], expense_inflation=regime["expense_inflation"])
    yield Shock("expense", valuation.funds, stress=costs)
    revised = (valuation.portfolio.model_points["kind"] == "annuity") & choices.revisable_annuities
    yield Shock("revision", valuation.funds_of(revised), stress=Stress(annuity_factor=1 + regime["revision"]))
