"""Our length-based methods against the peers', with each peer's convention switched on."""

import numpy as np
import pytest

import stockbook
from helpers import estimate, one, rows
from stockbook.assessments.data_limited import lime
from stockbook.models import lbb, lbspr
from stockbook.models.lime import Work, joint, linear_forms, penalties


def file_for(case, folder, method, options, life, data=None, **keys):
    lengths = {"file": case.data_file, "layout": "long", "unit": life.get("length_unit", "cm"), "bins": "midpoints"}
    data = {"lengths": lengths | {"bin_width": case.settings["bin_width"]}} | (data or {})
    return case.write(
        folder, "data-limited", data=data, methods=[method], life_history=life, **{method: options}, **keys
    )


def column(result, quantity, name="estimate", scenario="base"):
    return rows(result, "estimates", scenario, quantity=quantity)[name].to_numpy()


def _lbspr_life(s):
    return {
        "Linf": s["Linf"],
        "M_k": s["M_over_K"],
        "L50": s["L50"],
        "L95": s["L95"],
        "length_cv": s["cv_Linf"],
        "weight_b": s["fecundity_exponent"],
    }


def lbspr_file(case, folder):
    s = case.settings
    options = {
        "form": "groups" if s["form"] == "gtg" else "ages",
        "M_power": s["M_length_power"],
        "convention": "package",
    }
    return file_for(case, folder, "lbspr", options, _lbspr_life(s))


def compare_lbspr(case, folder):
    s, expected, tolerance = case.settings, case.expected, case.tolerance
    if "SPR" in expected:
        model = (lbspr.GrowthGroups if s["form"] == "gtg" else lbspr.PseudoAges)(
            lbspr.Biology(*_lbspr_life(s).values(), s["M_length_power"]),
            np.array(expected["length"], float),
            lbspr.Variant.PACKAGE_REPORT,
        )
        shares, SPR = model.predict(np.array([[s["SL50"], s["SL95"], s["F_over_M"]]], float))
        assert SPR[0] == pytest.approx(expected["SPR"], abs=tolerance["SPR_abs"])
        assert shares[0] == pytest.approx(expected["catch_proportion"], abs=tolerance["catch_proportion_abs"])
        return
    result, tight = stockbook.run(lbspr_file(case, folder)), expected["tight"]
    assert column(result, "nll") == pytest.approx(tight["NLL"], abs=tolerance["NLL_abs"])
    for theirs, ours in {"SL50": "SL50", "SL95": "SL95", "F_over_M": "F_M", "SPR": "SPR"}.items():
        allowed = {"abs": tolerance["SPR_abs"]} if ours == "SPR" else {"rel": tolerance[f"{theirs}_rel"]}
        assert column(result, ours) == pytest.approx(tight[theirs], **allowed), ours
        assert column(result, ours, "sd") == pytest.approx(tight[f"se_{theirs}"], rel=tolerance["se_rel"]), ours
        allowed = tolerance["smoothed_abs"]["SL" if ours.startswith("SL") else theirs]
        assert column(result, f"{ours}_smoothed") == pytest.approx(expected["smoothed_peer"][theirs], abs=allowed), ours


def lime_file(case, folder, **options):
    s, series = case.settings, case.folder / "series.csv"
    life = {key: s[key] for key in ("Linf", "t0", "M", "weight_a", "weight_b", "L50", "L95")} | {
        "k": s["K"],
        "length_cv": s["cv_length"],
    }
    options |= {"composition": s["composition"].replace("_", "-"), "steepness": s["steepness"], "convention": "package"}
    options |= {"F_sd": s["sigma_F"], "catch_sd": s["sigma_C"], "index_sd": s["sigma_I"]}
    data = (
        {"file": str(series), "catch": {"column": "catch", "unit": "t"}, "index": {"column": "index"}}
        if series.exists()
        else {}
    )
    return file_for(case, folder, "lime", options, life, data)


def compare_lime(case, folder):
    expected, tolerance, start = case.expected, case.tolerance, case.settings["start"]
    assessment = stockbook.load(lime_file(case, folder))
    model, years, _ = lime.build(assessment.base.data)
    fixed = np.log(
        [start["F"]] * len(years)
        + [start["SL50"], start["SL95"] - start["SL50"], *(start[k] for k in ("sigma_R", "theta", "R0", "q"))]
    )
    assert model.marginal(fixed) == pytest.approx(
        expected["at_start_values"]["marginal_NLL"], abs=tolerance["at_start_values_marginal_abs"]
    )
    rho = np.zeros(len(years))
    for _ in years:  # the recruitments that have no deviations
        rho -= model.derived(fixed, rho)["recruitment_deviation"]
    value = joint(model.data, fixed, next(linear_forms(model.data, fixed[None])), rho, True, Work.of(model.data))
    value += penalties(model.data, fixed[None])[0] + model.constant
    assert value == pytest.approx(expected["at_start_values"]["joint_NLL"], abs=tolerance["at_start_values_joint_abs"])

    result, yearly = stockbook.run(assessment), expected["by_year"]
    assert one(result, "summary")["verdict"] != "rejected"
    assert estimate(result, "nll")["estimate"] == pytest.approx(expected["NLL"], abs=tolerance["NLL_abs"])
    assert column(result, "F") == pytest.approx(yearly["F"], rel=tolerance["F_rel"])
    assert column(result, "SPR") == pytest.approx(yearly["SPR"], abs=tolerance["SPR_abs"])
    assert column(result, "B_K") == pytest.approx(yearly["depletion"], rel=tolerance["depletion_rel"])
    assert column(result, "recruitment_deviation") == pytest.approx(yearly["deviation"], abs=tolerance["deviation_abs"])
    for theirs, ours in {
        "log_F": "F",
        "SPR": "SPR",
        "log_depletion": "B_K",
        "log_recruitment": "recruitment",
        "deviation": "recruitment_deviation",
    }.items():
        errors = column(result, ours, "sd") / (column(result, ours) if theirs.startswith("log") else 1)
        assert errors == pytest.approx(yearly[f"se_{theirs}"], rel=tolerance["se_rel"]), theirs
    for name in {"SL50", "SL95", "log_sigma_R", "log_R0", "log_q", "log_theta"} & set(expected):
        row, logged = estimate(result, name.removeprefix("log_")), name.startswith("log")
        allowed = (
            {"abs": tolerance.get(f"{name}_abs", tolerance["log_parameter_abs"])}
            if logged
            else {"rel": tolerance["SL_rel"]}
        )
        assert (np.log(row["estimate"]) if logged else row["estimate"]) == pytest.approx(
            expected[name]["estimate"], **allowed
        ), name
        if f"se_{name}" not in tolerance:
            assert row["sd"] / (row["estimate"] if logged else 1) == pytest.approx(
                expected[name]["se"], rel=tolerance["se_rel"]
            ), name
    for name in ("F30", "F40"):
        assert estimate(result, name)["estimate"] == pytest.approx(expected[name], rel=tolerance["F30_F40_rel"])


def lbb_file(case, folder, **options):
    s = case.settings
    options |= {
        "Linf": s["Linf_user"],
        "Lc": s["Lc_user"],
        "M_k": s["M_over_K_user"],
        "full_selection": s["Lstart_user"],
    }
    options |= {
        "pool_years": s["merge_years"],
        "pile_up": {0: "none", 1: "full"}.get(s["pile"], "estimated"),
        "convention": "package",
    }
    return file_for(case, folder, "lbb", options, {})


def compare_lbb(case, folder):
    tolerance, yearly, given = case.tolerance, case.expected["long_run"]["by_year"], case.settings["priors"]
    result = stockbook.run(lbb_file(case, folder, effective_size=4000))
    assert one(result, "checks", check="convergence")["passed"]
    centres = {
        "Linf": given["Linf"]["normal_mean"],
        "Lc": given["Lc"]["normal_mean"],
        "alpha": given["alpha"]["normal_mean"][-1],
        "F_k": given["F_over_K"]["lognormal_median"],
    }
    for name, value in centres.items():
        assert float(one(result, "priors", parameter=name)["prior"].split()[2].rstrip(",")) == pytest.approx(
            value, rel=tolerance["priors_rel"]
        ), name
    names = {
        "Linf": "Linf",
        "Lc": "Lc",
        "alpha": "alpha",
        "M_over_K": "M_k",
        "F_over_K": "F_k",
        "Z_over_K": "Z_k",
        "F_over_M": "F_M",
    }
    for theirs, ours in names.items():
        for suffix, end, factor in (("", "estimate", 1), ("_lo", "lower", 2), ("_hi", "upper", 2)):
            assert column(result, ours, end) == pytest.approx(
                yearly[theirs + suffix], rel=factor * tolerance[f"{theirs}_rel"]
            ), (ours, end)
    # The peer's limits for B/B0 are not posterior ones, so only the estimate is compared.
    assert column(result, "B_K") == pytest.approx(yearly["B_over_B0"], rel=tolerance["B_over_B0_rel"])
    across = case.expected["long_run"]["across_years"]
    for theirs, ours in {
        "Bmsy_over_B0": "Bmsy_K",
        "last_year_smoothed_B_over_B0": "B_K_recent",
        "Lopt": "Lopt",
        "Lc_opt": "Lc_opt",
    }.items():
        assert estimate(result, ours)["estimate"] == pytest.approx(across[theirs], rel=tolerance["B_over_B0_rel"]), ours
    for t, year in enumerate(yearly["year"]):
        edges = np.sort(case.data["length"][case.data["year"] == year].to_numpy()) - case.settings["bin_width"] / 2
        ratio = lbb.depletion(edges, np.array([[yearly[name][t] for name in list(names)[:5]]]))[0, 0]
        assert ratio == pytest.approx(yearly["B_over_B0"][t], abs=tolerance["B_over_B0_given_peer_medians_abs"]), year


def lbra_file(case, folder, draws=None, **keys):
    s = case.settings
    life = {
        "length_unit": "mm",
        "Linf": s["Linf"],
        "k": s["K"],
        "t0": s["t0"],
        "max_age": s["max_age"],
        "L50": s["L_mature"],
        "weight_b": s["weight_b"],
    }
    options = {"full_selection": s["Lc"], "plus_group": s["plus_group"], "convention": "package"}
    return file_for(case, folder, "lbra", options | {"draws": draws or s["bootstrap_replicates"]}, life, **keys)


def compare_lbra(case, folder):
    peer, recipe, tolerance = case.expected["peer"], case.expected["recipe_not_peer"], case.tolerance
    result = stockbook.run(lbra_file(case, folder, 20_000, scenarios={"paper": {"lbra": {"plus_group": False}}}))
    assert column(result, "Z") == pytest.approx(peer["Z_truncated"], rel=tolerance["Z_rel"])
    assert column(result, "F") == pytest.approx(peer["F"], abs=tolerance["F_abs"])
    assert column(result, "SPR") == pytest.approx(peer["SPR"], abs=tolerance["SPR_abs"])
    assert column(result, "SPR", scenario="paper") == pytest.approx(
        recipe["SPR_without_plus_group"], abs=tolerance["SPR_abs"]
    )
    assert column(result, "F_target")[0] == pytest.approx(case.expected["F40"], rel=tolerance["F40_rel"])
    assert column(result, "mean_length", "sd") == pytest.approx(
        recipe["se_mean_length"], rel=tolerance["bootstrap_se_rel"]
    )
    assert column(result, "p_low_SPR") == pytest.approx(recipe["risk_SPR_below_limit"], abs=tolerance["risk_abs"])
    assert column(result, "p_F_above_M") == pytest.approx(recipe["risk_F_above_M"], abs=tolerance["risk_abs"])
    for name, draws in result.draws["base/lbra"].items():
        theirs = [recipe[f"{name}_{end}"][-1] for end in ("q05", "median", "q95")]
        assert np.quantile(draws, [0.05, 0.5, 0.95]) == pytest.approx(theirs, abs=tolerance["quantile_abs"]), name


COMPARISONS = {"LBSPR": compare_lbspr, "LIME": compare_lime, "LBB": compare_lbb, "LBRA": compare_lbra}
