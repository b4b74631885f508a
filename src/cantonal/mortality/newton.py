"""Newton's method on all the parameters of a model at once.

Each parameter belongs to one age, one year or one cohort, and any two of these name a single cell. So the Hessian is
written straight from the cells, with no design matrix, and a step costs one Cholesky factorisation of 100 to 300 rows.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from cantonal.arrays import Floats
from cantonal.mortality.cells import Cells
from cantonal.mortality.family import Model, Terms
from cantonal.mortality.likelihood import Likelihood

Name = Literal["a", "b", "k", "h", "g"]
_AXES = {"a": "age", "b": "age", "h": "age", "k": "year", "g": "cohort"}
_PARTNERS: dict[Name, Name] = {"k": "b", "b": "k", "g": "h", "h": "g"}
"""What each term is multiplied by."""
_TOLERANCE = 1e-8
"""A fit has converged when a full step promises less than this in deviance."""
_RIDGE = 1e-13
_SHORTEST = 1e-12


@dataclass(frozen=True)
class Block:
    """A vector of parameters: a term, or row `row` of `k`."""

    name: Name
    row: int = 0

    def of(self, terms: Terms) -> Floats:
        return np.atleast_2d(getattr(terms, self.name))[self.row]


def linear_blocks(model: Model) -> list[Block]:
    """The parameters in which the predictor is linear once the age factors are known."""
    by_age = [Block("a")] if model.static_age else []
    by_year = [Block("k", row) for row in range(model.period_terms)]
    by_cohort = [Block("g")] if model.cohort_factor else []
    return by_age + by_year + by_cohort


def factor_blocks(model: Model) -> list[Block]:
    """The age factors that are fitted."""
    of_period = [Block("b")] if model.free_period_factor else []
    of_cohort = [Block("h")] if model.cohort_factor == "free" else []
    return of_period + of_cohort


@dataclass(frozen=True, eq=False)
class Optimum:
    terms: Terms
    deviance: float
    converged: bool = False
    iterations: int = 0


class Objective:
    """The weighted likelihood of the cells that count."""

    def __init__(self, cells: Cells, law: type[Likelihood]) -> None:
        self.used = cells.used
        age, year = np.nonzero(self.used)
        self.index = {"age": age, "year": year, "cohort": year - age + len(cells.ages) - 1}
        self.weights = cells.weights[self.used]
        self.law = law(cells.deaths[self.used], cells.exposure[self.used])
        self.rounding = 1e-7 + 1e-15 * cells.exposure[self.used].sum()
        """A rise of the deviance by less than this may be rounding error."""

    def predictor(self, terms: Terms) -> Floats:
        age, year, cohort = self.index.values()
        return terms.a[age] + (terms.b.T @ terms.k)[age, year] + terms.h[age] * terms.g[cohort]

    def outcome(self, terms: Terms) -> Optimum:
        with np.errstate(all="ignore"):  # a trial step may overflow; it is then refused
            deviance = float(self.weights @ self.law.deviances(self.predictor(terms)))
        return Optimum(terms, deviance if np.isfinite(deviance) else np.inf)

    def derivative(self, block: Block, terms: Terms) -> Floats:
        """That of each cell's predictor in the cell's own parameter of `block`."""
        if block.name == "a":
            return np.ones(len(self.weights))
        other = Block(_PARTNERS[block.name], block.row)
        return other.of(terms)[self.index[_AXES[other.name]]]

    def total(self, block: Block, terms: Terms, values: Floats) -> Floats:
        """The sum of `values` over the cells of each parameter of `block`."""
        return np.bincount(self.index[_AXES[block.name]], values, len(block.of(terms))).astype(float)


class NewtonStep:
    """Newton's equations at `terms`, in the parameters of `blocks`, scaled to a unit diagonal.

    The likelihood is flat along the directions that the constraints settle. A penalty on each makes the matrix
    definite, and changes nothing in the step's effect on the predictor. Only the upper triangle is filled.
    """

    def __init__(
        self, problem: Objective, model: Model, blocks: list[Block], terms: Terms, slopes: tuple[Floats, Floats]
    ) -> None:
        self.terms = terms
        self.blocks = blocks
        score, curvature = (problem.weights * slope for slope in slopes)
        ends = np.cumsum([len(block.of(terms)) for block in blocks])
        self.parts = [slice(end - len(block.of(terms)), end) for block, end in zip(blocks, ends, strict=True)]
        derivatives = [problem.derivative(block, terms) for block in blocks]
        information = np.concatenate(
            [problem.total(block, terms, curvature * d**2) for block, d in zip(blocks, derivatives, strict=True)]
        )
        self.scale = np.where(information > 0, np.maximum(information, 1e-300) ** -0.5, 0)
        rows = [part.start + problem.index[_AXES[block.name]] for block, part in zip(blocks, self.parts, strict=True)]
        scaled = [d * self.scale[row] for d, row in zip(derivatives, rows, strict=True)]
        self.gradient = np.bincount(np.concatenate(rows), np.concatenate([score * d for d in scaled]), ends[-1])
        self.matrix = np.eye(ends[-1])
        self.second_order = []
        for i, j in zip(*np.triu_indices(len(blocks), 1), strict=True):
            products = curvature * scaled[i] * scaled[j]
            if _AXES[blocks[i].name] == _AXES[blocks[j].name]:
                np.fill_diagonal(self.matrix[self.parts[i], self.parts[j]], problem.total(blocks[i], terms, products))
            else:
                self.matrix[rows[i], rows[j]] = products
            if _PARTNERS.get(blocks[i].name) == blocks[j].name:
                self.second_order.append((rows[i], rows[j], score * self.scale[rows[i]] * self.scale[rows[j]]))
        self._penalise(model, np.sqrt(information))
        self.barred = self._bar_cohort_trend() if model.trendless_cohorts and Block("g") in blocks else None

    def _bar_cohort_trend(self) -> Floats:
        """The direction to which the step must stay orthogonal, for the slope of g not to move."""
        part = self.parts[self.blocks.index(Block("g"))]
        barred = np.zeros(len(self.scale))
        cohorts = np.arange(part.stop - part.start)
        barred[part] = (cohorts - cohorts[self.scale[part] > 0].mean()) * self.scale[part]
        barred /= np.linalg.norm(barred)
        self.matrix[part, part] += np.outer(barred[part], barred[part])
        return barred

    def _penalise(self, model: Model, spread: Floats) -> None:
        for block, part in zip(self.blocks, self.parts, strict=True):
            count = constraints(model, block)
            if count:
                size = part.stop - part.start
                free = block.name in "bh"
                shapes = block.of(self.terms)[:, None] if free else np.vander(np.linspace(-1, 1, size), count)
                basis = np.linalg.qr(shapes * spread[part, None])[0]
                self.matrix[part, part] += basis @ basis.T

    def _factor(self, exact: bool) -> Floats | None:
        matrix = self.matrix.copy()
        if exact:
            for rows, columns, values in self.second_order:
                matrix[rows, columns] -= values
        matrix.flat[:: len(matrix) + 1] += _RIDGE
        factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        return None if failed else factor

    def solve(self, exact: bool = False) -> Floats | None:
        """The step, or None if the matrix is not definite. `exact` adds the curvature of the products b k and h g."""
        factor = self._factor(exact)
        if factor is None:
            return None
        step = dpotrs(factor, self.gradient, lower=True)[0]
        if self.barred is None:
            return step
        reaction = dpotrs(factor, self.barred, lower=True)[0]
        return step - reaction * (self.barred @ step) / (self.barred @ reaction)

    def determined(self) -> bool:
        """Whether the cells and the constraints settle every parameter."""
        factor = self._factor(exact=False)
        return factor is not None and bool(factor.diagonal().min() ** 2 > 1e4 * _RIDGE)

    def taken(self, step: Floats) -> Terms:
        moved = Terms(*(np.array(getattr(self.terms, name), float) for name in "abkhg"))
        for block, part in zip(self.blocks, self.parts, strict=True):
            block.of(moved)[:] += (step * self.scale)[part]
        return moved


def constraints(model: Model, block: Block) -> int:
    """How many constraints bear on a block."""
    return {"a": 0, "b": 1, "h": 1, "k": int(model.static_age), "g": model.cohort_constraints}[block.name]


def refit(problem: Objective, model: Model, blocks: list[Block], terms: Terms, around: Floats) -> Terms:
    """`terms` with `blocks` refitted by weighted least squares: the likelihood is taken as quadratic at `around`."""
    score, curvature = problem.law.slopes(around)
    equations = NewtonStep(
        problem, model, blocks, terms, (score + curvature * (around - problem.predictor(terms)), curvature)
    )
    step = equations.solve()
    return terms if step is None else equations.taken(step)


def maximise(problem: Objective, model: Model, start: Terms, limit: int) -> Optimum:
    """Newton's method from `start`, halving any step that raises the deviance.

    Renshaw-Haberman's likelihood has a long, curved ridge, along which the trend passes between k and g. Refitting
    a, k and g after each move of the age factors (variable projection) follows it in tens of steps.
    """
    linear = linear_blocks(model)
    factors = factor_blocks(model)
    current = problem.outcome(start)
    length = 1.0
    for iteration in range(1, limit + 1):
        predictor = problem.predictor(current.terms)
        equations = NewtonStep(problem, model, linear + factors, current.terms, problem.law.slopes(predictor))
        step = equations.solve(exact=True)
        step = equations.solve() if step is None else step
        if step is None:
            break
        if step @ equations.gradient < _TOLERANCE:
            last = problem.outcome(equations.taken(step))
            last = last if last.deviance < current.deviance + problem.rounding else current
            return replace(last, converged=True, iterations=iteration)
        length = min(1.0, 4 * length)
        while length > _SHORTEST:
            terms = equations.taken(length * step)
            if factors and model.cohort_factor:
                terms = refit(problem, model, linear, terms, predictor)
            trial = problem.outcome(terms)
            if trial.deviance < current.deviance + problem.rounding:
                break
            length /= 2
        else:
            break
        current = trial
    return replace(current, iterations=iteration)
