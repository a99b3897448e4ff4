"""The data of the real-stock test: what an analyst would have had, and what the full assessment later said."""

import zlib
from dataclasses import dataclass

from common import OUTSIDE

import numpy as np
import pandas as pd

YEARS = 43
INDEX_SD = 0.2


@dataclass(frozen=True)
class RealStock:
    name: str
    half: str  # defaults are chosen on "design" alone
    data: pd.DataFrame  # year, catch and cpue
    year: int  # of the advice
    biomass: float  # in that year
    true_index: float
    catch_at_Fmsy: float  # NaN where the assessment gives no U/Umsy
    B_Bmsy: float  # three years before


def real_stocks(seed=0):
    """The index is assessed biomass with noise, to three years before the advice. Catches run to the year before it."""
    table = pd.read_csv(OUTSIDE / "ram_biomass.csv")
    for position, (name, rows) in enumerate(table.groupby("stock_id")):
        rows = rows.sort_values("year").tail(YEARS).set_index("year")
        year, relative = int(rows.index[-1]), rows["biomass_t"] / rows["biomass_t"].mean()
        noise = np.random.default_rng([seed, zlib.crc32(name.encode())]).lognormal(0, INDEX_SD, len(rows))
        data = pd.DataFrame({"catch": rows["catch_t"], "cpue": (relative * noise).loc[: year - 3]}).loc[: year - 1]
        before = rows.loc[year - 1]
        with np.errstate(all="ignore"):
            Umsy = before["catch_t"] / before["biomass_t"] / before["u_umsy"]
        yield RealStock(
            name,
            "set aside" if position % 2 else "design",
            data.reset_index(),
            year,
            rows["biomass_t"][year],
            relative[year],
            rows["biomass_t"][year] * Umsy if 0 < Umsy < np.inf else np.nan,
            rows["b_bmsy"][year - 3],
        )
