"""The laws of the deaths in a cell, given the predictor. Arrays hold one value a cell."""

from abc import ABC, abstractmethod
from typing import Literal

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from cantonal.arrays import Floats

LikelihoodName = Literal["poisson", "binomial"]
Link = Literal["log", "logit"]


def force(predictor: Floats, link: Link) -> Floats:
    """m, from ln m or from logit q, where q = 1 - exp(-m)."""
    return np.exp(predictor) if link == "log" else np.logaddexp(0, predictor)


def probability(predictor: Floats, link: Link) -> Floats:
    """q, likewise."""
    return -np.expm1(-np.exp(predictor)) if link == "log" else expit(predictor)


class Likelihood(ABC):
    link: Link

    def __init__(self, deaths: Floats, exposure: Floats) -> None:
        self.deaths = deaths
        self.exposure = exposure

    @abstractmethod
    def expected(self, predictor: Floats) -> Floats:
        """The mean of the deaths."""

    @abstractmethod
    def deviances(self, predictor: Floats) -> Floats:
        """Twice the log-likelihood lost against a perfect fit."""

    @abstractmethod
    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood's first derivative in the predictor, and minus its second."""

    @abstractmethod
    def saturated(self) -> Floats:
        """The log-likelihood of a perfect fit."""

    def crude(self) -> Floats:
        """A finite predictor close to the observed rates, to start from."""
        m = np.minimum((self.deaths + 0.1) / (self.exposure + 0.1), 5)
        return np.log(m) if self.link == "log" else logit(-np.expm1(-m))


class Poisson(Likelihood):
    """D ~ Poisson(E m) on the central exposure, the predictor being ln m: l = D ln(E m) - E m - ln Gamma(D + 1)."""

    link: Link = "log"

    def expected(self, predictor: Floats) -> Floats:
        return self.exposure * force(predictor, self.link)

    def deviances(self, predictor: Floats) -> Floats:
        expected = self.expected(predictor)
        return 2 * (xlogy(self.deaths, self.deaths / np.maximum(expected, 1e-300)) - self.deaths + expected)

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        expected = self.expected(predictor)
        return self.deaths - expected, expected

    def saturated(self) -> Floats:
        return xlogy(self.deaths, self.deaths) - self.deaths - gammaln(self.deaths + 1)


class PoissonLogit(Poisson):
    """The same law, the predictor being logit q: m = -ln(1 - q), whose derivative is q."""

    link: Link = "logit"

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        q = expit(predictor)
        m = np.maximum(force(predictor, self.link), 1e-300)
        score = self.deaths * q / m - self.exposure * q
        return score, np.maximum(self.deaths * (q / m) ** 2 - (1 - q) * score, 0)


class Binomial(Likelihood):
    """D ~ Binomial(N, q), the predictor being logit q. N = E + D/2 is the initial exposure, and at least D."""

    link: Link = "logit"

    def __init__(self, deaths: Floats, exposure: Floats) -> None:
        super().__init__(deaths, exposure)
        self.lives = np.maximum(exposure + deaths / 2, deaths)

    def expected(self, predictor: Floats) -> Floats:
        return self.lives * expit(predictor)

    def deviances(self, predictor: Floats) -> Floats:
        deaths = self.deaths
        survivors = self.lives - self.deaths
        dying, surviving = (np.maximum(self.expected(sign * predictor), 1e-300) for sign in (1, -1))
        return 2 * (xlogy(deaths, deaths / dying) + xlogy(survivors, survivors / surviving))

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        expected = self.expected(predictor)
        return self.deaths - expected, expected * expit(-predictor)

    def saturated(self) -> Floats:
        """The binomial coefficient is that of the rounded counts, as in StMoMo."""
        n = np.round(self.lives)
        d = np.round(self.deaths)
        q = self.deaths / self.lives
        ways = gammaln(n + 1) - gammaln(d + 1) - gammaln(n - d + 1)
        return ways + xlogy(self.deaths, q) + xlogy(self.lives - self.deaths, 1 - q)
