"""The harvest control rules, on numbers alone."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from stockbook.advice.rules import empirical, fitted
from stockbook.advice.rules.change import limit_change
from stockbook.advice.rules.knowledge import Belief, Evidence
from stockbook.advice.rules.procedure import Procedure
from stockbook.advice.rules.settings import DEFAULTS, ChangeLimits, Rule
from stockbook.advice.settings import AdviceSettings, Policy, ReferenceSettings

Z = special.ndtri((np.arange(2001) + 0.5) / 2001)
NEEDED = {
    "escapement": {"leave": 300},
    "constant-rate": {"rate": 0.1},
    "rfb": {"k": 0.1},
    "chr": {"rate_years": [2001]},
}


def evidence(catch=(100,) * 10, index=(1,) * 10, previous=np.nan, last_open=None, **keys):
    last_open = previous if last_open is None else last_open
    series = np.array([catch], float), np.array([index], float)
    found = Evidence(2000, *series, 2009, np.array([previous], float), np.array([last_open], float), np.zeros(1, bool))
    return replace(found, length_ratio=np.full(10, 0.9), **keys)


def belief(biomass=500.0, sd=0.0, K=1000.0):
    """Schaefer's model with r = 0.4: Bmsy is K/2, Fmsy 0.2 and F0.1 0.18."""
    B = biomass * np.exp(sd * Z)[None]
    ones = np.ones_like(B)
    points = {"K": K * ones, "Bmsy": K / 2 * ones, "Fmsy": 0.2 * ones, "F0.1": 0.18 * ones}
    return Belief(B, B + 0.4 * B * (1 - B / K), ones, points, np.ones(1, bool))


def decide(rule="precautionary", seen=None, fit=None, policy=None, **keys):
    rule = Rule(name=rule, **NEEDED.get(rule, {})) if isinstance(rule, str) else rule
    return Procedure(rule, policy or Policy(), **keys).decide(seen or evidence(), fit)


def advice(*arguments, **keys):
    return float(decide(*arguments, **keys).value[0])


@pytest.mark.parametrize(
    ("rule", "biomass", "expected"),
    [
        ("ices-msy", 600, 120),
        ("ices-msy", 200, 0.2 * 200 * 0.8),
        ("ices-msy", 151, 0.2 * 151 * 0.604),
        ("ices-msy", 149, 0),
        ("40-10", 500, 90),
        ("40-10", 250, 0.18 * 250 * 0.8),
        ("40-10", 100, 0),
        ("escapement", 500, 300),
        ("escapement", 200, 0),
        ("constant-rate", 500, 50),
        ("risk-limit", 900, 162),
        ("precautionary", 500, 90),
        ("precautionary", 125, 0.18 * 125 * 0.5),
        ("precautionary", 900, 150),
    ],
)
def test_fitted_rules_by_hand(rule, biomass, expected):
    assert advice(rule, fit=belief(biomass)) == pytest.approx(expected)


def test_the_fractile_of_draws_is_that_of_the_lognormal():
    expected = 0.2 * 600 * np.exp(-0.3853 * 0.5)
    assert advice("ices-msy", fit=belief(600, 0.5)) == pytest.approx(expected, rel=1e-3)
    assert fitted.lognormal_fractile(np.log(120), 0.5, 0.35) == pytest.approx(expected, rel=1e-4)


def test_the_risk_limit_adds_no_more_than_the_allowed_risk():
    fit = belief(150, 0.4)
    limit = advice("risk-limit", fit=fit)
    added = np.mean(fit.available - limit < 125) - np.mean(fit.available < 125)
    assert added == pytest.approx(0.05, abs=0.001)
    none_added = advice("risk-limit", fit=fit, policy=Policy(advice=AdviceSettings(added_risk=0)))
    assert np.mean(fit.available - none_added < 125 - 1e-9) == np.mean(fit.available < 125)


RISING = (1, 1, 1, 1, 1, 2, 2, 2, 3, 3)


@pytest.mark.parametrize(
    ("rule", "index", "expected"),
    [
        ("2-over-3", RISING, 80 * 1.2),
        ("2-over-3", (1,) * 8 + (np.nan, 0.9), 80 * 0.9),
        ("1-over-2", RISING, 80 * 1.2),
        ("rb", RISING, 80 * 1.5 * 0.5),
        ("rb", (1,) * 8 + (0.5, 0.5), 80 * 0.5 / 1.4 * 0.5),
        ("rfb", RISING, 80 * 1.2),
        ("rfb", (1,) * 5 + (2,) * 5, 80 * 0.9 * 0.95),
        ("chr", (1,) * 9 + (1.5,), 1.5 * 100 * 0.5),
        ("islope", np.exp(0.1 * np.arange(10)), 80 * 1.04),
        ("itarget", (1,) * 10, 50 * (1 + 0.2 / 0.7)),
        ("itarget", (1.5,) * 5 + (0.5,) * 5, 50 * (0.5 / 0.8) ** 2),
        ("average-catch", RISING, 100),
    ],
)
def test_index_rules_by_hand(rule, index, expected):
    assert advice(rule, evidence(index=index, previous=80)) == pytest.approx(expected)


def test_a_rule_whose_years_are_all_missing_gives_way_to_the_fallback():
    found = decide("2-over-3", evidence(index=(1,) * 5 + (np.nan,) * 3 + (1, 1)))
    assert (found.fell_back[0], found.value[0]) == (True, pytest.approx(80))


def test_the_fallback_by_hand():
    catch, index = (100,) * 7 + (90, 80, 100), (2,) * 5 + (1,) * 3 + (0.5, 0.5)
    cut = 90 * 0.8 * (2 / 3 / 1.4) / 0.7 * 0.5
    assert advice(seen=evidence(catch, index)) == pytest.approx(cut)
    assert advice(seen=evidence(catch, index, previous=10)) == 10
    again = evidence(index=(1,) * 8 + (1.1, 1.1), previous=100, buffered=np.ones(1, bool))
    assert advice(seen=again) == pytest.approx(110)
    last = decide(seen=replace(again, previous=np.array([50.0]))).sum.steps[-1]
    assert (last.code, last.value[0]) == ("above_previous", pytest.approx(60))


def test_a_constant_catch_names_the_years_that_it_was_taken_from():
    (step,) = decide("constant-catch", evidence(range(10, 110, 10), reference_year=2005)).sum.steps
    assert (step.value[0], step.details) == (50, {"year": 2005})


def test_a_stale_index_holds_the_catch_to_that_of_its_own_years():
    assert advice(seen=evidence((50,) * 5 + (200,) * 5, (1, 1, 1, 2, 2), stale=True)) == pytest.approx(40)


@pytest.mark.parametrize(("last", "sd", "expected"), [(100, 0.3, 150), (100, 0.4, 100), (60, 0.4, 76.8), (40, 0.4, 60)])
def test_a_stock_of_unknown_size_may_be_fished_harder_only_if_it_has_been_before(last, sd, expected):
    assert advice(seen=evidence((100,) * 9 + (last,)), fit=belief(2000, sd, K=4000)) == pytest.approx(expected)


def test_a_closed_fishery_can_reopen():
    closed = evidence((100,) * 7 + (0, 0, 0), previous=0, last_open=5)
    assert advice(seen=closed, fit=belief(600)) == pytest.approx(7)
    assert advice("ices-msy", closed, belief(600), change=ChangeLimits(up=0.2, down=0.2)) == pytest.approx(6)
    assert advice("2-over-3", closed) == pytest.approx(5)


def test_limits_on_change_are_lifted_below_the_trigger():
    keys = {"seen": evidence(previous=200), "change": ChangeLimits(up=0.1, down=0.2)}
    assert advice("ices-msy", fit=belief(300), **keys) == pytest.approx(160)
    assert advice("ices-msy", fit=belief(200), **keys) == pytest.approx(32)
    assert advice("ices-msy", fit=belief(2000), **keys) == pytest.approx(220)
    assert advice("ices-msy", fit=None, **keys) == pytest.approx(80)
    none = np.array([np.nan])
    assert limit_change(np.array([7.0]), none, none, np.array([False]), 0.1, 0.1) == 7


def test_indices_that_overlap_are_joined_on_one_scale():
    truth = np.array([8.0, 6, 4, 3, 2, 1])
    indices = np.array([np.where(np.arange(6) < 4, truth, np.nan), np.where(np.arange(6) > 1, 50 * truth, np.nan)])
    assert empirical.combined_index(indices, empirical.index_scales(indices)) == pytest.approx(truth, rel=1e-6)


series = st.lists(st.floats(0.1, 10), min_size=10, max_size=10).map(np.array)
sizes, spreads, shares = st.floats(20, 1200), st.floats(0, 1.5), st.floats(0.05, 1)


@given(series, series, sizes, spreads, spreads)
def test_knowing_less_never_raises_the_advice(catch, index, biomass, sd, more):
    seen, fit = evidence(50 * catch, index), belief(biomass, sd)
    known = advice(seen=seen, fit=fit)
    assert advice(seen=seen, fit=belief(biomass, sd + more)) <= known * (1 + 1e-9)
    assert advice(seen=seen, fit=fit, doubted=True) <= known
    # With no fit, the advice is below the most that any fit could have given, and no more than the last advice.
    assert advice(seen=seen) <= advice(seen=seen, fit=belief(1e6, K=1e6), doubted=True)
    assert advice(seen=replace(seen, previous=np.array([known]))) <= known
    assert advice(seen=replace(seen, stale=True)) <= advice(seen=seen)


@given(series, sizes, spreads, shares, st.integers(1, 5))
def test_a_lower_index_or_stock_never_raises_the_advice(index, biomass, sd, share, years):
    seen, lower = evidence(index=index), evidence(index=index * np.where(np.arange(10) >= 10 - years, share, 1))
    assert advice(seen=lower, fit=belief(share * biomass, sd)) <= advice(seen=seen, fit=belief(biomass, sd)) * (
        1 + 1e-9
    )
    if years <= 3:  # lowering more would lower the mean that the level is judged by
        assert advice(seen=lower) <= advice(seen=seen) * (1 + 1e-9)


@given(sizes, spreads, st.floats(0.1, 1))
def test_the_biomass_limit_does_not_move_the_default_rule(biomass, sd, limit):
    strict = Policy(reference_points=ReferenceSettings(limit_B=f"{limit:.2f} Bmsy"))
    assert advice(fit=belief(biomass, sd), policy=strict) == advice(fit=belief(biomass, sd))


@given(st.sampled_from(sorted(DEFAULTS)), series, series, sizes, st.sampled_from([1e-4, 1000.0]), st.floats(0.01, 100))
def test_units_change_nothing(name, catch, index, biomass, mass, scale):
    rule = Rule(name=name, **NEEDED.get(name, {}))
    plain = advice(rule, evidence(50 * catch, index, 120), belief(biomass, 0.3))
    rule = rule.model_copy(update={"leave": rule.leave and mass * rule.leave})
    seen = evidence(50 * mass * catch, scale * index, 120 * mass)
    assert advice(rule, seen, belief(mass * biomass, 0.3, 1000 * mass)) == pytest.approx(mass * plain)
