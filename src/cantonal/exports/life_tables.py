"""The generation tables of a close, in Excel."""

from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.arrays import Floats, Ints
from cantonal.exports.excel import write_workbook
from cantonal.mortality import OLDEST_AGE, Basis

_RADIX = 100_000
_OLDEST_SHOWN = 110


def _grid(values: Floats, generations: Ints) -> pd.DataFrame:
    return pd.DataFrame(values, columns=list(map(str, generations))).rename_axis("Age").reset_index()


def _survivors(q: Floats) -> Floats:
    """From 100,000 at the age reached in the table's first year, and empty before."""
    alive = _RADIX * np.cumprod(1 - np.nan_to_num(np.vstack([np.zeros(q.shape[1]), q[:OLDEST_AGE]])), axis=0)
    return np.where(np.isnan(q), np.nan, alive)


def write_life_tables(path: Path, basis: Basis) -> None:
    """A row an age and a column a generation, as in TGH/TGF 05: a sheet of survivors can be read back as an input."""
    best = basis.mortality.best_estimate
    adverse = basis.mortality.adverse_trend
    generations = np.arange(best.first_year - _OLDEST_SHOWN, best.first_year + 1)
    sheets = {name: basis.exhibits[name] for name in ("sources", "expectancies")}
    for title, table in (("best estimate", best), ("adverse trend", adverse)):
        for sex, who in (("M", "men"), ("F", "women")):
            if table is not None:
                sheets[f"{title} {who}"] = _grid(_survivors(table.by_generation(sex, generations)), generations)
    write_workbook(path, sheets)
