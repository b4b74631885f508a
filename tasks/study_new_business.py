"""Values a year's sales, in all and product by product."""

from cantonal.studies.new_business.study import SETTINGS, run

__all__ = ["SETTINGS", "run"]
