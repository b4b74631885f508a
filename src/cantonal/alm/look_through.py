"""What the funds (OPC) among the assets hold. One that gives no look-through is type 2 equity (Art. 168(3))."""

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import COLLECTIVE
from cantonal.alm.portfolio import OPTIONAL_COLUMNS, Portfolio, whole_line_ids

CONTENTS = ("cash", "bonds", "equity", "property")
_OPAQUE = OPTIONAL_COLUMNS["look_through"] | {"class": "equity", "weight": 1.0, "equity_type": "2"}


def _codes(portfolio: Portfolio) -> dict[int, str]:
    """Of the collective lines, by row. The canton's part of a line that was cut has a suffix."""
    described = set(portfolio.look_through["holding"].unique())
    ids = portfolio.assets["id"][portfolio.assets["class"] == COLLECTIVE]
    return dict(ids.where(ids.isin(described), whole_line_ids(ids.astype(str))).items())


def opaque_funds(portfolio: Portfolio) -> list[str]:
    described = set(portfolio.look_through["holding"].unique())
    return [code for code in dict.fromkeys(_codes(portfolio).values()) if code not in described]


def parts(portfolio: Portfolio) -> pd.DataFrame:
    """The rows of `look_through` for each collective line, with the line's `row` in `assets`."""
    codes = _codes(portfolio)
    lines = pd.DataFrame({"row": np.array(list(codes), int), "holding": pd.Series(list(codes.values()), dtype=str)})
    opaque = pd.DataFrame([_OPAQUE | {"holding": code} for code in opaque_funds(portfolio)])
    described = pd.concat([each for each in (portfolio.look_through, opaque) if len(each)] or [portfolio.look_through])
    return lines.merge(described.astype({"holding": str}), on="holding")


def contents(portfolio: Portfolio) -> pd.DataFrame:
    """For each line of `assets`: its shares in `CONTENTS`, and the `duration` of its bonds. Nil for other classes."""
    table = np.zeros((len(portfolio.assets), len(CONTENTS) + 1))
    holding, kind, weight, duration = (
        portfolio.look_through[name].to_numpy() for name in ("holding", "class", "weight", "duration")
    )
    for row, code in _codes(portfolio).items():
        own = holding == code
        bonds = own & (kind == "bonds")
        table[row, :-1] = [weight[own & (kind == name)].sum() if own.any() else name == "equity" for name in CONTENTS]
        table[row, -1] = weight[bonds] @ duration[bonds] / (weight[bonds].sum() or 1.0)
    return pd.DataFrame(table, columns=[*CONTENTS, "duration"])
