"""Rows of the table `priors`, which says what each parameter was assumed to be before the data."""

from stockbook.advice.estimates import Row
from stockbook.inference.priors import Distribution
from stockbook.inputs import priors as spec
from stockbook.records import Term, Unit


def prior_term(prior: float | spec.Distribution) -> Term:
    if isinstance(prior, float):
        return Term("fixed", {"value": prior})
    if isinstance(prior, spec.LogUniform) and prior.upper / prior.lower > 1e50:
        return Term("prior_flat_log")
    term = Term(f"prior_{prior.dist}", dict(prior))
    if not isinstance(prior, spec.Uniform | spec.LogUniform | spec.ScaledBeta):
        for end in ("lower", "upper"):
            if getattr(prior, end) is not None:
                term = Term(f"prior_{end}", {"prior": term, "value": getattr(prior, end)})
    return term


def assumption_row(name: str, assumed: Term | str, unit: Unit, default: bool) -> Row:
    return {"parameter": name, "prior": assumed, "unit": unit, "source": Term("default" if default else "given")}


def prior_row(name: str, prior: float | Distribution, unit: Unit, default: bool, limits_only: bool = False) -> Row:
    """With `limits_only`, as in a likelihood fit, a prior only bounds the search."""
    if not isinstance(prior, Distribution):
        return assumption_row(name, prior_term(prior), unit, default)
    if not limits_only:
        return assumption_row(name, prior_term(prior.spec), unit, default)
    if not default and name.split("[")[0] not in ("q", "sigma") and (prior.spec.lower or prior.spec.upper):
        return assumption_row(
            name, Term("searched_within", {"lower": prior.lower, "upper": prior.upper}), unit, default
        )
    return assumption_row(name, Term("searched"), unit, default)
