"""A production model with its data and priors: what the Bayesian and likelihood fits share."""

from dataclasses import dataclass, field, replace

import numpy as np

from stockbook.arrays import Array
from stockbook.inference.priors import Parameters
from stockbook.models.dynamics import Dynamics, simulate
from stockbook.models.indices import Observations

Values = dict[str, Array]  # n draws of each parameter, by name
FEWEST_OBSERVATIONS = 3


@dataclass(frozen=True)
class Area:
    """The names of an area's parameters. Areas may share one K and first biomass, and take `share` of each."""

    name: str = ""
    r: str = "r"
    K: str = "K"
    initial: str = "initial_depletion"
    share: float = 1.0

    @property
    def initial_is_relative(self) -> bool:
        return self.initial.startswith("initial_depletion")


@dataclass(frozen=True)
class StatusPrior:
    """ln(quantity in that year) ~ Normal(ln median, sdlog^2)."""

    year: int  # years since the first catch
    quantity: str  # B_K, B_Bmsy or F_Fmsy
    median: float
    sdlog: float


@dataclass(frozen=True)
class Process:
    fixed_sd: Array  # (T+1,) NaN where the estimated sd applies
    catch_sd: float = 0.0  # of ln(true catch / reported catch)


@dataclass(frozen=True)
class ProductionModel:
    parameters: Parameters
    catch: Array  # (A, T)
    observations: Observations
    q: tuple[str, ...]  # the parameter names, for each index
    sigma: tuple[str, ...]
    areas: tuple[Area, ...] = (Area(),)
    low_biomass: float = 0.0
    covariate: Array = field(default_factory=lambda: np.zeros(1))  # standardised; runs on into the projection
    acts_on: str = ""  # r, K or q, if the covariate acts on any
    schedule: Array = field(default_factory=lambda: np.zeros(1))  # exchange by year, unless it is a parameter
    routes: Array = field(default_factory=lambda: np.zeros((1, 1)))
    process: Process | None = None
    status_prior: StatusPrior | None = None
    soft_limits: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def years(self) -> int:
        return self.catch.shape[1]

    def effect_on(self, quantity: str, values: Values) -> Array:
        return values["effect"] if self.acts_on == quantity else np.zeros(1)

    def dynamics(self, values: Values) -> Dynamics:
        return Dynamics(
            r=np.column_stack([values[area.r] for area in self.areas]),
            K=np.column_stack([values[area.K] * area.share for area in self.areas]),
            m=values["m"],
            low_biomass=self.low_biomass,
            r_effect=self.effect_on("r", values),
            K_effect=self.effect_on("K", values),
            covariate=self.covariate,
            exchange=values["exchange"][:, None] if "exchange" in values else self.schedule[None],
            routes=self.routes,
        )

    def start(self, values: Values) -> Array:
        """The first biomass (n, A): share K initial_depletion, or share initial_biomass."""
        return np.column_stack(
            [values[a.initial] * a.share * (values[a.K] if a.initial_is_relative else 1) for a in self.areas]
        )

    def biomass(self, values: Values) -> Array:
        """(n, A, T+1) without process error."""
        return simulate(self.dynamics(values), self.start(values), self.catch)[0]

    def log_seen(self, values: Values, biomass: Array, observations: Observations | None = None) -> Array:
        """ln(expected index / q) = ln B + effect z, for each observation: (n, N) from `biomass` (n, A, T+1).

        The second term is there only if the covariate z acts on q.
        """
        observations = observations or self.observations
        log_biomass = observations.log_seen(biomass)
        if self.acts_on == "q":
            log_biomass += (
                values["effect"][:, None] * self.covariate[np.minimum(observations.year, len(self.covariate) - 1)]
            )
        return log_biomass

    def log_expected(self, values: Values, biomass: Array, observations: Observations | None = None) -> Array:
        """ln(expected index) = ln q + `log_seen`, (n, N)."""
        log_q = np.log(stack(values, self.q))[:, (observations or self.observations).index]
        return log_q + self.log_seen(values, biomass, observations)

    def fixing(self, **fixed: float) -> "ProductionModel":
        return replace(self, parameters=replace(self.parameters, priors={**self.parameters.priors, **fixed}))

    def peeled(self, year: int) -> "ProductionModel":
        """The model that has all catches, but indices only before `year`. An index left too short is dropped."""
        kept = self.observations.subset(self.observations.year < year)
        short = np.flatnonzero(kept.membership.sum(axis=0) < FEWEST_OBSERVATIONS)
        model = replace(self, observations=kept.subset(~np.isin(kept.index, short)))
        return model.fixing(**{names[j]: 1.0 for j in short for names in (self.q, self.sigma)})


def stack(values: Values, names: tuple[str, ...]) -> Array:
    """The named parameters side by side, (n, len(names))."""
    return np.array([values[name] for name in names]).reshape(len(names), len(values["m"])).T


def survives(biomass: Array) -> Array:
    """Whether each draw stays above zero in every area, up to the year after the last catch."""
    if biomass.shape[1] == 1:  # with no neighbour to refill it, an emptied stock stays empty
        return biomass[:, 0, -1] > 0
    return biomass.min(axis=(1, 2)) > 0
