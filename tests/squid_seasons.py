"""Simulated squid seasons. The simulation shares no code with the package.

A fleet fishes every day but in storms. Squid grow, and those of a pulse are smaller than the rest. The true M, and the
true alpha, differ from season to season, round the values that an analyst would assume.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from helpers import write_yaml

M_PRIOR = {"dist": "lognormal", "median": 0.01, "sdlog": 0.15}


@dataclass
class Squid:
    """Numbers are in millions and weights in grams, so that their product is in tonnes."""

    seed: int = 1
    days: int = 60  # of data
    length: int = 120  # of the season
    start: date = date(2025, 12, 1)
    N0: float = 1200.0
    M: float = 0.01
    F: float = 0.018  # the share of the first stock that the usual effort takes in a day
    vessels: int = 16
    alpha: float = 1.0
    beta: float = 1.0
    sd: float = 0.12
    rho: float = 0.0
    pulses: tuple = ()  # of (day, millions); a negative number leaves
    growth: float = 0.004
    weight_sd: float = 0.03
    sampled_every: int = 4
    threshold: float = 10_000.0

    def __post_init__(self):
        rng, n = np.random.default_rng(self.seed), self.length
        effort = rng.binomial(self.vessels + 4, self.vessels / (self.vessels + 4), n).astype(float)
        weather = rng.random(n)
        effort[weather < 0.1] = rng.integers(2, 7, n)[weather < 0.1]
        effort[weather < 0.05] = 0
        effort[0], effort[self.days :] = self.vessels, self.vessels
        self.k = self.F * self.N0 ** (1 - self.beta) / self.vessels**self.alpha
        N, weight, error, unfished = self.N0 * np.exp(-self.M), 32.0, rng.normal(), self.N0 * np.exp(-self.M)
        rows = []
        for t in range(n):
            if size := dict(self.pulses).get(t):
                weight *= (N + 0.75 * size) / (N + size) if size > 0 else 1
                N, unfished = N + size, unfished + size
            error = self.rho * error + np.sqrt(1 - self.rho**2) * rng.normal()
            scatter = self.sd * (self.vessels / max(effort[t], 1)) ** 0.25
            rate = self.k * effort[t] ** self.alpha * N**self.beta * np.exp(-self.M / 2 + scatter * error)
            caught = min(rate, 0.9 * N)
            N, unfished = N * np.exp(-self.M) - caught * np.exp(-self.M / 2), unfished * np.exp(-self.M)
            sample = weight * np.exp(self.weight_sd * rng.normal())
            sampled = effort[t] and t % self.sampled_every == 0
            day = self.start + timedelta(t)
            rows.append(
                (day.isoformat(), caught * weight, effort[t], sample if sampled else None, N * weight, N / unfished)
            )
            weight *= np.exp(self.growth * (1 - 0.6 * t / n))
        self.whole = pd.DataFrame(
            rows, columns=["date", "catch", "vessels", "mean_weight", "true_biomass", "true_share"]
        )
        self.table = self.whole[: self.days].round({"catch": 1, "mean_weight": 1, "true_biomass": 0})
        self.table = self.table.drop(columns="true_share")

    def true(self, column="true_biomass", day=None):
        """At the end of that day, by default the last with data, had fishing gone on until then."""
        return float(self.whole.set_index("date")[column][day or self.table["date"].iloc[-1]])

    def last_safe_date(self):
        later = self.whole[self.days - 1 :]
        return later["date"][(later["true_biomass"] >= self.threshold).cummin()].iloc[-1]

    def write(self, folder, table=None, name="squid", **keys):
        """Its files. Each of `keys` is merged into the usual settings; None removes one."""
        folder = Path(folder)
        (self.table if table is None else table).to_csv(folder / f"{name}.csv", index=False)
        values = {
            "format": 2,
            "title": name,
            "model": "depletion",
            "data": {
                "file": f"{name}.csv",
                "simulated": True,
                "catch": {"column": "catch", "unit": "t"},
                "effort": {"column": "vessels", "unit": "vessels"},
                "mean_weight": {"column": "mean_weight", "unit": "g"},
                "numbers_unit": 1e6,
            },
            "priors": {"M": M_PRIOR, "M_per": "day"},
            "fit": {"history": 0, "effective_size": 500},
            "advice": {
                "threshold": {"tonnes": self.threshold},
                "planned_effort": self.vessels,
                "season_end": self.whole["date"].iloc[-1],
            },
        }
        for key, value in keys.items():
            merged = values.get(key, {}) | value if isinstance(value, dict) else value
            values[key] = {k: v for k, v in merged.items() if v is not None} if isinstance(merged, dict) else merged
        return write_yaml(folder / f"{name}.yml", values)


def varied_season(seed):
    """One of the study's seasons. Half have one to three pulses, and half have correlated errors."""
    rng = np.random.default_rng([seed, 18])
    days, N0 = int(rng.integers(35, 80)), 1200 * rng.lognormal(0, 0.3)
    dates = rng.choice(np.arange(10, days - 3), rng.choice([1, 2, 3], p=[0.5, 0.3, 0.2]), replace=False)
    pulses = tuple((int(day), N0 * rng.uniform(0.1, 0.6)) for day in dates)
    return Squid(
        seed,
        days,
        length=150,
        N0=N0,
        M=M_PRIOR["median"] * rng.lognormal(0, M_PRIOR["sdlog"]),
        F=rng.uniform(0.005, 0.02),
        alpha=rng.uniform(0.85, 1.15),
        sd=rng.uniform(0.1, 0.25),
        rho=rng.uniform(0.3, 0.7) if seed % 4 >= 2 else 0.0,
        pulses=pulses if seed % 2 else (),
        growth=rng.uniform(0, 0.006),
        threshold=6000.0,
    )


# The seasons behind the starter's data and the shipped chapter's.
STARTER = {"days": 42, "start": date(2026, 2, 24), "N0": 1500.0, "F": 0.02, "sd": 0.1, "pulses": ((18, 700.0),)}
SHIPPED = {"days": 56, "N0": 1600.0, "sd": 0.1, "rho": 0.3, "pulses": ((24, 900.0),)}
