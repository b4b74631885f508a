"""The workbook of one traced scenario."""

from cantonal.exports.scenario.workbook import write_scenario

__all__ = ["write_scenario"]
