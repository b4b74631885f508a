"""The parameters of the projection. The defaults follow the law in force."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, model_validator

from cantonal.alm.asset_classes import NAMES, ClassName
from cantonal.alm.bond_terms import CallRule
from cantonal.alm.glide import Glide
from cantonal.alm.products import Products
from cantonal.messages import Message
from cantonal.regulation import french_law
from cantonal.settings import Settings, Share

DEFAULT_HORIZON = 80
SHORTEST_DEFAULT_HORIZON = 50
Lever = Literal["income", "profit_sharing_reserve", "realised_gains", "margin", "own_funds"]


def horizon_within(horizon: int, years: int) -> int:
    """The default horizon gives way to a scenario set of fewer `years`, unless that set is very short."""
    return years if horizon == DEFAULT_HORIZON and SHORTEST_DEFAULT_HORIZON <= years < horizon else horizon


class Allocation(Settings):
    rule: Literal["fixed", "drift", "glide_path"] = "fixed"
    """Trade back to `weights` each year; drift within `bounds`; or follow a glide path, for a fund of one age group."""
    weights: dict[ClassName, Share] | None = None
    """Shares of market value by asset class, funds counting as what they hold unless `collective` is given a share. By
    default the mix of the table `brought_forward`, or else the fund's opening mix."""
    bounds: dict[ClassName, tuple[Share, Share]] = Field(default={})
    """For `drift`: least and greatest share by class. A class left out may stray `corridor` from its weight."""
    corridor: Share = 0.05
    """See `bounds`."""
    buying: dict[ClassName, Share] | None = None
    """For `drift`: each class's share of new money; cash takes the rest. By default `weights`."""
    selling: dict[ClassName, Share] | None = None
    """Likewise when money goes out."""
    priority: tuple[ClassName, ...] = NAMES
    """For `drift`: the order in which classes absorb the trades that the bounds force."""
    path: str | None = None
    """For `glide_path`: the path. By default the one that the fund's model points name."""

    @classmethod
    def implied(cls, values: Mapping[str, Any], path: tuple[Any, ...], given: Any) -> Any:
        return (0.0, 1.0) if len(path) == 2 and path[0] == "bounds" else None

    @model_validator(mode="after")
    def _adds_up(self) -> "Allocation":
        if self.weights is not None and abs(sum(self.weights.values()) - 1) > 1e-6:
            raise ValueError(
                Message(
                    "the weights add up to {total:.6g}, not 1",
                    "les poids totalisent {total:.6g}, et non 1",
                    total=sum(self.weights.values()),
                )
            )
        for name, (lower, upper) in self.bounds.items():
            if lower > upper:
                raise ValueError(
                    Message(
                        "the lower bound of {name}, {lower}, is above its upper bound, {upper}",
                        "le minimum de {name}, {lower}, dépasse son maximum, {upper}",
                        name=name,
                        lower=lower,
                        upper=upper,
                    )
                )
        for shares in (self.buying, self.selling):
            if shares is not None and sum(shares.values()) > 1 + 1e-6:
                raise ValueError(
                    Message(
                        "the shares of new money add up to {total:.6g}, more than 1",
                        "les parts des flux nouveaux totalisent {total:.6g}, soit plus de 1",
                        total=sum(shares.values()),
                    )
                )
        return self


class DurationMatching(Settings):
    enabled: bool = False
    """Steer the gap between asset and liability durations through the terms of the bonds bought."""
    mandate: tuple[float, float] = (5.0, 8.0)
    """The band of asset duration. The gap held is its middle less the liabilities' opening duration."""
    short_terms: tuple[int, int] = (1, 5)
    """The terms bought when the assets are long enough."""
    long_terms: tuple[int, int] = (10, 20)
    """The terms bought otherwise."""

    @model_validator(mode="after")
    def _terms_in_order(self) -> "DurationMatching":
        for first, last in (self.short_terms, self.long_terms):
            if not 1 <= first <= last <= 100:
                raise ValueError(
                    Message(
                        "a band of terms must run upwards between 1 and 100 years, not {first} to {last}",
                        "une plage de maturités doit être croissante, entre 1 et 100 ans, et non de {first} à {last}",
                        first=first,
                        last=last,
                    )
                )
        return self


class Investment(Settings):
    expense: Share = 0.0008
    """Investment expense, a year, on market value."""
    own_funds_expenses: bool = False
    """Count in the best estimate the expenses of the assets that back own funds too."""
    allocation: Allocation = Allocation()
    """The allocation of every fund that `allocations` does not name."""
    allocations: dict[str, Allocation] = Field(default={})
    """Allocations by fund."""
    bond_term: int = Field(10, ge=1, le=100)
    """The term of the par bonds bought."""
    credit_mix: dict[str, Share] | None = None
    """With credit risk: each group's share of the bonds bought, the rest being risk-free. By default each fund's
    opening shares."""
    bond_sales: Literal["pro_rata", "shortest_first"] = "pro_rata"
    """Sell the same share of every bond, or those that mature soonest. Loans are never sold."""
    callables: CallRule = "lower_yield"
    """A dated callable runs to whichever date gives the lower yield at its price, to its call, or to its maturity."""
    duration_matching: DurationMatching = DurationMatching()
    """Replaces `bond_term` when enabled."""
    reinvested_income: Share = 1.0
    """The share of dividends and rents reinvested in the same line."""
    turnover: Literal["always", "gains_only", "never"] = "always"
    """When equity lines are sold and bought back."""
    turnover_rate: Share = 0.10
    """The share of each line turned over each year."""

    @classmethod
    def implied(cls, values: Mapping[str, Any], path: tuple[Any, ...], given: Any) -> Any:
        return values.get("allocation") if len(path) == 2 and path[0] == "allocations" else None

    @model_validator(mode="after")
    def _mix_within_the_whole(self) -> "Investment":
        if (total := sum((self.credit_mix or {}).values())) > 1 + 1e-9:
            raise ValueError(
                Message(
                    "the shares of credit_mix add up to {total:.6g}, more than 1",
                    "les parts de credit_mix totalisent {total:.6g}, soit plus de 1",
                    total=total,
                )
            )
        return self

    def allocation_of(self, fund: str) -> Allocation:
        return self.allocations.get(fund, self.allocation)


class Accounting(Settings):
    amortisation: Literal["actuarial", "straight_line"] = "actuarial"
    """How a bond's book value moves to its redemption."""
    capitalisation_tax: float = Field(french_law("corporate_tax_rate"), ge=0, lt=1)
    """The notional tax on movements of the capitalisation reserve, which goes to the result."""
    capitalisation_tax_on_losses: bool = True
    """Whether that tax also applies when the reserve absorbs a loss."""
    impairment: Literal["two_dates", "one_date", "none"] = "two_dates"
    """The provision for lasting impairment (PDD): a line must be under the threshold at two year ends, or at one."""
    impairment_reassessed: bool = True
    """The PDD follows the loss at each closing. Otherwise it does not fall until it is written back whole."""
    impairment_threshold: Share = french_law("impairment_threshold")
    """The loss, as a share of cost, beyond which a line is impaired."""
    volatile_threshold: Share = french_law("impairment_threshold")
    """The threshold in a year when equities move by more than `volatile_move`; practice allows 0.30."""
    volatile_move: Share = 0.20
    """See `volatile_threshold`."""
    tax_rate: float = Field(french_law("corporate_tax_rate"), ge=0, lt=1)
    """Corporate tax in the projected accounts. It leaves the best estimate as it is."""
    liquidity_years: int = Field(
        int(french_law("liquidity_provision_years")), ge=0, le=int(french_law("liquidity_provision_most_years"))
    )
    """Years over which the liquidity-risk provision (PRE) builds up; 0 for none."""


class RateRule(Settings):
    rule: Literal["ten_year_average", "ten_year", "competitor", "highest_rate"] = "ten_year_average"
    """`ten_year_average`: `coefficient` times the mean ten-year rate of the last two year ends, plus `spread`.
    `ten_year`: the ten-year rate. `competitor`: the highest of the one-year rate, the five-year mean of the ten-year
    rate, and that of 30% equity return and 70% eight-year rate. `highest_rate`: the highest of 80% of the one-year
    rate, 90% of the ten-year rate, and its five-year mean. None is ever below 0."""
    coefficient: float = Field(0.8, ge=0, le=2)
    """See `rule`."""
    spread: float = Field(0.001, ge=-0.1, le=0.1)
    """See `rule`."""


class TargetRate(RateRule):
    expected: Literal["own_rule", "target", "ten_year"] = "own_rule"
    """Which rate policyholders expect: `crediting.expected_rate`; the same, but under the `rule` above; or the
    ten-year rate. None follows the target's `coefficient` or `spread`, so a lower target causes lapses."""


class Crediting(Settings):
    enabled: bool = True
    """Without profit sharing, contracts receive their guarantees and nothing else."""
    target: TargetRate = TargetRate()
    """The rate that the insurer tries to credit."""
    expected_rate: RateRule = RateRule()
    """The rate that policyholders compare theirs with, for dynamic lapses."""
    levers: tuple[Lever, ...] = ("income", "profit_sharing_reserve", "realised_gains", "margin")
    """What is drawn on to reach the target, in order. `own_funds` always reaches it."""
    minimum_margin: Share = 0.009
    """What the lever `margin` leaves to the insurer beyond its loadings, as a share of reserves."""
    gains_cover_guarantees: bool = True
    """Realise gains on equity and property when the contractual share of income is short of guarantees and loadings."""
    contractual_share: Literal["deferred", "credited"] = "deferred"
    """Contractual profit sharing beyond the target goes to the profit-sharing reserve, or is credited at once."""
    legal_minimum: bool = True
    """Apply the legal minimum of profit sharing, fund by fund, with losses carried forward."""
    financial_share: Share = french_law("financial_share")
    """The legal share of the financial balance."""
    technical_share: Share = french_law("technical_share")
    """The legal share of a technical gain."""
    reserve_years: int = Field(int(french_law("profit_sharing_reserve_years")), ge=1, le=50)
    """Years within which a vintage of the profit-sharing reserve must be credited."""
    reserve_years_by_fund: dict[str, int] = Field(default={"per": int(french_law("profit_sharing_reserve_years_per"))})
    """Other limits, by fund."""
    reserve_release: Literal["when_due", "straight_line"] = "when_due"
    """A vintage is released at its limit, or in equal parts from the year of its endowment."""
    reserve_release_rate: Share = 0.0
    """The least share of the reserve released each year."""
    final_gains_share: Share = french_law("financial_share")
    """Policyholders' share, at the horizon, of the unrealised gains on the assets that back them."""

    @model_validator(mode="after")
    def _valid(self) -> "Crediting":
        if len(set(self.levers)) < len(self.levers):
            raise ValueError(
                Message(
                    "a lever is listed twice in {levers}",
                    "un levier figure deux fois dans {levers}",
                    levers=list(self.levers),
                )
            )
        if not all(1 <= years <= 50 for years in self.reserve_years_by_fund.values()):
            raise ValueError(
                Message(
                    "the limits of reserve_years_by_fund must lie in 1 to 50: {limits}",
                    "les délais de reserve_years_by_fund doivent être compris entre 1 et 50 : {limits}",
                    limits=self.reserve_years_by_fund,
                )
            )
        return self


class UnitLinked(Settings):
    equity: Share = 0.55
    """Equity's share of unit-linked assets, off a glide path. The mix is restored each year."""
    property: Share = 0.10
    """Property's share; the rest is in bonds."""
    bond_duration: float = Field(5.0, ge=1, le=50)
    """The duration of those bonds."""

    @model_validator(mode="after")
    def _within_the_whole(self) -> "UnitLinked":
        if self.equity + self.property > 1 + 1e-12:
            raise ValueError(
                Message(
                    "equity and property add up to {total:.6g}, more than 1",
                    "actions et immobilier totalisent {total:.6g}, soit plus de 1",
                    total=self.equity + self.property,
                )
            )
        return self


class ProjectionParameters(Settings):
    """The asset-liability projection."""

    horizon: int = Field(DEFAULT_HORIZON, ge=1, le=120)
    """Years projected. What is left at the horizon is paid out. At its default, it stops with a scenario set that is
    shorter, provided that the set has 50 years."""
    exit_timing: Literal["mid_year", "start"] = "mid_year"
    """When deaths, surrenders and premiums fall: in the middle of the year on average, or all at its start."""
    pooling: bool = True
    """Project together the model points that are credited and lapse alike. Results still come by model point."""
    guaranteed_part: Literal["scenario_exits", "rerun", "rerun_structural_lapses"] = "scenario_exits"
    """How the guaranteed part of the best estimate is split off: from the exits of the full run; or by a rerun without
    profit sharing, with or without dynamic lapses."""
    control_variates: bool = True
    """Correct the best estimate and PVFP by the sampling error of the assets' own returns. Leakage stays as it is."""
    traced_scenario: int | None = Field(None, ge=1)
    """A scenario, counted from 1, to write out year by year."""
    products: Products = Products()
    """Expenses, loadings and behaviour by product."""
    glide: Glide = Glide()
    """PER glide paths."""
    unit_linked: UnitLinked = UnitLinked()
    """Unit-linked assets."""
    investment: Investment = Investment()
    """Management of the assets."""
    accounting: Accounting = Accounting()
    """Statutory accounting of the assets."""
    crediting: Crediting = Crediting()
    """Profit sharing."""

    def within(self, years: int) -> "ProjectionParameters":
        """For a scenario set of so many `years`: see `horizon`."""
        horizon = horizon_within(self.horizon, years)
        return self if horizon == self.horizon else self.model_copy(update={"horizon": horizon})


def no_such_scenario(number: int, count: int) -> Message:
    return Message(
        "projection.traced_scenario is {number}, but there are {count} scenarios",
        "projection.traced_scenario vaut {number}, mais il y a {count} scénarios",
        number=number,
        count=count,
    )
