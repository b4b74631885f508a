"""One fund's present values, corrected for sampling error by control variates."""

from dataclasses import dataclass

import numpy as np

from cantonal.alm.fund import Fund
from cantonal.alm.tally import ByScenario, Sums, Tally
from cantonal.arrays import Floats

FEWEST_FOR_CONTROLS = 50
"""With fewer scenarios the regression would fit their noise."""


@dataclass(frozen=True, eq=False)
class FundResult:
    """`best_estimate` and `discretionary` are `[scenario, entry]`. Only `raw` and `sums` are uncorrected."""

    fund: Fund
    raw: ByScenario
    sums: Sums
    best_estimate: Floats
    discretionary: Floats
    shareholder: Floats

    @property
    def name(self) -> str:
        return self.fund.name


def controlled(values: Floats, controls: Floats, scale: float) -> Floats:
    """`values[scenario, ...]` less their regression on `controls`, whose true means are zero.

    The correction is linear, so totals stay the sums of their parts. The controls add up to the leakage, so the
    corrected best estimate and PVFP add up to the assets.
    """
    spread = controls.std(axis=0)
    used = controls[:, spread > 1e-10 * scale] / spread[spread > 1e-10 * scale]
    if len(values) < FEWEST_FOR_CONTROLS or used.shape[1] == 0:
        return values
    centred = used - used.mean(axis=0)
    # einsum rather than BLAS, whose sums may depend on its number of threads
    inverse = np.linalg.pinv(np.einsum("si,sj->ij", centred, centred), rcond=1e-10, hermitian=True)
    slopes = np.einsum("ij,j...->i...", inverse, np.einsum("sj,s...->j...", centred, values - values.mean(axis=0)))
    return values - np.einsum("si,i...->s...", used, slopes)


def estimate(fund: Fund, tally: Tally, market_controls: Floats | None) -> FundResult:
    """`market_controls` join the fund's own, to catch what guarantees cost at low rates. None means no correction."""
    raw, sums = tally
    scale = abs(fund.net_assets) + np.abs(raw.best_estimate).mean()
    controls = raw.controls[:, :0] if market_controls is None else np.hstack([raw.controls, scale * market_controls])
    best_estimate, discretionary, shareholder = (
        controlled(values, controls, scale) for values in (raw.best_estimate, raw.discretionary, raw.shareholder)
    )
    return FundResult(fund, raw, sums, best_estimate, discretionary, shareholder)
