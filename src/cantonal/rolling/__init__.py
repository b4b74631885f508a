"""Rolls the books forward: a `Case` a year later, which is an ordinary case."""

from cantonal.rolling.plan import PlanYear, Sales
from cantonal.rolling.roll import RolledYear, roll
from cantonal.rolling.sales import with_sales

__all__ = ["PlanYear", "RolledYear", "Sales", "roll", "with_sales"]
