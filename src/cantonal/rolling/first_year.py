"""Runs the kernel for one year on one path, model point by model point, and keeps where it ends."""

from dataclasses import dataclass, replace

import numpy as np

from cantonal.alm import Portfolio, Projector
from cantonal.alm.hedges import Hedges, book_values
from cantonal.alm.job import Chunk
from cantonal.alm.kernel import layout
from cantonal.alm.packing.contracts import Membership
from cantonal.alm.packing.fund import Fund, run_fund
from cantonal.alm.portfolio import in_fund
from cantonal.case import Case
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.rolling.plan import PlanYear


@dataclass(frozen=True, eq=False)
class FundYear:
    opening: Fund
    membership: Membership
    ledgers: layout.Ledgers
    closing: layout.FundModel
    bond_premium: float
    """The part of `hedge_payoffs` that stands for the bonds' risk premium."""

    @property
    def name(self) -> str:
        return self.opening.name

    @property
    def books(self) -> Portfolio:
        """At the opening, with their products' terms."""
        return self.membership.basis.portfolio

    @property
    def accounts(self) -> layout.Record:
        return self.ledgers.accounts[1]

    @property
    def balances(self) -> layout.Record:
        return self.closing.assets.balances[0]

    @property
    def result(self) -> float:
        """Before tax, with the margins on units."""
        return float(
            sum(self.accounts[name] for name in ("result", "unit_linked_start_margin", "unit_linked_end_margin"))
        )


def path_of(case: Case, year: PlanYear) -> Scenarios:
    """The forward scenario, with the year's risk premia and inflation. A bond's spread pays for its defaults."""
    central = certainty_equivalent(case.scenarios.curve, case.horizon, case.scenarios.real_curve)
    later = central.dates() > 0
    return replace(
        central,
        equity=central.equity * np.exp(year.equity_premium * later),
        property=central.property * np.exp(year.property_premium * later),
        inflation=central.inflation * (1 + year.inflation * later),
    )


def run_year(case: Case, year: PlanYear, path: Scenarios) -> tuple[list[FundYear], layout.MarketPaths]:
    """The projection's horizon is the year's end. What it then pays off is in its ledgers alone, and is not read."""
    changes: dict[str, object] = {"horizon": 1, "pooling": False, "traced_scenario": None}
    if year.credited_rate is not None:
        changes["crediting.levers"] = tuple(dict.fromkeys((*case.projection.crediting.levers, "own_funds")))
    projector = Projector(case.portfolio, path, case.mortality, reuse=False)
    job, memberships = projector.packed(case.projection.changed(changes), year.experience, case.behaviour)
    paths = Chunk(path).paths(job)
    if year.credited_rate is not None:
        paths = paths._replace(target_rate=np.full_like(paths.target_rate, year.credited_rate))
    years = []
    for fund, membership in zip(job.funds, memberships, strict=True):
        options = in_fund(case.portfolio.derivatives, fund.name)
        bonds = in_fund(case.portfolio.bonds, fund.name)["market_value"].sum()
        premium = year.bond_premium * bonds * case.portfolio.projected_share(fund.name)
        prices = path.nominal_bonds.prices(int(options["tenor"].to_numpy().max(initial=1)))
        payoffs = Hedges.fitted(options, case.scenarios, case.horizon).payoffs(prices, path.equity)
        strategy = fund.strategy._replace(hedges_book_value=book_values(options, case.horizon)[:2].copy())
        own_paths = paths._replace(hedge_payoffs=np.atleast_2d(payoffs)[:, :2] + np.array([0.0, premium]))
        _, ledgers, closing = run_fund(replace(fund, strategy=strategy, hedges=None), own_paths, by_point=False)
        years.append(FundYear(fund, membership, ledgers, closing, premium))
    return years, paths
