"""The parts of a `depletion` chapter."""

from stockbook.report.common import prior_table
from stockbook.report.depletion.fitting import data, fit, pulses, regressions, residuals, sensitivity
from stockbook.report.depletion.outlook import closing, escapement, estimates, truth, weeks
from stockbook.report.depletion.sheet import changes, data_table, sheet
from stockbook.report.view import Part

_NAMED = (data, escapement, closing, weeks, estimates, truth, fit, residuals, pulses, sensitivity, regressions)
PARTS: dict[str, Part] = {part.__name__: part for part in _NAMED}
PARTS |= {"sheet": sheet, "changes": changes, "data_table": data_table, "model": prior_table}
ALWAYS_VALID = {"data", "regressions"}

__all__ = ["ALWAYS_VALID", "PARTS"]
