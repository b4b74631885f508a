"""What the `canton` stage tells of its split. The placed portfolio is in `tables.portfolio`."""

from pathlib import Path

import numpy as np
import pandas as pd

from cantonal.alm.portfolio import GENERAL_FUND
from cantonal.canton import CantonSplit, Selection
from cantonal.canton.carrying import PLACING
from cantonal.canton.parameters import CANTON
from cantonal.canton.statements import balance_sheets, bond_schedules
from cantonal.errors import Fault, InputError
from cantonal.messages import Message
from cantonal.tables.core import Store, Table, typed

FUNDS = Table(
    "canton",
    "funds",
    typed(str, "fund side item") | typed(float, "target_book_value book_value target_market_value market_value"),
    ("target_book_value", "target_market_value", "market_value"),
)
TRANSFERS = Table(
    "canton",
    "transfers",
    typed(str, "class id") | typed(float, "fraction nominal book_value market_value"),
    ("nominal",),
)
SCHEDULES = Table("canton", "schedules", {"fund": str, "year": int} | typed(float, "coupons redemptions"))
TARGETS = Table("canton", "targets", typed(str, "fund name") | typed(float, "target reached gap"))
LADDER = Table("canton", "ladder", typed(float, "start end share") | {"met": bool})
CONVERGENCE = Table("canton", "convergence", {"step": int, "worst_gap": float})
NEW_LINES = Table("canton", "new_lines", typed(str, "table id kind fund") | {"amount": float})
"""Only where the split is carried over."""


def read_placing(path: Path) -> pd.DataFrame:
    """The funds of the quarter before, as a close freezes them. No file stands for no earlier quarter."""
    if not path.exists():
        return pd.DataFrame(columns=PLACING)
    try:
        return pd.read_csv(path, dtype=str, keep_default_na=False, usecols=PLACING).astype({"amount": float})
    except ValueError as error:
        cause = Message(
            "a close writes this file, and it cannot be read: delete it ({error})",
            "ce fichier, qu'écrit un arrêté, est illisible : supprimez-le ({error})",
            error=error,
        )
        raise InputError(Fault(cause, str(path))) from error


def selection_tables(selection: Selection) -> dict[Table, pd.DataFrame]:
    steps = pd.DataFrame({"step": np.arange(1, len(selection.history) + 1), "worst_gap": np.array(selection.history)})
    return {
        TARGETS: selection.targets[list(TARGETS.columns)],
        LADDER: selection.ladder,
        CONVERGENCE: steps[np.isfinite(steps["worst_gap"])],
    }


def split_tables(split: CantonSplit) -> dict[Table, pd.DataFrame]:
    """Every table, with no rows where the split has nothing to say."""
    bonds = split.portfolio.bonds[split.portfolio.bonds["fund"].isin([CANTON, GENERAL_FUND])]
    tables = {
        each: pd.DataFrame(columns=list(each.columns)) for each in (TRANSFERS, FUNDS, TARGETS, LADDER, CONVERGENCE)
    }
    tables[FUNDS] = balance_sheets(split.portfolio, split.target)
    tables[SCHEDULES] = bond_schedules(bonds, (bonds["fund"] == CANTON).to_numpy(float))
    if split.transfers is not None:
        tables[TRANSFERS] = split.transfers
    if split.new_lines is not None:
        tables[NEW_LINES] = split.new_lines
    return tables | (selection_tables(split.bonds) if split.bonds else {})


def save_split(store: Store, split: CantonSplit) -> None:
    for table, frame in split_tables(split).items():
        store.write(table, frame)
