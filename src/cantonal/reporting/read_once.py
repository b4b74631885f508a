"""Spares the pages and the templates from reading a table twice."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from cantonal.alm import Portfolio
from cantonal.tables.core import Store, Table
from cantonal.tables.portfolio import load_portfolio


@dataclass
class ReadOnce:
    """A store whose tables are read and checked once, however many sections use them."""

    store: Store
    tables: dict[Path, pd.DataFrame] = field(default_factory=dict)

    def read(self, table: Table) -> pd.DataFrame:
        if table.path not in self.tables:
            self.tables[table.path] = self.store.read(table)
        return self.tables[table.path].copy(deep=False)

    @cached_property
    def portfolio(self) -> Portfolio:
        return load_portfolio(self, "portfolio")

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        self.store.write(table, frame)


def read_once(store: Store) -> ReadOnce:
    return store if isinstance(store, ReadOnce) else ReadOnce(store)


def portfolio_read(store: Store) -> Portfolio:
    """As it was read, before the canton is split."""
    return read_once(store).portfolio
