"""The grid of the solver."""

from typing import Literal, Self

import numpy as np
from pydantic import Field

from cantonal.arrays import Floats
from cantonal.behaviour.contract import MONTH, Contract
from cantonal.behaviour.economy import Economy
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.settings import Settings

MOST_NODES = 200_000


class Grid(Settings):
    step: float = Field(0.005, gt=0, le=0.25)
    """The distance between nodes, in moneyness."""
    largest_moneyness: float = Field(10.0, ge=2)
    """The top of the grid. It is raised if the moneyness or the volatility calls for more."""
    steps_a_month: int = Field(5, ge=2, le=1000)
    """Time steps."""
    upper_boundary: Literal["linear", "cash", "surrender"] = "linear"
    """At the top the value is linear in moneyness. The others overstate or understate it, and serve to compare with
    published maps: the better of surrender and a move to cash; or surrender."""
    differences: Literal["central", "monotone"] = "central"
    """`monotone` adds the diffusion that keeps values from oscillating at low volatility, but is of first order."""
    tolerance: float | None = Field(0.002, gt=0)
    """The most that a value may differ from that on a grid twice as coarse, as a share of the larger of account and
    base. Beyond it the grid is refined, three times at most. With null there is no check."""

    def nodes(self) -> Floats:
        count = int(np.ceil(self.largest_moneyness / self.step - 1e-9))
        if count > MOST_NODES:
            raise InputError(
                Message(
                    "a grid of step {step:g} up to a moneyness of {moneyness:.4g} has {count:,} nodes, and "
                    "the limit is {most:,}: check the moneyness and the volatilities, or take a larger step",
                    "une grille de pas {step:g} jusqu'à un rapport épargne sur garantie de {moneyness:.4g} "
                    "compte {count:,} nœuds, et la limite est de {most:,} : vérifiez ce rapport et les "
                    "volatilités, ou prenez un pas plus grand",
                    step=self.step,
                    moneyness=self.largest_moneyness,
                    count=count,
                    most=MOST_NODES,
                )
            )
        return self.step * np.arange(count + 1)

    def refined(self, factor: float) -> Self:
        """With steps `factor` times smaller in moneyness and in time."""
        steps = max(1, int(self.steps_a_month * factor))
        return self.model_copy(update={"step": self.step / factor, "steps_a_month": steps})

    def widened(self, contract: Contract, economy: Economy, moneyness: float) -> Self:
        """With a top of twice `moneyness` at least.

        A linear top is wrong only for paths that reach it and come back to M = 1. So it is also put where that
        journey, ln(top / M) + ln(top), takes four standard deviations.
        """
        top = max(self.largest_moneyness, 2 * moneyness)
        if self.upper_boundary == "linear":
            deviation = economy.long_run_volatility * np.sqrt(MONTH * np.sum(contract.monthly("risky_share") ** 2))
            top = max(top, np.sqrt(max(moneyness, 1.0)) * np.exp(2 * deviation))
        return self.model_copy(update={"largest_moneyness": float(top)})
