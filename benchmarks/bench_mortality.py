"""Each mortality model beside statsmodels' general GLM fit of APC on the same cells, in CPU time on one thread."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

from benchmarks.common import REFERENCE, best_time, verdict
from cantonal.inputs.mortality.read import read_mortality
from cantonal.mortality import Cells, Model, fit_model
from cantonal.mortality.family import MODELS

SAMPLE = Path(__file__).parents[1] / "data" / "sample"


def general_glm(cells: Cells) -> sm.GLM:
    """APC as a Poisson GLM with a full-rank design of indicators. Building it is not timed."""
    age, year = np.nonzero(cells.used)
    by_age, by_year, by_cohort = ((each[:, None] == np.unique(each)) * 1.0 for each in (age, year, year - age))
    design = np.hstack([by_age, by_year[:, 1:], by_cohort[:, 1:-1]])
    return sm.GLM(cells.deaths[cells.used], design, sm.families.Poisson(), exposure=cells.exposure[cells.used])


def cases() -> Iterator[tuple[str, Cells]]:
    real = REFERENCE.is_dir()
    national = read_mortality((REFERENCE if real else SAMPLE) / "mortality", print).national
    years = (1969, 2018) if real else (1970, 2019)
    for sex, who in (("M", "men"), ("F", "women")):
        label = f"{'France' if real else 'The invented sample'}, {who}, ages 40-90, {years[0]}-{years[1]}"
        yield label, Cells.select(national, sex, (40, 90), years).clipped(4)


def main() -> None:
    models = {**MODELS, "rh, free factor": Model.named("rh", free_cohort_factor=True)}
    for label, cells in cases():
        peer = general_glm(cells)
        baseline, gap = best_time(peer.fit), abs(peer.fit().deviance - fit_model(MODELS["apc"], cells).deviance)
        print(f"{label}: the GLM takes {1000 * baseline:.0f} ms; its deviance and ours differ by {gap:.1e}")
        for name, model in models.items():
            fit, seconds = fit_model(model, cells).require(), best_time(partial(fit_model, model, cells), repeats=5)
            detail = f"  {name}: {1000 * seconds:.1f} ms, {fit.iterations} iterations; times faster than the GLM"
            verdict(detail, baseline / seconds, 10 if name == "apc" else 1)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
