"""Assumptions by product."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from cantonal import regulation
from cantonal.regulation import french_law
from cantonal.settings import Settings, Share

BySeniority = Annotated[tuple[Share, ...], Field(min_length=1)]


class LapseLaw(Settings):
    """Dynamic lapses, piecewise linear in the credited rate less the expected rate."""

    rise_full: float
    """At or below this spread the rise is at its largest."""
    rise_start: float
    """Below this spread lapses start to rise."""
    fall_start: float
    """Above this spread they start to fall."""
    fall_full: float
    """At or above this spread the fall is at its largest."""
    largest_rise: Share
    """Added to the structural rate."""
    largest_fall: Share
    """Taken off the structural rate."""

    @model_validator(mode="after")
    def _in_order(self) -> "LapseLaw":
        if not self.rise_full < self.rise_start <= self.fall_start < self.fall_full:
            raise ValueError("the spreads must be in order: rise_full < rise_start <= fall_start < fall_full")
        return self


def _corridor() -> dict[str, LapseLaw]:
    rows = regulation.table("lapse_corridor").set_index("law")[list(LapseLaw.model_fields)]
    laws = {str(name): LapseLaw(**row) for name, row in rows.iterrows()}
    return laws | {"none": laws["midpoint"].changed({"largest_rise": 0.0, "largest_fall": 0.0})}


LAPSE_LAWS = _corridor()
"""The corridor of the ACPR's guidance."""
LawChoice = Literal["ceiling", "midpoint", "floor", "none"] | LapseLaw


class Annuity(Settings):
    administration: Share = 0.002
    """Expense, a year, on reserves."""
    claims: Share = 0.005
    """Expense on benefits."""
    per_policy: float = Field(0.0, ge=0)
    """Expense in euros a policy and year, which follows inflation."""
    instalment_loading: Share = 0.01
    """Kept by the insurer out of each annuity instalment."""
    indexation: Literal["none", "target", "guaranteed"] = "none"
    """Annuities and inflation: no link, an aim of the crediting, or a floor that the insurer pays for."""
    target_spread: float = Field(0.0, ge=-0.1, le=0.1)
    """Added to the target rate and to the rate that policyholders expect."""


COMMON_FIELDS = {"administration", "per_policy", "target_spread"}
"""Those that the kernel reads as they stand, for accounts and annuities alike."""


class Account(Annuity):
    acquisition: Share = 0.01
    """Expense on premiums."""
    premium_loading: Share = 0.02
    """Kept by the insurer out of each premium."""
    future_premiums: bool = True
    """Whether scheduled premiums lie within the contract boundary. Free payments never do."""
    transfers_in: tuple[Annotated[float, Field(ge=0)], ...] = ()
    """Transfers in for each year of the projection, as multiples of the premium."""
    lapses: BySeniority = (0.02,)
    """Structural total surrenders, early exits and transfers out, by years of seniority; the last rate holds."""
    partial_lapses: BySeniority = (0.0,)
    """Structural partial surrenders, likewise."""
    high_guarantee: float | None = None
    """Contracts guaranteed this rate or more take `high_guarantee_lapse` as their only structural rate."""
    high_guarantee_lapse: Share = 0.01
    """See `high_guarantee`."""
    dynamic_lapses: LawChoice = "none"
    """The ACPR's ceiling, midpoint or floor; none; or a law of your own."""
    exit_fee: BySeniority = (0.0,)
    """Kept by the insurer out of surrenders and transfers out, by years of seniority."""
    social_levy: Share = 0.0
    """Taken each year from the interest credited in the euro fund."""
    annuity_share: Share = 1.0
    """The share of savings turned into an annuity at retirement. Compartment 3 always takes 100%."""
    small_annuity: float = Field(0.0, ge=0)
    """An annuity under this many euros a month is paid as capital."""
    death_floor_fee: Share = 0.0035
    """A year, on the benefit base of contracts with a death floor."""
    accumulation_floor_fee: Share = 0.01
    """A year, on the benefit base of contracts with a floor at retirement."""

    @classmethod
    def implied(cls, values: Mapping[str, Any], path: tuple[Any, ...], given: Any) -> Any:
        return LAPSE_LAWS.get(given) if path == ("dynamic_lapses",) else None

    def lapse_law(self) -> LapseLaw:
        return LAPSE_LAWS[self.dynamic_lapses] if isinstance(self.dynamic_lapses, str) else self.dynamic_lapses


def _check_fee_cap(fees: tuple[float, ...], cap: float, years: int) -> None:
    if max(fees) > cap or any(fees[years:]) or fees[-1] > 0:
        raise ValueError(f"the law caps exit_fee at {cap:.0%}, and at nil from {years} years on; it is {list(fees)}")


class Savings(Account):
    lapses: BySeniority = (0.03, 0.03, 0.03, 0.03, 0.06, 0.04, 0.04, 0.04, 0.10, 0.06)
    """Structural total surrenders by years of seniority; the last rate holds."""
    high_guarantee: float | None = 0.025
    """Contracts guaranteed this rate or more take `high_guarantee_lapse` as their only structural rate."""
    dynamic_lapses: LawChoice = "midpoint"
    """The ACPR's ceiling, midpoint or floor; none; or a law of your own."""
    social_levy: Share = regulation.number("savers_taxes", "social_levies")
    """Taken each year from the interest credited in the euro fund."""
    annuity_share: Share = 0.0
    """The share turned into an annuity, for savings with a floor at retirement."""


class Per(Account):
    dynamic_lapses: LawChoice = "floor"
    """The ACPR's ceiling, midpoint or floor; none; or a law of your own."""
    annuity_share: Share = 0.6
    """The share of savings turned into an annuity at retirement. Compartment 3 always takes 100%."""

    @model_validator(mode="after")
    def _fee_cap(self) -> "Per":
        _check_fee_cap(self.exit_fee, french_law("exit_fee_cap_per"), int(french_law("exit_fee_years_per")))
        return self


class OlderPension(Account):
    @model_validator(mode="after")
    def _fee_cap(self) -> "OlderPension":
        _check_fee_cap(self.exit_fee, french_law("exit_fee_cap"), int(french_law("exit_fee_years")))
        return self


class Products(Settings):
    savings: Savings = Savings()
    """Euro and unit-linked savings."""
    per: Per = Per()
    """The PER, before and after retirement."""
    madelin: OlderPension = OlderPension()
    """Madelin contracts."""
    article83: OlderPension = OlderPension()
    """Article 83 contracts."""
    annuity: Annuity = Annuity()
    """Annuities in payment at the valuation date."""
