"""Assumptions by product."""

import difflib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field, model_validator

from cantonal import regulation
from cantonal.messages import Message
from cantonal.parameters.keys import naming_keys_from, with_values
from cantonal.parameters.validation import checked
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
            raise ValueError(
                Message(
                    "the spreads must be in order: rise_full < rise_start <= fall_start < fall_full",
                    "les écarts doivent être ordonnés : rise_full < rise_start <= fall_start < fall_full",
                )
            )
        return self


def _corridor() -> dict[str, LapseLaw]:
    rows = regulation.table("lapse_corridor").set_index("law")[list(LapseLaw.model_fields)]
    laws = {str(name): LapseLaw(**row) for name, row in rows.iterrows()}
    return laws | {"none": laws["midpoint"].changed({"largest_rise": 0.0, "largest_fall": 0.0})}


LAPSE_LAWS = _corridor()
"""The corridor of the ACPR's guidance."""
Fee = Annotated[float, Field(ge=0, le=0.1)]
Rate = Annotated[float, Field(ge=-0.05, le=0.1)]
LawChoice = Literal["ceiling", "midpoint", "floor", "none"] | LapseLaw


class Annuity(Settings):
    administration: Share = 0.002
    """Expense, a year, on reserves."""
    claims: Share = 0.005
    """Expense on benefits."""
    per_policy: float = Field(0.0, ge=0)
    """Expense in euros a policy and year, which follows inflation."""
    commission: Fee = 0.0
    """Paid to distributors, a year, on euro reserves."""
    guaranteed_rate: Rate | None = None
    """The minimum guaranteed rate (TMG), for a model point that gives none."""
    profit_share: Share | None = None
    """The share of the financial income, for a model point that gives none."""
    loading: Fee | None = None
    """Taken each year on the reserve, for a model point that gives none."""
    technical_rate: Rate | None = None
    """That of the annuity, for a model point that gives none. By default 0."""
    participating: bool = True
    """A contract that does not participate receives its guarantee and nothing else."""
    instalment_loading: Share = 0.01
    """Kept by the insurer out of each annuity instalment."""
    frequency: Literal[1, 2, 4, 12] = 1
    """Instalments a year, for a model point that gives none."""
    in_advance: bool = False
    """Whether instalments are paid at the start of each period."""
    indexation: Literal["none", "target", "guaranteed"] = "none"
    """Annuities and inflation: no link, an aim of the crediting, or a floor that the insurer pays for."""
    target_spread: float = Field(0.0, ge=-0.1, le=0.1)
    """Added to the target rate."""
    life_table: str = ""
    """A table among the mortality inputs, or one for men and one for women as TH/TF. By default the best estimate's."""
    mortality_factor: float = Field(1.0, ge=0, le=10)
    """Multiplies the death rates of that table."""
    pricing_table: str = ""
    """The table on which annuities are priced and reserved, named likewise. By default the regulatory one."""


class Account(Annuity):
    acquisition: Share = 0.01
    """Expense on premiums."""
    premium_loading: Share = 0.02
    """Kept by the insurer out of each premium."""
    future_premiums: bool = True
    """Whether scheduled premiums lie within the contract boundary. Free payments never do."""
    unit_premiums: Literal["with_guarantees", "always", "never"] = "with_guarantees"
    """When their part that buys units does too (Art. 18(5) and (6)): by default, with a floor or a guaranteed table."""
    premium_lapse: Share = 0.0
    """The yearly rate at which scheduled premiums stop."""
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
    dynamic_partial_lapses: bool = False
    """Whether that law moves partial surrenders too."""
    expected_spread: float = Field(0.0, ge=-0.1, le=0.1)
    """Added to the rate that policyholders expect."""
    last_rate: float | None = Field(None, ge=-0.05, le=0.2)
    """The rate credited last year, which sets the first year's dynamic lapses. By default there are none that year."""
    exit_fee: BySeniority = (0.0,)
    """Kept by the insurer out of surrenders and transfers out, by years of seniority."""
    social_levy: Share = 0.0
    """Taken each year from the interest credited in the euro fund."""
    unit_linked_loading: Fee | None = None
    """Taken each year on units. By default the model point's euro `loading`."""
    unit_linked_commission: Fee = 0.0
    """Paid to distributors, a year, on units."""
    rebate: Fee = 0.0
    """Paid to the insurer by fund managers, a year, out of the units' return."""
    unit_equity: Share | None = None
    """Equity's share of the units, off a glide path. By default `unit_linked.equity`."""
    unit_property: Share | None = None
    """Property's share, likewise."""
    unit_bonus: Fee = 0.0
    """Extra target rate for each 100% of the account held in units at the valuation date."""
    has_insured: bool = True
    """A capitalisation contract has no insured, and so no sex, age or deaths."""
    capital_years: int = Field(1, ge=1, le=30)
    """The years over which the capital taken at retirement is paid."""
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
        raise ValueError(
            Message(
                "the law caps exit_fee at {cap:.0%}, and at nil from {years} years on; it is {fees}",
                "la loi plafonne exit_fee à {cap:.0%}, et à zéro à partir de {years} ans ; il vaut {fees}",
                cap=cap,
                years=years,
                fees=list(fees),
            )
        )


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


KINDS: dict[str, type[Annuity]] = {
    "savings": Savings,
    "per": Per,
    "madelin": OlderPension,
    "article83": OlderPension,
    "annuity": Annuity,
}


class Products(Settings):
    """The five kinds. Any other key is a named product, which holds only what differs from its kind.

    A product that the table `products` does not list must give its `kind` here.
    """

    model_config = ConfigDict(extra="allow")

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

    @property
    def named(self) -> dict[str, dict[str, Any]]:
        """The keys given for each named product."""
        return dict(self.model_extra or {})

    def of(self, name: str, kind: str, row: Mapping[str, Any]) -> Any:
        """A product's assumptions: its kind's, then those of its `row` in the table `products`, then its own keys."""
        own = {key: value for key, value in {**row, **self.named.get(name, {})}.items() if key != "kind"}
        with naming_keys_from(f"projection.products.{name}"):
            return with_values(getattr(self, kind), own) if own else getattr(self, kind)

    @model_validator(mode="after")
    def _named_products_are_valid(self) -> "Products":
        for name, given in self.named.items():
            if not isinstance(given, Mapping):
                raise ValueError(
                    Message(
                        "{name} should hold a product's keys, as in {name}.commission",
                        "{name} doit contenir les clés d'un produit, comme {name}.commission",
                        name=name,
                    )
                )
            if "kind" not in given and (nearest := difflib.get_close_matches(name, KINDS, 1, 0.85)):
                raise ValueError(
                    Message(
                        "there is no kind {name} (is it {nearest}?): a product so named needs a kind",
                        "il n'y a pas de type {name} (est-ce {nearest} ?) : un produit de ce nom demande un type "
                        "(kind)",
                        name=name,
                        nearest=nearest[0],
                    )
                )
            if given.get("kind", "savings") not in KINDS:
                raise ValueError(
                    Message(
                        "{name}.kind is one of {kinds}, not {kind!r}",
                        "{name}.kind vaut l'un de {kinds}, et non {kind!r}",
                        name=name,
                        kinds=", ".join(KINDS),
                        kind=given["kind"],
                    )
                )
            with naming_keys_from(name):
                checked(Account, {key: value for key, value in given.items() if key != "kind"})
        return self
