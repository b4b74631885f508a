"""The quantitative reporting templates of Implementing Regulation (EU) 2023/894, in EIOPA's model 2.8.2."""

from cantonal.reporting.qrt.catalogue import qrt_cells
from cantonal.reporting.qrt.workbook import write_qrt

__all__ = ["qrt_cells", "write_qrt"]
