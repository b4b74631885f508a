"""For one sex: from national deaths to the rates of insured lives at all ages, with their uncertainty."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cantonal.arrays import Floats, Ints
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.mortality.bongaarts import Bongaarts
from cantonal.mortality.bongaarts_fit import (
    fit_linear_bongaarts,
    fit_shifting_bongaarts,
    level_on_table,
    observed_trend,
)
from cantonal.mortality.cells import Cells
from cantonal.mortality.forecast import Forecast
from cantonal.mortality.parameters import MortalityParameters
from cantonal.mortality.positioning import Brass, complete
from cantonal.mortality.survivors import YEARS
from cantonal.mortality.table import OLDEST_AGE, expectancy

ADVERSE_LEVEL = 0.995
SHOWN_AGES = np.array([40, 50, 65, 75, 85])
FAN = {"p025": 0.025, "p10": 0.1, "p25": 0.25, "p75": 0.75, "p90": 0.9, "p975": 0.975}
_FAN_YEARS = 41
_CHUNK = 50
_AGES = np.arange(OLDEST_AGE + 1)


@dataclass(frozen=True, eq=False)
class Setting:
    """What one sex's projection starts from. `regulatory[age]` holds the regulatory rates of the valuation `year`."""

    cells: Cells
    year: int
    regulatory: Floats
    insured: Cells | None
    parameters: MortalityParameters

    @property
    def years(self) -> Ints:
        return self.year + np.arange(YEARS)

    @property
    def fan_rows(self) -> Ints:
        """Where 65, 75 and 85, or the nearest ages, lie among those fitted."""
        return np.unique(np.clip([65, 75, 85], *self.cells.ages[[0, -1]])) - self.cells.ages[0]

    def brass(self, national: Callable[[Ints], Floats]) -> Brass:
        """The positioning of the rates `national(years)`, given at the fitted ages."""
        if self.insured is not None:
            own = self.insured
            used = self.insured.used
            if len(np.unique(np.nonzero(own.deaths * used)[0])) < 2:
                raise InputError(
                    Message(
                        "positioning on the insured needs deaths at two of the fitted ages at least",
                        "le positionnement sur les assurés demande des décès à deux des âges ajustés au moins",
                    )
                )
            return Brass.on_deaths(
                national(own.years)[used], *((own.weights * each)[used] for each in (own.deaths, own.exposure))
            )
        if self.parameters.positioning == "regulatory":
            return Brass.on_table(national(self.years[:1])[:, 0], self.regulatory[self.cells.ages])
        return Brass()


@dataclass(frozen=True, eq=False)
class Outlook:
    """The `central` and `adverse` rates `[age, year]` from the valuation year, at ages 0 to 130."""

    central: Floats
    adverse: Floats
    interval: Floats
    """`[2, age]`: the 95% interval of the cohort life expectancy at `SHOWN_AGES`, `factor` applied."""
    fan: pd.DataFrame
    """National rates by `age` and `year`: `observed`, `central` and the quantiles of `FAN`."""
    estimates: dict[str, float]


def _expectancies(q: Floats, factor: float) -> Floats:
    """`[path, age]` at `SHOWN_AGES`, from `q[path, age, year]`."""
    lives = [np.diagonal(q[:, age:OLDEST_AGE], axis1=1, axis2=2).T for age in SHOWN_AGES]
    return np.column_stack([expectancy(np.minimum(factor * rates, 1)) for rates in lives])


def _fan(setting: Setting, national: Callable[[Ints], Floats], quantiles: Floats) -> pd.DataFrame:
    """`quantiles[level, age, year]` covers the fan's ages from the valuation year."""
    cells = setting.cells
    rows = setting.fan_rows
    future = setting.years[:_FAN_YEARS]
    years = np.arange(min(cells.years[0], setting.year), future[-1] + 1)

    def series(values: Floats, when: Ints) -> pd.Series:
        return pd.Series(values.ravel(), pd.MultiIndex.from_product([cells.ages[rows], when], names=["age", "year"]))

    columns = {"observed": series(-np.expm1(-cells.crude_rates[rows]), cells.years)}
    columns["central"] = series(national(years)[rows], years)
    columns |= {name: series(values, future) for name, values in zip(FAN, quantiles, strict=True)}
    return pd.DataFrame(columns).dropna(subset="central").sort_index().reset_index()


def stochastic_outlook(setting: Setting, forecast: Forecast, random: np.random.Generator) -> Outlook:
    """Project, position, extend to young ages and close: the central path, the adverse one and each random one."""
    ages = setting.cells.ages
    years = setting.years
    walk = forecast.walk
    brass = setting.brass(forecast.central)
    central, adverse = (
        complete(brass(q), ages, setting.regulatory)
        for q in (forecast.central(years), forecast.at_trend_quantile(years, ADVERSE_LEVEL, setting.year))
    )
    fans = []
    lives = []
    for positioning, national in _paths(setting, forecast, random):
        fans.append(national[:, setting.fan_rows, :_FAN_YEARS])
        lives.append(
            _expectancies(complete(positioning(national), ages, setting.regulatory), setting.parameters.factor)
        )
    estimates = {"brass_slope": brass.slope, "brass_intercept": brass.intercept}
    for index, (drift, variance) in enumerate(zip(walk.drift, walk.covariance.diagonal(), strict=True), 1):
        estimates |= {f"drift_{index}": float(drift), f"volatility_{index}": float(np.sqrt(max(variance, 0)))}
    return Outlook(
        central,
        np.minimum(adverse, central),  # the closure can cross the central table at the very oldest ages
        np.quantile(np.concatenate(lives), [0.025, 0.975], axis=0),
        _fan(setting, forecast.central, np.quantile(np.concatenate(fans), list(FAN.values()), axis=0)),
        estimates,
    )


def _paths(setting: Setting, forecast: Forecast, random: np.random.Generator) -> Iterator[tuple[Brass, Floats]]:
    """National paths, a few at a time. Each refit of the bootstrap has its own positioning."""
    paths = setting.parameters.paths
    refits = setting.parameters.bootstrap
    years = setting.years[: OLDEST_AGE - SHOWN_AGES[0]]
    shares = np.array_split(np.arange(paths), refits or 1)
    for each, share in zip(forecast.bootstrap(refits, random) if refits else [forecast], shares, strict=True):
        brass = setting.brass(each.central)
        for done in range(0, len(share), _CHUNK):
            yield brass, each.paths(years, min(_CHUNK, len(share) - done), setting.year, random)


def bongaarts_outlook(setting: Setting, all_ages: Cells) -> Outlook:
    """The linear Bongaarts law at the mean of its trend. Lives lengthen with the trend, so no simulation is needed."""
    cells = setting.cells
    parameters = setting.parameters
    trend = parameters.bongaarts.trend
    discretisation = parameters.bongaarts.discretisation
    last = int(cells.years[cells.used.any(axis=0)][-1])
    observed = observed_trend(all_ages)
    past = fit_linear_bongaarts(cells, last, observed)
    nation = past.with_trend(trend.mean).later(setting.year - last)

    def national(years: Ints) -> Floats:
        fitted = past.rates(cells.ages[:, None], years - last, discretisation)
        return np.where(years <= last, fitted, nation.rates(cells.ages[:, None], years - setting.year, discretisation))

    def rates(law: Bongaarts, gain: float) -> Floats:
        return law.with_trend(gain).rates(_AGES[:, None], np.arange(YEARS), discretisation)

    if parameters.positioning == "regulatory":
        ages = np.arange(30, 121)
        law = level_on_table(nation, trend.mean, ages, setting.regulatory[ages], discretisation)
        brass = Brass()
    else:
        law = nation
        brass = setting.brass(national)
    shifting = fit_shifting_bongaarts(cells)
    estimates = {"alpha": law.alpha, "beta": law.beta, "mode": law.mode, "shift": law.with_trend(trend.mean).shift}
    estimates |= {"trend": trend.mean, "adverse_trend": float(trend.quantile(ADVERSE_LEVEL))}
    estimates |= {"past_trend": observed[0]} if observed else {}
    if len(shifting.years) > 1:
        estimates["past_shift"] = float(shifting.shifts[-1] / np.ptp(shifting.years))
    if setting.insured is not None:
        estimates |= {"brass_slope": brass.slope, "brass_intercept": brass.intercept}
    bounds = np.array([brass(rates(law, gain)) for gain in trend.quantile([0.025, 0.975])])
    fan = np.array([rates(nation, gain) for gain in trend.quantile(1 - np.array(list(FAN.values())))])
    return Outlook(
        brass(rates(law, trend.mean)),
        brass(rates(law, estimates["adverse_trend"])),
        _expectancies(bounds, parameters.factor),
        _fan(setting, national, fan[:, cells.ages[setting.fan_rows], :_FAN_YEARS]),
        estimates,
    )
