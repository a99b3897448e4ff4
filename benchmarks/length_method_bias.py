"""LIME, LBRA and LBB on lengths that meet their own assumptions, and then with one assumption broken at a time.

An error on the first kind of data is a fault. One on the others is the method's nature. There is no sampling error, and
the life history is the true one. The populations here share no code with the package.
"""

import common

import numpy as np
from scipy import stats

from stockbook.assessments.data_limited.inputs import Inputs
from stockbook.assessments.data_limited.methods import METHODS
from stockbook.assessments.data_limited.settings import DataLimitedSettings
from stockbook.inputs.length_samples import Lengths

EDGES = np.arange(0, 101, 2.0)
LINF, L50, L95, SL50, SL95 = 70.0, 40.0, 47.0, 30.0, 34.0
YEARS = 5


def logistic(x, x50, x95):
    return 1 / (1 + 19 ** ((x50 - x) / (x95 - x50)))


def population(M, k, F, growth, selection="length", step=0.01, passing=False):
    """The catch at length, SPR, and B/B0 of the selected fish, in equilibrium.

    `growth` is "same" for all fish, "scatter" about the mean at each age, or "own", when each fish keeps its Linf.
    With `passing`, a class holds the fish that reach its lower edge, and not those that are in it.
    """
    ages = np.arange(0, 9 / M, step)[:, None]
    scores = np.zeros(1) if growth == "same" else np.linspace(-3.5, 3.5, 281)
    share = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    length = LINF * (1 - np.exp(-k * (ages + 0.01))) * (1 + 0.1 * scores)
    selected = logistic(length, SL50, SL95)
    dying = selected if growth == "own" else (selected @ share)[:, None]
    fished, unfished = (share * np.exp(Z - np.cumsum(Z, axis=0)) for Z in ((M + f * dying) * step for f in (F, 0)))
    caught = fished * (dying if selection == "age" else selected)
    counts = np.histogram(length, EDGES, weights=caught)[0]
    if passing:
        counts = np.interp(EDGES[:-1], length[:, 0], caught[:, 0], right=0)
    eggs, mass = logistic(length, L50, L95) * length**3, selected * length**3
    truth = {
        "SPR": (fished * eggs).sum() / (unfished * eggs).sum(),
        "B_K": (fished * mass).sum() / (unfished * mass).sum(),
    }
    return np.rint(20_000 * counts / counts.sum()), truth


def error(method, options, M, k, F_M, **kind):
    counts, truth = population(M, k, F_M * M, **kind)
    life = {"Linf": LINF, "k": k, "M": M, "L50": L50, "L95": L95, "max_age": 5.4 / M}
    described = {"format": 1, "title": "-", "model": "data-limited", "methods": [method], "data": {}}
    settings = DataLimitedSettings.model_validate(described | {"life_history": life, method: options})
    counts = np.tile(counts, (YEARS, 1))
    samples = Lengths(2000 + np.arange(YEARS), EDGES[:-1] + 1, counts, np.ones(counts.shape, bool))
    found = METHODS[method](Inputs(settings, lengths=samples, thorough=False), np.random.default_rng(1))
    if any(check.rejects and not check.passed for check in found.checks):
        return np.nan
    return found.headline["estimate"] / truth[found.headline["quantity"]] - 1


PACKAGE, SLOW, FAST = {"convention": "package"}, (0.18, 0.12), (0.8, 0.55)
LIME = {"starts": 1, "composition": "multinomial"}
CASES = [
    (
        "lime",
        "the package's own: yearly samples, selection by age",
        SLOW,
        {"growth": "scatter", "selection": "age", "step": 1},
    ),
    ("lime", "selection by length, all year", SLOW, {"growth": "scatter"}),
    ("lime", "the same, short-lived", FAST, {"growth": "scatter"}),
    ("lime", "each fish has its own Linf", SLOW, {"growth": "own"}),
    ("lbra", "all fish grow alike", SLOW, {"growth": "same"}),
    ("lbra", "each fish has its own Linf", SLOW, {"growth": "own"}),
    ("lbb", "the paper's own: fish counted as they pass a length", SLOW, {"growth": "same", "passing": True}),
    ("lbb", "fish counted in their class", SLOW, {"growth": "same"}),
    ("lbb", "each fish has its own Linf", SLOW, {"growth": "own"}),
]
PEER = {"lime": LIME | PACKAGE, "lbra": PACKAGE, "lbb": PACKAGE | {"pile_up": "none"}}

if __name__ == "__main__":
    rows = []
    for method, name, life, kind in CASES:
        row = {"method": method, "the data": name}
        for column, options in (("as published", PEER[method]), ("default", LIME if method == "lime" else {})):
            errors = [error(method, options, *life, F_M, **kind) for F_M in (0.5, 2, 5)]
            row[column] = ", ".join("failed" if np.isnan(e) else f"{e:+.0%}" for e in errors)
        rows.append(row)
    common.print_table(rows)
