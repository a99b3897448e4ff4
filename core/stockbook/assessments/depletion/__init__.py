"""The kind `depletion`: one season's daily or weekly catch and effort, and the date by which to close it."""

from stockbook.assessments.depletion.analysis import run
from stockbook.assessments.depletion.preparation import prepare
from stockbook.assessments.depletion.settings import DepletionSettings as Settings

__all__ = ["Settings", "prepare", "run"]
