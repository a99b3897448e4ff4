"""Standardises a logbook, and writes the tables that describe the model."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import gammaincinv, ndtri

from stockbook.advice.checks import Check, check
from stockbook.advice.estimates import Row, exact
from stockbook.arrays import Array
from stockbook.assessments.logbook.records import Records, term_name
from stockbook.assessments.result import Output
from stockbook.inference.intervals import Z95
from stockbook.inputs.reading import spans
from stockbook.records import Term, Unit

# The steps of adding terms, and the autocorrelation, are pictures of the model. A sample of this size draws them well.
MOST_FOR_STEPS = 60_000
NEIGHBOURS = 8


def analyse(records: Records, unit: Unit, out: Output) -> tuple[Array, Array, list[Check]]:
    """The index, its CV and the checks. The CV is that of a year against the mean of all, so no year's is zero."""
    from stockbook.inference.standardisation import standardise  # scikit-learn is slow to import

    settings, years = records.settings, records.years.tolist()
    family, delta = settings.distribution.removeprefix("delta-"), settings.distribution.startswith("delta")
    weights = np.array(list(records.weights.values()))
    full = standardise(records.matrix(records.terms), records.rate, weights, len(years), family, delta)
    index, V = np.exp(full.log_index), full.covariance
    cv = np.sqrt(np.maximum(np.diag(V) - 2 * V.mean(axis=1) + V.mean(), 0))
    since_first, reach = np.sqrt(np.maximum(np.diag(V) - 2 * V[0] + V[0, 0], 0)), np.exp(Z95 * cv)
    counts, zeros = np.bincount(records.year), np.bincount(records.year, records.rate == 0)
    for t, year in enumerate(years):
        limits = {"lower": index[t] / reach[t], "upper": index[t] * reach[t]}
        effect = full.log_index[t] - full.log_index[0]
        out.add("estimates", [exact("index", index[t], unit, year=year, sd=index[t] * cv[t], **limits)])
        spread = (
            {"sd": since_first[t], "lower": effect - Z95 * since_first[t], "upper": effect + Z95 * since_first[t]}
            if t
            else {}
        )
        out.add("estimates", [exact("year_effect", effect, year=year, **spread)])
        row = {
            "year": year,
            "standardised": index[t],
            "cv": cv[t],
            **limits,
            "nominal": records.nominal[t],
            "records": int(counts[t]),
        }
        out.add("cpue", [row | {"zeros": zeros[t] / counts[t] if delta else None, "unit": unit}])
    out.add(
        "dropped",
        [
            {"reason": Term(cause, {"column": column}), "rows": count}
            for (cause, column), count in records.dropped.items()
        ]
        + [{"reason": Term("used"), "rows": len(records.rate)}],
    )
    out.add("effects", _effects(records, full.positive.coefficients, full.positive.covariance))
    shares, residuals = (np.arange(199) + 1) / 200, full.positive.residuals
    spread_by_year = [
        np.quantile(residuals[records.year[records.rate > 0] == t], [0.5, 0.025, 0.975]) for t in range(len(years))
    ]
    out.add(
        "residual_quantiles",
        [
            {"expected": a, "residual": b}
            for a, b in zip(_expected(shares, family, full.positive.dispersion), np.quantile(residuals, shares))
        ],
    )
    out.add(
        "residual_years",
        [{"year": year} | dict(zip(("estimate", "lower", "upper"), q)) for year, q in zip(years, spread_by_year)],
    )

    rows, correlations = _sample(records), []
    stages = [
        (Term("year_only"), 0, False),
        *((Term("added", {"name": term_name(term)}), i, False) for i, term in enumerate(records.terms, 1)),
    ]
    if settings.year_interaction:
        stages.append((Term("crossed", {"name": settings.year_interaction.factor}), len(records.terms), True))
    spatial = bool(settings.position and settings.position.pieces)
    for name, count, crossed in stages:
        step = standardise(
            records.matrix(records.terms[:count], crossed, rows),
            records.rate[rows],
            weights if crossed else np.ones(1),
            len(years),
            family,
            delta,
        )
        relative = np.exp(step.log_index) / np.exp(step.log_index).mean()
        out.add(
            "steps",
            [
                {"step": name, "year": y, "relative": v, "residual_sd": step.positive.residuals.std()}
                for y, v in zip(years, relative)
            ],
        )
        if records.position is not None and not crossed and count >= len(records.terms) - spatial:
            correlations.append(_moran(records, rows[records.rate[rows] > 0], step.positive.residuals))
    if records.position is not None:
        out.add(
            "autocorrelation",
            [
                {"model": name, "Moran_I": value}
                for name, value in zip(("without_position", "with_position"), correlations)
            ],
        )
        out.add("effort_map", _map(records.position, records.effort))
    return (
        index,
        cv,
        _checks(records, counts, correlations, all(part.converged for part in (full.positive, full.presence) if part)),
    )


def _expected(shares: Array, family: str, dispersion: float) -> Array:
    """The quantiles of ln(rate / fitted) that the distribution implies."""
    return (
        np.sqrt(dispersion) * ndtri(shares)
        if family == "lognormal"
        else np.log(dispersion * gammaincinv(1 / dispersion, shares))
    )


def _sample(records: Records) -> Array:
    """Evenly spaced records, and the first with a catch in every cell."""
    caught = np.flatnonzero(records.rate > 0)
    firsts = caught[np.unique((records.year * len(records.weights) + records.level)[caught], return_index=True)[1]]
    return np.union1d(np.linspace(0, len(records.rate) - 1, MOST_FOR_STEPS).astype(int), firsts)


def _effects(records: Records, coefficients: Array, covariance: Array) -> list[Row]:
    """Each term's multiple of the positive catch rate, against its mean over the records."""
    rows, start = [], 0
    for term in records.terms:
        part, start = slice(start, start + term.matrix.shape[1]), start + term.matrix.shape[1]
        if term.shown is not None and term.shown_at is not None:
            contrast = term.shown.toarray() - term.matrix.mean(axis=0)
            effect, sd = (
                contrast @ coefficients[part],
                np.sqrt(np.maximum((contrast @ covariance[part, part] * contrast).sum(axis=1), 0)),
            )
            key = "level" if term.shown_at.dtype == object else "value"
            with np.errstate(over="ignore"):
                ends = np.exp([effect, effect - Z95 * sd, effect + Z95 * sd]).T
            rows += [
                {"term": term_name(term), "level": "", key: at} | dict(zip(("estimate", "lower", "upper"), e))
                for at, e in zip(term.shown_at, ends)
            ]
    return rows


def _moran(records: Records, rows: Array, residuals: Array) -> float:
    """Moran's I, with each record's nearest neighbours in the same year weighted alike."""
    assert records.position is not None
    place = records.position[rows] * [np.cos(np.radians(records.position[:, 1].mean())), 1]
    points = np.column_stack([place, 1e4 * records.year[rows]])
    distance, near = KDTree(points).query(points, min(NEIGHBOURS + 1, len(rows)))
    others, centred = (near != np.arange(len(rows))[:, None]) & (distance < 1e4), residuals - residuals.mean()
    return float((centred[:, None] * centred[near])[others].mean() / centred.var()) if others.any() else 0.0


def _map(position: Array, effort: Array) -> list[Row]:
    total, x, y = np.histogram2d(position[:, 0], position[:, 1], bins=30, weights=effort)
    return [
        {"longitude": (x[i] + x[i + 1]) / 2, "latitude": (y[j] + y[j + 1]) / 2, "effort": total[i, j]}
        for i, j in np.ndindex(*total.shape)
    ]


def _checks(records: Records, counts: Array, correlations: list[float], converged: bool) -> list[Check]:
    total, zeros = len(records.rate) + sum(records.dropped.values()), records.dropped.get(("zero_catch", ""), 0)
    faulty = (sum(records.dropped.values()) - zeros - records.dropped.get(("skipped_year", ""), 0)) / total
    thin = records.years[counts < 30]
    found = [
        check("regression", converged, rejects=True),
        check("rows_dropped", faulty <= 0.05, faulty),
        check("zero_catches", zeros / total <= 0.05, zeros / total),
        check("records_by_year", not thin.size, int(counts.min()), years=list(thin)),
    ]
    if records.lost_years:
        found.append(check("years_lost", False, len(records.lost_years), years=spans(records.lost_years)))
    return found + [check("autocorrelation", value <= 0.1, value) for value in correlations[-1:]]
