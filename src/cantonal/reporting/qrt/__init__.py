"""The quantitative reporting templates. The CSV files hold the codes and labels of EIOPA's model 2.8.2."""

from cantonal.reporting.qrt.workbook import qrt_cells, write_qrt

__all__ = ["qrt_cells", "write_qrt"]
