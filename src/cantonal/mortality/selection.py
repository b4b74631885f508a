"""Fits the candidate models to one sex's deaths, and chooses among them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.mortality.cells import Cells
from cantonal.mortality.fitting import Fit, fit_model
from cantonal.mortality.forecast import backtest
from cantonal.mortality.parameters import MortalityParameters


@dataclass(frozen=True, eq=False)
class ModelChoice:
    chosen: Fit | None
    """None if the table comes from a model outside the family."""
    criteria: pd.DataFrame
    """One row a model."""
    residuals: pd.DataFrame
    """One row a model and cell."""


def select_model(cells: Cells, parameters: MortalityParameters, who: str, warn: Callable[[str], None]) -> ModelChoice:
    """Every fit must converge, be it chosen or only compared."""
    fits = {
        name: fit_model(model, cells, parameters.likelihood).require(who)
        for name, model in parameters.candidates().items()
    }
    held_out = parameters.backtest_years
    years = int(cells.used.any(axis=0).sum())
    if fits and years < 2 * held_out:
        cause = Message(
            "{who}: a backtest over {held_out} years needs {needed} years of deaths, and there are {years}",
            "{who} : un backtest sur {held_out} ans demande {needed} ans de décès, et il y en a {years}",
            who=who,
            held_out=held_out,
            needed=2 * held_out,
            years=years,
        )
        if parameters.select_by == "backtest":
            raise InputError(
                Message(
                    "{cause}: lower mortality.backtest_years",
                    "{cause} : réduisez mortality.backtest_years",
                    cause=cause,
                )
            )
        warn(Message("{cause}, so there is none", "{cause} : il est omis", cause=cause))
        held_out = 0
    rows = []
    for name, fit in fits.items():
        row = {"model": name, "title": fit.model.title, **fit.figures(), "backtest": np.nan, "coverage": np.nan}
        if held_out:
            random = np.random.default_rng(parameters.seed)
            test = backtest(fit, held_out, random, parameters.cohort_arima, parameters.drift_error)
            row |= {"backtest": test.error, "coverage": test.coverage}
        rows.append(row)
    if not rows:
        return ModelChoice(None, pd.DataFrame(), pd.DataFrame())
    criteria = pd.DataFrame(rows)
    chosen = criteria["model"][criteria[parameters.select_by].idxmin()] if parameters.select_by else parameters.model
    residuals = pd.concat(fit.residual_table().assign(model=name) for name, fit in fits.items())
    return ModelChoice(
        None if chosen == "bongaarts" else fits[chosen], criteria.assign(chosen=criteria["model"] == chosen), residuals
    )
