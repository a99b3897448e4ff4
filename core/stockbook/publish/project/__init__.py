"""A project on disk: its folder, its closed seasons, and the record of its last build."""

from stockbook.publish.project.folder import Project

__all__ = ["Project"]
