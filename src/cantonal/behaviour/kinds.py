"""From the model points of a close to the contracts, markets and lives of the solver."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from cantonal.alm import Portfolio, ProjectionParameters, unit_linked_mix
from cantonal.alm.packing.lapses import by_seniority, lapse_grid
from cantonal.alm.packing.points import first_year
from cantonal.alm.portfolio import PENSIONS
from cantonal.alm.products import Account
from cantonal.arrays import Floats, Ints
from cantonal.behaviour.accounts import Behaviour
from cantonal.behaviour.contract import MONTH, MONTHS, Contract
from cantonal.behaviour.economy import Economy, Paths
from cantonal.behaviour.lives import Lives, with_trends
from cantonal.behaviour.parameters import BehaviourParameters
from cantonal.behaviour.valuation import GUARANTEES
from cantonal.esg import Scenarios
from cantonal.mortality import LifeTable, Mortality, annuity
from cantonal.mortality.table import OLDEST_AGE

_ANNUITY_DURATION = 15


class Kind(NamedTuple):
    """All that the solution of a model point depends on. Amounts only say where to read it."""

    product: str
    sex: str
    age: int
    years: int
    retires: bool
    lump_sum: bool
    death_floor: bool
    accumulation_floor: bool
    """Whether its fee is charged. It pays only if `floor_is_due`."""
    floor_is_due: bool
    """As in the projection: at retirement, and not at a maturity that comes first."""
    guaranteed_table: bool
    roll_up: float
    ratchet: bool
    loading: float
    guaranteed_rate: float
    guarantee_years: float
    """Whole years until that rate falls to 0; infinite if it holds to the end."""
    technical_rate: float
    seniority: int
    """Only as far as it changes exit fees or forced exits."""
    unit_share: float
    glide_path: str
    equity: float
    """Its share of the units, as is `building` for property. The rest is in bonds, which are taken as riskless."""
    building: float
    product_kind: str
    unit_charge: float
    """The loading on units, with the rebate."""


def with_guarantees(portfolio: Portfolio) -> pd.DataFrame:
    """The model points that carry a guarantee, indexed by their position in the table."""
    points = portfolio.model_points
    return points[points[list(GUARANTEES)].any(axis=1) & (points["kind"] != "annuity")]


@dataclass(frozen=True, eq=False)
class PricingBasis:
    """What all kinds of contract share."""

    portfolio: Portfolio
    scenarios: Scenarios
    mortality: Mortality
    projection: ProjectionParameters
    parameters: BehaviourParameters
    _volatilities: dict[tuple[float, float], float] = field(default_factory=dict, init=False)

    def kinds(self, points: pd.DataFrame) -> list[Kind]:
        """The kind of each of `points`, which are rows of the portfolio's table."""
        mixes = unit_linked_mix(self.portfolio, self.projection).loc[points.index]
        return [self._kind(point, *mix) for point, mix in zip(points.to_dict("records"), mixes.to_numpy(), strict=True)]

    def _kind(self, point: dict, equity: float, building: float, _bonds: float) -> Kind:
        product: Account = self._products[point["product"]]
        pension = point["kind"] in PENSIONS
        age = int(point["age"])
        step = self.parameters.share_step
        retired = point["capital_years_left"] > 0
        maturity = 0.0 if retired else _first_given(point["maturity"], math.inf)
        to_retirement = max(int(point["retirement_age"]) - age, 0)
        may_retire = (pension or point["accumulation_floor"] or point["guaranteed_table"]) and product.has_insured
        retires = may_retire and not retired and to_retirement <= maturity
        years = to_retirement if retires else math.ceil(min(self._horizon, OLDEST_AGE - age, maturity))
        guarantee_end = _first_given(point["guarantee_end"], math.inf)
        tables = (product.exit_fee, product.partial_lapses, product.lapses if pension else (0.0,))
        last_seniority = max(self._last_lapse_seniorities.get(point["product"], 0), *(len(each) - 1 for each in tables))
        loading = _first_given(point["unit_linked_loading"], product.unit_linked_loading, point["loading"])
        account = point["reserve"] + point["unit_linked"]
        return Kind(
            **{name: point[name] for name in ("product", "sex", *GUARANTEES, "roll_up", "ratchet", "loading")},
            age=age,
            years=years,
            retires=retires,
            floor_is_due=point["accumulation_floor"] and (retires or retired),
            lump_sum=not retires or (point["compartment"] != 3 and product.annuity_share < 1),
            guaranteed_rate=point["guaranteed_rate"],
            guarantee_years=math.ceil(guarantee_end) if math.isfinite(guarantee_end) else math.inf,
            technical_rate=point["technical_rate"],
            seniority=min(int(point["seniority"]), last_seniority),
            unit_share=min(1.0, step * round(point["unit_linked"] / account / step)) if account > 0 else 0.0,
            glide_path=point["glide_path"] if self.projection.glide.switching != "none" else "",
            equity=equity,
            building=building,
            product_kind=point["kind"],
            unit_charge=loading + _first_given(point["rebate"], product.rebate),
        )

    def product(self, kind: Kind) -> Account:
        return self._products[kind.product]

    @cached_property
    def _horizon(self) -> int:
        return self.projection.within(self.scenarios.horizon).horizon

    @cached_property
    def _products(self) -> dict[str, Account]:
        return self.portfolio.assumptions(self.projection.products)

    @cached_property
    def _lapse_grids(self) -> dict[str, Floats]:
        """`[seniority, age, total or partial]`, for the products that the table of lapses has."""
        return {str(product): lapse_grid(rows) for product, rows in self.portfolio.lapses.groupby("product")}

    @cached_property
    def _last_lapse_seniorities(self) -> dict[str, int]:
        return self.portfolio.lapses.groupby("product")["seniority"].max().to_dict()

    def rates(self, years: int) -> Floats:
        """The monthly forward rates of the scenarios' curve."""
        return -MONTHS * np.diff(np.log(self.scenarios.curve.discount(MONTH * np.arange(MONTHS * years + 1))))

    def economy(self, kind: Kind, years: int) -> Economy:
        regimes = self.parameters.regimes
        economy = Economy(self.rates(years), regimes.volatilities, regimes.leaving)
        if not regimes.match_scenarios or kind.equity + kind.building == 0:
            return economy
        return economy.scaled(self._volatility(kind.equity, kind.building) / economy.long_run_volatility)

    def paths(self, kind: Kind, years: int, volatility_factor: float = 1.0) -> Paths:
        """The same draws for every kind, term and factor."""
        economy = self.economy(kind, years).scaled(volatility_factor)
        parameters = self.parameters
        return economy.simulate(MONTHS * years, parameters.paths, parameters.seed, parameters.regimes.current - 1)

    def _volatility(self, equity: float, building: float) -> float:
        """That of a year's deflated growth of equity and property together, over all scenarios and years."""
        if (equity, building) not in self._volatilities:
            indices = np.array([self.scenarios.equity, self.scenarios.property]) * self.scenarios.deflator
            growth = np.average(indices[..., 1:] / indices[..., :-1], axis=0, weights=(equity, building))
            self._volatilities[equity, building] = float(np.log(growth).std())
        return self._volatilities[equity, building]

    def contract(self, kind: Kind) -> Contract:
        """The euro fund is taken to earn the forward rate less the loading, and at least the guaranteed rate."""
        product = self.product(kind)
        units = self._unit_shares(kind)
        guaranteed = np.where(_elapsed(kind) < kind.guarantee_years, kind.guaranteed_rate, 0.0)
        euro_fee = np.minimum(kind.loading, self.rates(kind.years) - np.log1p(guaranteed))
        lapses, partial = self._structural_exits(kind, kind.seniority)
        pension = kind.product_kind in PENSIONS
        return Contract(
            years=kind.years,
            risky_share=np.minimum(units * (kind.equity + kind.building), 1.0),
            account_fee=units * kind.unit_charge + (1 - units) * euro_fee,
            base_fee=kind.death_floor * product.death_floor_fee
            + kind.accumulation_floor * product.accumulation_floor_fee,
            death_floor=kind.death_floor,
            accumulation_floor=kind.floor_is_due,
            surrender=not pension,
            lump_sum=kind.lump_sum,
            roll_up=kind.roll_up,
            ratchet=kind.ratchet,
            exit_fee=_by_seniority(product.exit_fee, kind.seniority, kind.years),
            forced_exits=1 - (1 - partial) * (1 - pension * lapses),
            free_withdrawals=self.parameters.free_withdrawals and kind.roll_up > 0 and not pension,
        )

    def observed(self, kind: Kind, seniority: int) -> Behaviour:
        """The projection's structural lapses and annuity take-up. A pension's exits are already in its contract."""
        lapses, _ = self._structural_exits(kind, seniority)
        lump_sum = 1 - self.product(kind).annuity_share if kind.retires else 1.0
        return Behaviour(lump_sum, lapses * (kind.product_kind not in PENSIONS))

    def _structural_exits(self, kind: Kind, seniority: int) -> tuple[Floats, Floats]:
        """Monthly rates of total and of partial surrender."""
        product = self.product(kind)
        if (grid := self._lapse_grids.get(kind.product)) is not None:
            elapsed = _elapsed(kind)
            ages = np.minimum(kind.age + elapsed * product.has_insured, grid.shape[1] - 1)
            total, partial = 1 - (1 - grid[np.minimum(seniority + elapsed, len(grid) - 1), ages].T) ** MONTH
            return total, partial
        total = _by_seniority(product.lapses, seniority, kind.years)
        partial = _by_seniority(product.partial_lapses, seniority, kind.years)
        if product.high_guarantee is not None and kind.guaranteed_rate >= product.high_guarantee:
            is_high = _elapsed(kind) < kind.guarantee_years
            total = np.where(is_high, product.high_guarantee_lapse, total)
            partial = np.where(is_high, 0.0, partial)
        return 1 - (1 - total) ** MONTH, 1 - (1 - partial) ** MONTH

    def _unit_shares(self, kind: Kind) -> Floats:
        glide = self.projection.glide
        if not kind.glide_path:
            return np.full(MONTHS * kind.years, kind.unit_share)
        years_left = kind.years - _elapsed(kind)
        on_path = 1 - glide.paths[kind.glide_path].low_risk_share(years_left)
        return np.minimum(on_path, kind.unit_share) if glide.switching == "secure" else on_path

    def lives(self, kind: Kind, trends: ArrayLike | None = None) -> Lives:
        """On the best-estimate table, or on that table moved to each of `trends`.

        As in the projection, the annuity is priced on the pricing table. A guaranteed table is worth what the insurer
        would save by pricing on the saver's best-estimate table instead.
        """
        expected = self.rates_of_death(kind)
        rates = self.rates_of_death(kind, trends)
        if not kind.retires:
            return Lives.of(rates[: kind.years])
        name = self.product(kind).pricing_table
        priced = self._rates_of_death(self.mortality.named(name) if name else self.mortality.pricing, kind)
        price, fair_price = (float(annuity(q[kind.years :, 0], kind.technical_rate)) for q in (priced, expected))
        loading = self.product(kind).instalment_loading
        rate = self._annuity_rate(kind)
        return Lives.retiring(rates, kind.years, price, fair_price if kind.guaranteed_table else None, loading, rate)

    def rates_of_death(self, kind: Kind, trends: ArrayLike | None = None) -> Floats:
        """`[year, life]`, to the last age."""
        product = self.product(kind)
        table = self.mortality.named(product.life_table) if product.life_table else self.mortality.best_estimate
        given = self._rates_of_death(table, kind)
        expected = np.where(given < 1, np.minimum(given * product.mortality_factor, 1), 1.0) * product.has_insured
        return expected if trends is None else with_trends(expected[:, 0], kind.sex, kind.age, trends)

    def _annuity_rate(self, kind: Kind) -> float:
        """The rate that discounts a level annuity to the worth of one revalued by profit sharing.

        Like the euro fund, it is taken to earn the forward rate less the loading, and at least the technical rate.
        """
        start, end = self.scenarios.curve.discount([kind.years, kind.years + _ANNUITY_DURATION])
        forward = (start / end) ** (1 / _ANNUITY_DURATION) - 1
        return min(kind.technical_rate + kind.loading, forward) + self.parameters.annuity_spread

    def _rates_of_death(self, table: LifeTable, kind: Kind) -> Floats:
        year = first_year(self.portfolio.valuation_date)
        return table.cohort_rates([kind.sex], [kind.age], year, OLDEST_AGE + 1 - kind.age)


def _first_given(*values: float | None) -> float:
    return next(value for value in values if value is not None and not math.isnan(value))


def _by_seniority(rates: tuple[float, ...], seniority: int, years: int) -> Floats:
    """By month; the last rate holds."""
    return by_seniority(rates, np.array([seniority]), years)[:, 0].repeat(MONTHS)


def _elapsed(kind: Kind) -> Ints:
    """By month: the whole years since today."""
    return np.arange(MONTHS * kind.years) // MONTHS
