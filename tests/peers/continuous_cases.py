"""Writes a SPiCT case as the parameter file that a user would."""

import math
import re

# SPiCT's names, without "log_" or an index's number, and ours.
NAMES = {
    "r": "r",
    "K": "K",
    "m": "MSY",
    "m_MSY_deterministic": "MSY",
    "n": "m",
    "n_shape": "m",
    "q": "q",
    "q_effort": "q_effort",
    "B1_K": "initial_depletion",
    "sd_biomass": "process_sd",
    "sd_F": "F_sd",
    "sd_index": "sigma",
    "sd_catch": "catch_sd",
    "sd_effort": "effort_sd",
    "sd_index_over_sd_biomass": "index_ratio",
    "sd_catch_over_sd_F": "catch_ratio",
    "robust_width_minus_1": "outlier_width",
    "season": "season_factor",
}
OPTION_KEYS = {"limit": "cutoff", "target_catch": "catch"}


def our_name(name):
    """The quantity, and the number of its index or season if it has one."""
    if "narrow_share" in name:
        return "narrow_share", None
    stem, number = re.fullmatch(r"(.*?)(?:_(\d+))?", name).groups()
    return (NAMES[name], None) if name in NAMES else (NAMES.get(stem, stem), number)


def _data(case):
    columns, settings = list(case.data), case.settings
    robust = settings.get("robust_index", {}).get("index", [])

    def series(column, factor, is_robust, **keys):
        return {"column": column, "robust": is_robust} | ({"sd_factor": factor} if factor in columns else {}) | keys

    data = {"file": case.data_file} | {part: part for part in ("quarter", "month") if part in columns}
    data["catch"] = series("catch", "catch_sd_factor", "robust_catch" in settings, unit="t", missing=[0])
    data["indices"] = []
    for column in filter(re.compile(r"index_\d+").fullmatch, columns):
        j = int(column.removeprefix("index_"))
        time = {"time": f"time_{j}"} if f"time_{j}" in columns else {"timing": 0}
        is_robust = j in (robust if isinstance(robust, list) else [robust])
        data["indices"].append(series(column, f"sd_factor_{j}", is_robust, missing=[0], **time))
    if "effort" in columns:
        data["effort"] = series("effort", "effort_sd_factor", "robust_effort" in settings, missing=[0])
    return data


def _priors(settings):
    """A default prior that the case does not list was switched off."""
    keys = {
        "priors": dict.fromkeys(["m", "index_ratio", "catch_ratio"], "none"),
        "index_priors": {},
        "status_priors": [],
    }
    given = {}
    for name, prior in settings["priors"].items():
        if not name.startswith("log_"):
            given[name] = {"dist": "normal", "mean": prior["mean"], "sd": prior["sd"]}
            continue
        name, lognormal = name.removeprefix("log_"), {"median": math.exp(prior["mean"]), "sdlog": prior["sd"]}
        if "time" in prior:
            keys["status_priors"].append({"time": prior["time"], "quantity": name.replace("G", "F")} | lognormal)
        else:
            given[name] = {"dist": "lognormal"} | lognormal
    for name, value in (given | settings.get("fixed", {})).items():
        quantity, number = our_name(name)
        place = keys["index_priors"].setdefault(f"index_{number}", {}) if number else keys["priors"]
        place[quantity] = value
    for robust in (value for key, value in settings.items() if key.startswith("robust_")):
        if robust.get("narrow_share_is") == "fixed":
            keys["priors"]["narrow_share"] = robust["narrow_share"]
    return keys


def unfitted_terms(settings):
    """SPiCT counts the prior of a fixed parameter, and a parameter file cannot give both. This is the difference."""

    def minus_log_density(value, mean, sd):
        return 0.5 * ((math.log(value) - mean) / sd) ** 2 + math.log(sd * math.sqrt(2 * math.pi))

    total = 0.0
    for name, value in settings.get("fixed", {}).items():
        if prior := settings["priors"].get(f"log_{name}"):
            total += minus_log_density(value, prior["mean"], prior["sd"])
            total -= minus_log_density(value, math.log(2), 10) if name == "n" and _stabilised(settings) else 0
    return total


def _stabilised(settings):
    return not settings.get("stabilising_terms", "on").startswith("off")


def scenario_of(option):
    """Options that assume the same interim catch share a scenario."""
    return f"interim {option['intermediate_catch']}" if "intermediate_catch" in option else "base"


def spict_file(case, folder, **fit):
    settings, data = case.settings, _data(case)
    fit = {"steps": round(1 / settings["euler_step"]), "stabilise": _stabilised(settings)} | fit
    fit.setdefault("peels", case.expected.get("retrospective", {}).get("peels", 0))
    if not any(name.startswith("season_") for name in case.expected) and "season" not in settings:
        fit["season_knots"] = 1
    keys = {"format": 2, "conventions": "spict", "data": data, "fit": fit, "closed_loop": False, **_priors(settings)}
    keys["msy"] = "deterministic" if settings["ratios_use"].startswith("deterministic") else "stochastic"
    last_catch = case.data["year"][case.data["catch"].notna()].max()
    if settings.get("management_interval", [0])[0] >= last_catch + 2:
        keys["advice"] = {"interim": "unchanged-F"}
    keys["catch_options"], keys["scenarios"] = {}, {}
    for name, option in settings.get("advice", {}).get("scenarios", {}).items():
        own = {OPTION_KEYS.get(key, key): value for key, value in option.items() if key != "intermediate_catch"}
        if isinstance(own.get("trigger"), list):
            own |= {"cutoff": min(own["trigger"]), "trigger": max(own["trigger"]), "slope_from": "cutoff"}
        keys["catch_options"][name] = {
            key: value for key, value in own.items() if value or key in ("F_multiplier", "catch")
        }
        if "intermediate_catch" in option:
            # The case gives the catch after the last reported one, and a parameter file gives the whole year's.
            catches = case.data[case.data["year"] == settings["management_interval"][0] - 1]["catch"]
            interim = option["intermediate_catch"] + float(catches.sum())
            keys["scenarios"][scenario_of(option)] = {"advice": {"interim": interim}, "fit": {"peels": 0}}
    return case.write(folder, "continuous-production", **keys)
