"""The correlations between the Brownian motions of the five risks."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from cantonal.arrays import Floats
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.settings import Settings

RISKS = ("rates", "equity", "real_rate", "inflation", "property")
"""Property is last, so that a correlation with equity that depends on the regime moves no other risk's draws."""
RATES, EQUITY, REAL_RATE, INFLATION, PROPERTY = range(len(RISKS))
Correlation = Annotated[float, Field(ge=-1, le=1)]
_NIL = 1e-12


def cholesky(matrix: Floats) -> Floats:
    """The lower root of a correlation matrix, which may be singular."""
    smallest = np.linalg.eigvalsh(matrix)[0]
    if smallest < -_NIL:
        raise InputError(
            Message(
                "the correlation matrix is not positive semi-definite: its smallest eigenvalue is "
                "{smallest:.3g}. No risks can have these correlations together",
                "la matrice de corrélation n'est pas semi-définie positive : sa plus petite valeur propre est"
                " {smallest:.3g}. Des risques ne peuvent avoir toutes ces corrélations à la fois",
                smallest=smallest,
            )
        )
    root = np.zeros_like(matrix)
    for k in range(len(matrix)):
        rest = matrix[k:, k] - root[k:, :k] @ root[k, :k]
        if rest[0] > _NIL:
            root[k:, k] = rest / np.sqrt(rest[0])
    return root


class Correlations(Settings):
    rates_equity: Correlation = 0.1
    rates_real_rate: Correlation | None = None
    """If null it is fitted to inflation_caps, whose long prices rest on it."""
    rates_inflation: Correlation = 0.1
    rates_property: Correlation = 0.1
    equity_real_rate: Correlation = 0.0
    equity_inflation: Correlation = 0.0
    equity_property: Correlation = 0.5
    real_rate_inflation: Correlation = 0.0
    real_rate_property: Correlation = 0.0
    inflation_property: Correlation = 0.1

    def matrix(self, equity_property: float | None = None) -> Floats:
        """In the order of `RISKS`; a regime may bring its own `equity_property`."""
        matrix = np.eye(len(RISKS))
        for i, j in zip(*np.triu_indices(len(RISKS), 1), strict=True):
            matrix[i, j] = matrix[j, i] = getattr(self, f"{RISKS[i]}_{RISKS[j]}") or 0.0
        if equity_property is not None:
            matrix[EQUITY, PROPERTY] = matrix[PROPERTY, EQUITY] = equity_property
        return matrix

    def real_rate_range(self) -> tuple[float, float]:
        """The values of `rates_real_rate` that the other correlations leave possible."""
        matrix = self.matrix()
        pair = [RATES, REAL_RATE]
        others = [EQUITY, INFLATION, PROPERTY]
        cross = matrix[np.ix_(pair, others)]
        explained = cross @ np.linalg.pinv(matrix[np.ix_(others, others)]) @ cross.T
        radius = np.sqrt(np.prod(np.maximum(1 - np.diag(explained), 0.0)))
        return float(explained[0, 1] - radius), float(explained[0, 1] + radius)

    def settled(self, rates_real_rate: float) -> Self:
        """With this value, if there was none."""
        return (
            self if self.rates_real_rate is not None else self.model_copy(update={"rates_real_rate": rates_real_rate})
        )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        cholesky(self.settled(sum(self.real_rate_range()) / 2).matrix())
        return self
