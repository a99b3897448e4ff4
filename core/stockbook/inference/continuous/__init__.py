"""Fits the continuous-time production model of `models.continuous` by the Laplace approximation."""
