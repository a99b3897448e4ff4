"""The kind `index-based`: advice from catch and an index by a named rule, with no model."""

from stockbook.assessments.index_based.analysis import run
from stockbook.assessments.index_based.preparation import prepare
from stockbook.assessments.index_based.settings import IndexBasedSettings as Settings

__all__ = ["Settings", "prepare", "run"]
