"""The tables of option and inflation quotes."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.table import Column

_MATURITY = Column("maturity", low=1e-6, high=150)
QUOTES = {
    "swaptions": (
        Column("expiry", low=1e-6),
        Column("tenor", low=1),
        Column("volatility", "rate", low=1e-6, high=0.05),
    ),
    "equity_options": (_MATURITY, Column("strike", low=0.01, high=5), Column("volatility", "rate", low=1e-6, high=2)),
    "inflation_swaps": (_MATURITY, Column("rate", "rate", low=-0.1, high=0.5)),
    "inflation_caps": (_MATURITY, Column("strike", "rate"), Column("price", "rate", low=0), Column("kind", "text")),
}


def refuse_repeats(table: pd.DataFrame, keys: Sequence[str], path: Path) -> None:
    repeated = table[table.duplicated(list(keys))]
    if len(repeated):
        raise InputError(
            Fault(f"{', '.join(f'{key} {line[key]}' for key in keys)} is given twice", str(path), row, keys[0])
            for row, line in repeated.head(10).iterrows()
        )
