"""The books under one regime's curve, and their reruns on the same draws."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import OptimalBehaviour, Portfolio, Projection, ProjectionParameters, Stress, project
from cantonal.alm.portfolio import fund_of
from cantonal.alm.repricing import with_fixed_mix
from cantonal.arrays import Floats, Ints
from cantonal.errors import ModelCheckError
from cantonal.esg import Scenarios
from cantonal.mortality import Mortality

_LARGEST_ACCOUNTING_GAP = 1e-8


@dataclass(frozen=True, eq=False)
class Shock:
    """An instant change, and the funds that it can affect. What is None stays as it is."""

    name: str
    funds: Collection[str]
    portfolio: Portfolio | None = None
    scenarios: Scenarios | None = None
    stress: Stress | None = None


@dataclass(frozen=True, eq=False)
class Valuation:
    """All that a projection needs."""

    portfolio: Portfolio
    scenarios: Scenarios
    mortality: Mortality
    parameters: ProjectionParameters
    behaviour: OptimalBehaviour | None = None

    def run(self, stress: Stress | None = None) -> Projection:
        return project(
            self.portfolio, self.scenarios, self.mortality, self.parameters, stress=stress, behaviour=self.behaviour
        )

    @cached_property
    def base(self) -> Projection:
        return self.run()

    @cached_property
    def funds(self) -> list[str]:
        return self.portfolio.funds

    @cached_property
    def point_funds(self) -> pd.Series:
        return fund_of(self.portfolio.model_points)

    @cached_property
    def _size(self) -> float:
        return abs(self.base.assets_market_value) + float(self.base.lines["benefits"].abs().sum())

    @cached_property
    def _allocations(self) -> dict[str, Any]:
        return with_fixed_mix(self.parameters, self.base).investment.allocations

    def rerun(self, shock: Shock) -> Projection:
        """The projection of the shock's funds alone, since funds do not depend on one another."""
        portfolio = shock.portfolio or self.portfolio
        rows = np.flatnonzero(self.point_funds.isin(list(shock.funds)))
        if set(shock.funds) != set(self.funds):
            portfolio = _only(portfolio, list(shock.funds))
        allocations = {fund: self._allocations[fund] for fund in self.funds if fund in shock.funds}
        investment = self.parameters.investment.model_copy(update={"allocations": allocations})
        shocked = Valuation(
            portfolio,
            self.scenarios if shock.scenarios is None else shock.scenarios,
            self.mortality,
            self.parameters.model_copy(update={"investment": investment, "traced_scenario": None}),
            of_points(self.behaviour, rows),
        ).run(of_points(shock.stress, rows))
        # A fund of new business may start with no assets, so the gap is set against the benefits too.
        gap = max(float(each.raw.accounting_gap.max()) for each in shocked.results)
        if gap > _LARGEST_ACCOUNTING_GAP * self._size:
            raise ModelCheckError(f"under the shock {shock.name} the accounts are out by EUR {gap:,.2f}")
        return shocked

    def funds_of(self, chosen: Floats | pd.Series) -> list[str]:
        """The funds that hold any of the `chosen` model points."""
        return list(self.point_funds[np.asarray(chosen, dtype=bool)].unique())


def of_points(by_point: Any, rows: Ints) -> Any:
    """A stress or a behaviour, whose arrays have a column a model point, for the points `rows`."""
    if by_point is None:
        return None
    arrays = {name: value[..., rows] for name, value in vars(by_point).items() if isinstance(value, np.ndarray)}
    return replace(by_point, **arrays)


def _only(portfolio: Portfolio, funds: list[str]) -> Portfolio:
    tables = {
        name: getattr(portfolio, name)[fund_of(getattr(portfolio, name)).isin(funds)]
        for name in ("model_points", "bonds", "assets", "balance_sheet")
    }
    flows = portfolio.cash_flows
    return replace(portfolio, **tables, cash_flows=flows[flows["id"].isin(tables["model_points"]["id"])])
