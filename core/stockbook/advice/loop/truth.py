"""Operating models: the futures that a procedure is tried on."""

from dataclasses import dataclass, replace

import numpy as np

from stockbook.advice.basis import Basis
from stockbook.advice.loop.settings import LoopSettings
from stockbook.advice.rules.empirical import mean_of
from stockbook.advice.stock import Stock, Trajectory, recent_shares
from stockbook.arrays import Array
from stockbook.models import age_truth
from stockbook.models.continuous_paths import through_year

LEAST_PROCESS_SD, MOST_PROCESS_SD = 0.1, 0.5  # for a fit that has none
AUTOCORRELATION = 0.3, 0.8
# The trials.
LOW_PRODUCTIVITY = 0.7  # times r
BAD_YEARS = 5  # the first ones, each with a deviation one sd lower
HYPERSTABILITY = 0.5
CREEP = 0.02  # a year
OVERCATCH = 1.2


def process_error(basis: Basis, settings: LoopSettings) -> tuple[Array, float]:
    """The marginal sd (n,) and the autocorrelation of future process deviations.

    A fit without them hides them in its residuals. What lasts from one year's residual to the next is not observation
    error, so with c1 their lag-one autocovariance and phi = 1 - Fmsy, the return rate near Bmsy, sd^2 = c1 (1 - phi^2).
    """
    assert basis.stock and basis.observing
    sd, deviations, rho = basis.stock.process_sd, basis.observing.deviations, 0.0
    if sd is None:
        residuals, phi = basis.observing.residuals, np.clip(1 - basis.stock.points[2], 0, 1)
        lasting = np.nan_to_num(mean_of((residuals[:, 1:] * residuals[:, :-1]).ravel()))
        sd = np.clip(np.sqrt(max(float(lasting), 0) * (1 - phi**2)), LEAST_PROCESS_SD, MOST_PROCESS_SD)
    elif deviations is not None and deviations.shape[1] > 2:
        rho = float(np.median((deviations[:, 1:] * deviations[:, :-1]).mean(axis=1) / (deviations**2).mean(axis=1)))
    if settings.process_sd is not None:
        sd = np.full(len(sd), settings.process_sd)
    return sd, float(np.clip(rho, *AUTOCORRELATION)) if settings.autocorrelation is None else settings.autocorrelation


@dataclass(frozen=True)
class Futures:
    """R replicates of one operating model, with all their random numbers. Every procedure faces the same."""

    stock: Stock  # one joint draw a replicate, up to the first year of advice
    q: Array  # (R, J)
    covers: Array  # (J, A)
    process_sd: Array  # (R,)
    process: Array  # (R, years), autocorrelated with unit variance
    observation: Array  # (R, J, years), the errors of ln(index) in the years after its newest value
    implementation: Array  # (R, years), catch over advice
    largest_share: float
    trial: str = ""
    season: Array | None = None  # of a model in continuous time: each step's share of a year's catch

    @classmethod
    def draw(cls, basis: Basis, settings: LoopSettings, count: int, rng: np.random.Generator) -> "Futures":
        """e[t] = rho e[t-1] + sqrt(1 - rho^2) z[t], from the last fitted deviation. One year more than is asked for."""
        assert basis.stock and basis.observing
        observing, years, (sd, rho) = basis.observing, settings.years + 1, process_error(basis, settings)
        chosen = rng.integers(len(sd), size=count)
        process = rng.standard_normal((count, years + 1))
        if observing.deviations is not None and basis.stock.process_sd is not None:
            process[:, 0] = observing.deviations[chosen, -1] / basis.stock.process_sd[chosen]
        for t in range(1, years + 1):
            process[:, t] = rho * process[:, t - 1] + np.sqrt(1 - rho**2) * process[:, t]
        observation = observing.sd[chosen, :, None] * rng.standard_normal((count, observing.sd.shape[1], years))
        s = settings.implementation_sd
        implementation = np.exp(s * rng.standard_normal((count, years)) - s**2 / 2)
        return cls(
            basis.stock.draws(chosen),
            observing.q[chosen],
            observing.covers,
            sd[chosen],
            process[:, 1:],
            observation,
            implementation,
            settings.largest_share,
            season=basis.within_year.season if basis.within_year else None,
        )

    def under(self, trial: str) -> "Futures":
        """The same futures with one thing changed."""
        futures, years = replace(self, trial=trial), np.arange(self.process.shape[1])
        if trial == "low-productivity":
            dynamics = replace(self.stock.dynamics, r=LOW_PRODUCTIVITY * self.stock.dynamics.r)
            return replace(futures, stock=replace(self.stock, dynamics=dynamics))
        if trial == "bad-years":
            return replace(futures, process=self.process - (years < BAD_YEARS))
        if trial == "creeping-q":
            return replace(futures, observation=self.observation + (years + 1) * np.log1p(CREEP))
        if trial == "overcatch":
            return replace(futures, implementation=OVERCATCH * self.implementation)
        return futures


class Truth:
    """The stocks of some futures, year by year.

        C[t] = min(advice[t] implementation[t], largest_share (B[t] + g(B[t])))
        B[t+1] = (B[t] + g(B[t]) - C[t]) exp(process_sd process[t])

    A stock above K falls no further than K before its catch. Without that, the yearly step would empty an unfished
    stock that has a high r, and make fishing look safer than none.
    """

    def __init__(self, futures: Futures) -> None:
        self.futures, self.stock = futures, futures.stock
        self.start = len(self.stock.years)  # the place of the first year of advice in `biomass`
        self.biomass = list(np.moveaxis(self.stock.biomass, 2, 0))  # each (R, A)
        self.catch: list[Array] = []  # each (R, A), from the first year of advice
        self.shares = recent_shares(self.stock.catch.sum(axis=0))

    def fish(self, advice: Array) -> Array:
        """Lives through one year, and returns the catch (R,)."""
        t, futures, now = len(self.catch), self.futures, self.biomass[-1]
        d = self.stock.dynamics.starting_at(self.start + t)
        K = self.stock.points[0] * np.exp(d.K_effect * d.covariate[0])[:, None]
        available = self.stock.grown(now, self.start + t)
        available = np.where(now > K, np.maximum(available, K), available)
        catch = np.minimum(
            (advice * futures.implementation[:, t])[:, None] * self.shares, futures.largest_share * available
        )
        self.catch.append(catch)
        self.biomass.append(
            np.maximum((available - catch) * np.exp(futures.process_sd * futures.process[:, t])[:, None], 1e-12 * K)
        )
        return catch.sum(axis=1)

    def index(self, year: int, timing: Array, step: int) -> Array:
        """I = q B exp(error) (R, J), for the `step`th year after the newest real value."""
        futures, t = self.futures, year - int(self.stock.years[0])

        def seen(place: int) -> Array:
            return np.maximum(self.biomass[min(place, len(self.biomass) - 1)] @ futures.covers.T, 1e-300)

        level = seen(t) ** (1 - timing) * seen(t + 1) ** timing
        if futures.trial == "hyperstable-index":
            level = seen(t - step - 1) * (level / seen(t - step - 1)) ** HYPERSTABILITY
        return futures.q * level * np.exp(futures.observation[:, :, step])

    def paths(self) -> list[Trajectory]:
        """The whole stock, then each area, with the true reference points."""
        return self.stock.trajectories(
            np.stack(self.biomass[self.start : -1], axis=2), np.stack(self.catch, axis=2), self.start
        )


class AgeStructuredTruth(Truth):
    """The same draws as age-structured stocks. Areas keep their shares of the biomass."""

    def __init__(self, futures: Futures) -> None:
        super().__init__(futures)
        now = self.stock.trajectories(self.stock.biomass[:, :, -1:], self.stock.catch[:, :, -1:], self.start)[0]
        start = np.maximum(self.biomass[-1], 1e-12 * self.stock.points[0])
        self.ages = age_truth.AgeStructured(now.points["Fmsy"][:, 0], now.points["Bmsy"][:, 0], start.sum(axis=1))
        self.spread = start / start.sum(axis=1, keepdims=True)

    def fish(self, advice: Array) -> Array:
        t, biomass = len(self.catch), self.ages.biomass
        u = np.minimum(advice * self.futures.implementation[:, t] / biomass, self.futures.largest_share)
        self.ages.step(u, age_truth.RECRUITMENT_SD * self.futures.process[:, t] - age_truth.RECRUITMENT_SD**2 / 2)
        self.catch.append((u * biomass)[:, None] * self.spread)
        self.biomass.append(self.ages.biomass[:, None] * self.spread)
        return u * biomass

    def paths(self) -> list[Trajectory]:
        points = {"K": self.ages.K[:, None], "Bmsy": self.ages.Bmsy[:, None], "Fmsy": self.ages.Fmsy[:, None]}
        return [replace(super().paths()[0], points=points)]


class ContinuousTruth(Truth):
    """The stock grows and is fished through the year, by `through_year`. Its shock comes last."""

    def fish(self, advice: Array) -> Array:
        t, futures, d = len(self.catch), self.futures, self.stock.dynamics
        assert futures.season is not None
        K, highest_F = d.K[:, 0], -np.log1p(-futures.largest_share)
        wanted = advice * futures.implementation[:, t] / K
        left, taken = through_year(self.biomass[-1][:, 0] / K, d.r[:, 0], d.m, wanted, futures.season, highest_F)
        self.catch.append((K * taken)[:, None])
        self.biomass.append((K * np.maximum(left * np.exp(futures.process_sd * futures.process[:, t]), 1e-12))[:, None])
        return K * taken


def truth_of(futures: Futures) -> Truth:
    if futures.trial == "age-structured":
        return AgeStructuredTruth(futures)
    return Truth(futures) if futures.season is None else ContinuousTruth(futures)
