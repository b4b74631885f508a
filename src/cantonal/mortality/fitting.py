"""Fits any model of the family by maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cantonal.arrays import Floats
from cantonal.errors import InputError, ModelCheckError
from cantonal.messages import Message, joined
from cantonal.mortality.cells import Cells, spans
from cantonal.mortality.family import MODELS, Model, Terms
from cantonal.mortality.likelihood import Binomial, Likelihood, LikelihoodName, Link, Poisson, PoissonLogit
from cantonal.mortality.newton import (
    Block,
    NewtonStep,
    Objective,
    Optimum,
    constraints,
    factor_blocks,
    linear_blocks,
    maximise,
    refit,
)

MOST_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. Check `converged`, or call `require`, before using it."""

    model: Model
    likelihood: LikelihoodName
    cells: Cells
    terms: Terms
    converged: bool
    iterations: int
    deviance: float
    loglik: float
    parameters: int
    """Those on which some cell bears, less the constraints."""

    @property
    def observations(self) -> int:
        return int(self.cells.used.sum())

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(self.parameters * np.log(self.observations) - 2 * self.loglik)

    @property
    def link(self) -> Link:
        return _law(self.model, self.likelihood).link

    def figures(self) -> dict[str, bool | int | float]:
        names = ("converged", "deviance", "loglik", "aic", "bic", "parameters", "observations", "iterations")
        return {name: getattr(self, name) for name in names}

    def expected_deaths(self) -> Floats:
        """`[age, year]`; NaN in the cells that have no weight."""
        used = self.cells.used
        expected = np.full(self.cells.used.shape, np.nan)
        law = _law(self.model, self.likelihood)(self.cells.deaths[used], self.cells.exposure[used])
        expected[used] = law.expected(self.terms.predictor()[used])
        return expected

    def residual_table(self) -> pd.DataFrame:
        """`age, year, residual` for the cells that have a weight: (D - expected) / sqrt(expected)."""
        cells = self.cells
        expected = self.expected_deaths()[self.cells.used]
        age, year = np.nonzero(cells.used)
        residuals = (cells.deaths[cells.used] - expected) / np.sqrt(np.maximum(expected, 1e-300))
        return pd.DataFrame({"age": cells.ages[age], "year": cells.years[year], "residual": residuals})

    def term_table(self) -> pd.DataFrame:
        """`term, index, value`: a, b and h by age, k by year and g by cohort, as far as they are fitted."""
        cells = self.cells
        model = self.model
        terms = self.terms
        found = [
            ("a", cells.ages, terms.a, model.static_age),
            ("b", cells.ages, terms.b[0], model.free_period_factor),
            *((f"k{number}", cells.years, k, True) for number, k in enumerate(terms.k, 1)),
            ("h", cells.ages, terms.h, model.cohort_factor == "free"),
            ("g", np.unique(cells.births), terms.g, bool(model.cohort_factor)),
        ]
        parts = [pd.DataFrame({"term": name, "index": at, "value": values}) for name, at, values, has in found if has]
        return pd.concat(parts, ignore_index=True).dropna()

    def without_deaths(self) -> Message:
        """The ages, years and cohorts in which nobody died, if any: the fit sends their rates to zero."""
        cells = self.cells
        ages, years = np.meshgrid(cells.ages, cells.years, indexing="ij")
        axes = (
            (("ages", "âges"), ages, self.model.static_age),
            (("years", "années"), years, True),
            (("cohorts", "générations"), cells.births, bool(self.model.cohort_factor)),
        )
        found = []
        for name, labels, has_term in axes:
            empty = np.setdiff1d(labels[cells.used], labels[cells.used & (cells.deaths > 0)])
            if has_term and len(empty):
                found.append(joined([name, spans(empty)], " "))
        return joined(found, ("; ", " ; "))

    def require(self, who: str = "") -> "Fit":
        """The fit itself, or a `ModelCheckError` if it did not converge."""
        if not self.converged:
            whose = Message("for {who} ", "({who}) ", who=who) if who else ""
            raise ModelCheckError(
                Message(
                    "the {model} fit {whose}did not converge in {iterations} iterations: try other ages or "
                    "years, clip more cohorts, or choose a simpler model",
                    "l'ajustement de {model} {whose}n'a pas convergé en {iterations} itérations : essayez "
                    "d'autres âges ou années, écartez plus de générations, ou choisissez un modèle plus "
                    "simple",
                    model=self.model.title,
                    whose=whose,
                    iterations=self.iterations,
                )
            )
        return self


def _law(model: Model, likelihood: LikelihoodName) -> type[Likelihood]:
    return Binomial if likelihood == "binomial" else Poisson if model.static_age else PoissonLogit


def fit_model(model: Model, cells: Cells, likelihood: LikelihoodName = "poisson") -> Fit:
    """The maximum-likelihood fit. Cells too few to settle the model's parameters are an `InputError`."""
    if not cells.deaths[cells.used].any():
        raise InputError(
            Message(
                "there are no deaths in the cells that have a weight",
                "il n'y a aucun décès dans les cellules qui ont un poids",
            )
        )
    problem = Objective(cells, _law(model, likelihood))
    blocks = linear_blocks(model) + factor_blocks(model)
    seen = {block: problem.total(block, _flat(model, cells), problem.weights) > 0 for block in blocks}
    parameters = sum(int(seen[block].sum()) - constraints(model, block) for block in blocks) - model.trendless_cohorts
    if parameters > cells.used.sum() or not _determined(problem, model, cells):
        raise InputError(
            Message(
                "{count} cells with a weight cannot settle the parameters of {model}: take more ages or "
                "years, or clip fewer cohorts",
                "{count} cellules pondérées ne suffisent pas à fixer les paramètres de {model} : prenez plus "
                "d'âges ou d'années, ou écartez moins de générations",
                count=cells.used.sum(),
                model=model.title,
            )
        )
    outcome = _best(problem, model, cells)
    terms = Terms(*(np.array(getattr(outcome.terms, name)) for name in "abkhg"))
    for block in blocks:
        block.of(terms)[~seen[block]] = np.nan
    loglik = float(problem.weights @ problem.law.saturated()) - outcome.deviance / 2
    done = outcome.converged, outcome.iterations, outcome.deviance
    return Fit(model, likelihood, cells, terms.identified(model), *done, loglik, parameters)


def _flat(model: Model, cells: Cells) -> Terms:
    return Terms.flat(model, cells.ages, len(cells.years))


def _determined(problem: Objective, model: Model, cells: Cells) -> bool:
    """Whether the cells settle the model's linear part: with flat age factors, Renshaw-Haberman's is APC."""
    linear = MODELS["apc"] if model.static_age and model.cohort_factor else model
    ones = np.ones(len(problem.weights))
    return NewtonStep(problem, linear, linear_blocks(linear), _flat(linear, cells), (ones, ones)).determined()


def _best(problem: Objective, model: Model, cells: Cells) -> Optimum:
    """Each model starts from one nested in it, or from a regression on the crude rates."""

    def run(start: Terms) -> Optimum:
        return maximise(problem, model, start, MOST_ITERATIONS)

    def freed(terms: Terms, blocks: list[Block]) -> Terms:
        return refit(problem, model, blocks, terms, problem.predictor(terms))

    if model.cohort_factor == "free":
        return run(_best(problem, replace(model, cohort_factor="one"), cells).terms)
    if not (model.free_period_factor and model.cohort_factor):
        return run(refit(problem, model, linear_blocks(model), _flat(model, cells), problem.law.crude()))
    lee_carter, apc = (_best(problem, MODELS[name], cells) for name in ("lc", "apc"))
    first = run(freed(replace(lee_carter.terms, h=apc.terms.h), linear_blocks(model)))
    if first.converged and first.deviance <= min(lee_carter.deviance, apc.deviance):
        return first
    second = run(freed(apc.terms.identified(MODELS["apc"]), factor_blocks(model)))
    return min(first, second, key=lambda outcome: (not outcome.converged, outcome.deviance))
