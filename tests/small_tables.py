"""Tables of a few years, and ways to see what the reader makes of them."""

import re

import pytest
import yaml

import shapes
from stockbook.errors import InputError
from stockbook.report.reading import account

CLEAN = "year,catch,cpue\n2001,10,4\n2002,20,3\n2003,30,2.5\n2004,40,2\n2005,50,1\n"
DATA = {"file": "d.csv", "catch": {"column": "catch", "unit": "t"}, "indices": [{"column": "cpue"}]}
FLEETS = "year,A,B,cpue\n2001,10,,4\n2002,20,,3\n2003,25,5,2.5\n2004,30,10,2\n2005,35,15,1\n"
SUMMED = {"column": ["A", "B"], "unit": "t"}
CATCHES = [10, 20, 30, 40, 50]


def load(folder, text, version=1, **data):
    (folder / "d.csv").write_text(text, encoding="utf-8")
    return shapes.load(folder, DATA | data, version)


def catches(assessment):
    return list(assessment.base.data.fishery.catches[0].values)


def told(assessment):
    return " ".join(account(assessment).split())


def refusal(folder, text, version=1, **data):
    """The one fault that is found."""
    with pytest.raises(InputError) as caught:
        load(folder, text, version, **data)
    (fault,) = caught.value.faults
    return fault


def hint(fault, key):
    """The line that a fault tells the user to add."""
    return yaml.safe_load(re.search(rf"'({key}: .*?)'(?=[ ,.])", fault)[1])


def stacked(column, labels, scales=(1, 1)):
    lines = [line.split(",") for line in CLEAN.split()[1:]]
    body = [f"{label},{y},{int(c) * k:g},{i}\n" for label, k in zip(labels, scales) for y, c, i in lines]
    return f"{column},year,catch,cpue\n" + "".join(body)
