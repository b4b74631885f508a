"""The short report, for the board."""

from cantonal.reporting.board.page import board_report

__all__ = ["board_report"]
