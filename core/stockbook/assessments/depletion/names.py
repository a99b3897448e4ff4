"""What the result tables call a depletion model's parameters, and their units."""

from stockbook.assessments.depletion.season import Season
from stockbook.inference.depletion import Model, stem
from stockbook.records import Term, Unit

# The model's own letters mean other things in other kinds.
CODES = {
    "M": "natural_mortality",
    "N0": "initial_numbers",
    "P": "pulse",
    "Q": "exit",
    "k": "catchability",
    "alpha": "effort_exponent",
    "beta": "abundance_exponent",
    "psi": "dispersion",
    "rho": "error_correlation",
}


def code_of(model: Model, name: str, season: Season) -> str:
    """ "pulse[2026-03-31]" for "P[1]", and "catchability[trawl]" for "k[trawl]"."""
    if name in model.events:
        return f"{CODES[stem(name)]}[{season.first_day(model.events[name])}]"
    return CODES.get(stem(name), stem(name)) + name.removeprefix(stem(name))


def unit_of(name: str, season: Season) -> Unit:
    if name == "M":
        return Term("per_week" if season.days == 7 else "per_day")
    return season.unit_of_numbers if stem(name) in ("N0", "P", "Q", "escapement_numbers") else ""
