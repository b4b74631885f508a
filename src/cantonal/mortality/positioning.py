"""From national rates at some ages to a table of insured lives at all ages: Brass, then the closure."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import least_squares, root
from scipy.special import expit, logit

from cantonal.arrays import Floats, Ints
from cantonal.errors import ModelCheckError
from cantonal.messages import Message
from cantonal.mortality.likelihood import PoissonLogit
from cantonal.mortality.table import OLDEST_AGE

CLOSING_AGES = 11


@dataclass(frozen=True)
class Brass:
    """logit q' = slope * logit q + intercept. A slope above 1 also speeds up the projected improvements."""

    slope: float = 1.0
    intercept: float = 0.0

    def __call__(self, q: Floats) -> Floats:
        return expit(self.slope * logit(q) + self.intercept)

    @classmethod
    def on_table(cls, q: Floats, target: Floats) -> Self:
        """Least squares on the probabilities, at the ages where the target table still has survivors."""
        q = q[target < 1]
        target = target[target < 1]
        if len(q) < 2:
            raise ModelCheckError(
                Message(
                    "the table to position on has no survivors at the fitted ages",
                    "la table de référence n'a aucun survivant aux âges ajustés",
                )
            )
        found = least_squares(lambda p: cls(*p)(q) - target, [1.0, 0.0], xtol=1e-14, ftol=1e-14, gtol=1e-14)
        return cls._checked(found.x, found.success)

    @classmethod
    def on_deaths(cls, q: Floats, deaths: Floats, exposure: Floats) -> Self:
        """Poisson maximum likelihood, which stays unbiased when most cells of a portfolio hold few deaths or none."""
        law = PoissonLogit(deaths, exposure)
        design = np.column_stack([logit(q), np.ones(len(q))])

        def equations(p: Floats) -> tuple[Floats, Floats]:
            score, curvature = law.slopes(design @ p)
            return score @ design, -(design.T * curvature) @ design

        found = root(equations, [1.0, np.log(deaths.sum() / law.expected(logit(q)).sum())], jac=True)
        return cls._checked(found.x, found.success)

    @classmethod
    def _checked(cls, values: Floats, converged: bool) -> Self:
        if not converged:
            raise ModelCheckError(
                Message("the Brass positioning did not converge", "le positionnement de Brass n'a pas convergé")
            )
        if values[0] <= 0:
            raise ModelCheckError(
                Message(
                    "the Brass slope is {slope:.3g}: the target's mortality does not rise with age",
                    "la pente de Brass vaut {slope:.3g} : la mortalité visée ne croît pas avec l'âge",
                    slope=values[0],
                )
            )
        return cls(*map(float, values))


def close_old_ages(q: Floats, last_age: int) -> Floats:
    """Denuit-Goderniaux: the rates after `last_age`, from `q[..., age, year]` that ends at that age.

    ln q(x, t) = ln w(t) + c(t) (130 - x)^2, regressed on the last 11 ages. The plateau w is held between 0.5 and 1 and
    never rises from one year to the next; c is then refitted. The join is not smoothed.
    """
    z = (OLDEST_AGE - np.arange(last_age - CLOSING_AGES + 1, last_age + 1.0)) ** 2
    logs = np.log(np.maximum(q[..., -CLOSING_AGES:, :], 1e-300))
    free = (z - z.mean()) @ logs / (z.var() * len(z))
    plateau = np.minimum.accumulate(np.clip(logs.mean(axis=-2) - free * z.mean(), np.log(0.5), 0), axis=-1)
    c = (z @ logs - z.sum() * plateau) / (z @ z)
    if (c >= 0).any():
        raise ModelCheckError(
            Message(
                "the table cannot be closed: its rates at age {age} are already above the plateau",
                "la table ne peut pas être fermée : ses taux à {age} ans dépassent déjà le plateau",
                age=last_age,
            )
        )
    later = (OLDEST_AGE - np.arange(last_age + 1, OLDEST_AGE + 1)) ** 2
    return np.exp(plateau[..., None, :] + later[:, None] * c[..., None, :])


def complete(q: Floats, ages: Ints, profile: Floats) -> Floats:
    """`q[..., age, year]` at all ages from 0. Those below `ages` keep the shape that `profile[age]` gives them."""
    young = (profile[: ages[0]] / profile[ages[0]])[:, None] * q[..., :1, :]
    return np.concatenate([np.minimum(young, 1), q, close_old_ages(q, int(ages[-1]))], axis=-2)
