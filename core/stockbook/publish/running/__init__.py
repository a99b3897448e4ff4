"""Fits what changed and runs the notebooks, through a cache."""
