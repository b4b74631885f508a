"""The random numbers: standard normals, in independent batches within which they offset one another.

Every scenario, taken alone, is an exact draw of independent normals. So any mean is unbiased, whatever the number
of scenarios and whichever are taken, and the spread between batches gives its standard error.
"""

import warnings
from functools import cache
from typing import Literal

import numpy as np
from scipy.special import gammaincinv, ndtri

from cantonal.arrays import Floats, Ints

Sampling = Literal["orthogonal", "sobol", "antithetic", "random"]

BATCHES = 20
"""Enough for a mean to lie within three standard errors of the truth more than 99 times in 100."""
LARGEST_BATCH = 64
"""In antithetic pairs."""
DRIVERS = ((2.0, True), (1.0, False), (0.02, True), (0.01, False), (0.1, False), (0.05, True))
"""The five risks, then a second rate factor: roughly their weight in a life book's variance, and if they are rates."""
RUN_OFF = 15.0
"""Years over which a life book's exposure falls by a factor e. It and `DRIVERS` bear on precision alone."""
JUMP_COUNTS, JUMP_SIZES, REAL_LEVEL, SPREADS, CRASHES = 4, 5, 6, 7, 8
"""The streams of the options, which leave the other draws as they are."""
_EDGE = 1e-15


def batch_sizes(count: int, sampling: Sampling) -> Ints:
    """Scenarios by batch. Pairs stay together, and an odd scenario joins the last batch."""
    pairs = (count + 1) // 2
    batches = max(min(BATCHES if sampling in ("orthogonal", "sobol") else 1, pairs), -(-pairs // LARGEST_BATCH))
    sizes = 2 * ((pairs + np.arange(batches)) // batches)
    sizes[-1] -= count % 2
    return sizes


@cache
def _components(years: int) -> tuple[Floats, Ints]:
    """`[driver, year, component]`: an orthonormal basis of each driver's yearly moves; and the components' ranks.

    Like a Brownian bridge it puts a path's broad shape in the first few numbers. These are principal components,
    weighted by the exposure that is left: of the path for an index, and of its integral for a rate.
    """
    year = np.arange(years)
    elapsed = year[:, None] + 0.5 - year
    exposure = np.exp(-year / RUN_OFF)[:, None]
    bases = []
    shares = []
    for importance, is_rate in DRIVERS:
        effect = np.maximum(elapsed, 0.0) if is_rate else 1.0 * (elapsed > 0)
        variances, vectors = np.linalg.eigh(effect.T @ (exposure * effect))
        bases.append(vectors * np.where(vectors[np.abs(vectors).argmax(axis=0), year] < 0, -1, 1))
        shares.append(importance * (variances / variances[-1]) ** (0.5 if is_rate else 1))
    return np.array(bases), np.argsort(np.argsort(-np.ravel(shares), kind="stable"))


def _leading(random: np.random.Generator, rows: int) -> Floats:
    """Normals whose sizes fall one in each of `rows` strata. The farther out the last, the nearer in the others."""
    place = random.random()
    within = np.append(place, np.full(rows - 1, 1 - place))
    sizes = -ndtri(np.maximum((np.arange(rows) + within) / (2 * rows), _EDGE))
    return random.permutation(sizes) * random.choice([-1, 1], rows)


def _orthogonal(random: np.random.Generator, rows: int, columns: int) -> Floats:
    """A stratified first column, then blocks of columns that are almost orthogonal to it and to one another.

    In a block each row is a uniform direction times a chi length, and so exactly normal. The directions come from a
    random orthonormal frame and the lengths are stratified, so the squares and products of the columns come out
    almost right over the batch: these are the errors that antithetic pairs leave.
    """
    if rows < 3:
        return random.standard_normal((rows, columns))
    leading = _leading(random, rows)
    width = rows - 1
    normals = random.standard_normal((-(-(columns - 1) // width), rows, rows))
    normals[..., 0] = leading
    frames, triangle = np.linalg.qr(normals)
    frames = (frames * np.where(np.diagonal(triangle, axis1=1, axis2=2) < 0, -1, 1)[:, None, :])[..., 1:]
    strata = random.permuted(np.tile(np.arange(rows), (len(frames), 1)), axis=1)
    lengths = np.sqrt(2 * gammaincinv(width / 2, np.minimum((strata + random.random(strata.shape)) / rows, 1 - _EDGE)))
    frames *= (lengths / np.linalg.norm(frames, axis=2))[..., None]
    return np.column_stack([leading, *frames])[:, :columns]


def _sobol(random: np.random.Generator, rows: int, columns: int) -> Floats:
    from scipy.stats import qmc  # slow to import

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any number of points is still unbiased
        return ndtri(qmc.Sobol(columns, rng=random).random(rows) + 2.0**-31)


def yearly_normals(random: np.random.Generator, rows: int, years: int, sampling: Sampling) -> Floats:
    """`[driver, year, row]` for one batch, before its antithetic mirror."""
    if sampling in ("antithetic", "random"):
        return random.standard_normal((len(DRIVERS), years, rows))
    vectors, rank = _components(years)
    design = (_orthogonal if sampling == "orthogonal" else _sobol)(random, rows, len(rank))
    return vectors @ design.T[rank].reshape(len(DRIVERS), years, rows)


def bridge(yearly: Floats, noise: Floats) -> Floats:
    """Brownian moves `[..., step, row]` that add up to `yearly[..., year, row]`, from as many normals."""
    steps = noise.shape[-2] // yearly.shape[-2]
    within = noise.reshape(*yearly.shape[:-1], steps, -1) / np.sqrt(steps)
    within += (yearly / steps - within.mean(axis=-2))[..., None, :]
    return within.reshape(noise.shape)


class Draws:
    """The numbers of some consecutive batches, scenarios last. Each batch and each use has its own stream."""

    def __init__(self, seed: int, batches: range, sizes: Ints, sampling: Sampling) -> None:
        self._seed = seed
        self._batches = batches
        self._sampling = sampling
        self._paired = sampling != "random"
        self.count = int(sizes[batches].sum())
        self._rows = ((sizes[batches] + 1) // 2 if self._paired else sizes[batches]).tolist()

    def _streams(self, use: int) -> list[tuple[np.random.Generator, int]]:
        streams = (np.random.default_rng([use, batch, self._seed]) for batch in self._batches)
        return list(zip(streams, self._rows, strict=True))

    def _whole(self, parts: list[Floats], mirror: int) -> Floats:
        half = np.concatenate(parts, axis=-1)
        if not self._paired:
            return half
        whole = np.empty((*half.shape[:-1], self.count))
        whole[..., ::2] = half
        np.multiply(half[..., : self.count // 2], mirror, out=whole[..., 1::2])
        return whole

    def moves(self, years: int, steps_per_year: int, drivers: int = len(DRIVERS)) -> Floats:
        """`[driver, step, scenario]`: independent Brownian motions, whose year ends do not depend on the step."""
        parts = [yearly_normals(random, rows, years, self._sampling)[:drivers] for random, rows in self._streams(0)]
        if steps_per_year > 1:
            parts = [
                bridge(part, random.standard_normal((drivers, years * steps_per_year, rows)))
                for part, (random, rows) in zip(parts, self._streams(1), strict=True)
            ]
        return self._whole(parts, -1)

    def normals(self, *shape: int, use: int = 2) -> Floats:
        return self._whole([random.standard_normal((*shape, rows)) for random, rows in self._streams(use)], -1)

    def uniforms(self, *shape: int) -> Floats:
        """The two scenarios of a pair share them."""
        return self._whole([random.random((*shape, rows)) for random, rows in self._streams(3)], 1)

    def stratified_uniforms(self, steps: int, use: int) -> Floats:
        """As `uniforms`; but where batches are the independent groups, a step's numbers fall one in each stratum."""
        parts = []
        for random, rows in self._streams(use):
            part = random.random((steps, rows))
            if self._sampling in ("orthogonal", "sobol"):
                part = (random.permuted(np.tile(np.arange(rows), (steps, 1)), axis=1) + part) / rows
            parts.append(np.minimum(part, 1 - _EDGE))
        return self._whole(parts, 1)
