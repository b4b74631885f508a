"""The parameters of the split."""

from typing import Literal

from pydantic import ConfigDict, Field, model_validator

from cantonal.alm.asset_classes import ClassName
from cantonal.alm.portfolio import CANTON_FUND, GENERAL_FUND
from cantonal.esg.credit_parameters import IssuerType
from cantonal.messages import Message
from cantonal.settings import Settings, Share

CANTON = CANTON_FUND
"""The name of the canton's fund."""
POOLED = ("", GENERAL_FUND, CANTON)
"""The values of `fund` that take part in the split. Any other fund is left as it is."""

Method = Literal["genetic", "plain", "exact", "pro_rata"]
Recipe = Literal["gains_by_key", "gains_by_value"]
Sharing = Literal["tilted", "pro_rata", "whole_lines"]
Grade = Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "CC", "C", "D", "NR"]


class Ladder(Settings):
    enabled: bool = True
    """Keep short bonds in the canton, so that early benefits need no forced sales."""
    edges: tuple[float, ...] = (0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0)
    """The edges of the buckets, in years of duration. A bucket takes in its lower edge."""
    least: Share = 0.02
    """Each bucket should hold more than this share of the canton's bonds."""
    most: Share = 0.05
    """And less than this one."""
    price: float = Field(0.0005, gt=0, le=1)
    """A bucket is given up if that takes more than this off the worst gap. Raise it to put the ladder first."""

    @model_validator(mode="after")
    def _in_order(self) -> "Ladder":
        if len(self.edges) < 2 or list(self.edges) != sorted(set(self.edges)):
            raise ValueError(
                Message(
                    "edges must be two or more durations in rising order, not {edges}",
                    "edges doit donner au moins deux durations, en ordre croissant, et non {edges}",
                    edges=list(self.edges),
                )
            )
        if self.least >= self.most:
            raise ValueError(
                Message(
                    "least, {least}, must be below most, {most}",
                    "least, {least}, doit être inférieur à most, {most}",
                    least=self.least,
                    most=self.most,
                )
            )
        return self


class Search(Settings):
    method: Method = "genetic"
    """`genetic`: seeded from the linear relaxation, improved by swaps. `plain`: the textbook genetic algorithm, as a
    baseline. `exact`: mixed-integer programming by HiGHS. `pro_rata`: every line is cut in the same proportion."""
    population: int = Field(4, ge=2, le=1000)
    """For `genetic`: the number of splits kept."""
    generations: int = Field(16, ge=0, le=100_000)
    """For `genetic`: the most children bred, one a generation."""
    precision: float = Field(5e-6, ge=0, le=1)
    """For `genetic`: it stops once the ladder is met and the worst gap is this near to its lower bound."""
    time_limit: float = Field(60.0, gt=0)
    """For `exact`, in seconds. A search that is cut short may not give the same split twice."""


class BondParameters(Settings):
    split: Literal[1, 2, 3] = 3
    """1: the canton mirrors the book's duration, gain rate and rating. 2: its duration is longer. 3: its gain rate also
    rises with its duration, or its loss falls."""
    extra_duration: float = Field(2.0, ge=0, le=50)
    """For splits 2 and 3: years added to the duration of the whole book."""
    ratings: dict[Grade, Share | Literal["book"]] = Field(default={})
    """Further targets: a rating's share of the canton's bonds, such as {AAA: 0.2, BBB: book}. `book` is its share of
    the whole book."""
    issuer_types: dict[IssuerType, Share | Literal["book"]] = Field(default={})
    """Likewise by issuer type, such as {sovereign: book}."""
    ladder: Ladder = Ladder()
    """The liquidity ladder."""
    search: Search = Search()
    """How the lines are chosen."""

    @model_validator(mode="after")
    def _within_the_whole(self) -> "BondParameters":
        for name in ("ratings", "issuer_types"):
            total = sum(share for share in getattr(self, name).values() if share != "book")
            if total > 1 + 1e-9:
                raise ValueError(
                    Message(
                        "the shares of {name} add up to {total:.6g}, more than 1",
                        "les parts de {name} totalisent {total:.6g}, soit plus de 1",
                        name=name,
                        total=total,
                    )
                )
        return self


class SmallBook(Settings):
    lines: int = Field(50, ge=0)
    """A book is small if it has fewer bonds to place than this."""
    lines_in_fund: int = Field(6, ge=0)
    """Or if either fund is due fewer than this many lines of average size."""


class CantonParameters(Settings):
    """The split of the pension canton, the fund `per`. Lines whose `fund` is filled stay where they are."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    products: tuple[str, ...] = ("per", "madelin", "article83")
    """The kinds, or the named products, that go to the canton. The law requires it of the PER."""
    new_split: str | None = Field(None, pattern=r"^\d{4}Q[1-4]$")
    """A quarter, such as 2025Q4, in which to split afresh. In any other, the last quarter's split carries over."""
    key: Literal["best_estimate", "statutory"] = "best_estimate"
    """What shares out reserves and gains: the canton's best estimate over the market value of the euro fund's assets,
    or its share of the mathematical reserves."""
    seed: int = Field(1, ge=0)
    """The seed of the key's scenarios and of the search."""
    scenarios: int = Field(1000, ge=1, le=100_000)
    """Scenarios in the projection that gives the key."""
    horizon: int = Field(50, ge=1, le=120)
    """Years in that projection."""
    recipe: Recipe = "gains_by_key"
    """The canton's target takes the key's share of each class's unrealised gains, or the gains that come with its
    share of the class's market value."""
    allocation: dict[ClassName, Share] | None = None
    """The canton's shares of market value by asset class. By default the company's."""
    reserve_factor: float = Field(1.0, ge=0, le=10)
    """Multiplies the key for the profit-sharing reserve: 1.25 gives the canton a quarter more of it."""
    bonds: BondParameters = BondParameters()
    """The targets for bonds, which go by whole line."""
    equity: Sharing = "tilted"
    """`pro_rata`: every line is cut in the same proportion, which meets the target's market value. `tilted`: the
    proportions lean just enough to meet its gains too. `whole_lines`: no line is cut."""
    property: Sharing = "tilted"
    """Likewise."""
    barred_from_canton: tuple[str, ...] = ()
    """The ids of bonds and other assets that must stay in the general fund."""
    barred_from_general: tuple[str, ...] = ()
    """The ids of those that must go to the canton."""
    tolerance: float = Field(0.05, ge=0)
    """The close stops if the worst gap on the bond targets is above this."""
    small_book: SmallBook = SmallBook()
    """Where whole lines miss the tolerance on a small book, bonds are cut instead, with a warning. Set both keys to 0
    to stop the close there too."""

    @model_validator(mode="after")
    def _valid(self) -> "CantonParameters":
        if "per" not in self.products:
            raise ValueError(
                Message(
                    "products must include per, which the law puts in a canton; it is {products}",
                    "products doit contenir per, que la loi impose de cantonner ; il vaut {products}",
                    products=list(self.products),
                )
            )
        if self.allocation is not None and abs(sum(self.allocation.values()) - 1) > 1e-6:
            raise ValueError(
                Message(
                    "the shares of allocation add up to {total:.6g}, not 1",
                    "les parts de allocation totalisent {total:.6g}, et non 1",
                    total=sum(self.allocation.values()),
                )
            )
        if both := sorted(set(self.barred_from_canton) & set(self.barred_from_general)):
            raise ValueError(
                Message(
                    "{names} cannot be barred from both funds",
                    "{names} : une ligne ne peut pas être exclue des deux fonds",
                    names=", ".join(both),
                )
            )
        return self
