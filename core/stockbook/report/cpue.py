"""The parts of a `cpue` chapter."""

from stockbook.report.logbook import PARTS

__all__ = ["PARTS"]
