"""The kind continuous-production, as users run it."""

import re

import numpy as np
import pytest
import yaml

import stockbook
from helpers import ROOT, estimate, one, rows, simulate, write_yaml
from seasonal import simulate_seasonal, write_seasonal
from stockbook.assessments.continuous import judging
from stockbook.report.parts import blocks, parts_of

TABLE, TRUTH = simulate_seasonal(2, years=20)
YEARLY = simulate_seasonal(2, years=20, parts=1)[0].drop(columns="part")
BY_YEAR = {"quarter": None, "indices": [{"column": "winter", "timing": 0.125}, {"column": "autumn", "timing": 0.875}]}


def run(folder, table=TABLE, data=None, **keys):
    return stockbook.run(write_seasonal(folder, table, data=data, **keys))


def lognormal(median, sdlog):
    return {"dist": "lognormal", "median": median, "sdlog": sdlog}


def passed(result, check, scenario="base"):
    found = rows(result, "checks", scenario, check=check)["passed"]
    assert len(found), check
    return found.all()


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return run(tmp_path_factory.mktemp("seasonal"), fit={"starts": 4})


def test_a_seasonal_stock_is_recovered(result):
    for quantity in ("B_Bmsy", "F_Fmsy"):
        found = rows(result, "estimates", quantity=quantity).set_index("year")
        assert TRUTH[quantity].between(found["lower"].to_numpy(), found["upper"].to_numpy()).mean() >= 0.8
        assert np.abs(np.log(found["estimate"].to_numpy() / TRUTH[quantity])).mean() < 0.25
    season = rows(result, "F_season")
    true = np.exp(0.8 * np.cos(2 * np.pi * (season["time"] + 1 / 32 - 0.62)))
    assert list(season["estimate"]) == pytest.approx(list(true / true.mean()), rel=0.1)
    assert one(result, "summary")["verdict"] != "rejected"


def test_every_check_of_the_acceptance_list_is_run(result):
    assert set(rows(result, "checks")["check"]) >= {
        *("minimum", "standard_errors", "many_starts", "retrospective", "hindcast", "production_curve"),
        *("residual_bias", "residual_autocorrelation", "residual_normality", "interval_width"),
    }
    assert list(rows(result, "peels")["last_time"]) == [2019, 2018, 2017, 2016, 2015]
    assert len(rows(result, "hindcast")) == 10


def test_every_part_can_be_drawn(result):
    from matplotlib.figure import Figure

    for part in parts_of("continuous-production"):
        for block in blocks(result, part, "base"):
            if hasattr(block, "draw"):
                block.draw(figure := Figure())
                assert all(axes.has_data() for axes in figure.axes), part


def test_units_change_nothing(tmp_path):
    plain = run(tmp_path)
    scaled = run(
        tmp_path,
        TABLE.assign(catch=TABLE["catch"] * 1000, winter=TABLE["winter"] / 77),
        {"catch": {"column": "catch", "unit": "kg"}},
    )
    for column, factor in {"B_Bmsy": 1, "F_Fmsy_upper": 1, "MSY": 1000, "advice_value": 1000}.items():
        assert one(scaled, "summary")[column] == pytest.approx(factor * one(plain, "summary")[column], rel=1e-4)


def test_a_hindcast_does_not_see_what_it_predicts(result, tmp_path):
    doubled = TABLE.assign(autumn=TABLE["autumn"] * np.where(TABLE["year"] == 2019, 2, 1))
    before, after = (
        rows(r, "hindcast", year=2019) for r in (result, run(tmp_path, doubled, fit={"starts": 1, "peels": 1}))
    )
    assert list(after["predicted"]) == pytest.approx(list(before["predicted"]), rel=1e-3)


def test_the_catch_options_do_what_they_say(result):
    options = rows(result, "catch_options").set_index("option")
    assert options["catch"]["advised"] == one(result, "summary")["advice_value"]
    assert options["F_Fmsy"]["Fmsy"] == pytest.approx(1)
    assert options["F_Fmsy"]["lower_F"] == pytest.approx(0.75 * options["F_Fmsy"]["current_F"])
    assert options["catch"]["last_catch"] == pytest.approx(TABLE["catch"][-4:].sum())
    assert options["catch"]["ices"] < options["catch"]["hockey_stick"]
    ordered = options.sort_values("catch")
    assert ordered["B_Bmsy"].round(9).is_monotonic_decreasing
    assert ordered["p_overfishing"].is_monotonic_increasing


def test_the_closed_loop_fishes_through_the_year_and_tests_the_real_advice(tmp_path):
    loop = {
        "replicates": 50,
        "years": 12,
        "trials": [],
        "procedures": {"greedy": {"name": "constant-catch", "catch": 4000}},
    }
    found = run(tmp_path, closed_loop=loop)
    risk = rows(found, "procedures", operating_model="reference").set_index("procedure")["risk3"]
    assert max(risk["no-fishing"], risk["advised"]) <= 0.05 < 0.5 < risk["greedy"]
    assert one(found, "procedures", procedure="advised")["failed_fits"] < 0.05
    assert one(found, "advice", advice="catch_limit")["tested"] == "met"


def test_the_manual_s_examples_are_valid(tmp_path):
    page = (ROOT / "docs" / "continuous.md").read_text(encoding="utf-8")
    keys = yaml.safe_load("".join(re.findall(r"```yaml\n(.*?)```", page, re.S)))
    keys["data"]["file"] = str(ROOT / "core/stockbook/templates/continuous-production/data.csv")
    path = write_yaml(tmp_path / "sprat.yml", {"format": 2, "title": "Sprat", "model": "continuous-production"} | keys)
    assert stockbook.load(path).base.data.interim_catch == 1200


def test_ices_s_rule_advises_the_figure_in_its_table(tmp_path):
    found = run(tmp_path, advice={"rule": "ices-msy"})
    assert one(found, "summary")["advice_value"] == pytest.approx(one(found, "catch_options", option="ices")["catch"])


def test_a_larger_interim_catch_lowers_the_advice(tmp_path):
    """This stock's biomass is well known, so SPiCT's way, which is worked out quite differently, must agree."""
    last, ratios = float(YEARLY["catch"].iloc[-1]), {}
    for conventions in ("stockbook", "spict"):
        keys = {"advice": {"interim": last}, "scenarios": {"more": {"advice": {"interim": 1.5 * last}}}}
        found = run(tmp_path, YEARLY, BY_YEAR, conventions=conventions, shape="schaefer", **keys)
        less, more = (one(found, "catch_options", name, option="Fmsy") for name in ("base", "more"))
        assert less["year"] == 2021
        ratios[conventions] = more["catch"] / less["catch"]
    assert ratios["stockbook"] < 0.99
    assert ratios["spict"] == pytest.approx(ratios["stockbook"], abs=0.01)


def test_a_missing_catch_is_a_gap_and_in_spict_s_way_the_catch_before_it_covers_both_years(tmp_path):
    table = YEARLY.assign(catch=YEARLY["catch"].where(YEARLY["year"] != 2010))
    for conventions, years in (("stockbook", [2009]), ("spict", [2009, 2010])):
        found = run(tmp_path, table, BY_YEAR, conventions=conventions)
        yearly = rows(found, "production").set_index("year")["catch"]
        assert one(found, "fit", role="catch", year=2009)["fitted"] == pytest.approx(yearly[years].sum())


def test_a_closed_season_has_no_fishing_and_a_closed_fishery_can_reopen(tmp_path):
    closed = TABLE.assign(catch=TABLE["catch"].where((TABLE["part"] > 1) & (TABLE["year"] < 2019), 0))
    found = run(tmp_path, closed, {"catch": {"column": "catch", "unit": "t", "zero_years": [2019]}})
    F = rows(found, "states", quantity="F")
    assert list(F["estimate"] == 0) == list((F["time"] % 1 < 0.25) | (F["time"] >= 2019))
    options = rows(found, "catch_options").set_index("option")
    assert (one(found, "summary")["F_Fmsy"], options["catch"]["current_F"]) == (0, 0)
    assert options["F_Fmsy"]["Fmsy"] == pytest.approx(1)


def test_an_outlier_fails_the_residuals_and_inflates_the_sd_unless_it_is_allowed_for(tmp_path):
    odd = YEARLY["year"] == 2019
    table = YEARLY.assign(
        autumn=YEARLY["autumn"] * np.where(odd, 8, 1), doubt=np.where(odd, 20, 1), clean=YEARLY["autumn"]
    )

    def index(**keys):
        return {"data": {"indices": [{"column": "autumn", "timing": 0.875} | keys]}}

    scenarios = {"clean": index(column="clean"), "robust": index(robust=True), "doubted": index(sd_factor="doubt")}
    found = run(tmp_path, table, BY_YEAR | index()["data"], scenarios=scenarios)
    sigma = {name: np.log(estimate(found, "sigma", name)["estimate"]) for name in ("base", *scenarios)}
    assert not passed(found, "residual_normality")
    for name in ("robust", "doubted"):
        assert abs(sigma[name] - sigma["clean"]) < (sigma["base"] - sigma["clean"]) / 2


def test_a_shifting_season_fails_the_test_of_autocorrelation(tmp_path):
    shifted = TABLE["catch"] * np.where(TABLE["year"] >= 2010, np.tile([2, 1, 0.5, 1], 20), 1)
    assert not passed(run(tmp_path, TABLE.assign(catch=shifted)), "residual_autocorrelation")


def test_an_extreme_shape_fails_and_invalid_stochastic_points_are_not_used(tmp_path):
    found = run(tmp_path, YEARLY, BY_YEAR, priors={"m": 0.1})
    assert not passed(found, "production_curve")
    assert list(one(found, "laplace")[["msy", "stochastic_fault"]]) == ["deterministic", "shape"]
    assert estimate(found, "Fmsy")["estimate"] == estimate(found, "Fmsy_deterministic")["estimate"]
    assert "not valid" in blocks(found, "estimates", "base")[1].text


def test_a_fit_that_cannot_converge_names_the_parameter_and_a_prior_that_mends_it(tmp_path):
    """The stock has no process error, so its sd runs off towards 0."""
    keys = {"data": {"quarter": None, "indices": [{"column": "cpue"}]}, "shape": "schaefer"}
    keys["fit"] = {"starts": 1, "peels": 0, "stabilise": False}
    mended = {"mended": {"priors": {"process_sd": lognormal(0.2, 0.3)}}}
    table = simulate(years=20, r=0.2)
    found = run(tmp_path, table, priors={"process_sd": "none"}, scenarios=mended, **keys)
    failure, summary = rows(found, "checks", passed=False).iloc[0], one(found, "summary")
    assert "Process sd" in failure["finding"]
    assert "give priors.process_sd a lognormal prior" in failure["next_step"]
    assert "did converge" in failure["next_step"]
    assert (summary["verdict"], summary["fallback"]) == ("rejected", True)
    assert 0 < summary["advice_value"] < table["catch"].iloc[-1]
    assert rows(found, "estimates").empty
    assert passed(found, "minimum", "mended")


def test_another_minimum_counts_only_if_it_is_nearly_as_good_and_gives_another_answer():
    def outcome(above_best, ratio):
        best = {"above_best": 0, "B_Bmsy_ratio": 1, "F_Fmsy_ratio": 1}
        return judging.starts_check([best, best, best | {"above_best": above_best, "B_Bmsy_ratio": ratio}], 3).passed

    assert [outcome(1, 2), outcome(5, 2), outcome(1, 1.02)] == [False, True, True]
