"""The kind `continuous-production`: a production model in continuous time, as SPiCT has it."""

from stockbook.assessments.continuous.analysis import run
from stockbook.assessments.continuous.preparation import prepare
from stockbook.assessments.continuous.settings import ContinuousSettings as Settings

__all__ = ["Settings", "prepare", "run"]
