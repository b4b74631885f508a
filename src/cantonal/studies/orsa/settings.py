"""A business plan and its stress paths, as the user writes them."""

from collections import Counter

from pydantic import Field, model_validator

from cantonal.messages import Message, Text
from cantonal.settings import Settings, Share
from cantonal.studies.sales_plan import USUAL_SALES, PlannedSales

CENTRAL = "central"
MOST_YEARS = 10


class MarketMoves(Settings):
    """Instant moves, which last. Rates and spreads move by points, and prices by shares, both as decimals."""

    rates: float = Field(0.0, ge=-0.1, le=0.1)
    equity: float = Field(0.0, gt=-1, le=1)
    property: float = Field(0.0, gt=-1, le=1)
    spreads: float = Field(0.0, ge=-0.1, le=0.1)
    """Those of corporate and covered bonds."""
    sovereign_spreads: float = Field(0.0, ge=-0.1, le=0.1)
    expected_inflation: float = Field(0.0, ge=-0.1, le=0.1)


class StressYear(MarketMoves):
    """The moves at the start of a year of the plan, and that year's experience. The assumptions do not change."""

    year: int = Field(1, ge=1, le=MOST_YEARS)
    inflation: float = Field(0.0, ge=-0.1, le=0.5)
    """Prices end the year higher by this share than the market expects."""
    lapse_factor: float = Field(1.0, ge=0, le=10)
    mass_lapse: float = Field(0.0, ge=0, lt=1)
    """The share of policies that surrender at the start of the year."""
    mortality_factor: float = Field(1.0, ge=0, le=10)
    sales_factor: float = Field(1.0, ge=0, le=10)


class StressPath(Settings):
    name: str = Field(min_length=1)
    name_fr: str | None = None
    """Its name in a French report."""
    events: tuple[StressYear, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _one_event_a_year(self) -> "StressPath":
        year, count = Counter(each.year for each in self.events).most_common(1)[0]
        if count > 1:
            raise ValueError(
                Message(
                    "the path {name!r} has two events in year {year}: write them as one",
                    "la trajectoire {name!r} a deux événements en année {year} : réunissez-les",
                    name=self.name,
                    year=year,
                )
            )
        return self


class PlannedPremia(Settings):
    equity: float = Field(0.0, ge=-0.2, le=0.2)
    """The yearly return over cash, as is `property`."""
    property: float = Field(0.0, ge=-0.2, le=0.2)
    bonds: float = Field(0.0, ge=-0.05, le=0.05)
    """What the bonds held directly earn of their spread, beyond their defaults."""


class ReverseRanges(Settings):
    """The largest move that the reverse stress tries in each market."""

    enabled: bool = True
    rates_up: float = Field(0.05, gt=0, le=0.1)
    rates_down: float = Field(0.03, gt=0, le=0.1)
    equity: float = Field(0.9, gt=0, lt=1)
    property: float = Field(0.9, gt=0, lt=1)
    spreads: float = Field(0.05, gt=0, le=0.1)


class BusinessPlan(Settings):
    """What holds on every path."""

    sales: dict[str, PlannedSales] = Field(default=USUAL_SALES)
    """By product or by kind."""
    other_expenses: float = Field(0.0, ge=0)
    """In euros, in the first year: overheads beyond the products' expenses, and interest on subordinated debt."""
    other_expenses_growth: float = Field(0.0, ge=-1, le=1)
    payout: Share = 0.5
    """The share of a year's profit after tax that is paid as a dividend."""
    risk_premia: PlannedPremia = PlannedPremia()


class OrsaSettings(BusinessPlan):
    """The plan, its stress paths, and the reverse stress."""

    years: int = Field(5, ge=1, le=MOST_YEARS)
    limit: float = Field(1.3, ge=1, le=10)
    """The insurer's own limit for the solvency ratio: 1.3 is 130%."""
    paths: tuple[StressPath, ...] = ()
    reverse_stress: ReverseRanges = ReverseRanges()

    @property
    def titles(self) -> dict[str, Text]:
        """The name of each path in both languages, the central one first."""
        own = {each.name: (each.name, each.name_fr or each.name) for each in self.paths}
        return {CENTRAL: ("Central path", "Trajectoire centrale"), **own}

    @model_validator(mode="after")
    def _named_once(self) -> "OrsaSettings":
        name, count = Counter([CENTRAL, *(each.name for each in self.paths)]).most_common(1)[0]
        if count > 1:
            raise ValueError(
                Message("two paths are named {name!r}", "deux trajectoires se nomment {name!r}", name=name)
            )
        return self
