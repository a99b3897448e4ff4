"""One simulated stock, assessed as a user would: at default settings, with a life history that is somewhat wrong."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from stockbook.advice.estimates import Row
from stockbook.assessments.data_limited.inputs import Finding, Inputs
from stockbook.assessments.data_limited.methods import apply, usable
from stockbook.assessments.data_limited.screening import screen
from stockbook.assessments.data_limited.settings import CATCH_METHODS, DataLimitedSettings
from stockbook.inputs.length_samples import Lengths
from stockbook.inputs.lengths import LengthFile
from stockbook.models import operating

# The sd of the log errors in what the methods are told, and the correlations of two of them with that in Linf.
LINF_SD, K_SD, M_SD, L50_SD = 0.07, 0.15, 0.25, 0.08
K_WITH_LINF, L50_WITH_LINF = -0.6, 0.5
CATCH_SD, INDEX_SD, INDEX_YEARS = 0.1, 0.25, 15
_LIGHTER = {
    "catch_msy": {"draws": 10_000},
    "cmsy": {"draws": 1000},
    "dcac": {"draws": 2000},
    "dbsra": {"draws": 300},
    "sss": {"draws": 150},
    "lime": {"starts": 1},
    "lbra": {"draws": 100},
}
_FILE = LengthFile(file="simulated", layout="wide", unit="cm", bins="midpoints")


@dataclass(frozen=True)
class Design:
    """The data that are collected. The methods are not told the number of hauls."""

    length_years: int
    fish: int = 500  # in a year
    hauls: int = 25
    catch: bool = False
    index: bool = False


DESIGNS = {
    "one_sample": Design(1, 200, 10),
    "lengths": Design(8),
    "lengths_catch": Design(8, catch=True),
    "lengths_catch_index": Design(8, catch=True, index=True),
    "catch": Design(0, catch=True),
}


@dataclass(frozen=True)
class Replicate:
    life_name: str
    life: operating.Life
    fishing: str
    number: int
    seed: int
    methods: tuple[str, ...]
    design: Design
    error: float = 1.0  # multiplies the errors in the life history
    dome: float = 0.0  # as in `operating.Conditions`


def known_life_history(life: operating.Life, Fmsy: float, M_sd: float = 0.31) -> dict[str, object]:
    """What an analyst who believed in `life` would write."""
    resilience = ["very low", "low", "medium", "high"][int(np.searchsorted([0.07, 0.3, 0.75], 1.4 * Fmsy))]
    known = {name: float(value) for name, value in vars(life).items()}
    known |= {
        "max_age": 5.4 / known["M"],
        "age_at_maturity": -math.log(1 - life.L50 / life.Linf) / known["k"],
        "t0": 0.0,
    }
    return {**known, "M": {"dist": "lognormal", "median": known["M"], "sdlog": M_sd}, "resilience": resilience}


def mistaken(life: operating.Life, error: float, rng: np.random.Generator) -> operating.Life:
    z = error * rng.standard_normal(4)
    Linf = life.Linf * math.exp(LINF_SD * z[0])
    k = life.k * math.exp(K_SD * (K_WITH_LINF * z[0] + math.sqrt(1 - K_WITH_LINF**2) * z[1]))
    L50 = life.L50 * math.exp(L50_SD * (L50_WITH_LINF * z[0] + math.sqrt(1 - L50_WITH_LINF**2) * z[2]))
    L50 = min(L50, 0.95 * Linf)
    return operating.Life(Linf, k, life.M * math.exp(M_SD * z[3]), L50, L50 * life.L95 / life.L50)


def simulated(task: Replicate) -> tuple[Inputs, dict[str, float], np.random.Generator]:
    """What the methods are given, the truth, and a stream for their own draws."""
    rng = np.random.default_rng([task.seed, zlib.crc32(f"{task.life_name}/{task.fishing}".encode()), task.number])
    design = task.design
    conditions = operating.Conditions(
        steepness=rng.uniform(0.6, 0.9),
        recruitment_sd=rng.uniform(0.3, 0.8),
        sample_size=design.fish,
        recruitment_rho=rng.uniform(0, 0.6),
        F_sd=0.1,
        length_cv=rng.uniform(0.06, 0.14),
        selection=rng.uniform(0.7, 1.1),
        dome=task.dome,
        hauls=design.hauls,
        haul_rho=rng.uniform(0.05, 0.35),
    )
    believed = mistaken(task.life, task.error, rng)
    stock = operating.simulate_fishery(task.life, task.fishing, rng, conditions)
    assert stock.biomass is not None
    catch = stock.catch * rng.lognormal(0, CATCH_SD, operating.YEARS)
    index = stock.biomass * rng.lognormal(0, INDEX_SD, operating.YEARS)
    index[:-INDEX_YEARS] = np.nan
    described = {"format": 1, "title": "simulated", "model": "data-limited", "methods": list(task.methods), "data": {}}
    life_history = known_life_history(believed, stock.truth["Fmsy"], M_SD)
    settings = DataLimitedSettings.model_validate(described | _LIGHTER | {"life_history": life_history})
    # The first year is before 1960, so CMSY's rule rightly takes the stock to start lightly fished.
    years = 1950 + np.arange(operating.YEARS)
    inputs = Inputs(settings, thorough=False)
    if design.catch or design.index:
        inputs = replace(inputs, years=years, index=index if design.index else None)
    if design.catch:
        inputs = replace(inputs, catch=catch)
    if design.length_years:
        counts = stock.counts[-design.length_years :]
        samples = Lengths(years[-len(counts) :], stock.lengths, counts, np.ones(counts.shape, bool))
        samples, checks = screen(samples, _FILE, settings.life_history, as_read=False)
        inputs = replace(inputs, lengths=samples, length_checks=checks)
    return inputs, stock.truth, rng


def scored(method: str) -> str:
    if method in CATCH_METHODS:
        return "MSY"
    return "B_K" if method == "lbb" else "SPR"


def outcome(method: str, found: Finding, truth: dict[str, float], SPR_target: float) -> Row:
    """How one answer compares with the truth. The `score` is the quantile loss of its three figures, on the log scale:

        sum over q = 0.025, 0.5, 0.975 of (q - [truth < figure]) ln(truth / figure)

    It is least for honest figures, so that neither a narrow interval nor a wide one can win by that alone (Gneiting
    and Raftery 2007).
    """
    if not usable(found):
        return {"method": method, "failures": True}
    row, true = found.latest(scored(method)) or found.headline, truth[scored(method)]
    lower, estimate, upper = (float(row[key if key in row else "estimate"]) for key in ("lower", "estimate", "upper"))
    misses = np.log(true / np.maximum([lower, estimate, upper], 1e-6))
    result = {
        "method": method,
        "failures": False,
        "bias": estimate / true - 1,
        "error": abs(estimate / true - 1),
        "coverage": lower <= true <= upper,
        "width": upper - lower,
        "score": float((np.array([0.025, 0.5, 0.975]) - (misses < 0)) @ misses),
    }
    if method in CATCH_METHODS:
        return result
    state, reference = (found.latest("B_Bmsy"), 1.0) if method == "lbb" else (row, SPR_target)
    poor = truth[state["quantity"]] < reference
    below, above = state["upper"] < reference, state["lower"] >= reference
    return result | {"clear_right": below if poor else above, "clear_wrong": above if poor else below}


def run_replicate(task: Replicate) -> list[Row]:
    with threadpool_limits(1):
        inputs, truth, rng = simulated(task)
        return [outcome(name, apply(name, inputs, rng), truth, inputs.settings.SPR_target) for name in task.methods]
