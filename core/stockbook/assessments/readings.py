"""The tables that say how the data files were read. They are made anew at each run, and are no part of a cached fit."""

from stockbook.advice.estimates import Row
from stockbook.assessments.loading import Assessment
from stockbook.assessments.result import Output
from stockbook.inputs.reading import Reading
from stockbook.inputs.years import period
from stockbook.records import Term

# Notes on an assumption that could change the advice. The box that opens a chapter repeats them.
SERIOUS = {"zeros_after", "last_catch_small", "fleet_began_large", "pooled", "years_lost"}


def notes_of(reading: Reading) -> list[Term]:
    split = [(year, label) for year, label in sorted(reading.labels.items()) if period(label)]
    return [Term("split_years", {"label": label, "counted": str(year)}) for year, label in split[:1]] + reading.notes


def year_labels(readings: tuple[Reading, ...]) -> dict[int, str]:
    """The book's years are those of the first series read: the catches, if there are any."""
    return readings[0].labels if readings else {}


def with_readings(out: Output, assessment: Assessment) -> Output:
    whole = Output.joined([out])
    for name, scenario in assessment.scenarios.items():
        own, readings = whole.under(name), scenario.readings
        own.add("year_labels", [{"year": y, "label": label} for y, label in sorted(year_labels(readings).items())])
        for reading in readings:
            about: Row = {"series": reading.name, "role": reading.role}
            own.add("data_notes", [about | {"code": note.code, "note": note} for note in notes_of(reading)])
            for fleet, catches in reading.fleets.items():
                row = {"series": reading.name, "fleet": fleet}
                yearly = zip(reading.years.tolist(), catches.tolist())
                own.add("fleets", [row | {"year": y, "catch": catch, "unit": reading.unit} for y, catch in yearly])
    return whole
