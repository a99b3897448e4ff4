"""Runs the closed loop for an assessment of any kind that hands over a `Basis`."""

from stockbook.assessments.closed_loop.analysis import loop_settings, settings_of, with_tested_advice

__all__ = ["loop_settings", "settings_of", "with_tested_advice"]
