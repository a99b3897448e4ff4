"""The parts of a `surplus-production` chapter."""

from stockbook.report.population import ALWAYS_VALID, PARTS

__all__ = ["ALWAYS_VALID", "PARTS"]
