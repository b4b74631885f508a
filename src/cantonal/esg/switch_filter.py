"""Hamilton's filter when the first asset jumps at each change of regime."""

import numpy as np

from cantonal.arrays import Floats
from cantonal.compiled import compiled
from cantonal.esg.jumps import SwitchJumps


@compiled
def _recursion(staying: Floats, switching: Floats, transitions: Floats, law: Floats) -> tuple[float, Floats, Floats]:
    regimes = len(law)
    following = law.copy()
    last = np.zeros(regimes)
    pairs = np.empty((regimes, regimes))
    total = 0.0
    for date in range(len(staying)):
        for i in range(regimes):
            for j in range(regimes):
                density = staying[date, i] if i == j else switching[date, i]
                pairs[i, j] = max(following[i] * transitions[i, j] * density, 1e-300)
        whole = pairs.sum()
        total += np.log(whole)
        following[:] = 0.0
        last[:] = 0.0
        for i in range(regimes):
            for j in range(regimes):
                last[i] += pairs[i, j] / whole
                following[j] += pairs[i, j] / whole
    return total, last, following


def filter_with_jumps(
    gaps: Floats, roots: Floats, transitions: Floats, law: Floats, jumps: SwitchJumps
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, and the probability of each regime over the last step and over the next.

    `gaps[date, regime, asset]` are the returns less their means without a jump, and `roots` are those of a step. Given
    the other assets, the first is normal but for its jump: only that conditional density changes at a switch.
    """
    inverses = np.linalg.inv(roots)
    scores = np.einsum("rab,drb->dra", inverses, gaps)
    normalisation = np.log(np.sqrt(2 * np.pi) * np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    staying = -(scores**2).sum(axis=2) / 2 - normalisation
    deviation = 1 / np.linalg.norm(inverses[:, :, 0], axis=1)
    residual = deviation**2 * np.einsum("ra,dra->dr", inverses[:, :, 0], scores)
    without_jump = -((residual / deviation) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * deviation)
    switching = staying - without_jump + jumps.log_density(residual, deviation)
    largest = np.maximum(staying, switching).max(axis=1, keepdims=True)
    arrays = np.exp(staying - largest), np.exp(switching - largest), transitions, law
    total, last, following = _recursion(*(np.array(each, dtype=float, order="C") for each in arrays))
    return total + float(largest.sum()), last, following
