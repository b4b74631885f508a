"""The books under one regime's curve, and their reruns on the same draws."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import OptimalBehaviour, Portfolio, Projection, ProjectionParameters, Projector, Stress
from cantonal.alm.asset_classes import COLLECTIVE
from cantonal.alm.brought_forward import carried
from cantonal.alm.cells import PolicyCells, merge_if_large
from cantonal.alm.portfolio import fund_of
from cantonal.alm.repricing import with_fixed_mix
from cantonal.alm.stress import of_points
from cantonal.arrays import Floats
from cantonal.errors import ModelCheckError
from cantonal.esg import Scenarios
from cantonal.messages import Message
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
    cells: PolicyCells | None = None
    """For a very large book: the policies of which `portfolio` holds the cells."""

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        scenarios: Scenarios,
        mortality: Mortality,
        parameters: ProjectionParameters,
        behaviour: OptimalBehaviour | None,
    ) -> "Valuation":
        if (cells := merge_if_large(portfolio, parameters)) is None:
            return cls(portfolio, scenarios, mortality, parameters, behaviour)
        return cls(cells.merged, scenarios, mortality, parameters, of_points(behaviour, cells.first), cells)

    def run(self, stress: Stress | None = None) -> Projection:
        return self.projector.run(self.parameters, stress=stress, behaviour=self.behaviour)

    @cached_property
    def projector(self) -> Projector:
        return Projector(self.portfolio, self.scenarios, self.mortality, by_point=True)

    @cached_property
    def products(self) -> dict[str, Any]:
        return self.portfolio.assumptions(self.parameters.products)

    @cached_property
    def base(self) -> Projection:
        return self.run()

    @cached_property
    def as_given(self) -> Projection:
        """`base`, for the model points as they were given."""
        return self.base.of_given(self.cells)

    @cached_property
    def funds(self) -> list[str]:
        return self.portfolio.funds

    @cached_property
    def point_funds(self) -> pd.Series:
        return fund_of(self.portfolio.model_points)

    @cached_property
    def size(self) -> float:
        """What gaps are set against. A fund of new business may start with no assets, so benefits count too."""
        return abs(self.base.assets_market_value) + float(self.base.lines["benefits"].abs().sum())

    @cached_property
    def _allocations(self) -> dict[str, Any]:
        return with_fixed_mix(self.parameters, self.base).investment.allocations

    @cached_property
    def unshocked(self) -> Projection:
        """What the reruns are set against. They look through the funds of a mix that is brought forward."""
        if not carried(self.portfolio, f"share_{COLLECTIVE}"):
            return self.base
        return self.rerun(Shock("none", self.funds))

    def rerun(self, shock: Shock) -> Projection:
        """The projection of the shock's funds alone, since funds do not depend on one another."""
        portfolio = shock.portfolio or self.portfolio
        rows = np.flatnonzero(self.point_funds.isin(list(shock.funds)))
        if set(shock.funds) != set(self.funds):
            portfolio = portfolio.only(list(shock.funds))
        allocations = {fund: self._allocations[fund] for fund in self.funds if fund in shock.funds}
        investment = self.parameters.investment.model_copy(update={"allocations": allocations})
        if shock.scenarios is None:
            projector = self.projector.on(portfolio)
        else:
            projector = Projector(portfolio, shock.scenarios, self.mortality, reuse=False)
        shocked = projector.run(
            self.parameters.model_copy(update={"investment": investment, "traced_scenario": None}),
            stress=of_points(shock.stress, rows),
            behaviour=of_points(self.behaviour, rows),
        )
        gap = max(float(each.raw.accounting_gap.max()) for each in shocked.results)
        if gap > _LARGEST_ACCOUNTING_GAP * self.size:
            raise ModelCheckError(
                Message(
                    "under the shock {shock} the accounts are out by EUR {gap:,.2f}",
                    "sous le choc {shock}, les comptes présentent un écart de {gap:,.2f} euros",
                    shock=shock.name,
                    gap=gap,
                )
            )
        return shocked

    def business_of(self, table: pd.DataFrame) -> pd.Series:
        """The line of business of each row of a table of results, from its `product` and its `line`."""
        sharing = {name: product.participating for name, product in self.products.items()}
        shares = table["product"].map(sharing | {"none": True}).astype(bool) & self.parameters.crediting.enabled
        own = np.where(shares, "with_profits", "other_life")
        return pd.Series(np.where(table["line"] == "unit_linked", "unit_linked", own), table.index, dtype=str)

    def funds_of(self, chosen: Floats | pd.Series) -> list[str]:
        """The funds that hold any of the `chosen` model points."""
        return list(self.point_funds[np.asarray(chosen, dtype=bool)].unique())
