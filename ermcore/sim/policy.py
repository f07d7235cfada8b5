"""What the simulator asks of a policy."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np

from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation

ForecastName = Literal["poisson", "weekly", "survival", "oracle"]


class Wake(NamedTuple):
    """When a planner decides. One that wakes at all also does when a unit fails, and when it returns."""

    every_s: float | None = None
    on_dispatch: bool = False
    on_release: bool = False
    in_blackout: bool = False

    @property
    def ever(self) -> bool:
        """False for a static fleet."""
        return self.every_s is not None or self.on_dispatch or self.on_release

    def tick_after(self, now: float) -> float:
        if not self.every_s:
            return math.inf
        tick = (now // self.every_s + 1) * self.every_s
        # Rounding may give `now` itself.
        return tick if tick > now else tick + self.every_s


class Move(NamedTuple):
    """Send a free unit to a station. Both count from 0."""

    unit: int
    station: int
    reason: str
    expected_gain_s: float
    """The seconds that the planner expects this to take off the mean response of the coming calls."""


class Decision(NamedTuple):
    moves: Sequence[Move] = ()
    iterations: int = 0
    """The search iterations really run."""


class Planner(Protocol):
    """A planner keeps no state between decisions, so that a run can be branched."""

    @property
    def wake(self) -> Wake: ...

    def decide(self, observation: Observation) -> Decision: ...


class Plan(NamedTuple):
    """A policy made ready for one context: where its units start, and its planner."""

    context: RunContext
    stations: np.ndarray
    planner: Planner


class Policy(Protocol):
    @property
    def label(self) -> str: ...

    @property
    def forecast(self) -> ForecastName | None: ...

    @property
    def streaming(self) -> bool: ...

    @property
    def caveats(self) -> list[str]:
        """What every result of this policy must say."""
        ...

    def model_dump(self, *, mode: str) -> dict[str, Any]: ...

    def start(self, context: RunContext) -> np.ndarray:
        """Each unit's first station."""
        ...

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner: ...
