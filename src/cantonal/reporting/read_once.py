"""Spares the pages and the templates from reading a table twice."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from cantonal.tables.core import Store, Table


@dataclass
class ReadOnce:
    """A store whose tables are read and checked once, however many sections use them."""

    store: Store
    tables: dict[Path, pd.DataFrame] = field(default_factory=dict)

    def read(self, table: Table) -> pd.DataFrame:
        if table.path not in self.tables:
            self.tables[table.path] = self.store.read(table)
        return self.tables[table.path].copy(deep=False)

    def write(self, table: Table, frame: pd.DataFrame) -> None:
        self.store.write(table, frame)
