"""Simulated stocks in continuous time. The simulation shares no code with the package."""

from pathlib import Path

import numpy as np
import pandas as pd

from helpers import two_way_trip, write_yaml

STEPS = 96  # a year: six times finer than the fit's


def simulate_seasonal(
    seed=1, years=25, r=0.8, K=10_000.0, process_sd=0.12, F_sd=0.1, catch_sd=0.08, sigma=0.15, parts=4
):
    """A Schaefer stock that is fished down and let recover, mostly in late summer.

    Gives a table with a row for each of a year's `parts`, and the truth by year. Surveys are at 0.125 and 0.875.
    """
    rng, dt, count = np.random.default_rng(seed), 1 / STEPS, years * STEPS
    times = np.arange(count) * dt
    walk = np.cumsum(rng.normal(0, F_sd * np.sqrt(dt), count))
    season = np.exp(0.8 * np.cos(2 * np.pi * (times - 0.62)))
    Fmsy, Bmsy = r / 2 - process_sd**2 / 4, K / 2 * (1 - process_sd**2 / (2 * r))  # the exact stochastic ones
    F = Fmsy * (0.15 + two_way_trip(count)) * np.exp(walk) * season / season.mean()
    B = [0.85 * K]
    for rate, shock in zip(F, rng.normal(0, process_sd * np.sqrt(dt), count)):
        B.append(B[-1] * np.exp(dt * (r * (1 - B[-1] / K) - rate - process_sd**2 / 2) + shock))
    B = np.array(B[:-1])

    def noisy(values, sd):
        return values * rng.lognormal(0, sd, len(values))

    table = pd.DataFrame(
        {"year": 2000 + np.arange(years * parts) // parts, "part": np.arange(years * parts) % parts + 1}
    )
    table["catch"] = noisy((F * B * dt).reshape(years * parts, -1).sum(axis=1), catch_sd)
    table["effort"] = noisy(1000 * (F * dt).reshape(years * parts, -1).sum(axis=1), sigma)
    for name, timing, q in (("winter", 0.125, 0.02), ("autumn", 0.875, 0.005)):
        table.loc[table["part"] == int(timing * parts) + 1, name] = noisy(q * B[int(timing * STEPS) :: STEPS], sigma)
    truth = {"B": B[::STEPS], "B_Bmsy": B[::STEPS] / Bmsy, "F_Fmsy": F.reshape(years, -1).mean(axis=1) / Fmsy}
    return table, pd.DataFrame(truth | {"MSY": Fmsy * Bmsy}, index=2000 + np.arange(years))


def write_seasonal(folder, table=None, name="stock", data=None, **keys):
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (simulate_seasonal()[0] if table is None else table).to_csv(folder / f"{name}.csv", index=False)
    described = {"file": f"{name}.csv", "quarter": "part", "catch": {"column": "catch", "unit": "t"}}
    described |= {"indices": [{"column": "winter"}, {"column": "autumn"}]} | (data or {})
    values = {"format": 2, "title": name, "model": "continuous-production", "closed_loop": False}
    values |= {"data": {key: value for key, value in described.items() if value is not None}}
    return write_yaml(folder / f"{name}.yml", values | {"fit": {"peels": 0, "starts": 2}} | keys)
