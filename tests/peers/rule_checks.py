"""Our harvest control rules against DLMtool's, cat3advice's, icesAdvice's and SPiCT's."""

import numpy as np
import pandas as pd
import pytest

import stockbook
from helpers import estimate, one, rows
from stockbook.advice.rules import empirical, fitted


def close(case, value):
    return pytest.approx(value, rel=case.tolerance["relative"])


def run(case, folder, rule, last=None, previous=None, table=None, data=None, **keys):
    table = case.data if table is None else table
    table[table["year"] <= (last or 9999)].dropna(subset="catch").to_csv(folder / "data.csv", index=False)
    columns = {"file": "data.csv", "catch": {"column": "catch", "unit": "t"}, "indices": [{"column": "index"}]}
    advice = {"rule": rule, "previous": previous}
    return stockbook.run(case.write(folder, "index-based", data=columns | (data or {}), advice=advice, **keys))


def advised(result):
    summary = one(result, "summary")
    assert not summary["fallback"]
    return summary["advice_value"]


def factor(result, step):
    return one(result, "advice_steps", step=step)["factor"]


def compare_average_catch(case, folder):
    for expected in case.expected["runs"]:
        rule = {"name": "average-catch", "reference_year": expected["last_historical_year"]}
        assert advised(run(case, folder, rule, expected["last_data_year"])) == close(case, expected["advice"])


def _first_uses(case):
    key = next(key for key in case.expected if key.startswith("first_use_"))
    return [(int(key[-4:]), case.settings["variants"][name], value) for name, value in case.expected[key].items()]


def compare_islope(case, folder):
    def rule(variant):
        return {"name": "islope", "gain": variant["gain"], "buffer": variant["cut"]}

    for year, variant, value in _first_uses(case):
        assert advised(run(case, folder, rule(variant), year)) == close(case, value)
    for expected in case.expected["runs"]:
        result = run(
            case, folder, rule(case.settings["variants"]["Islope1"]), expected["last_data_year"], expected["previous"]
        )
        assert advised(result) == close(case, expected["advice"])


def compare_itarget(case, folder):
    def rule(variant):
        return {"name": "itarget", "target": variant["multiple"], "buffer": variant["cut"]}

    for year, variant, value in _first_uses(case):
        assert advised(run(case, folder, rule(variant), year)) == close(case, value)
    fixed = rule(case.settings["variants"]["Itarget1"]) | {"reference_year": case.expected["runs"][0]["last_data_year"]}
    for expected in case.expected["runs"]:
        assert advised(run(case, folder, fixed, expected["last_data_year"])) == close(case, expected["advice"])


def compare_ratios(case, folder):
    buffer = 1 - case.settings["two_over_three"]["buffer"]
    for expected in case.expected["two_over_three"]:
        known = expected["last_data_year"], expected["previous"]
        assert advised(run(case, folder, "2-over-3", *known)) == close(case, expected["advice"])
        buffered = run(case, folder, {"name": "2-over-3", "buffer": buffer}, *known)
        assert advised(buffered) == close(case, expected["advice_with_buffer"])
    for expected in case.expected["one_over_two"]:
        result = run(case, folder, "1-over-2", expected["last_data_year"], expected["previous"])
        # The peer has no safeguard, which is our next step.
        assert one(result, "advice_steps", step="held_ratio_1_2")["value"] == close(case, expected["advice"])


def _ices_rule(case, name, **keys):
    settings = case.settings
    return {"name": name, "lowest_year": settings["I_loss_year"], "index_trigger": settings["trigger_multiple"], **keys}


def _compare_ices_runs(case, folder, rule, **keys):
    for expected in case.expected["runs"]:
        result = run(case, folder, rule, expected["last_data_year"], expected["previous"], **keys)
        for name, step in (("r", "ratio_2_3"), ("f", "length_ratio"), ("b", "safeguard"), ("m", "m")):
            assert name not in expected or factor(result, step) == close(case, expected[name]), name
        assert one(result, "advice_steps", step="m")["value"] == close(case, expected["uncapped"])
        assert advised(result) == close(case, expected["advice"])
        assert one(result, "advice_steps", step="stability")["binding"] == expected["capped"]


def compare_rb(case, folder):
    _compare_ices_runs(case, folder, _ices_rule(case, "rb", m=case.settings["m"]))


def compare_rfb(case, folder):
    lengths, (first, last) = pd.read_csv(case.folder / "lengths.csv"), case.settings["Lc_pooled_years"]
    wide = lengths.pivot_table(index="year", columns="length", values="numbers", aggfunc="sum", fill_value=0)
    classes = wide.columns.to_numpy(float)
    Lc = empirical.first_capture_length(classes, wide.loc[first:last].sum().to_numpy())
    assert Lc == case.expected["Lc_pooled"]
    means = dict(zip(wide.index, empirical.mean_length(classes, wide.to_numpy(), Lc)))
    assert {str(year): mean for year, mean in means.items()} == close(case, case.expected["mean_length"])
    _compare_ices_runs(
        case,
        folder,
        _ices_rule(case, "rfb", k=case.settings["k"]),
        table=case.data.assign(mean_length=case.data["year"].map(means)),
        data={"mean_length": "mean_length"},
        reference_length={"Lc": case.settings["Lc_for_Lref"], "Linf": case.settings["Linf"]},
    )


def compare_chr(case, folder):
    if "runs" not in case.expected:
        return _compare_tuned_chr(case, folder)
    rule, keys = _ices_rule(case, "chr", m=case.settings["m"]), {"reference_length": {"Lref": case.settings["Lref"]}}
    whole = run(case, folder, rule, data={"mean_length": "mean_length"}, **keys)
    ratios = rows(whole, "estimates", quantity="length_ratio")
    assert list(ratios["year"][ratios["estimate"] >= 1]) == case.expected["target_years"]
    newest = rows(whole, "estimates", quantity="combined_index")["estimate"].iloc[-1]
    rate = one(whole, "advice_steps", step="index_times_rate")["value"] / newest
    assert rate == close(case, case.expected["target_rate"])
    assert estimate(whole, "Lref")["estimate"] == case.settings["Lref"]
    return _compare_ices_runs(case, folder, rule | {"rate": float(rate)})


def _compare_tuned_chr(case, folder):
    """On the dead catch, as we have no discards. The case states its target rate only in words."""
    settings, expected, table = case.settings, case.expected, case.data
    table = table.assign(catch=table["landings"] + (1 - settings["discard_survival"]) * table["discards"])
    multiple, *_, span = settings["target_rate"].split()
    first, last = map(int, span.split("-"))
    rule = _ices_rule(case, "chr", m=settings["m"], index_years=len(settings["index_years"]))
    rule |= {"rate_years": list(range(first, last + 1)), "multiplier": float(multiple)}
    result = run(case, folder, rule, settings["index_years"][-1], expected["previous_dead"], table)
    rate = one(result, "advice_steps", step="index_times_rate")["value"] / expected["I"]
    assert rate * factor(result, "multiplier") == close(case, expected["target_rate"])
    assert factor(result, "safeguard") == close(case, expected["b"])
    assert advised(result) == close(case, expected["dead_catch"])


def compare_hockey_stick(case, folder):
    trigger, cutoff = (float(case.settings[key].split()[0]) for key in ("B_trigger", "B_lim"))
    for expected in case.expected["runs"]:
        F = fitted.hockey_stick(np.array(expected["B_Bmsy_median"]), trigger, cutoff)
        assert close(case, expected["F_Fmsy_advised"]) == F
        forecast = expected["ln_catch_mean"], expected["ln_catch_sd"]
        assert fitted.lognormal_fractile(*forecast, case.settings["catch_fractile"]) == close(
            case, expected["catch_35"]
        )


COMPARISONS = {
    "AvC": compare_average_catch,
    "Islope": compare_islope,
    "Itarget": compare_itarget,
    "ices_index_ratio": compare_ratios,
    "ices_rb": compare_rb,
    "ices_rfb": compare_rfb,
    "ices_chr": compare_chr,
    "ices_msy_hockey_stick": compare_hockey_stick,
}
