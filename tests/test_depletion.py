"""Whole `depletion` assessments of simulated seasons: the advice, and a check for each way in which they fail."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import yaml

import stockbook
from helpers import ROOT, estimate, one, rows
from squid_seasons import SHIPPED, STARTER, Squid
from stockbook.assessments.changes import Previous, compare
from stockbook.report.blocks import Figure
from stockbook.report.parts import blocks, parts_of
from stockbook.report.style import drawn

NO_SEARCH = {"search": 0}
HELD = {"M": 0.01, "alpha": 1, "beta": 1, "rho": 0}


def run(folder, squid, table=None, **keys):
    return stockbook.run(squid.write(folder, table, **{"pulses": NO_SEARCH} | keys))


def failed(result):
    return set(rows(result, "checks", passed=False)["check"])


def holds(row, truth):
    return row["lower"] < truth < row["upper"]


def shown(result):
    found = [block for part in parts_of("depletion") for block in blocks(result, part, "base")]
    return [drawn(block) for block in found if isinstance(block, Figure)]


SQUID = Squid(days=36, N0=1600, F=0.03, sd=0.06, pulses=((15, 900),))


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    return run(tmp_path_factory.mktemp("squid"), SQUID, pulses={"search": 2}, fit={"history": 2})


def test_an_untold_pulse_is_found_and_closing_on_the_advised_date_leaves_the_threshold(assessed):
    pulse = one(assessed, "events")
    assert (pulse["date"], pulse["gain"] > pulse["price"], pulse["weight_change"] < 0) == ("2025-12-16", True, True)
    assert holds(estimate(assessed, "escapement"), SQUID.true())
    assert holds(estimate(assessed, "proportional_escapement"), SQUID.true("true_share"))
    advice, closing = one(assessed, "advice"), rows(assessed, "closing").set_index("date")
    assert advice["outcome"] == "close_by"
    assert closing["risk"][advice["date"]] <= 0.05 < closing["risk"].shift(-1)[advice["date"]]
    assert advice["date"] <= SQUID.last_safe_date()
    later = SQUID.whole[SQUID.days :]
    summary = one(assessed, "summary")
    assert summary["advice_value"] == pytest.approx(later["catch"][later["date"] <= advice["date"]].sum(), rel=0.1)
    assert (summary["advice_unit"], summary["year"], summary["verdict"]) == ("t", 2026, "accepted")


def test_the_sheet_s_options_are_closing_dates_and_reviewers_get_the_data(assessed):
    _, figure, options, _ = blocks(assessed, "sheet")
    assert isinstance(figure, Figure)
    advised, next_day = options.rows[options.bold[0] : options.bold[0] + 2]
    assert advised[0] == f"{one(assessed, 'advice')['date']} (advised)"
    assert float(advised[1].rstrip("%")) <= 5 <= float(next_day[1].rstrip("%"))
    [data] = blocks(assessed, "data_table")
    assert [float(row[1].replace(",", "")) for row in data.rows] == pytest.approx(list(SQUID.table["catch"]))


def test_a_past_week_s_advice_knows_nothing_later(assessed, tmp_path):
    changed = SQUID.table.assign(catch=SQUID.table["catch"].where(SQUID.table.index < 35, 100))
    other = run(tmp_path, SQUID, changed, pulses={"search": 2}, fit={"history": 1})
    weeks = rows(assessed, "advice_by_week")
    assert list(weeks["date"]) == ["2025-12-28", "2026-01-04", "2026-01-05"]
    assert one(other, "advice_by_week", date="2026-01-04").equals(weeks.iloc[1])
    assert weeks["closing_date"].iloc[-1] == one(assessed, "advice")["date"]
    assert "odd_step" in failed(other)


def test_the_bridge_from_last_season(assessed, tmp_path):
    result = run(tmp_path, Squid(2, 45, start=date(2026, 12, 1), F=0.03), pulses={"search": 2}, fit={"history": 0})
    result.tables |= compare(result, Previous(2026, assessed.assessment, assessed.tables, same_code=True))
    bridge = result.tables["bridge"]
    assert list(bridge["advice"].iloc[[0, -1]]) == [one(each, "summary")["advice"] for each in (assessed, result)]
    side_by_side = next(
        block for block in blocks(result, "changes", "base") if getattr(block, "name", "") == "old-and-new"
    )
    assert "%" not in blocks(result, "changes")[1].text
    assert side_by_side.rows[0][0] == "Escapement"


def test_with_everything_held_the_closing_date_is_the_one_worked_by_hand(tmp_path):
    squid = Squid(days=30, sd=1e-4, growth=0, weight_sd=0)
    priors = HELD | {"N0": 1200, "k": squid.k, "psi": {"dist": "loguniform", "lower": 1e-9, "upper": 1e-7}}
    survival = np.exp(-0.01) * (1 - 0.018)
    now = squid.true()

    def days(**advice):
        result = run(tmp_path, squid, priors=priors, advice={"growth": 0} | advice)
        return (date.fromisoformat(one(result, "advice")["date"]) - date(2025, 12, 30)).days

    assert days() == int(np.log(10_000 / now) / np.log(survival))
    assert days(planned_effort=32) == int(np.log(10_000 / now) / np.log(np.exp(-0.01) * (1 - 0.036)))
    assert days(threshold={"share": 0.4}) == int(np.log(0.4 / squid.true("true_share")) / np.log(1 - 0.018))
    at_spawning = now * np.exp((0.002 - 0.01) * 40)
    assert days(spawning="2026-02-08", growth=0.002) == int(np.log(10_000 / at_spawning) / np.log(1 - 0.018))


def test_units_change_nothing(tmp_path):
    squid = Squid(days=45, F=0.025)
    survey = {"B0": {"dist": "lognormal", "median": 40_000, "sdlog": 0.3}}
    first = run(tmp_path, squid, priors=survey)
    table = squid.table.assign(catch=squid.table["catch"] * 1000, vessels=squid.table["vessels"] * 24)
    data = {"catch": {"column": "catch", "unit": "kg"}, "mean_weight": {"column": "mean_weight", "unit": "kg"}}
    second = run(
        tmp_path,
        squid,
        table.assign(mean_weight=table["mean_weight"] / 1000),
        data=data | {"numbers_unit": 1},
        priors=survey | {"M": {"dist": "lognormal", "median": 0.07, "sdlog": 0.15}, "M_per": "week"},
        advice={"planned_effort": 16 * 24},
    )
    assert estimate(second, "escapement")["estimate"] == pytest.approx(
        estimate(first, "escapement")["estimate"], rel=0.03
    )
    ratio = one(second, "best_fit", quantity="initial_numbers")["estimate"] / 1e6
    assert ratio == pytest.approx(one(first, "best_fit", quantity="initial_numbers")["estimate"], rel=1e-3)


def test_without_a_signal_there_is_only_a_lower_limit_until_a_survey_gives_a_size(tmp_path):
    squid = Squid(days=30, N0=12_000, F=0.0005)
    result = run(tmp_path, squid, fit={"history": 2})
    assert "depletion_signal" in failed(result)
    assert "cannot size the stock" in one(result, "summary")["status_text"]
    assert estimate(result, "escapement")["lower"] < squid.true()
    for table, columns in {"biomass": ["estimate", "upper"], "closing": ["risk", "escapement", "share"]}.items():
        assert rows(result, table)[columns].isna().all(axis=None)
    for name in ("escapement", "initial_numbers", "proportional_escapement"):
        assert estimate(result, name)[["estimate", "mean", "upper"]].isna().all()
    assert rows(result, "best_fit", quantity="initial_numbers").empty
    assert len(shown(result)) >= 7

    vague = run(tmp_path, squid, priors={"B0": {"dist": "loguniform", "lower": 1e3, "upper": 1e9}})
    assert np.isnan(estimate(vague, "escapement")["estimate"])
    surveyed = run(tmp_path, squid, priors={"B0": {"dist": "lognormal", "median": 400_000, "sdlog": 0.2}})
    assert holds(estimate(surveyed, "escapement"), squid.true())
    assert "comes from the priors" in one(surveyed, "summary")["status_text"]


def test_the_uncertainty_of_m_and_of_the_mean_weight_reaches_escapement(tmp_path):
    def width(M, weight_sd):
        squid = Squid(F=0.02, sd=0.01, weight_sd=weight_sd, sampled_every=1)
        table = squid.table.assign(
            catch=(squid.whole["catch"] / Squid(weight_sd=0, sampled_every=1).whole["mean_weight"])
        )
        result = run(
            tmp_path,
            squid,
            table.fillna({"catch": 0}),
            data={"catch": {"column": "catch", "unit": "millions"}},
            priors=HELD | {"M": M},
        )
        return estimate(result, "escapement")["sd"] / estimate(result, "escapement")["mean"], failed(result)

    plain, checks = width(0.01, 0)
    assert "held_mortality" in checks
    assert width({"dist": "lognormal", "median": 0.01, "sdlog": 0.2}, 0)[0] > 2 * plain
    assert width(0.01, 0.2)[0] > 2 * plain


STRONG = {"F": 0.03, "sd": 0.05}
LONE_VESSEL = Squid(**STRONG).table.copy()
LONE_VESSEL.loc[40, ["catch", "vessels"]] = 2, 1


@pytest.mark.parametrize(
    ("name", "squid", "table", "keys"),
    [
        ("mortality_known", Squid(), None, {"priors": {"M": {"dist": "uniform", "lower": 0, "upper": 0.05}}}),
        ("runs_to_zero", Squid(M=0, sd=0.02, F=0.07), None, {"priors": {"M": 0}}),
        ("held_beta", Squid(beta=0.5, F=0.018, sd=0.03), None, {"priors": {"beta": 1}}),
        ("pulse_date", SQUID, None, {"pulses": {"given": [{"date": "2025-12-19"}], "search": 0}}),
        ("late_pulse", Squid(pulses=((57, 300),), **STRONG), None, {"pulses": {"search": 1}}),
        ("emigration last_steps", Squid(pulses=((54, -50),), **STRONG), None, {"priors": HELD}),
        ("little_effort", Squid(), LONE_VESSEL, {"fit": {"variance": "constant"}}),
        ("correlated streaks", Squid(rho=0.85), None, {"priors": {"rho": 0}}),
        (
            "prior_conflict",
            Squid(**STRONG),
            None,
            {"priors": {"B0": {"dist": "lognormal", "median": 3e4, "sdlog": 0.02}}},
        ),
        ("weighed", Squid(), None, {"data": {"mean_weight": None}}),
        ("recent_weight", Squid(sampled_every=100), None, {}),
        ("zero_steps", Squid(), Squid().table.assign(catch=lambda t: t["catch"] * (t.index % 10 != 5)), {}),
        ("unfitted_catch", Squid(), Squid().table.assign(vessels=lambda t: t["vessels"].where(t.index % 2 == 0)), {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failure_is_caught_by_its_check(tmp_path, name, squid, table, keys):
    assert set(name.split()) <= failed(run(tmp_path, squid, table, **keys))


def test_hyperstability_is_estimated_where_the_data_show_it(tmp_path):
    squid = Squid(beta=0.5, F=0.018, sd=0.03)
    result = run(tmp_path, squid)
    assert "beta_freed" in failed(result)
    assert holds(estimate(result, "abundance_exponent"), 0.5)
    assert holds(estimate(result, "escapement"), squid.true())


@pytest.mark.parametrize(
    ("reason", "table", "priors"),
    [
        ("missed_pulse", SQUID.table, {}),
        ("enough_steps", SQUID.table[:4], {}),
        ("all_held", SQUID.table, HELD | {"N0": 3000, "k": 0.001, "psi": 0.1}),
        ("steady_arrivals", Squid(days=36, pulses=tuple((day, 40) for day in range(1, 36))).table, {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_rejected_season_gives_no_date(tmp_path, reason, table, priors):
    result = run(tmp_path, SQUID, table, priors=priors)
    assert reason in failed(result)
    assert tuple(one(result, "summary")[["verdict", "advice"]]) == ("rejected", "No advice")
    assert not {"closing", "advice", "advice_by_week"} & set(result.tables)
    assert shown(result)


def test_a_season_that_ends_within_a_week_has_only_the_catch_of_those_days(tmp_path):
    def last_row(end):
        keys = {"data": {"step": "week", "logbook": True}, "advice": {"season_end": end, "planned_effort": None}}
        return rows(run(tmp_path, Squid(days=49, F=0.03, sd=0.06), priors=HELD, **keys), "closing").iloc[-1]

    part, whole = last_row("2026-01-20"), last_row("2026-01-25")
    assert (part["date"], whole["date"]) == ("2026-01-20", "2026-01-25")
    assert part["catch"] / whole["catch"] == pytest.approx(2 / 7, rel=0.06)  # the animals also grow
    assert part["share"] > whole["share"]


def test_weekly_counts_by_three_fleets_of_which_one_is_late(tmp_path):
    squid = Squid(days=98, F=0.015, sd=0.08, growth=0, N0=2.0)
    daily = squid.whole[:98].assign(catch=lambda t: t["catch"] / 32 * 1e6)
    parts = {"trawl": (0.6, 1), "$jig$ <b>": (0.3, 5), "small": (0.1, np.nan)}
    table = pd.concat(
        daily.assign(catch=(daily["catch"] * part).round(), vessels=daily["vessels"] * scale, gear=name)
        for name, (part, scale) in parts.items()
    )[:-7]
    data = {"catch": {"column": "catch", "unit": "animals"}, "mean_weight": None, "numbers_unit": 1, "fleet": "gear"}
    result = run(
        tmp_path,
        squid,
        table,
        data=data | {"step": "week", "logbook": True},
        fleets={"trawl": {"likelihood": "negative-binomial", "planned_effort": 100}},
        advice={"threshold": {"animals": 100_000}, "planned_effort": None},
    )
    assert holds(estimate(result, "escapement"), squid.true() / 32 * 1e6)
    assert "fleets_reported" in failed(result)
    statement = one(result, "summary")["advice_text"]
    assert "100 vessels a week for trawl" in statement
    assert "other catches of" in statement
    assert set(rows(result, "regressions")["method"]) == {"leslie", "leslie_ricker"}
    assert len(shown(result)) >= 6


def test_the_shipped_and_starter_seasons_and_their_truth_are_the_simulation_s():
    starter = pd.read_csv(ROOT / "core/stockbook/templates/depletion/data.csv")
    pd.testing.assert_frame_equal(starter, Squid(**STARTER).table[list(starter)], check_dtype=False)
    squid, path = Squid(**SHIPPED), ROOT / "parameters" / "squid-season.yml"
    table = pd.read_csv(path.parent / "data" / "simulated-squid-season.csv")
    pd.testing.assert_frame_equal(table, squid.table, check_dtype=False)
    truth = yaml.safe_load(path.read_bytes())["truth"]
    assert str(truth["last_safe_date"]) == squid.last_safe_date()
    assert {(pulse["date"] - squid.start).days: pulse["size"] for pulse in truth["pulses"]} == dict(squid.pulses)
    values = [squid.true(), squid.true("true_share"), squid.N0, squid.M, squid.alpha, squid.rho]
    assert list(truth["values"].values()) == pytest.approx(values, rel=2e-3)
