"""The parameters of credit risk."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from cantonal.esg.correlations import Correlation
from cantonal.messages import Message
from cantonal.settings import Settings

IssuerType = Literal["sovereign", "other_sovereign", "corporate", "covered"]
Grade = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR"]
GRADES: tuple[Grade, ...] = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR")
"""In the order of the credit quality steps."""


class CreditGroup(Settings):
    issuers: tuple[IssuerType, ...] = ("corporate", "covered")
    """The issuer types of its bonds."""
    ratings: tuple[Grade, ...] = Field(min_length=1)
    """Their ratings, notches ignored."""


class CreditParameters(Settings):
    model: Literal["none", "cir++"] = "none"
    """With "none", a bond's spread is a certain cost of default. With "cir++", spreads and defaults are stochastic."""
    groups: dict[str, CreditGroup] = Field(
        default={
            "sovereign": CreditGroup(issuers=("sovereign", "other_sovereign"), ratings=GRADES[2:]),
            "aa": CreditGroup(ratings=("AAA", "AA")),
            "a": CreditGroup(ratings=("A",)),
            "bbb": CreditGroup(ratings=("BBB", "NR")),
            "high_yield": CreditGroup(ratings=("BB", "B", "CCC")),
        }
    )
    """The risky groups of fixed-rate bonds. A bond that is in none is treated as without credit risk."""
    mean_reversion: float = Field(0.2, ge=0.01, le=2)
    """Of each group's loss rate."""
    volatility: float = Field(0.35, ge=0, le=2)
    """The standard deviation of the five-year spread over a year, as a share of that spread."""
    equity_correlation: Correlation = -0.5
    """Between spreads and equity. They have none with rates or inflation."""
    property_correlation: Correlation = -0.25
    """Between spreads and property."""
    crash_jump: float = Field(0.0, ge=0, le=5)
    """Under the equity model "merton": the mean rise of the loss rate at a jump of equity, over its long-term level."""

    @model_validator(mode="after")
    def _groups_are_apart(self) -> Self:
        taken: dict[tuple[str, str], str] = {}
        for name, group in self.groups.items():
            if not re.fullmatch("[a-z][a-z_]*", name):
                raise ValueError(
                    Message(
                        "a group's name is made of small letters and underscores, unlike {name!r}",
                        "le nom d'un groupe est fait de minuscules et de tirets bas, contrairement à {name!r}",
                        name=name,
                    )
                )
            for kind in ((issuer, rating) for issuer in group.issuers for rating in group.ratings):
                if taken.setdefault(kind, name) != name:
                    raise ValueError(
                        Message(
                            "the bonds {kind} are in both groups {first} and {second}",
                            "les obligations {kind} sont à la fois dans les groupes {first} et {second}",
                            kind=" ".join(kind),
                            first=taken[kind],
                            second=name,
                        )
                    )
        return self

    def members(self, name: str) -> tuple[tuple[str, str], ...]:
        """The issuer types and ratings of a group."""
        group = self.groups[name]
        return tuple((issuer, rating) for issuer in group.issuers for rating in group.ratings)
