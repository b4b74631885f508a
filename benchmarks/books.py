"""Invented books of any size: the contracts of a folder of inputs, drawn again as policies of their own."""

import shutil
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import REFERENCE
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, POINT_TOTALS, TERMS
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio

SAMPLE = Path(__file__).parents[1] / "data" / "sample"
DAY = date(2025, 9, 30)


def _dates(years: pd.Series) -> pd.Series:
    return pd.Timestamp(DAY) + pd.to_timedelta((365.25 * years).round(), unit="D")


def _drawn(points: pd.DataFrame, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Each line is drawn about as often as any other, and keeps its totals."""
    source = np.arange(count) % len(points)
    drawn = points.iloc[source].reset_index(drop=True)
    size = random.lognormal(0, 0.8, count)
    for name in POINT_TOTALS:
        weights = size * (random.lognormal(0, 0.3, count) if name == "unit_linked" else 1.0)
        drawn[name] = drawn[name] * weights / np.bincount(source, weights)[source]
    one_a_row = (points["policies"] == 1).all()
    years = (drawn["age"] + random.uniform(-2.5, 2.5, count)).clip(drawn["seniority"] + 1, 105)
    years = years.mask(drawn["kind"].isin(["per", "madelin", "article83"]), years.clip(upper=drawn["retirement_age"]))
    terms = {name: drawn[name].mask(drawn[name] == drawn[f"{name}_of_product"]) for name in TERMS}
    return drawn.assign(
        id=np.arange(count),
        policies=1.0 if one_a_row else drawn["policies"],
        premium=drawn["premium"] * (len(points) / count if one_a_row else 1.0),
        birth_date=_dates(-years),
        effective_date=_dates(-drawn["seniority"] - random.uniform(0.01, 0.99, count)),
        maturity=_dates((drawn["maturity"] + random.uniform(-0.5, 0.5, count)).clip(lower=0.01)),
        spouse_age=drawn["spouse_age"].where(drawn["reversion"] > 0),
        frequency=drawn["frequency"].where(drawn["frequency"] > 0),
        **terms,
    )


def redraw(inputs: Path, count: int, out: Path) -> Path:
    """Copy `inputs` to `out`, with `count` policies of distinct dates and amounts in place of its model points."""
    shutil.copytree(inputs, out, copy_function=shutil.copyfile)
    points = read_portfolio(inputs / "portfolio", DAY, PortfolioParameters(), lambda _: None)[0].model_points
    drawn = _drawn(points, count, np.random.default_rng(1))
    defaults = OPTIONAL_COLUMNS["model_points"]
    unused = [name for name, value in defaults.items() if ((drawn[name] == value) | drawn[name].isna()).all()]
    derived = ["age", "seniority", "kind", *(f"{name}_of_product" for name in TERMS)]
    drawn.drop(columns=[*unused, *derived]).to_csv(
        out / "portfolio" / "model_points.csv", index=False, float_format="%.10g"
    )
    return out


def mutual(out: Path) -> Path | None:
    """The inputs of the invented mutual, on the reference quarter's market. None if they are not there."""
    quarter, books = REFERENCE, REFERENCE.with_name("mutual-2025Q3")
    if not (quarter.is_dir() and books.is_dir()):
        return None
    for source, name in ((quarter, "market"), (quarter, "mortality"), (books, "mortality"), (books, "portfolio")):
        (out / name).mkdir(parents=True, exist_ok=True)
        for file in (source / name).iterdir():
            shutil.copyfile(file, out / name / file.name)
    return out


def reference_books(count: int) -> Iterator[Path]:
    """The sample drawn to `count` model points, then the reference quarter if it is there. Each is announced."""
    with tempfile.TemporaryDirectory() as folder:
        print(f"\nThe invented book of {count:,} model points")
        yield redraw(SAMPLE, count, Path(folder) / "inputs")
    if REFERENCE.is_dir():
        print("\nThe reference quarter")
        yield REFERENCE
