"""Stocks on which a fit misleads, and the real calendar: each on simulated data, and on the real case if it is here."""

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import ROOT, estimate, one, rows, simulate, write_stock
from stockbook.advice.settings import Policy
from stockbook.assessments.advising import advise
from stockbook.assessments.result import Output
from stockbook.assessments.running import fit_now
from stockbook.report.parts import blocks

CASES = ROOT.parent / "shared" / "cases"
SMALL = {"effective_size": 500, "peels": 0}


def run(folder, table=None, **keys):
    return stockbook.run(write_stock(folder, table, **{"fit": SMALL} | keys))


def failed(result, scenario="base"):
    checks = rows(result, "checks", scenario)
    return checks[~checks["passed"] & (checks["check"] != "verdict")].set_index("check")


def loaded(path):
    """Without the peels and the loop, which none of these outcomes rests on."""
    if not (CASES / path).exists():
        pytest.skip(f"no outside case at {CASES / path}")
    assessment = stockbook.load(CASES / path)
    fit = {"peels": 0, "effective_size": 400}
    return assessment.with_values(assessment.document.values | {"fit": fit, "closed_loop": False})


def real(path):
    return stockbook.run(loaded(path))


def assert_fallback(result, below):
    summary = one(result, "summary")
    assert list(summary[["verdict", "status", "fallback"]]) == ["rejected", "Status unknown", True]
    assert 0 < summary["advice_value"] < below
    assert "model" not in set(result.tables["advice_steps"]["step"])
    assert pd.isna(summary["B_Bmsy"])


def test_a_flat_fit_to_a_falling_index_gives_no_status_and_less_than_the_last_catch(tmp_path):
    rng, years = np.random.default_rng(3), np.arange(1990, 2020)
    index = np.interp(years, [1990, 2000, 2012, 2019], [0.5, 1.5, 1.5, 0.3]) * rng.lognormal(0, 0.15, 30)
    result = run(tmp_path, pd.DataFrame({"year": years, "catch": 100 * index, "cpue": index}), priors={"r": 1.0})
    assert_fallback(result, 100 * index[-1])
    assert {"scale", "follows_index", "recent_fit"} <= set(failed(result).index)
    assert "process_error: true" in failed(result).at["follows_index", "next_step"]


def test_the_winter_squid():
    result = real("winter-squid/squid-winter.yml")
    assert_fallback(result, 54)
    assert failed(result).at["scale", "if_failed"] == "rejected"


def assert_process_conflict_is_named(result):
    steps = rows(result, "checks")["next_step"]
    assert steps.str.contains("set priors.process_sd").any()
    assert not steps.str.contains("process_error|allow process").any()


def test_a_conflict_with_the_process_prior_is_named_and_no_step_names_what_is_on(tmp_path):
    table = simulate(years=40, process_sd=0.35, sigma=0.05)
    assert_process_conflict_is_named(run(tmp_path, table, process_error=True, priors={"sigma": 0.05}))


def test_the_autumn_squid():
    result = real("autumn-squid/autumn.yml")
    assert rows(result, "fit")["year"].max() == one(result, "summary")["advice_year"] == 2019
    assert one(result, "summary")["advice_value"] < 0.5 * rows(result, "data", role="catch")["value"].iloc[-1]
    assert_process_conflict_is_named(result)


def test_a_stale_index_gives_no_status_and_no_more_advice(tmp_path):
    table = simulate()
    fresh = run(tmp_path, table[:21])
    table.loc[21:, "cpue"], table.loc[21:, "catch"] = np.nan, 2 * table["catch"][20]
    stale = run(tmp_path, table)
    assert_fallback(stale, one(fresh, "summary")["advice_value"])
    assert one(stale, "advice")["basis"] == "catch"


@pytest.mark.parametrize("stock", ["illex", "jumbo-squid"])
def test_the_squid_with_nine_years_of_no_index(stock):
    result = real(f"stale-index/{stock}.yml")
    assert_fallback(result, rows(result, "data", role="catch")["value"].tail(3).mean())


def test_calling_a_stock_overfished_does_not_move_its_advice(tmp_path):
    scenarios = {"strict": {"reference_points": {"limit_B": "Bmsy"}}}
    result = run(tmp_path, simulate()[:21], scenarios=scenarios)
    base, strict = (one(result, "summary", name) for name in ("base", "strict"))
    assert (base["status"].split(",")[0], strict["status"].split(",")[0]) == ("Below target", "Overfished")
    assert strict["advice_value"] == base["advice_value"] > 0


def test_the_swordfish_under_three_limits():
    """Its scenarios differ only in their limits, so one fit serves all three."""
    assessment = loaded("stricter-limit/limits.yml")
    out, values = fit_now(assessment, "base"), []
    for scenario in (assessment.scenarios[name] for name in ("half", "base", "stricter")):
        assert scenario.same_fit_as_base
        known = out.bases["base"], out.conclusion_of("base"), Policy.of(scenario.settings)
        values.append(advise(*known, scenario.generator("projection"), Output()).advice.value)
    assert values[0] >= values[1] >= values[2] > 0.85 * values[0]


def depleted():
    """Fished down to 0.15 K before the data start, and slowly rebuilding to 0.6 Bmsy."""
    effort = np.concatenate([np.full(40, 1.72), np.full(30, 1.38)])
    return simulate(years=70, r=0.3, K=10_000, sigma=0.05, effort=effort)[40:].assign(year=np.arange(1990, 2020))


def test_a_depleted_start_is_allowed_in_format_2(tmp_path):
    result = run(tmp_path, depleted(), format=2, priors={"r": 0.3})
    assert estimate(result, "initial_depletion")["upper"] < 0.75
    assert one(result, "checks", check="prior_conflict", subject="First biomass / K")["passed"]


def test_a_depleted_start_is_a_named_conflict_under_a_prior_that_denies_it(tmp_path):
    priors = {"r": 0.3, "initial_depletion": {"dist": "lognormal", "median": 0.9, "sdlog": 0.25}, "sigma": 0.05}
    result = run(tmp_path, depleted(), initial_biomass="estimated", priors=priors)
    assert "set priors.initial_depletion" in failed(result).loc[["prior_conflict"], "next_step"].str.cat()
    assert not one(result, "summary")["status"].startswith("Above")


def test_the_stock_that_was_depleted_at_the_start():
    result = real("depleted-at-start/stock.yml")
    assert "set priors.initial_depletion" in failed(result).at["prior_conflict", "next_step"]
    assert one(result, "summary")["status"] == "Status unknown"


def with_survey(share, years=1):
    table = simulate(years=30 + years)
    table.loc[30:, "catch"] = np.nan
    table.loc[30:, "cpue"] *= share
    return table


@pytest.mark.parametrize("process_error", [False, True])
def test_a_survey_after_the_last_catch_is_used(tmp_path, process_error):
    high, low = (run(tmp_path, with_survey(share), process_error=process_error) for share in (1, 0.75))
    assert list(one(low, "summary")[["year", "advice_year"]]) == [2019, 2020]
    assert rows(low, "fit")["year"].max() == 2020
    assert one(low, "fit", year=2020)["fitted"] < one(high, "fit", year=2020)["fitted"]
    assert one(low, "summary")["advice_value"] < one(high, "summary")["advice_value"]
    assert "The index of 2020 is newer than the last catch" in blocks(low, "rule")[0].text


def test_the_case_of_a_survey_after_the_last_catch():
    result = real("survey-after-last-catch/stock.yml")
    assert rows(result, "fit")["year"].max() == one(result, "summary")["advice_year"] == 2025


@pytest.mark.parametrize(("years", "timing", "advised"), [(1, 0.5, 2021), (2, 0, 2021), (2, 0.5, 2022)])
def test_a_later_survey_brings_an_interim_year_that_the_chapter_states(tmp_path, years, timing, advised):
    indices = [{"column": "cpue", "timing": timing}]
    keys = {"closed_loop": {"replicates": 50, "years": 3, "trials": []}, "fit": SMALL | {"peels": 1}}
    result = run(tmp_path, with_survey(1, years), format=2, data={"indices": indices}, **keys)
    summary = one(result, "summary")
    assert list(summary[["year", "advice_year"]]) == [2019, advised]
    assert "It assumes that the catch of 2019 is taken again in 2020" in summary["advice_text"]
    assert rows(result, "status")["year"].max() == 2019
    assert rows(result, "procedure_paths")["year"].min() == advised


def test_an_index_within_the_year_sees_the_biomass_of_that_time(tmp_path):
    table = simulate(years=31, sigma=0)
    table["cpue"] = 0.01 * table["true_B"] ** 0.25 * table["true_B"].shift(-1) ** 0.75
    keys = {"fit": {"method": "maximum-likelihood", "bootstrap": 50, "peels": 0}, "priors": {"sigma": 0.01}}
    result = run(tmp_path, table[:30], data={"indices": [{"column": "cpue", "timing": 0.75}]}, **keys)
    assert [estimate(result, name)["estimate"] for name in ("r", "K")] == pytest.approx([0.5, 1000], rel=1e-3)


@pytest.mark.parametrize(
    ("interim", "catch"), [(60, 60), ("last-catch", 100), ("last-advice", 70), ("unchanged-F", 845 / 9)]
)
def test_the_interim_year_by_hand(tmp_path, interim, catch):
    table = pd.DataFrame({"year": [2000, 2001], "catch": [100.0, 100.0]})
    advice = {"interim": interim, "previous": 70, "rule": "ices-msy"}
    result = run(
        tmp_path, table, data={"indices": []}, fit={"method": "none"}, priors={"r": 0.5, "K": 1000}, advice=advice
    )
    start = 845 + 0.5 * 845 * 0.155 - catch
    assert list(one(result, "summary")[["advice_year", "advice_value"]]) == [2003, pytest.approx(0.25 * start)]
    assert rows(result, "projection")["year"].min() == 2003


def test_the_advice_is_not_tied_to_a_provisional_catch(tmp_path):
    table = simulate()
    table.loc[29, "catch"] /= 3
    marked = table.astype({"catch": object})
    marked.loc[29, "catch"] = f"{table['catch'][29]}*"
    for result in (
        run(tmp_path, table, advice={"last_catch": "provisional"}),
        run(tmp_path, marked, data={"flags": ["*"]}),
    ):
        assert one(result, "advice_steps", step="cap")["bound"] == pytest.approx(1.25 * table["catch"][28])
        assert "The catch of 2019 is provisional" in blocks(result, "rule")[0].text


def close_season(folder, season, **row):
    path = folder / "seasons" / str(season) / "results" / "stock" / "summary.csv"
    path.parent.mkdir(parents=True)
    pd.DataFrame([{"scenario": "base", "year": row["advice_year"] - 1, "advice_unit": "t"} | row]).to_csv(path)


def indexed(folder, table=None, **keys):
    return write_stock(folder, table, model="index-based", fit=None, **keys)


def test_the_last_advice_comes_from_the_closed_seasons(tmp_path):
    path = indexed(tmp_path, advice={"rule": "2-over-3"})
    close_season(tmp_path, 2018, advice_year=2018, advice_value=50)
    close_season(tmp_path, 2019, advice_year=2019, advice_value=70_000, advice_unit="kg")
    before = stockbook.load(path)
    close_season(tmp_path, 2020, advice_year=2020, advice_value=99)
    assert stockbook.load(path).key == before.key
    assert one(stockbook.run(path), "advice_steps", step="last_advice")["value"] == pytest.approx(70)
    assert before.base.data.calendar.reference_year == 2017


def test_an_old_advice_that_never_bound_the_fishery_is_no_base(tmp_path):
    close_season(tmp_path, 2019, advice_year=2019, advice_value=5000)
    result = stockbook.run(indexed(tmp_path, advice={"rule": "2-over-3"}))
    assert one(result, "summary")["advice_value"] <= 1.2 * simulate()["catch"].tail(3).mean() + 1e-9
    assert "not used as a base" in blocks(result, "rule")[0].text


def test_rfb_from_a_file_of_lengths(tmp_path):
    counts = {22: 10, 26: 60, 30: 100, 34: 40, 38: 10}
    pd.DataFrame([{"year": y, "length": k, "count": v} for y in (2018, 2019) for k, v in counts.items()]).to_csv(
        tmp_path / "lengths.csv", index=False
    )
    lengths = {"file": "lengths.csv", "layout": "long", "unit": "cm", "bins": "midpoints"}
    keys = {
        "data": {"lengths": lengths},
        "reference_length": {"Linf": 50},
        "advice": {"rule": {"name": "rfb", "k": 0.25}},
    }
    steps = stockbook.run(indexed(tmp_path, **keys)).tables["advice_steps"].set_index("step")["factor"]
    assert [steps["length_ratio"], steps["m"]] == pytest.approx([6300 / 210 / 32, 0.9])


@pytest.mark.parametrize(
    ("advice", "message"),
    [
        ({"rule": "ices-msy"}, "needs a fitted model"),
        ({"rule": "rfb"}, "needs the growth rate"),
        ({"rule": {"name": "rfb", "k": 0.1}}, "needs lengths"),
        ({"rule": {"name": "rb", "gain": 1}}, "takes only"),
        ({"rule": {"name": "rb", "lowest_year": 1950}}, "no index in 1950"),
        ({"rule": "2-over-4"}, "2-over-3"),
        ({"previous": 70_000}, "out of scale"),
        ({"interim": "last-advice"}, "advice.previous"),
    ],
)
def test_refusals(tmp_path, advice, message):
    with pytest.raises(stockbook.InputError, match=message):
        stockbook.load(indexed(tmp_path, advice=advice))


def test_one_row_is_the_headline_and_the_box_gives_its_one_figure(tmp_path):
    keys = {"scenarios": {"fox": {"shape": "fox", "advice": {"rule": "ices-msy"}}}}
    result = run(tmp_path, headline="fox", **keys)
    assert list(result.tables["summary"]["headline"]) == [False, True]
    box = blocks(result, "advice")[-1]
    assert one(result, "summary", "fox")["advice"] in box.title
    assert sum(text.count(" t.") + text.count(" t ") for _, text in box.items) == 1
    with pytest.raises(stockbook.InputError, match="headline.*Did you mean 'fox'"):
        run(tmp_path, headline="fax", **keys)


def test_format_2_changes_only_the_defaults_of_a_bayesian_fit(tmp_path):
    def defaults(**keys):
        settings = stockbook.load(write_stock(tmp_path, **keys)).base.settings
        return settings.process_error, settings.initial_biomass

    assert defaults(format=1) == defaults(format=2, fit={"method": "maximum-likelihood"}) == (False, "K")
    assert defaults(format=2) == (True, "estimated")
    assert defaults(format=2, process_error=False, initial_biomass="K") == (False, "K")
