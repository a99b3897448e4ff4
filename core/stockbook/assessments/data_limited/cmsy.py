"""CMSY (Froese et al. 2017)."""

import math
from dataclasses import dataclass, field

import numpy as np

from stockbook.advice.estimates import describe, exact
from stockbook.arrays import Array
from stockbook.assessments.data_limited.catch_msy import RESILIENCE, log_interval
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.options import CmsyOptions
from stockbook.assessments.data_limited.suitability import viable
from stockbook.models.catch_only import LOWEST_DEPLETION, cmsy_paths, noise_table
from stockbook.records import PER_YEAR

LOW, MEDIUM, HIGH = [0.01, 0.4], [0.2, 0.6], [0.5, 0.9]
FEWEST_PATHS = 5


def default_intermediate(c: Array, start: list[float]) -> tuple[int, list[float]]:
    """The position of the year, and the limits of B/K in it, from the smoothed catches."""
    if c.min() / c.max() > 0.6 or len(c) < 8:
        return (len(c) - 1) // 2, start
    p, q = 3 + int(c[3:-3].argmin()), 3 + int(c[3:-3].argmax())
    at = max(p, q) - 1
    early, fall = start[0] >= 0.5 and at < len(c) - 1 - at, c[p] / max(c[q], 1e-300)
    if p > q:
        return at, MEDIUM if early and fall > 0.3 else LOW
    return at, HIGH if early or (1 - fall) / max(q - p, 1) > 0.04 else MEDIUM


def default_end(c: Array, catch: Array) -> list[float]:
    share = catch[-1] / c.max()
    if c[-1] / c.max() > 0.8:
        return [0.4, 0.8]
    return (
        MEDIUM
        if share >= 0.5
        else [0.01, [0.1, 0.2, 0.3, 0.4][int(np.searchsorted([0.05, 0.15, 0.35], share, "right"))]]
    )


@dataclass
class _Search:
    """The viable paths of all passes so far."""

    options: CmsyOptions
    catch: Array
    start: list[float]
    low: Array
    high: Array
    rng: np.random.Generator
    r: Array = field(default_factory=lambda: np.zeros(0))
    K: Array = field(default_factory=lambda: np.zeros(0))
    paths: list[Array] = field(default_factory=list)
    tried: int = 0
    looseness: int = 1

    def add(
        self, r_limits: list[float], K_limits: list[float], multiple: int = 1, attempts: int = 3, starts: int = 11
    ) -> None:
        sd, cv = self.looseness * self.options.process_sd, self.looseness * self.options.catch_cv
        noise = np.array([noise_table(s, self.rng) for s in (sd, math.sqrt(math.log1p(cv**2)), sd / 10)])
        for _ in range(multiple):
            r, K = (
                np.exp(self.rng.uniform(math.log(min(pair)), math.log(max(pair)), self.options.draws))
                for pair in (r_limits, K_limits)
            )
            first = np.linspace(self.start[0], self.start[1], starts)
            kept, paths = cmsy_paths(
                r, K, first, attempts, self.catch, self.low, self.high, noise, int(self.rng.integers(2**47))
            )
            self.r, self.K, self.tried = np.append(self.r, r[kept]), np.append(self.K, K[kept]), self.tried + len(r)
            self.paths.append(paths)

    def run(self, r_limits: list[float], K_limits: list[float]) -> None:
        smallest, largest = K_limits
        self.add(r_limits, K_limits)
        if np.sum((1.1 * smallest > self.K) & (self.r < np.mean(r_limits))) > 10:
            smallest /= 2
            self.add(r_limits, [smallest, largest])
        rounds = 0
        while len(self.r) <= self.options.draws / 10 and rounds < 3:
            rounds += 1
            self.looseness = 2 if rounds == 2 and len(self.r) < 50 else self.looseness
            lower = math.sqrt(smallest * self.K.min()) if len(self.K) else smallest
            largest = math.sqrt(largest * self.K.max()) if len(self.K) else largest
            self.add(r_limits, [lower, largest], rounds, 6, 11 if self.looseness == 1 else 21)
        if len(self.r) >= FEWEST_PATHS and np.sum(self.r > 0.9 * r_limits[1]) < 5:
            fast = float(np.quantile(self.r, 0.6))
            multiple = rounds + 1 if rounds < 2 else 3 if len(self.r) > self.options.draws / 20 else 6
            self.add(
                [fast, r_limits[1]], [0.8 * self.K.min(), self.K[self.r >= fast].max()], multiple, 6 if rounds else 3
            )


def _occupied_bins(log_r: Array, r_limits: list[float]) -> Array:
    """The midpoints of the occupied bins of ln r. Their width is rounded to 1, 2 or 5 times a power of ten."""
    reach = (np.exp(log_r.max()) - r_limits[0]) / max(r_limits[1] - r_limits[0], 1e-12)
    rough = max(np.ptp(log_r), 1e-9) / [12, 25, 50, 100][int(np.searchsorted([0.3, 0.5, 0.8], reach))]
    base = 10 ** math.floor(math.log10(rough))
    width = base * [1, 2, 5, 10][int(np.searchsorted([1.4, 2.8, 7], rough / base))]
    return (np.unique(np.floor(log_r / width)) + 0.5) * width


def run(inputs: Inputs, rng: np.random.Generator) -> Finding:
    options, years, found = inputs.settings.cmsy, inputs.years, Finding()
    c = np.convolve(inputs.catch, np.ones(3))[: len(years)] / np.minimum(np.arange(1, len(years) + 1), 3)
    r_limits = options.r or (RESILIENCE | {"medium": [0.2, 0.8]})[inputs.life.resilience]
    start = options.start or (HIGH if years[0] < 1960 else MEDIUM)
    end = options.end if isinstance(options.end, list) else default_end(c, inputs.catch)
    at, middle = default_intermediate(c, start)
    if options.intermediate:
        at, middle = options.intermediate.year - int(years[0]), options.intermediate.depletion
    multiples = (1, 4) if np.mean(end) <= 0.5 else (2, 12)
    K_limits = options.K or [multiples[0] * c.max() / r_limits[1], multiples[1] * c.max() / r_limits[0]]
    for name, pair in {
        "r": r_limits,
        "K": K_limits,
        "start": start,
        f"intermediate[{years[at]}]": middle,
        "end": end,
    }.items():
        found.assume(name, pair, bool(getattr(options, name.split("[")[0])), inputs.unit if name == "K" else "")
    low, high = np.full(len(years), LOWEST_DEPLETION), np.full(len(years), np.inf)
    low[0] = 0
    (low[at], high[at]), (low[-1], high[-1]) = middle, end
    search = _Search(options, c, start, low, high, rng)
    search.run(r_limits, K_limits)
    r, K = np.unique(np.column_stack([search.r, search.K]), axis=0).T
    found.checks.append(viable(len(r), search.tried))
    if len(r) < 2 * FEWEST_PATHS:
        return found
    median, above, best, top = np.quantile(_occupied_bins(np.log(r), r_limits), [0.5, 0.5125, 0.75, 0.9875])
    product = np.log(r * K)[np.log(r) >= min(median, np.log(np.sort(r)[-2]))]
    mean, sd = product.mean(), product.std(ddof=1)
    K_reach = best - above + sd
    for name, centre, reach, unit in (
        ("r", best, top - best, PER_YEAR),
        ("K", mean - best, K_reach, inputs.unit),
        ("MSY", mean - math.log(4), 1.96 * sd, inputs.unit),
        ("Bmsy", mean - best - math.log(2), K_reach, inputs.unit),
        ("Fmsy", best - math.log(2), top - best, PER_YEAR),
    ):
        found.estimates.append(log_interval(name, centre, reach, unit))
    inside = (np.abs(np.log(search.r) - best) <= top - best) & (np.abs(np.log(search.K) - mean + best) <= K_reach)
    paths = np.concatenate(search.paths)[inside if inside.any() else slice(None)].astype(float)
    found.estimates += describe("B_Bmsy", 2 * paths, years=years)
    x = np.median(paths, axis=0)
    pressure = inputs.catch / (x * np.exp(mean - best)) / (np.minimum(1, 4 * x) * np.exp(best) / 2)
    found.estimates += [exact("F_Fmsy", value, year=year) for year, value in zip(years.tolist(), pressure)]
    found.draws, found.headline = {"r": r, "K": K}, found.latest("MSY")
    return found
