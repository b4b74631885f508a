"""What the funds (OPC) among the assets hold. One that gives no look-through is type 2 equity (Art. 168(3))."""

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import COLLECTIVE
from cantonal.alm.portfolio import CANTON_FUND, OPTIONAL_COLUMNS, Portfolio

CONTENTS = ("cash", "bonds", "equity", "property")
_OPAQUE = OPTIONAL_COLUMNS["look_through"] | {"class": "equity", "weight": 1.0, "equity_type": "2"}


def _codes(portfolio: Portfolio) -> pd.Series:
    """Of the collective lines. The canton's part of a line that was cut has a suffix."""
    ids = portfolio.assets["id"][portfolio.assets["class"] == COLLECTIVE].astype(str)
    return ids.where(
        ids.isin(portfolio.look_through["holding"]), ids.str.replace(f"(/{CANTON_FUND})+$", "", regex=True)
    )


def opaque_funds(portfolio: Portfolio) -> list[str]:
    codes = _codes(portfolio)
    return list(codes[~codes.isin(portfolio.look_through["holding"])].unique())


def parts(portfolio: Portfolio) -> pd.DataFrame:
    """The rows of `look_through` for each collective line, with the line's `row` in `assets`."""
    lines = _codes(portfolio).rename("holding").rename_axis("row").reset_index()
    opaque = pd.DataFrame([_OPAQUE | {"holding": code} for code in opaque_funds(portfolio)])
    described = pd.concat([each for each in (portfolio.look_through, opaque) if len(each)] or [portfolio.look_through])
    return lines.merge(described.astype({"holding": str}), on="holding")


def contents(portfolio: Portfolio) -> pd.DataFrame:
    """For each line of `assets`: its shares in `CONTENTS`, and the `duration` of its bonds. Nil for other classes."""
    table = np.zeros((len(portfolio.assets), len(CONTENTS) + 1))
    if (portfolio.assets["class"] == COLLECTIVE).any():
        held = parts(portfolio)
        np.add.at(table, (held["row"], pd.Index(CONTENTS).get_indexer(held["class"])), held["weight"])
        bonds = held[held["class"] == "bonds"]
        np.add.at(table[:, -1], bonds["row"], bonds["weight"] * bonds["duration"])
        table[:, -1] /= np.maximum(table[:, CONTENTS.index("bonds")], 1e-300)
    return pd.DataFrame(table, columns=[*CONTENTS, "duration"])
