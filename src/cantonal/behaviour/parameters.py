"""The parameters of the `behaviour` stage."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from cantonal.behaviour.grid import Grid
from cantonal.behaviour.preferences import Preferences
from cantonal.behaviour.taxes import TaxParameters
from cantonal.messages import Message
from cantonal.settings import Settings, Share

Volatility = Annotated[float, Field(gt=0, le=2)]
Intensity = Annotated[float, Field(ge=0, le=100)]


class Regimes(Settings):
    volatilities: tuple[Volatility, Volatility] = (0.1104, 0.2417)
    """In the calm regime and in the agitated one. The default is a published fit to the CAC 40, 2002 to 2021."""
    leaving: tuple[Intensity, Intensity] = (0.6151, 1.0180)
    """The yearly intensity of leaving each regime."""
    current: Literal[1, 2] = 1
    """The regime at the valuation date."""
    match_scenarios: bool = True
    """Scale both volatilities, so that in the long run the units are as volatile as in the close's scenarios."""


class BehaviourParameters(Settings):
    """Guarantees, and the behaviour that makes the most of them."""

    rationality: Share = 0.0
    """The weight of the optimum in the projection's surrenders and annuity take-up, for contracts with guarantees."""
    objective: Literal["value", "utility"] = "value"
    """What the optimum maximises: the contract's risk-neutral "value", which is the worst case for the insurer, or the
    expected "utility" of a risk-averse saver."""
    free_withdrawals: bool = False
    """Life policies with a roll-up allow it to be withdrawn each year, and the stage's optimum does so when that pays.
    The projection makes no such withdrawal."""
    paths: int = Field(2000, ge=100, le=50_000)
    """Monthly paths on which the guarantees are valued."""
    seed: int = Field(1, ge=0)
    """The seed of those paths."""
    cost_scenarios: int = Field(128, ge=2)
    """How many of the close's scenarios measure the cost of full rationality."""
    annuity_spread: float = Field(0.0, ge=-0.05, le=0.1)
    """Added to the rate at which savers value an annuity: its technical rate plus its yearly loading."""
    share_step: float = Field(0.05, gt=0, le=0.5)
    """The unit-linked share of an account is rounded to a multiple of this, so that like contracts share a solution."""
    mapped_point: str | None = None
    """The id of the model point whose maps the report draws. By default one with the most choices and guarantees."""
    regimes: Regimes = Regimes()
    """The volatility of the units."""
    grid: Grid = Grid(largest_moneyness=4.0)
    """The solver's grid."""
    taxes: TaxParameters = TaxParameters()
    """The savers' taxes."""
    utility: Preferences = Preferences()
    """The saver, if the objective is "utility". No data supports these defaults."""

    @model_validator(mode="after")
    def _shares_are_the_projections(self) -> Self:
        if self.objective == "utility" and self.utility.shares is not None:
            raise ValueError(
                Message(
                    "utility.shares must be null, since the projection keeps its glide paths",
                    "utility.shares doit valoir null, car la projection garde ses grilles de gestion pilotée",
                )
            )
        return self
