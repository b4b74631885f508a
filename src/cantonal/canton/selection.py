"""Shares a book of lines between the canton and the general fund, and measures the result."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import GENERAL_FUND
from cantonal.arrays import Bools, Floats
from cantonal.canton.genetic import evolve, evolve_plainly
from cantonal.canton.linear import relax, solve_exactly
from cantonal.canton.parameters import CANTON, POOLED, BondParameters, Ladder, Search
from cantonal.canton.problem import Found, Knapsack
from cantonal.canton.targets import bond_targets, completed, ladder_buckets, measures, scales
from cantonal.errors import Fault, InputError
from cantonal.market import Curve
from cantonal.messages import Message


@dataclass(frozen=True, eq=False)
class Selection:
    """A book shared out."""

    method: str
    """One of the search's methods, or `divided` for the relaxation's fractions."""
    fractions: pd.Series
    """The canton's part of each line, by id."""
    targets: pd.DataFrame
    """By `fund` and `name`: `target`, `reached` and `gap`. The general fund's targets follow by conservation."""
    ladder: pd.DataFrame
    """By bucket: `start`, `end`, its `share` of the canton's bonds, and whether it is `met`."""
    history: list[float]
    """The worst gap of the best split so far, at each step of the search."""
    bound: float
    """No split that meets as many buckets has a smaller worst gap."""
    out_of_reach: tuple[str, ...]
    """The targets that not even fractions of lines can meet together, the most costly first."""
    timed_out: bool
    split: int = 1
    """Which of the three splits the targets are those of."""

    @property
    def canton(self) -> list[str]:
        """The ids of the lines that the canton holds, whole or in part."""
        return list(self.fractions.index[self.fractions > 0])

    def of_canton(self, column: str) -> dict[str, float]:
        """The canton's `target`, `reached` or `gap`, by name."""
        rows = self.targets[self.targets["fund"] == CANTON]
        return dict(zip(rows["name"], rows[column].tolist(), strict=True))

    @property
    def worst_gap(self) -> float:
        return max(self.of_canton("gap").values())

    @property
    def binding(self) -> str:
        """The target that holds the worst gap up. A search gives way on the share to near a mean that is out of reach,
        so it is that mean which binds."""
        gaps = self.of_canton("gap")
        means = [name for name in self.out_of_reach if name != "share"]
        return (means or self.out_of_reach or [max(gaps, key=gaps.__getitem__)])[0]


@dataclass(frozen=True, eq=False)
class Book:
    """Lines to share out, and the canton's targets."""

    lines: pd.DataFrame
    """With `id`, `market_value` and `fund`."""
    measures: pd.DataFrame
    targets: pd.Series
    buckets: Bools
    ladder: Ladder
    split: int = 1

    @property
    def weights(self) -> Floats:
        return (self.lines["market_value"] / self.lines["market_value"].sum()).to_numpy(float)

    def problem(self) -> Knapsack:
        targets = pd.DataFrame({"target": self.targets, "scale": scales(self.targets)})
        return Knapsack.of(self.weights, self.measures, targets, self.buckets, held(self.lines), self.ladder)

    def select(self, search: Search, seed: int) -> Selection:
        problem = self.problem()
        random = np.random.default_rng(seed)
        if search.method == "pro_rata" or not len(problem.lines):
            return self.measure(search.method, pro_rata(self.lines, self.targets["share"]))
        relaxation = relax(problem)
        if search.method == "genetic":
            found = evolve(problem, search, relaxation, random)
        else:
            exact = search.method == "exact"
            found = solve_exactly(problem, search.time_limit) if exact else evolve_plainly(problem, random)
        found = replace(found, bound=max(found.bound, relaxation.bound))
        return self._selection(search.method, found, relaxation.binding)

    def divide(self) -> Selection:
        """The nearest split if a few lines may be cut."""
        relaxation = relax(self.problem())
        return self._selection("divided", Found(relaxation.fractions, bound=relaxation.bound), relaxation.binding)

    def _selection(self, method: str, found: Found, out_of_reach: tuple[str, ...]) -> Selection:
        fractions = held(self.lines)
        fractions[np.isnan(fractions)] = found.fractions
        return replace(
            self.measure(method, fractions),
            history=found.history,
            bound=found.bound,
            out_of_reach=out_of_reach,
            timed_out=found.timed_out,
        )

    def measure(self, method: str, fractions: Floats) -> Selection:
        """The targets and the ladder as `fractions` meet them."""
        share = self.targets["share"]
        mine = self.weights * fractions
        general = (means(self.measures, self.weights) - share * self.targets.drop("share")) / (1 - share)
        general = pd.concat([pd.Series({"share": 1 - share}), general])
        targets = [self._reached(CANTON, self.targets, mine), self._reached(GENERAL_FUND, general, self.weights - mine)]
        edges = self.ladder.edges[: self.buckets.shape[1] + 1]
        shares = means(pd.DataFrame(self.buckets), mine).to_numpy(float)
        met = (shares > self.ladder.least) & (shares < self.ladder.most)
        ladder = pd.DataFrame({"start": edges[:-1], "end": edges[1:], "share": shares, "met": met})
        by_id = pd.Series(fractions, self.lines["id"].to_numpy())
        return Selection(method, by_id, pd.concat(targets, ignore_index=True), ladder, [], 0.0, (), False, self.split)

    def _reached(self, fund: str, targets: pd.Series, weights: Floats) -> pd.DataFrame:
        reached = pd.concat([pd.Series({"share": weights.sum()}), means(self.measures, weights)])
        gap = (reached - targets).abs() / scales(targets)
        return pd.DataFrame({"fund": fund, "target": targets, "reached": reached, "gap": gap}).reset_index(names="name")


def means(measures: pd.DataFrame, weights: Floats) -> pd.Series:
    """Weighted means; zero for a fund that holds nothing."""
    return measures.mul(weights, axis=0).sum() / (weights.sum() or 1.0)


def held(lines: pd.DataFrame) -> Floats:
    """1 for a line in the canton, 0 for one in another fund, and NaN for one still to place."""
    return np.where(lines["fund"] == "", np.nan, lines["fund"] == CANTON)


def pro_rata(lines: pd.DataFrame, share: float) -> Floats:
    """The same fraction of every free line, so that the canton comes as near to `share` of market value as it can."""
    fractions = held(lines)
    values = lines["market_value"].to_numpy(float)
    free = np.isnan(fractions)
    due = share * values.sum() - values[fractions == 1].sum()
    fractions[free] = np.clip(due / (values[free].sum() or 1.0), 0, 1)
    return fractions


def require_known(barred_ids: Collection[str], ids: pd.Series) -> None:
    if unknown := sorted(set(barred_ids) - set(ids)):
        raise InputError(
            Fault(
                Message(
                    "{name} is barred from a fund, but no line has that id",
                    "{name} est exclu d'un fonds, mais aucune ligne n'a cet identifiant",
                    name=name,
                )
            )
            for name in unknown
        )


def barred(lines: pd.DataFrame, from_canton: Collection[str], from_general: Collection[str]) -> pd.DataFrame:
    """`lines`, with those that are barred from one fund placed in the other."""
    funds = lines["fund"]
    faults = []
    for ids, fund, other in ((from_canton, CANTON, GENERAL_FUND), (from_general, GENERAL_FUND, CANTON)):
        named = lines["id"].isin(ids)
        faults += [
            Fault(
                Message(
                    "the line {name} is barred from the fund {fund}, but is placed in it",
                    "la ligne {name} est exclue du fonds {fund}, mais y est affectée",
                    name=name,
                    fund=fund,
                )
            )
            for name in lines["id"][named & (funds == fund)]
        ]
        funds = funds.mask(named & (funds == ""), other)
    if faults:
        raise InputError(faults)
    return lines.assign(fund=funds)


def bond_book(
    bonds: pd.DataFrame, curve: Curve, share: float, parameters: BondParameters, gain_rate: float | None = None
) -> Book:
    """A cut pro rata can only mirror the book, so its targets are the book's own means."""
    if parameters.search.method == "pro_rata":
        parameters = parameters.changed({"split": 1, "ratings": {}, "issuer_types": {}})
        gain_rate = None
    bonds = completed(bonds, curve)
    measured = measures(bonds, parameters)
    targets = bond_targets(means(measured, bonds["market_value"].to_numpy()), share, gain_rate, parameters)
    buckets = ladder_buckets(bonds["duration"].to_numpy(), parameters.ladder)
    return Book(bonds, measured, targets, buckets, parameters.ladder, parameters.split)


def split_bonds(
    bonds: pd.DataFrame,
    curve: Curve,
    share: float,
    parameters: BondParameters | None = None,
    seed: int = 1,
    *,
    barred_from_canton: Collection[str] = (),
    barred_from_general: Collection[str] = (),
) -> Selection:
    """Choose the canton's bonds, `share` of the market value, with targets taken from the whole book.

    `bonds` has the columns of the input table, with maturities in years; `market_value` may be left out. A line whose
    `fund` is filled stays there.
    """
    parameters = parameters or BondParameters()
    if not 0 < share < 1:
        raise InputError(
            Message(
                "the canton's share must lie strictly between 0 and 1, such as 0.11 for 11%, not {share:g}",
                "la part du canton doit être strictement comprise entre 0 et 1, comme 0.11 pour 11 %, et non {share:g}",
                share=share,
            )
        )
    require_known([*barred_from_canton, *barred_from_general], bonds["id"])
    bonds = barred(completed(bonds, curve), barred_from_canton, barred_from_general)
    bonds = bonds[bonds["fund"].isin(POOLED)]
    if bonds.empty:
        raise InputError(
            Message(
                "there is no bond to share between the funds {general} and {canton}",
                "il n'y a aucune obligation à répartir entre les fonds {general} et {canton}",
                general=GENERAL_FUND,
                canton=CANTON,
            )
        )
    return bond_book(bonds, curve, share, parameters).select(parameters.search, seed)
