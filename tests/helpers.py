"""Simulated stocks and small projects. The simulation here shares no code with the package."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

ROOT = Path(__file__).parents[1]
QUICK = {"effective_size": 2000, "peels": 0}


def two_way_trip(years):
    """Fishing rates, as multiples of Fmsy, that fish a stock down and then let it recover."""
    return np.interp(np.linspace(0, 1, years), [0, 0.4, 0.55, 0.75, 1], [0.1, 1.5, 1.5, 0.4, 0.6])


def simulate(seed=1, years=30, r=0.5, K=1000.0, m=2.0, q=0.01, sigma=0.1, process_sd=0.0, K_factor=1.0, effort=None):
    rng = np.random.default_rng(seed)
    rates = (two_way_trip(years) if effort is None else effort) * r / m
    biomass = [K]
    for rate, factor in zip(rates, np.broadcast_to(K_factor, years)):
        B = biomass[-1]
        growth = r / (m - 1) * B * (1 - (B / (K * factor)) ** (m - 1))
        biomass.append((B + growth - rate * B) * np.exp(rng.normal(0, process_sd)))
    B = np.array(biomass[:-1])
    index = q * B * np.exp(rng.normal(0, sigma, years))
    return pd.DataFrame({"year": 1990 + np.arange(years), "catch": rates * B, "cpue": index, "true_B": B})


def write_stock(folder, table=None, name="stock", data=None, **keys):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (simulate() if table is None else table).to_csv(folder / f"{name}.csv", index=False)
    described = {"file": f"{name}.csv", "catch": {"column": "catch", "unit": "t"}, "indices": [{"column": "cpue"}]}
    described = {key: value for key, value in (described | (data or {})).items() if value is not None}
    values = {"format": 1, "title": name, "model": "surplus-production", "data": described, "fit": QUICK}
    looped = keys.get("model", "surplus-production") in ("surplus-production", "metapopulation")
    values |= ({"closed_loop": False} if looped else {}) | keys
    return write_yaml(folder / f"{name}.yml", {key: value for key, value in values.items() if value is not None})


def write_yaml(path, values):
    path.write_text(yaml.safe_dump(values, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return path


def shipped(name, folder, **keys):
    """A copy of a shipped parameter file, with some keys replaced, or removed with None."""
    values = yaml.safe_load((ROOT / "parameters" / f"{name}.yml").read_text(encoding="utf-8")) | keys
    if "data" in values:
        values["data"]["file"] = str(ROOT / "parameters" / values["data"]["file"])
    return write_yaml(Path(folder) / f"{name}.yml", {key: value for key, value in values.items() if value is not None})


def rows(result, table, scenario="base", **where):
    found = result.tables[table]
    for column, value in {"scenario": scenario, **where}.items():
        found = found[found[column].isna() if value is None else found[column].isin([value])]
    return found


def one(result, table, scenario="base", **where):
    found = rows(result, table, scenario, **where)
    assert len(found) == 1, found
    return found.iloc[0]


def estimate(result, quantity, scenario="base", year=None, **where):
    return one(result, "estimates", scenario, quantity=quantity, year=year, **where)


def command(*arguments, folder=None, expect=0):
    done = subprocess.run(
        [sys.executable, "-m", "stockbook", *map(str, arguments)], cwd=folder, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def notebook(*cells):
    """A short chapter, which builds much faster than the standard one."""
    head = '```{code-cell} ipython3\n:tags: [parameters]\n\nparameter_file = ""\n```\n\n'
    code = ["import stockbook\nresult = stockbook.run(parameter_file)", *cells]
    return head + "".join(f"```{{code-cell}} ipython3\n{cell}\n```\n\n" for cell in code)
