"""A cheap refit of a production model: the first fit's draws are reweighted by the likelihood of the new data.

Each draw carries an extended Kalman filter (Harvey 1989) of x = ln(biomass), with mean ln B and variance P. For each
index, taken when the share `timing` of the year has passed:

    residual = ln I - ln q - (1 - timing) ln B - timing ln E,      E = B + g(B) - C
    H = 1 - timing + timing phi,   phi = d ln E / d ln B,          S = H^2 P + sd^2 + (timing process_sd)^2
    ln weight -= (residual^2 / S + ln S) / 2,   x += P H residual / S,   P -= (P H)^2 / S

and then B = E, P = phi^2 P + process_sd^2. With several areas x scales them all alike. With no process error P stays
0, and the weights are exact.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stockbook.arrays import Array
from stockbook.kernels import kernel
from stockbook.models.production import growth

NEGLIGIBLE = 16.0  # a draw whose ln weight is this far below the best is given up
LARGEST_VARIANCE = 4.0
EMPTY = 1e-6  # of K: what is left of a stock that could not bear its catch


class Year(NamedTuple):
    """The parameters of D draws in one year, for A areas and J indices."""

    r: Array  # (D, A)
    K: Array  # (D, A)
    m: Array  # (D,)
    exchange: Array  # (D,)
    routes: Array  # (A, A)
    low_biomass: float
    process_sd: Array  # (D,)
    log_q: Array  # (D, J)
    sd: Array  # (D, J) of ln I
    covers: Array  # (J, A)
    timing: Array  # (J,)
    shares: Array  # (A,) of the catch


@dataclass
class Filters:
    """For each of R series of data, one filter for each of several draws. They stand at the start of a year."""

    draw: Array  # (R, n) which draw each filter belongs to
    biomass: Array  # (R, n, A)
    variance: Array  # (R, n)
    log_weight: Array  # (R, n)

    @classmethod
    def starting(cls, biomass: Array, series: int) -> "Filters":
        """From the draws' `biomass` (D, A)."""
        shape = series, len(biomass)
        return cls(
            np.tile(np.arange(shape[1]), (series, 1)),
            np.tile(biomass, (series, 1, 1)),
            np.zeros(shape),
            np.zeros(shape),
        )

    def copy(self) -> "Filters":
        return Filters(self.draw, self.biomass.copy(), self.variance.copy(), self.log_weight.copy())

    def advance(self, year: Year, catch: Array, log_index: Array, move: bool = True) -> None:
        """Observes `log_index` (R, J), NaN where missing. With `move` it then takes `catch` (R,) and goes on a year."""
        catch, log_index = np.ascontiguousarray(catch), np.ascontiguousarray(log_index)
        _advance(year, self.draw, self.biomass, self.variance, self.log_weight, catch, log_index, move)

    def resampled(self, count: int) -> tuple["Filters", Array]:
        """`count` equally weighted filters a series, and the effective number (R,) behind them: (sum w)^2 / sum w^2."""
        chosen, effective = _resample(self.log_weight, count)
        rows = np.arange(len(chosen))[:, None]
        return Filters(
            self.draw[rows, chosen], self.biomass[rows, chosen], self.variance[rows, chosen], np.zeros(chosen.shape)
        ), effective


@kernel
def _advance(
    year: Year,
    draw: Array,
    biomass: Array,
    variance: Array,
    log_weight: Array,
    catch: Array,
    log_index: Array,
    move: bool,
) -> None:
    areas, escapement = year.shares.size, np.empty(year.shares.size)
    timed = year.timing.any()
    for i in range(draw.shape[0]):
        least = log_weight[i].max() - NEGLIGIBLE
        for n in range(draw.shape[1]):
            if not log_weight[i, n] > least:
                log_weight[i, n] = -math.inf
                continue
            d, P = draw[i, n], variance[i, n]
            # Two passes: the first observes, and the second moves. Each needs E at the B that it starts from.
            for moving in range(2 if move else 1):
                phi, alive = 1.0, True
                if moving or timed:
                    total, derivative = 0.0, 0.0
                    for a in range(areas):
                        B = biomass[i, n, a]
                        rate, slope = growth(B / year.K[d, a], year.r[d, a], year.m[d], year.low_biomass)
                        left = B * (1.0 + rate) - catch[i] * year.shares[a]
                        if areas > 1:
                            for b in range(areas):
                                left += year.exchange[d] * (
                                    year.routes[b, a] * biomass[i, n, b] - year.routes[a, b] * B
                                )
                        alive &= left > 0.0
                        escapement[a] = max(left, EMPTY * year.K[d, a])
                        total, derivative = total + escapement[a], derivative + B * (1.0 + slope)
                    phi = derivative / total
                if moving:
                    for a in range(areas):
                        biomass[i, n, a] = escapement[a]
                    P = min(phi * phi * P + year.process_sd[d] ** 2, LARGEST_VARIANCE) if alive else 0.0
                    if not alive:
                        log_weight[i, n] = -math.inf
                    continue
                shift = 0.0
                for j in range(year.timing.size):
                    if math.isnan(log_index[i, j]):
                        continue
                    later, seen, seen_next = year.timing[j], 0.0, 0.0
                    for a in range(areas):
                        seen += year.covers[j, a] * biomass[i, n, a]
                        seen_next += year.covers[j, a] * escapement[a] if later else 0.0
                    H = 1.0 - later + later * phi
                    expected = math.log(seen) + (later * math.log(seen_next / seen) if later else 0.0) + H * shift
                    residual = log_index[i, j] - year.log_q[d, j] - expected
                    S = H * H * P + year.sd[d, j] ** 2 + (later * year.process_sd[d]) ** 2
                    log_weight[i, n] -= 0.5 * (residual * residual / S + math.log(S))
                    shift, P = shift + P * H * residual / S, P - (P * H) ** 2 / S
                if shift != 0.0:
                    factor = math.exp(min(max(shift, -20.0), 20.0))
                    for a in range(areas):
                        biomass[i, n, a] *= factor
            variance[i, n] = P


@kernel
def _resample(log_weight: Array, count: int) -> tuple[Array, Array]:
    """Systematic resampling at the midpoints, which needs no random number."""
    series, draws = log_weight.shape
    chosen, effective, cumulative = np.zeros((series, count), dtype=np.int64), np.zeros(series), np.empty(draws)
    for i in range(series):
        best, total, squares = log_weight[i].max(), 0.0, 0.0
        if not best > -math.inf:
            continue
        for n in range(draws):
            if log_weight[i, n] > -math.inf:
                weight = math.exp(log_weight[i, n] - best)
                total, squares = total + weight, squares + weight * weight
            cumulative[n] = total
        effective[i], n = total * total / squares, 0
        for k in range(count):
            while n < draws - 1 and cumulative[n] < (k + 0.5) * total / count:
                n += 1
            chosen[i, k] = n
    return chosen, effective
