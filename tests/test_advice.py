"""Advice, status and verdicts, on both sides of each threshold."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stockbook
from helpers import one, simulate, write_stock
from stockbook.advice import long_run, statistics
from stockbook.advice.checks import check, verdict
from stockbook.advice.projection import Future
from stockbook.advice.settings import AdviceSettings, ProjectionSettings, ReferenceSettings
from stockbook.advice.slips import slip_checks
from stockbook.advice.status import chances, judge
from stockbook.advice.stock import Stock
from stockbook.models.dynamics import Dynamics
from stockbook.rounding import number, round_down
from stockbook.text import percent
from stockbook.wording import columns, words

REFERENCES = ReferenceSettings()


def stock(biomass, catch=10.0, r=0.4):
    """Draws that differ only in biomass. K = 1000, so Bmsy = 500, the limit 125, Fmsy 0.2 and F0.1 0.18."""
    B = np.atleast_1d(np.asarray(biomass, float))
    ones = np.ones((len(B), 1))
    return Stock(
        np.array([2020]),
        ("",),
        np.tile(B[:, None, None], 2),
        np.full((1, 1, 1), catch),
        Dynamics(r * ones, 1000 * ones, 2 * ones[:, 0]),
    )


def future(biomass, **keys):
    return Future.of(stock(biomass, **keys), ProjectionSettings(), np.random.default_rng(0))


@pytest.mark.parametrize(
    ("biomass", "catch", "label", "zone"),
    [
        (501, 100, "Above target, no overfishing", "p_green"),
        (501, 101, "Above target, overfishing", "p_orange"),
        (499, 99, "Below target, no overfishing", "p_yellow"),
        (126, 26, "Below target, overfishing", "p_red"),
        (124, 1, "Overfished, no overfishing", "p_yellow"),
    ],
)
def test_status(biomass, catch, label, zone):
    row = {name: values[0] for name, values in chances(stock(biomass, catch).history()[0], REFERENCES).items()}
    said, sentence = words(judge(row | {"year": 2020}, REFERENCES, 0.5))
    assert (said, row[zone]) == (label, 1)
    assert ("overfished" in sentence) == label.startswith("Overfished")
    assert ("not to be occurring" in sentence) == ("no overfishing" in label)


def test_users_set_the_limits_and_the_chance_that_counts():
    path = stock([150, 150, 600, 600, 600]).history()[0]
    strict = ReferenceSettings(limit_B="0.2 K")
    row = {name: values[0] for name, values in chances(path, strict).items()} | {"year": 2020}
    assert judge(row, strict, 0.39).biomass == "overfished"
    assert judge(row, strict, 0.41).biomass == "above_target"


def long_run_rate(*arguments):
    return columns(long_run.long_run_rate(*arguments))


def options(*risks):
    return [
        {"harvest_rate": 0.1 * i, "mean_catch": [0, 5, 9, 8][i], "p_below_limit": risk, "final_year": 2030}
        for i, risk in enumerate(risks)
    ]


@pytest.mark.parametrize(("risks", "rate"), [((0, 0, 0.05, 0.2), 0.2), ((0, 0, 0.051, 0.2), 0.1), ((0, 0, 0, 0), 0.2)])
def test_the_long_run_rate_has_the_most_catch_among_the_safe(risks, rate):
    found = long_run_rate(options(*risks), AdviceSettings(), "t", 0.9, 1)
    assert found["value"] == pytest.approx(rate)
    assert "is not advice" in found["statement"]
    assert "highest rate tried" not in found["statement"]


def test_the_long_run_rate_says_when_none_or_only_the_last_qualifies():
    found = long_run_rate(options(0, 0.06, 0.3), AdviceSettings(), "t", 0.9, 1)
    assert "value" not in found
    assert "No harvest rate qualifies" in found["statement"]
    assert "6.0%" in found["statement"]
    assert (
        "highest rate tried"
        in long_run_rate(options(0, 0.06, 0.3), AdviceSettings(long_run_risk=0.3), "t", 0.9, 1)["statement"]
    )


@pytest.mark.parametrize(
    ("target", "limit", "flags"), [(0.21, 0.22, (0, 0)), (0.19, 0.21, (1, 0)), (0.1, 0.19, (0, 1))]
)
def test_a_long_run_rate_above_the_target_or_the_limit_is_flagged(target, limit, flags):
    said = long_run_rate(options(0, 0, 0, 0), AdviceSettings(), "t", target, limit)["statement"]
    assert ("which is lower, at 19.0%" in said, "above the fishing limit" in said) == flags


@pytest.mark.parametrize(
    ("catch", "year"),
    [
        ([900, 1000, 1100, 1.05], "2003"),
        ([900, 1000, 1100, 1_050_000], "2003"),
        ([900, 1.0, 0, 1050], "2001"),
        ([900, 1000, 1100, 12], None),
        ([0.1, 1000, 1100, 0], None),
        ([2000, 2000, 5, 4], None),
        ([0, 0, 0, 7], None),
    ],
)
def test_a_catch_far_from_its_neighbours_is_named(catch, year):
    found = slip_checks(2000 + np.arange(4), np.array(catch, float), "t")
    assert [(c.subject, c.passed) for c in found] == ([(year, False)] if year else [])


def test_a_slip_in_the_last_catch_reaches_the_verdict(tmp_path):
    table = simulate()
    table.loc[29, "catch"] /= 1000
    assert "may be mistyped" in one(stockbook.run(write_stock(tmp_path, table)), "summary")["verdict_text"]


@given(st.lists(st.floats(0, 400), min_size=2, max_size=2, unique=True))
def test_more_catch_never_leaves_more_fish(catches):
    less, more = (future([200, 500, 900]).project(10, catch=c)[0].biomass for c in sorted(catches))
    assert (more <= less + 1e-9).all()


def failing(*names, rejects=False):
    return [check(name, False, rejects=rejects) for name in names]


def test_verdicts():
    passed = [check("convergence", True, rejects=True)]
    assert verdict(passed).code == "accepted"
    assert verdict(passed + failing("runs_test", "hindcast")).code == "use with caution"
    assert verdict(passed + failing("runs_test", "hindcast", "retrospective")).code == "rejected"
    assert columns(verdict(failing("support", rejects=True)))["finding"].startswith(
        "Rejected. Almost none of the stocks"
    )


def test_statistics_by_hand():
    # Five of each sign in two runs: mean 6, variance 20/9.
    assert statistics.runs_test(np.repeat([1, -1], 5)) == pytest.approx(0.003645, abs=1e-6)
    assert statistics.mase(np.array([0.1, -0.3]), np.array([0.02, 0.38])) == pytest.approx(1)
    assert statistics.mase(np.array([0.1, -0.3]), np.array([0.02, 0.38]), adjusted=True) == pytest.approx(0.2 / 0.24)


@given(st.floats(1e-3, 1e9))
def test_a_printed_limit_is_never_above_the_computed_one(value):
    assert 0.99 * value <= float(number(round_down(value)).replace(",", "")) <= value * (1 + 1e-11)


def test_chances_are_never_printed_as_certain():
    assert [percent(p) for p in (0, 0.041, 0.35, 0.995, 1)] == ["<0.1%", "4.1%", "35%", ">99%", ">99%"]
