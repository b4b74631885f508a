"""The quantitative reporting templates."""

from pathlib import Path

from cantonal.reporting.excel import write_workbook
from cantonal.tables.core import Store
from cantonal.tables.solvency import CHARGES


def write_qrt(store: Store, workbook: Path, cells: Path) -> None:
    charges = store.read(CHARGES)
    write_workbook(workbook, {"charges": charges})
    charges.to_csv(cells, index=False, lineterminator="\n")
