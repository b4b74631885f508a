"""The age-period-cohort family: predictor(x, t) = a(x) + sum over j of b_j(x) k_j(t) + h(x) g(t - x)."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from cantonal.arrays import Floats, Ints

ModelName = Literal["lc", "rh", "apc", "cbd", "m6", "m7", "m8"]


@dataclass(frozen=True)
class Model:
    """Which terms a model has. With y = x - mean age, its fixed b_j are the first of 1, y and y^2 - mean(y^2)."""

    title: str
    static_age: bool
    """Whether it has a(x). Under Poisson deaths such a model predicts ln m, and the others logit q."""
    period_terms: int = 1
    free_period_factor: bool = False
    cohort_factor: Literal["one", "free", "pivot"] | None = None
    """h(x): 1, fitted, or `pivot_age` - x. None for a model without g."""
    cohort_constraints: int = 0
    """g is orthogonal to this many of 1, c and c^2, which the other terms can stand for."""
    pivot_age: float = 75.0
    trendless_cohorts: bool = False
    """Forbid g a linear trend. Unlike the constraints above, this narrows the model."""

    @classmethod
    def named(
        cls, name: ModelName, free_cohort_factor: bool = False, cohort_trend: bool = True, pivot_age: float = 75.0
    ) -> "Model":
        """One of the seven. The two switches bear on Renshaw-Haberman alone, and `pivot_age` on M8.

        Renshaw-Haberman's best fit often sets a steep trend in g against an opposite one in k. The two cancel on
        the data but not in a projection, for which `cohort_trend=False` is the safer form.
        """
        model = replace(MODELS[name], pivot_age=pivot_age)
        if name == "rh" and free_cohort_factor:
            model = replace(model, cohort_factor="free")
        if name == "rh" and not cohort_trend:
            model = replace(model, title=f"{model.title} (trendless g)", trendless_cohorts=True)
        return model


MODELS: dict[ModelName, Model] = {
    "lc": Model("Lee-Carter", True, free_period_factor=True),
    "rh": Model("Renshaw-Haberman", True, free_period_factor=True, cohort_factor="one", cohort_constraints=1),
    "apc": Model("APC", True, cohort_factor="one", cohort_constraints=2),
    "cbd": Model("CBD", False, period_terms=2),
    "m6": Model("M6", False, period_terms=2, cohort_factor="one", cohort_constraints=2),
    "m7": Model("M7", False, period_terms=3, cohort_factor="one", cohort_constraints=3),
    "m8": Model("M8", False, period_terms=2, cohort_factor="pivot", cohort_constraints=1),
}


@dataclass(frozen=True, eq=False)
class Terms:
    """The values of `a[age]`, `b[j, age]`, `k[j, year]`, `h[age]` and `g[cohort]`, the oldest cohort first.

    A term that the model lacks is zero. In a finished fit, a value on which no cell bears is NaN.
    """

    a: Floats
    b: Floats
    k: Floats
    h: Floats
    g: Floats

    @classmethod
    def flat(cls, model: Model, ages: Ints, years: int) -> Self:
        """The model's fixed age factors, 1 for its free ones, and zero for all else."""
        one = np.ones(len(ages))
        y = ages - ages.mean()
        b = np.array([one, y, y**2 - (y**2).mean()][: model.period_terms])
        h = {None: 0 * one, "one": one, "free": one, "pivot": model.pivot_age - ages}[model.cohort_factor]
        return cls(0 * one, b, np.zeros((len(b), years)), h, np.zeros(len(ages) + years - 1))

    def predictor(self) -> Floats:
        """`[age, year]`."""
        return self.a[:, None] + self.b.T @ self.k + self.h[:, None] * self.g[self._cohorts()]

    def _cohorts(self) -> Ints:
        return np.arange(self.k.shape[1]) + np.arange(len(self.a))[::-1, None]

    def identified(self, model: Model) -> Self:
        """The same predictor under the model's constraints.

        A free age factor sums to 1; g is orthogonal to its powers of c; beside a(x), k sums to 0.
        """
        terms = self
        if model.free_period_factor:
            terms = replace(terms, b=terms.b / np.nansum(terms.b), k=terms.k * np.nansum(terms.b))
        if model.cohort_factor == "free":
            terms = replace(terms, h=terms.h / np.nansum(terms.h), g=terms.g * np.nansum(terms.h))
        if model.cohort_constraints:
            terms = terms._without_cohort_trend(model)
        if model.static_age:
            mean = np.nanmean(terms.k, axis=1)
            terms = replace(terms, a=terms.a + mean @ terms.b, k=terms.k - mean[:, None])
        return terms

    def _without_cohort_trend(self, model: Model) -> Self:
        """Take the polynomial out of g, and hand what it added to the predictor to a(x) and the k_j."""
        powers = np.vander(np.linspace(-1, 1, len(self.g)), model.cohort_constraints)
        seen = np.isfinite(self.g)
        trend = powers @ np.linalg.lstsq(powers[seen], self.g[seen])[0]
        surface = self.h[:, None] * trend[self._cohorts()]
        by_age = surface.mean(axis=1) * model.static_age
        ages = np.isfinite(by_age + self.b.sum(axis=0))
        by_year = np.linalg.lstsq(self.b.T[ages], (surface - by_age[:, None])[ages])[0]
        return replace(self, a=self.a + by_age, k=self.k + by_year, g=self.g - trend)
