"""The companies that the canton study compares."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from cantonal.alm import Portfolio
from cantonal.alm.portfolio import CANTON_FUND, GENERAL_FUND, PRODUCTS, TERMS
from cantonal.canton import CantonParameters, CantonSplit, allocation_key, split_by_key
from cantonal.canton.key import canton_points, pooled
from cantonal.canton.parameters import POOLED
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.parameters.keys import with_values
from cantonal.settings import Settings

NO_SPLIT = "no_split"
_TERMS_OF_A_PER = ["annuity_share", "exit_fee"]
"""The keys that a named product gives up when it becomes a PER."""
SPLITS: dict[str, dict[str, Any]] = {
    **{f"split_{number}": {"bonds.split": number} for number in (1, 2, 3)},
    "pro_rata": {
        "bonds.search.method": "pro_rata",
        "recipe": "gains_by_value",
        "allocation": None,
        "equity": "pro_rata",
        "property": "pro_rata",
    },
}
"""Each split's changes to the close's parameters."""


class CantonStudySettings(Settings):
    """The effect of the canton on the insurer and on its policyholders."""

    transfer: bool = True
    """First move Madelin and article 83 contracts to a PER, and compare the splits on the company that results."""
    credited_years: int = Field(10, ge=1, le=120)
    """The years over which credited rates are averaged."""
    harm_threshold: float = Field(0.001, ge=0, le=1)
    """A segment is harmed if its mean credited rate falls by more than this, and its value to policyholders falls."""
    value_threshold: float = Field(0.005, ge=0, le=1)
    """A product is also harmed if that value falls by more than this share of its euro best estimate."""
    split_seeds: int = Field(3, ge=1, le=20)
    """Each split is made under this many seeds, from `canton.seed` upward, to give each effect its spread."""
    focus: Literal[1, 2, 3] | None = None
    """The split of the control runs and of the rate moves. By default the close's."""
    controls: bool = True
    """Run the controls: no guaranteed rates, and more profit-sharing reserve in the canton."""
    extra_reserve: float = Field(0.25, ge=-1, le=4)
    """How much more of that reserve."""
    rate_moves: tuple[Annotated[float, Field(ge=-0.05, le=0.05)], ...] = (-0.003, 0.005)
    """Parallel moves of the curve."""
    error_blocks: int = Field(5, ge=0, le=50)
    """The standard error of a change in solvency ratio comes from assessing this many blocks of scenarios apart. With 0
    there is none, and the study takes well under half the time."""


@dataclass(frozen=True)
class Run:
    """A company to measure. `case` is called only if the result is not known yet."""

    case: Callable[[], Case]
    solvency: bool = False
    margin_from: str | None = None
    """For a run without solvency: the run whose risk margin it takes, in proportion to its best estimate."""
    in_blocks: bool = True
    """Whether its solvency is also assessed by blocks of scenarios, for a standard error."""


@dataclass(frozen=True)
class RunPair:
    group: Literal["transfer", "splits", "controls", "rates"]
    name: str
    before: str
    after: str
    other_seeds: tuple[str, ...] = ()
    """The runs that stand for `after` under the other seeds of the split."""


def before_the_split(inputs: Portfolio, status: str) -> Portfolio:
    """The books to split. Where the canton came placed, its contracts stay in it and all else is put back in common."""
    if status == "none":
        raise InputError(
            Message(
                "the close has no canton, as there is no pension business: there is nothing to study",
                "l'arrêté n'a pas de canton, faute de contrats de retraite : il n'y a rien à étudier",
            )
        )
    if status == "split":
        return inputs
    points = inputs.model_points
    if status == "carried":
        return replace(pooled(inputs, ""), model_points=points)
    return replace(pooled(inputs, ""), model_points=points.assign(fund=points["fund"].replace("", GENERAL_FUND)))


def transferred(portfolio: Portfolio, technical_rate: bool = True, product: bool = True) -> Portfolio:
    """Madelin and article 83 contracts take the PER's technical rate of 0%, and its other terms, such as lump sums.

    A named product becomes one of kind `per`, and keeps its name and its own assumptions. Every contract keeps its
    guarantee, its profit share and its loading.
    """
    points = portfolio.model_points
    products = portfolio.products
    moving = _transferable(portfolio)
    points = points.assign(**{f"{term}_of_product": points[f"{term}_of_product"].mask(moving) for term in TERMS})
    if technical_rate:
        points["technical_rate"] = points["technical_rate"].mask(moving, points["technical_rate"].clip(upper=0))
    if product:
        names = _named_in_transfer(portfolio)
        rows = products["name"].isin(names)
        given_up = {key: products[key].mask(rows) for key in _TERMS_OF_A_PER if key in products}
        products = products.assign(kind=products["kind"].mask(rows, "per"), **given_up)
        points["product"] = points["product"].mask(moving & ~points["product"].isin(names), "per")
    return replace(portfolio, model_points=points, products=products)


def _named_in_transfer(portfolio: Portfolio) -> list[str]:
    moving = _transferable(portfolio)
    products = portfolio.model_points["product"]
    names = [name for name in pd.unique(products[moving]) if name not in PRODUCTS]
    if divided := sorted(set(names) & set(products[~moving])):
        raise InputError(
            Message(
                "only some contracts of {product} can go to the canton, and so become PERs: give the others a "
                "product of their own, or set transfer to false",
                "seuls certains contrats de {product} peuvent passer au canton, et devenir des PER : donnez aux "
                "autres un produit à part, ou mettez transfer à false",
                product=divided[0],
            )
        )
    return names


def _transferable(portfolio: Portfolio) -> np.ndarray:
    points = portfolio.model_points
    return (points["kind"].isin(["madelin", "article83"]) & points["fund"].isin(["", CANTON_FUND])).to_numpy()


def _without_guarantees(case: Case) -> Case:
    points = case.portfolio.model_points
    rates = points["guaranteed_rate"].mask(points["fund"].isin(POOLED), points["guaranteed_rate"].clip(upper=0))
    return replace(case, portfolio=replace(case.portfolio, model_points=points.assign(guaranteed_rate=rates)))


@dataclass(frozen=True, eq=False)
class Plan:
    """The runs of the study, and the pairs of them to compare. `books` is the portfolio before the split."""

    close: Case
    books: Portfolio
    parameters: CantonParameters
    settings: CantonStudySettings

    @property
    def transfers(self) -> bool:
        return self.settings.transfer and bool(_transferable(self.books).any())

    @property
    def focus(self) -> str:
        return f"split_{self.settings.focus or self.parameters.bonds.split}"

    @cached_property
    def company(self) -> Portfolio:
        """What every split starts from."""
        company = transferred(self.books) if self.transfers else self.books
        if not canton_points(company, self.parameters).any():
            raise InputError(
                Message(
                    "the canton has no contracts: there is nothing to study",
                    "le canton n'a aucun contrat : il n'y a rien à étudier",
                )
            )
        return company

    @property
    def main_product(self) -> str:
        """That with the largest reserves in the canton."""
        points = self.company.model_points[canton_points(self.company, self.parameters)]
        return str(points.groupby("product")["reserve"].sum().idxmax())

    @cached_property
    def _start(self) -> Case:
        """The close, without the parameters that its named products give up in the transfer."""
        names = _named_in_transfer(self.books) if self.transfers else []
        kept = {
            ("products", name): {key: value for key, value in keys.items() if key not in _TERMS_OF_A_PER}
            for name, keys in self.close.projection.products.named.items()
            if name in names
        }
        return replace(self.close, projection=with_values(self.close.projection, kept))

    @cached_property
    def key(self) -> float:
        close = self._start
        return allocation_key(self.company, close.market, close.mortality, close.projection, self.parameters)

    @cached_property
    def splits(self) -> dict[str, CantonSplit]:
        """A close that cuts its bonds pro rata still compares the three splits, by the default method."""
        pro_rata = self.parameters.bonds.search.method == "pro_rata"
        parameters = self.parameters.changed({"bonds.search.method": "genetic"} if pro_rata else {})
        return {name: self._split(self.company, parameters.changed(changes)) for name, changes in SPLITS.items()}

    def _split(self, company: Portfolio, parameters: CantonParameters) -> CantonSplit:
        return split_by_key(company, self.close.market.basic_curve, self.key, parameters)

    def _pooled(self, portfolio: Portfolio, as_per: bool = True) -> Case:
        """The company with no canton. Volumes that are given by fund are pooled too."""
        volumes = self.close.solvency.operational.model_dump()
        for amounts in volumes.values():
            if isinstance(amounts, dict) and CANTON_FUND in amounts:
                amounts[GENERAL_FUND] = amounts.get(GENERAL_FUND, 0.0) + amounts.pop(CANTON_FUND)
        solvency = self.close.solvency.changed({"operational": volumes})
        return replace(self._start if as_per else self.close, portfolio=pooled(portfolio), solvency=solvency)

    def _case(self, name: str) -> Case:
        if name == NO_SPLIT:
            return self._pooled(self.company)
        return replace(self._start, portfolio=self.splits[name].portfolio)

    def _with_more_reserve(self) -> Case:
        """The same bonds, so that only the reserve and the other assets that cover it differ."""
        company = replace(self.company, bonds=self.splits[self.focus].portfolio.bonds)
        factor = self.parameters.reserve_factor * (1 + self.settings.extra_reserve)
        parameters = self.parameters.model_copy(update={"reserve_factor": factor})
        return replace(self._start, portfolio=self._split(company, parameters).portfolio)

    def _changed(self, name: str, change: Callable[[Case], Case]) -> Case:
        return change(self._case(name))

    def laid_out(self) -> tuple[dict[str, Run], list[RunPair]]:
        """Each run that rests on a split comes again under each other seed, as `NAME, seed N`."""
        runs, comparisons = self._under_one_seed()
        again = [each.after for each in comparisons if each.group != "transfer"]
        seeds = range(self.parameters.seed + 1, self.parameters.seed + self.settings.split_seeds)
        for seed in seeds:
            others, _ = replace(self, parameters=self.parameters.changed({"seed": seed}))._under_one_seed()
            for name in again:
                source = others[name].margin_from
                margin_from = source and f"{source}, seed {seed}"
                runs[f"{name}, seed {seed}"] = replace(others[name], margin_from=margin_from, in_blocks=False)
        return runs, [
            replace(each, other_seeds=tuple(f"{each.after}, seed {seed}" for seed in seeds if each.after in again))
            for each in comparisons
        ]

    def _under_one_seed(self) -> tuple[dict[str, Run], list[RunPair]]:
        runs: dict[str, Run] = {}
        comparisons: list[RunPair] = []
        if self.transfers:
            runs["before_transfer"] = Run(partial(self._pooled, self.books, as_per=False), solvency=True)
            for name, part in (("technical_rate", (True, False)), ("other_terms", (False, True))):
                runs[name] = Run(partial(self._pooled, transferred(self.books, *part), as_per=part[1]))
                comparisons.append(RunPair("transfer", name, "before_transfer", name))
            comparisons.append(RunPair("transfer", "transfer", "before_transfer", NO_SPLIT))
        runs |= {name: Run(partial(self._case, name), solvency=True) for name in (NO_SPLIT, *SPLITS)}
        comparisons += [RunPair("splits", name, NO_SPLIT, name) for name in SPLITS]

        def both_sides(group: Literal["controls", "rates"], name: str, change: Callable[[Case], Case]) -> None:
            for side in (NO_SPLIT, self.focus):
                # Without guarantees the risks are others, so the central risk margin says nothing.
                margin_from = side if group == "rates" else None
                runs[f"{side}, {name}"] = Run(partial(self._changed, side, change), margin_from=margin_from)
            comparisons.append(RunPair(group, name, f"{NO_SPLIT}, {name}", f"{self.focus}, {name}"))

        if self.settings.controls:
            both_sides("controls", "no_guarantees", _without_guarantees)
            runs["more_reserve"] = Run(self._with_more_reserve, margin_from=self.focus)
            comparisons.append(RunPair("controls", "more_reserve", NO_SPLIT, "more_reserve"))
        for move in sorted(set(self.settings.rate_moves)):
            both_sides("rates", f"{1e4 * move:+g} bp", partial(Case.on_moved_curve, move=move))
        return runs, comparisons
