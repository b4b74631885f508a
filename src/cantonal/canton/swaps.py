"""Local search by swaps of lines between the two funds.

One swap seldom mends four gaps at once, so swaps are combined by meeting in the middle. The lines are dealt into
groups, and each group lists its swaps. A k-d tree pairs every swap of one group with the swap of another that best
completes it, which weighs n^2 pairs in n log n steps. Pairs are paired in their turn, each round on a finer scale.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cantonal.arrays import Bools, Floats, Ints
from cantonal.canton.problem import Knapsack

_MOVES = 1500
"""The usual length of each list."""
_WITHIN_REACH = 5
"""A descent that stalls within so many times the precision tries longer lists, which is quicker than a new one."""
_PATIENCE = 2
"""Fruitless attempts in a row that end a descent."""
_MOST_STEPS = 40
_NO_LINE = -1


class _Moves(NamedTuple):
    lines: Ints
    """`[move, slot]`: the lines that change fund."""
    changes: Floats
    """`[move, sum]`."""

    def take(self, rows: Ints) -> "_Moves":
        return _Moves(self.lines.take(rows, axis=0), self.changes.take(rows, axis=0))


def _first_of_each(values: Floats) -> Ints:
    """Where each distinct value first stands, by rising value. `np.unique` takes a stable sort, which is far slower."""
    order = np.argsort(values)
    ordered = values[order]
    return np.minimum.reduceat(order, np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1])))


@dataclass(frozen=True, eq=False)
class _Neighbourhood:
    """The moves from one selection that keep the buckets `kept` within their bounds."""

    problem: Knapsack
    sums: Floats
    flips: Floats
    """What moving each line adds to the sums. The last row, for `_NO_LINE`, is nil."""
    kept: Bools
    length: int
    """That of each list."""
    random: np.random.Generator

    def moves(self, inside: Ints, outside: Ints, aim: Floats, rounds: int) -> _Moves:
        """Moves among these lines whose effect on the targets' sums comes near `aim`."""
        if rounds == 0:
            moves = self._swaps(inside, outside)
        else:
            first, second = (self.moves(inside[k::2], outside[k::2], aim / 2, rounds - 1) for k in (0, 1))
            moves = self._pair(first, second, aim)
        if self.kept.any():
            moves = moves.take(np.flatnonzero(self.problem.met(self.sums + moves.changes)[:, self.kept].all(axis=1)))
        return moves

    def _swaps(self, inside: Ints, outside: Ints) -> _Moves:
        """Distinct random swaps of one line for one; of up to two or three if there are few lines to choose from."""
        choices = (len(inside) + 1) * (len(outside) + 1)
        width = 1 if choices > self.length else 2 if choices > 60 else 3
        lines = np.hstack([self._draw(side, width) for side in (inside, outside)])
        lines[0] = _NO_LINE
        changes = self.flips.take(lines.T, axis=0).sum(axis=0)
        return _Moves(lines, changes).take(_first_of_each(changes[:, : self.problem.targets].sum(axis=1)))

    def _draw(self, lines: Ints, width: int) -> Ints:
        choices = np.append(lines, np.full(1 + len(lines) // 5, _NO_LINE))
        drawn = choices.take(self.random.integers(len(choices), size=(2 * self.length, width)))
        if width == 2:  # numpy is slow to sort many short rows
            drawn = np.column_stack([np.minimum(*drawn.T), np.maximum(*drawn.T)])
        elif width > 2:
            drawn.sort(axis=1)
        drawn[:, 1:][drawn[:, 1:] == drawn[:, :-1]] = _NO_LINE
        return drawn

    def _pair(self, first: _Moves, second: _Moves, aim: Floats) -> _Moves:
        first = self._nearest(first, aim / 2)
        second = self._nearest(second, aim / 2)
        if not len(first.lines) or not len(second.lines):
            return first if len(first.lines) else second
        tree = KDTree(second.changes[:, : len(aim)], balanced_tree=False, compact_nodes=False)
        _, partners = tree.query(aim - first.changes[:, : len(aim)], p=np.inf, eps=0.5)
        second = second.take(partners)
        return _Moves(np.hstack([first.lines, second.lines]), first.changes + second.changes)

    def _nearest(self, moves: _Moves, aim: Floats) -> _Moves:
        if len(moves.lines) <= self.length:
            return moves
        distances = np.abs(moves.changes[:, : len(aim)] - aim).max(axis=1)
        return moves.take(np.flatnonzero(distances <= np.partition(distances, self.length)[self.length]))


def _candidates(
    problem: Knapsack, chosen: Bools, kept: Bools, rounds: int, length: int, random: np.random.Generator
) -> _Moves:
    flips = np.vstack([np.where(chosen[:, None], -problem.lines, problem.lines), np.zeros(len(problem.pinned))])
    sums = problem.sums(chosen)
    aim = np.eye(problem.targets)[0] - sums[: problem.targets]
    inside, outside = (random.permutation(np.flatnonzero(side)) for side in (chosen, ~chosen))
    return _Neighbourhood(problem, sums, flips, kept, length, random).moves(inside, outside, aim, rounds)


def _moved(chosen: Bools, lines: Ints) -> Bools:
    return chosen ^ np.isin(np.arange(len(chosen)), lines)


def fill_ladder(problem: Knapsack, chosen: Bools, wanted: Bools, random: np.random.Generator) -> Bools:
    """Swap lines until the `wanted` buckets are within their bounds, or no swap brings them nearer."""

    def distance(sums: Floats) -> Floats:
        outside = problem.outside(sums)[..., wanted]
        return np.where(outside < 0, 0.0, 0.5 + outside).sum(axis=-1)

    for _ in range(_MOST_STEPS):
        sums = problem.sums(chosen)
        if distance(sums) == 0:
            break
        moves = _candidates(problem, chosen, np.zeros_like(wanted), 0, _MOVES, random)
        after = sums + moves.changes
        best = np.argmin(distance(after) + problem.worst_gap(after))
        if distance(after[best]) >= distance(sums):
            break
        chosen = _moved(chosen, moves.lines[best])
    return chosen


def descend(
    problem: Knapsack, chosen: Bools, wanted: Bools, bound: float, precision: float, random: np.random.Generator
) -> Bools:
    """Lower the score until the worst gap is within `precision` of its `bound`, or the swaps run dry.

    A `wanted` bucket once met stays met.
    """
    fewer = min(chosen.sum(), (~chosen).sum())
    deepest = int(np.clip(np.log2(max(fewer, 1) / 2), 1, 4))
    failures = 0
    for step in range(_MOST_STEPS):
        sums = problem.sums(chosen)
        gap = problem.worst_gap(sums)
        if gap <= bound + precision or failures > _PATIENCE:
            break
        rounds = step if step < deepest else max(deepest - failures % 2, 1)
        length = _MOVES * 2**failures if gap <= bound + _WITHIN_REACH * precision else _MOVES
        moves = _candidates(problem, chosen, wanted & problem.met(sums), rounds, length, random)
        scores = problem.score(sums + moves.changes)
        if scores.min(initial=np.inf) < problem.score(sums) - 1e-13:
            chosen = _moved(chosen, moves.lines[scores.argmin()])
            failures = 0
        else:
            failures += step >= deepest
    return chosen
