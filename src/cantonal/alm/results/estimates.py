"""One fund's present values, corrected for sampling error by control variates."""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.kernel.ledger import ByScenario
from cantonal.alm.packing.contracts import Membership
from cantonal.alm.packing.fund import Fund
from cantonal.alm.results.tally import Sums, Tally
from cantonal.arrays import Floats, Ints

_FOLDS = 20
FEWEST_FOR_CONTROLS = 50
"""With fewer scenarios the regression would fit their noise."""


@dataclass(frozen=True, eq=False)
class FundResult:
    """`best_estimate` and `discretionary` are `[scenario, entry]`. `raw`, `sums` and `yearly_tax` are uncorrected."""

    fund: Fund
    raw: ByScenario
    sums: Sums
    best_estimate: Floats
    discretionary: Floats
    shareholder: Floats
    tax: Floats
    """The present value of the fund's part of the corporate tax."""
    yearly_tax: Floats
    """Its mean, by year from 1."""
    membership: Membership

    @property
    def name(self) -> str:
        return self.fund.name


@dataclass(frozen=True, eq=False)
class Sampling:
    """What the correction needs to know of the scenarios."""

    controls: Floats
    """The market's own, which catch what guarantees cost at low rates."""
    groups: Ints
    """Scenarios of different groups are independent."""


def controlled(values: Floats, controls: Floats, groups: Ints, scale: float) -> Floats:
    """`values[scenario, column]` less their regression on `controls`, whose true means are zero.

    Each scenario takes the slopes fitted on the groups other than its own. Slopes fitted on all would absorb some of
    the sample's noise, and the standard error would come out too small.

    The correction is linear, so totals stay the sums of their parts. The controls add up to the leakage, so the
    corrected best estimate and PVFP add up to the assets.
    """
    spread = controls.std(axis=0)
    folds = groups % _FOLDS
    used = controls[:, spread > 1e-10 * scale] / spread[spread > 1e-10 * scale]
    if len(values) < FEWEST_FOR_CONTROLS or used.shape[1] == 0 or folds.max() == 0:
        return values
    design = np.column_stack([np.ones(len(used)), used - used.mean(axis=0)])
    centred = values - values.mean(axis=0)
    members = [folds == fold for fold in range(folds.max() + 1)]
    # einsum rather than BLAS, whose sums may depend on its number of threads
    squares = np.array([np.einsum("si,sj->ij", design[own], design[own]) for own in members])
    products = np.array([np.einsum("si,sc->ic", design[own], centred[own]) for own in members])
    inverses = np.linalg.pinv(squares.sum(axis=0) - squares, rcond=1e-11, hermitian=True)
    slopes = np.einsum("fij,fjc->fic", inverses, products.sum(axis=0) - products)[:, 1:]
    corrected = values.copy()
    for own, fitted in zip(members, slopes, strict=True):
        corrected[own] -= np.einsum("si,ic->sc", used[own], fitted)
    return corrected


def estimate(
    fund: Fund, membership: Membership, tally: Tally, tax: Floats, deflator: Floats, sampling: Sampling | None
) -> FundResult:
    """`tax` and `deflator` are by scenario and year from 1. Without `sampling`, nothing is corrected."""
    raw, sums = tally
    values = np.column_stack([raw.best_estimate, raw.discretionary, raw.shareholder, (tax * deflator).sum(axis=1)])
    entries = len(fund.packed.entries)
    if sampling is not None:
        scale = abs(fund.net_assets) + np.abs(raw.best_estimate).mean()
        values = controlled(values, np.hstack([raw.controls, scale * sampling.controls]), sampling.groups, scale)
    corrected = values[:, :entries], values[:, entries:-2], values[:, -2], values[:, -1]
    return FundResult(fund, raw, sums, *corrected, tax.mean(axis=0), membership)
