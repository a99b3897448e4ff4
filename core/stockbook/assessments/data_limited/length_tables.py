"""Rows that the length-based methods share."""

import numpy as np
from scipy.special import expit, logit

from stockbook.advice.estimates import Row, exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.inference.intervals import Z95
from stockbook.models.life_history import ogive
from stockbook.records import Unit


def with_error(quantity: str, value: float, sd: float, unit: Unit = "", **keys: object) -> Row:
    """An estimate and its standard error. The interval is made on a scale that keeps it possible."""
    with np.errstate(all="ignore"):
        if quantity == "SPR":
            limits = expit(logit(value) + np.array([-1, 1]) * Z95 * sd / (value * (1 - value)))
        elif quantity == "recruitment_deviation":
            limits = value + np.array([-1, 1]) * Z95 * sd
        else:
            limits = value * np.exp(np.array([-1, 1]) * Z95 * sd / value)
    return exact(quantity, float(value), unit, sd=float(sd), lower=limits[0], upper=limits[1], **keys)


def fit_rows(year: int, lengths: Array, counts: Array, fitted: Array, starts: Array | None = None) -> list[Row]:
    """With the `starts` of the classes, a class's fish are shown over its bins in the shape of the fit."""
    if starts is not None and len(starts) < len(lengths):
        shape = np.maximum(fitted, 1e-12)
        scale = np.add.reduceat(counts, starts) / np.add.reduceat(shape, starts)
        counts = shape * np.repeat(scale, np.diff(starts, append=len(lengths)))
    shown = (counts > 0) | (fitted > 1e-4)
    observed = counts / counts.sum()
    return [
        {"year": int(year), "length": lengths[j], "observed": observed[j], "fitted": fitted[j]}
        for j in range(int(shown.argmax()), len(shown) - int(shown[::-1].argmax()))
    ]


def ogive_rows(inputs: Inputs, SL50: float, SL95: float) -> list[Row]:
    life = inputs.life
    lengths = np.linspace(0, life.Linf or inputs.samples.midpoints[-1], 81)
    mature = ogive(lengths, life.L50, life.L95) if life.L50 and life.L95 else np.full(len(lengths), np.nan)
    return [
        {"length": x, "selectivity": s, "maturity": m} for x, s, m in zip(lengths, ogive(lengths, SL50, SL95), mature)
    ]
