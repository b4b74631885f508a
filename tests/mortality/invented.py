"""Invented deaths and life tables, whose laws the tests know."""

import numpy as np
import pandas as pd

from cantonal.mortality import Cells, MortalityData

AGES, YEARS = np.arange(55, 91), np.arange(1985, 2020)


def force(sex, age, year):
    """Lee-Carter's form exactly, with a straight trend."""
    level = {"M": 2e-5, "F": 1e-5}[sex] * np.exp(0.1 * age)
    return level * np.exp(-(0.03 - 0.0002 * age) * (year - 2020))


def cells(rates, exposure=1e6, seed=None):
    """The expected deaths, or a Poisson draw if there is a seed."""
    exposures = np.full(rates.shape, exposure)
    deaths = exposures * rates if seed is None else np.random.default_rng(seed).poisson(exposures * rates) * 1.0
    return Cells(AGES, YEARS, deaths, exposures, np.ones(rates.shape))


def experience(ages=AGES, years=YEARS, exposure=1e5, factor=1.0, wander=0.5, seed=1):
    """Poisson deaths around a trend that wanders."""
    random, (year, age) = np.random.default_rng(seed), (each.ravel() for each in np.meshgrid(years, ages))
    time = year + random.normal(0, wander, len(years)).cumsum()[year - years[0]]
    return pd.concat(
        [
            pd.DataFrame({"year": year, "age": age, "sex": sex, "exposure": exposure}).assign(
                deaths=random.poisson(factor * exposure * force(sex, age, time)) * 1.0
            )
            for sex in "MF"
        ],
        ignore_index=True,
    )


def survivors(name, sex, generations=range(1900, 2006), since=1996, factor=0.8):
    """As in TGH/TGF 05, a generation has no survivors before the age that it reached in `since`."""
    age, generation = np.meshgrid(np.arange(122), generations, indexing="ij")
    covered = age + generation >= since
    hazard = factor * force(sex, age, generation + age) * covered
    lx = 1e5 * np.exp(hazard - hazard.cumsum(axis=0)) * covered * (age < 121)
    return pd.DataFrame({"table": name, "generation": generation.ravel(), "age": age.ravel(), "lx": lx.ravel()})


def data(**more):
    return MortalityData(
        pd.concat([survivors("TGH05", "M"), survivors("TGF05", "F")]), **{"national": experience()} | more
    )


def hmd_text(content, rows):
    """A file laid out as HMD's, from rows of year, age, female, male and total."""
    lines = ["".join(f"{cell:>16}" for cell in row) for row in (("Year", "Age", "Female", "Male", "Total"), *rows)]
    title = f"Invented, Total Population, {content} (period 1x1), \tLast modified: 1 Jan 2025;  Methods Protocol: v6"
    return "\n".join([title, "", *lines, ""])
