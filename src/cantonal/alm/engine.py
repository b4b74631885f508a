"""Runs the projection: packs each fund, spreads fixed chunks of scenarios over the cores, and gathers the results."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cantonal.alm.brought_forward import carried, past_rates
from cantonal.alm.cells import merge_if_large
from cantonal.alm.hedges import Hedges
from cantonal.alm.job import (
    Chunk,
    Job,
    chunks_of,
    match_durations,
    run_base,
    run_chunks,
    shareholder_values,
    sums_by_point,
)
from cantonal.alm.marginal import Trials
from cantonal.alm.packing.assets import pack_assets
from cantonal.alm.packing.contracts import Membership, PackedContracts, pack_contracts
from cantonal.alm.packing.fund import Fund
from cantonal.alm.packing.points import Assumptions, describe
from cantonal.alm.packing.sizing import bytes_needed, longest_holding, longest_needed
from cantonal.alm.packing.strategy import pack_strategy
from cantonal.alm.parameters import ProjectionParameters
from cantonal.alm.portfolio import CANTON_FUND, FUND_TABLES, Portfolio, belongs, fund_of, fund_total
from cantonal.alm.results.estimates import FundResult, Sampling, estimate
from cantonal.alm.results.projection import Projection
from cantonal.alm.results.tax import corporate_tax
from cantonal.alm.stress import OptimalBehaviour, Stress, of_points
from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError, ModelCheckError, first_of
from cantonal.esg import Scenarios
from cantonal.memory import require_memory
from cantonal.messages import Message
from cantonal.mortality import Mortality

Kept = TypeVar("Kept")

_MOST_PATHS_KEPT = 100_000
"""In scenario-years."""
_NO_STRESS = Stress()
_LARGEST_IMBALANCE = 0.01


class Projector:
    """Projects one portfolio on one scenario set, as often as needed.

    Runs that differ in management actions alone, or in stresses alone, reuse what the last ones have prepared. The
    portfolio's market values must be those of the scenarios' curve, and its tables must not be edited meanwhile.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        scenarios: Scenarios,
        mortality: Mortality,
        *,
        reuse: bool = True,
        by_point: bool = False,
    ) -> None:
        """With `by_point`, each run values the model points as it goes. Otherwise that takes a rerun, if asked for."""
        self._scenarios = self._all_scenarios = scenarios
        self._mortality = mortality
        keeps = reuse and scenarios.deflator.size <= _MOST_PATHS_KEPT
        self._chunks = chunks_of(scenarios, keeps)
        self._central = Chunk(scenarios.certain(), keeps=True)
        self._longest = 0
        self._indexed = False
        self._samplings: dict[int, Sampling] = {}
        self._by_point = by_point
        self._take(portfolio)

    def _take(self, portfolio: Portfolio) -> None:
        _require_balanced(portfolio)
        self._portfolio = portfolio
        self._funds = portfolio.funds
        self._longest = max(self._longest, longest_holding(portfolio))
        self._indexed |= bool((portfolio.bonds["coupon_type"] == "inflation").any())
        self._values = {name: _opening_values(portfolio, name) for name in self._funds}
        self._kept: dict[str, list[tuple[object, Any]]] = {}

    def on(self, portfolio: Portfolio) -> "Projector":
        """A projector for other books, which shares what this one has prepared of the scenarios."""
        other = copy(self)
        other._by_point = False
        other._kept = dict(self._kept)
        if portfolio is not self._portfolio:
            other._take(portfolio)
        return other

    def taking(self, rows: slice) -> "Projector":
        """A projector on some of the scenarios. Hedges keep the factors that all of them give."""
        other = Projector(self._portfolio, self._scenarios.take(rows), self._mortality)
        other._all_scenarios = self._all_scenarios
        return other

    def run(
        self,
        parameters: ProjectionParameters | None = None,
        *,
        stress: Stress | None = None,
        behaviour: OptimalBehaviour | None = None,
    ) -> Projection:
        return self._project(self._assumptions(parameters, stress, behaviour))

    def check(self, parameters: ProjectionParameters) -> None:
        """Raise the `InputError` that `run` would, without projecting."""
        unmatched = parameters.changed({"investment.duration_matching.enabled": False})
        self._prepare(self._assumptions(unmatched, None, None))

    def packed(
        self, parameters: ProjectionParameters, stress: Stress | None, behaviour: OptimalBehaviour | None
    ) -> tuple[Job, list[Membership]]:
        """The funds as the kernel takes them, and where the model points stand among their rows."""
        return self._prepare(self._assumptions(parameters, stress, behaviour))

    def marginal_effects(
        self,
        parameters: ProjectionParameters,
        groups: Ints,
        stresses: Mapping[str, tuple[Stress, Iterable[int]]],
        behaviour: OptimalBehaviour | None = None,
    ) -> dict[str, Floats]:
        """For each stress and group of model points: the rise in the best estimate if that group alone is stressed.

        `groups` labels the model points from 0, and no group spans two funds. Each stress is the same for all points,
        and comes with the groups on which to try it. The others are given 0.
        """
        cut = min(stress.largest_lapse_cut for stress, _ in stresses.values())
        basis = replace(self._assumptions(parameters, Stress(largest_lapse_cut=cut), behaviour), apart=groups)
        job, memberships = self._prepare(basis)
        stressed = {
            name: [packed for packed, _ in self._pack_contracts(replace(basis, stress=stress))]
            for name, (stress, _) in stresses.items()
        }
        first = np.unique(groups, return_index=True)[1]
        fund_of_group = [self._funds.index(name) for name in fund_of(basis.portfolio.model_points).iloc[first]]
        trials = [(name, fund_of_group[label], label) for name, (_, labels) in stresses.items() for label in labels]
        effects: dict[str, Floats] = {name: np.zeros(groups.max() + 1) for name in stresses}
        for (name, _, label), effect in zip(
            trials, Trials(job, self._chunks, memberships, stressed).effects(trials), strict=True
        ):
            effects[name][label] = effect
        return effects

    def _assumptions(
        self, parameters: ProjectionParameters | None, stress: Stress | None, behaviour: OptimalBehaviour | None
    ) -> Assumptions:
        parameters = (parameters or ProjectionParameters()).within(self._scenarios.horizon)
        self._check(parameters)
        products = parameters.products
        portfolio = self._reuse("portfolio", products, 1, partial(self._portfolio.with_products, products))
        return Assumptions(portfolio, self._mortality, parameters, stress or _NO_STRESS, behaviour)

    def _project(self, basis: Assumptions) -> Projection:
        parameters = basis.parameters
        job, memberships = self._prepare(basis)
        funds = self._run(job, memberships)
        if parameters.guaranteed_part != "scenario_exits" and parameters.crediting.enabled:
            bare = replace(basis, parameters=_without_profit_sharing(parameters, basis.products))
            pairs = zip(funds, self._run(*self._prepare(bare)), strict=True)
            funds = [replace(full, discretionary=full.best_estimate - each.best_estimate) for full, each in pairs]
        later = None if job.by_point else partial(sums_by_point, job, self._scenarios)
        certain = partial(shareholder_values, job, self._central)
        projection = Projection(basis.portfolio, self._scenarios, funds, certain, later)
        if not np.isfinite([projection.best_estimate, projection.pvfp, projection.accounting_gap]).all():
            raise ModelCheckError(
                Message(
                    "the projection gave a figure that is not finite: look for gaps in its inputs",
                    "la projection donne un chiffre qui n'est pas fini : cherchez des lacunes dans ses données",
                )
            )
        return projection

    def _check(self, parameters: ProjectionParameters) -> None:
        if parameters.horizon > self._scenarios.horizon:
            raise InputError(
                Message(
                    "the horizon is {horizon} years, but the scenarios stop at {last}",
                    "l'horizon est de {horizon} ans, mais les scénarios s'arrêtent à {last}",
                    horizon=parameters.horizon,
                    last=self._scenarios.horizon,
                )
            )
        # The canton may be named before it exists: its key comes from a projection of the whole book.
        if (name := first_of(sorted(set(parameters.investment.allocations) - {*self._funds, CANTON_FUND}))) is not None:
            raise InputError(
                Message(
                    "projection.investment.allocations names {name!r}, but the funds are {funds}",
                    "projection.investment.allocations nomme {name!r}, mais les fonds sont {funds}",
                    name=name,
                    funds=self._funds,
                )
            )

    def _run(self, job: Job, memberships: Sequence[Membership]) -> list[FundResult]:
        is_base = job.by_point and len(self._chunks) > 1
        tallies = run_base(job, self._scenarios) if is_base else run_chunks(job, self._chunks)
        horizon = job.parameters.horizon
        draws = self._scenarios
        if job.parameters.control_variates and horizon not in self._samplings:
            self._samplings[horizon] = Sampling(draws.control_variates(horizon), draws.independent_groups())
        sampling = self._samplings[horizon] if job.parameters.control_variates else None
        results = np.array([by_scenario.taxable for by_scenario, _ in tallies])
        taxes = corporate_tax(results, job.parameters.accounting.tax_rate, job.tax_losses)
        funds = zip(job.funds, memberships, tallies, taxes, strict=True)
        return [estimate(*each, draws.deflator[:, 1 : horizon + 1], sampling) for each in funds]

    def _reuse(self, name: str, key: object, most: int, make: Callable[[], Kept]) -> Kept:
        """What `make` gave for an equal `key`, if it is among the `most` latest. The key holds all that it reads."""
        for kept_key, value in self._kept.get(name, []):
            if kept_key == key:
                return value
        value = make()
        self._kept[name] = [(key, value), *self._kept.get(name, [])][:most]
        return value

    def _pack_contracts(self, basis: Assumptions) -> list[tuple[PackedContracts, Membership]]:
        needed = bytes_needed(self._portfolio, len(self._scenarios), basis.parameters.horizon)
        remedy = (
            "use fewer model points, scenarios or years",
            "réduisez les model points, les scénarios ou les années",
        )
        require_memory(needed, ("the projection", "la projection"), remedy)
        points = describe(basis)
        table = self._portfolio.model_points
        return [
            pack_contracts(basis, points.take(belongs(table, name)), self._portfolio.item("outstanding_claims", name))
            for name in self._funds
        ]

    def _fit_hedges(self, horizon: int) -> dict[str, Hedges]:
        options = self._portfolio.derivatives
        return {
            str(name): Hedges.fitted(own, self._all_scenarios, horizon)
            for name, own in options.groupby(fund_of(options))
        }

    def _prepare(self, basis: Assumptions) -> tuple[Job, list[Membership]]:
        p = basis.parameters
        terms = max(self._longest, longest_needed(p))
        contracts_key = (
            p.horizon,
            p.exit_timing,
            p.pooling,
            p.products,
            p.glide,
            p.unit_linked,
            basis.stress,
            basis.behaviour,
        )
        contracts = self._reuse("contracts", contracts_key, 1, partial(self._pack_contracts, basis))
        reserve_rules = (p.crediting.reserve_years, p.crediting.reserve_years_by_fund, p.crediting.reserve_release)
        holdings = self._reuse(
            "assets",
            (
                p.horizon,
                terms,
                p.accounting,
                p.unit_linked,
                reserve_rules,
                p.investment.bond_sales,
                p.investment.callables,
            ),
            4,
            lambda: [pack_assets(basis, name, self._scenarios, terms) for name in self._funds],
        )
        hedges = self._reuse("hedges", p.horizon, 1, partial(self._fit_hedges, p.horizon))
        funds = []
        for name, (packed, _), assets in zip(self._funds, contracts, holdings, strict=True):
            bonds, market_value, net_assets = self._values[name]
            strategy = pack_strategy(basis, name, assets, bonds, self._scenarios.credit)
            funds.append(Fund(name, packed, assets, strategy, market_value, net_assets, hedges.get(name)))
        real_terms = terms if self._indexed else 0
        losses = carried(self._portfolio, "tax_losses")
        job = Job(funds, p, terms, real_terms, self._by_point, past_rates(self._portfolio), losses)
        if p.investment.duration_matching.enabled:
            job = match_durations(job, self._central)
        return job, [membership for _, membership in contracts]


def _require_balanced(portfolio: Portfolio) -> None:
    """Own funds are the projection's balancing item, so books that do not balance would pass for a gain or a loss.

    Until every line has its fund, only the whole must balance. The limit is the most that the readers can let through.
    """
    placed = all((getattr(portfolio, name)["fund"] != "").all() for name in FUND_TABLES)
    for fund in portfolio.funds if placed else [None]:
        size = sum(abs(fund_total(table, "book_value", fund)) for table in (portfolio.bonds, portfolio.assets))
        if abs(gap := portfolio.imbalance(fund)) > max(1.0, _LARGEST_IMBALANCE * size):
            whose = ("the books", "le bilan")
            if fund is not None:
                whose = (f"the books of fund {fund}", f"le bilan du fonds {fund}")
            raise InputError(
                Message(
                    "{whose} do not balance: book assets less book liabilities are {gap:,.2f}",
                    "{whose} n'est pas équilibré : l'actif comptable moins le passif comptable vaut {gap:,.2f}",
                    whose=whose,
                    gap=gap,
                )
            )


def _opening_values(portfolio: Portfolio, fund: str) -> tuple[float, float, float]:
    """The market values of the projected bonds, of all assets, and of the projected assets less other liabilities."""
    assets = portfolio.market_value(fund)
    bonds = fund_total(portfolio.bonds, "market_value", fund)
    share = portfolio.projected_share(fund)
    elsewhere = (1 - share) * (bonds + fund_total(portfolio.assets, "market_value", fund))
    return share * bonds, assets, assets - elsewhere - portfolio.item("other_liabilities", fund)


def _without_profit_sharing(parameters: ProjectionParameters, products: Mapping[str, Any]) -> ProjectionParameters:
    changes: dict[Any, object] = {"crediting.enabled": False}
    if parameters.guaranteed_part == "rerun_structural_lapses":
        changes |= {
            ("products", name, "dynamic_lapses"): "none" for name in products if hasattr(products[name], "lapses")
        }
    return parameters.changed(changes)


def project(
    portfolio: Portfolio,
    scenarios: Scenarios,
    mortality: Mortality,
    parameters: ProjectionParameters | None = None,
    *,
    stress: Stress | None = None,
    behaviour: OptimalBehaviour | None = None,
    by_point: bool = False,
) -> Projection:
    """Project every fund on every scenario. The portfolio's market values must be those of the scenarios' curve.

    `by_point` spares the rerun that `Projection.by_model_point` would otherwise take.
    """
    arrays = (each for each in vars(stress or _NO_STRESS).values() if isinstance(each, np.ndarray))
    cells = merge_if_large(portfolio, parameters or ProjectionParameters(), *arrays)
    if cells is not None:
        portfolio = cells.merged
        stress = of_points(stress, cells.first)
        behaviour = of_points(behaviour, cells.first)
    projector = Projector(portfolio, scenarios, mortality, reuse=False, by_point=by_point)
    return projector.run(parameters, stress=stress, behaviour=behaviour).of_given(cells)
