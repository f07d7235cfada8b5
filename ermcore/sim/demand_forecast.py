"""A planner's knowledge of the future: a forecast's rates, and chains of calls drawn from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ermcore import clock, limits
from ermcore.demand import Forecast
from ermcore.demand.wall_clock import hour_of_day
from ermcore.sim.call_draws import describe
from ermcore.sim.context import RunContext
from ermcore.sim.draws import Stream, generator
from ermcore.sim.observation import Observation
from ermcore.sim.records import Chains
from ermcore.sim.timetable import SurgeWindow

SLICES = 3
"""A horizon is cut into this many spans of steady rates."""
ORACLE_FORECAST_SHARE = 0.1
KEPT_SPANS = 8
"""Enough for a few runs that go on side by side."""

Futures = Callable[[np.ndarray, np.ndarray], Chains]
"""Gives the chains of calls in some cells, for some units."""


@dataclass(frozen=True, eq=False)
class DemandForecast:
    context: RunContext
    forecast: Forecast
    known_surges: list[SurgeWindow]
    zero: float
    """The run's start, in seconds since 1970."""
    seed: int

    def rates(self, observation: Observation, horizon_s: float) -> np.ndarray:
        """Calls a second in each cell, on average over the horizon."""
        return self._slices(observation, observation.now, horizon_s / SLICES, SLICES).sum(axis=0) / SLICES

    def futures(self, observation: Observation, horizon_s: float, count: int, *, shared: bool) -> Futures:
        """Possible futures. The same moment and cells always give the same ones.

        Drawing them costs as much as searching them. So `shared` ones are drawn twice as long, and serve all
        the decisions within one horizon's time, for as long as the forecast holds.
        """
        now, slices = observation.now, SLICES * (1 + shared)
        start = (self.zero + now) // horizon_s * horizon_s - self.zero if shared else now
        rates = self._slices(observation, start, horizon_s / SLICES, slices)
        span = _Span(self, start, horizon_s / SLICES, count, rates.tobytes())
        # Each decision begins at another chain, or an action would drop out on the same few every time.
        order = (np.arange(count) + round(1000 * (self.zero + now)) * shared) % count
        window = order * span.spacing_s + (now - start)
        drawn = _kept_draws(span) if shared else {}

        def chains(cells: np.ndarray, units: np.ndarray) -> Chains:
            if (key := cells.tobytes()) not in drawn:
                drawn[key] = _draws(span, cells)
            calls, keys, luck = drawn[key]
            chance = observation.transport_chance[units]
            transported = luck[: count * len(chance)].reshape(count, -1) < chance
            return Chains(
                calls, keys.searchsorted(window), keys.searchsorted(window + horizon_s), transported
            )

        return chains

    def _slices(self, observation: Observation, start: float, slice_s: float, count: int) -> np.ndarray:
        times = self.zero + start + (np.arange(count) + 0.5) * slice_s
        rates = self.forecast.rates(times, observation.history) * (self.context.scenario.growth / clock.HOUR)
        first, last = self.zero + start, self.zero + start + count * slice_s
        for surge in self.known_surges:
            if surge.start < last and surge.end > first:
                # By its share of each slice, or a short one could fall between their middles.
                share = (
                    np.diff(np.clip(np.linspace(first, last, count + 1), surge.start, surge.end)) / slice_s
                )
                rates = rates * (1 + share[:, None] * (surge.factors - 1))
        return rates


class _Span(NamedTuple):
    """All that some chains depend on, besides their cells."""

    forecast: DemandForecast
    start: float
    slice_s: float
    chains: int
    rates: bytes
    """[slice, cell]."""

    @property
    def spacing_s(self) -> float:
        """Longer than any chain, so that chain × this + a call's time from the start sorts all the calls."""
        return 4 * SLICES * self.slice_s


class _Draws(NamedTuple):
    calls: np.ndarray
    keys: np.ndarray
    luck: np.ndarray
    """A uniform number for each chain and unit."""


@lru_cache(maxsize=KEPT_SPANS)
def _kept_draws(span: _Span) -> dict[bytes, _Draws]:
    """By their cells."""
    return {}


def _draws(span: _Span, cells: np.ndarray) -> _Draws:
    forecast, start, slice_s, count, _ = span
    context = forecast.context
    rates = np.frombuffer(span.rates).reshape(-1, context.city.cells)
    rng = generator(forecast.seed, Stream.PLANNER, round(1000 * (forecast.zero + start)), int(cells[0]))
    running = np.cumsum(rates[:, cells] * slice_s)
    remedy = "Give the policy fewer sampled futures or a shorter look ahead, or lower the demand."
    limits.check("sampled calls in one decision", running[-1] * count, limits.CALLS, remedy)
    sizes = rng.poisson(running[-1], count)
    total = int(sizes.sum())
    part, cell = np.divmod(
        np.searchsorted(running, rng.random(total) * running[-1], side="right"), len(cells)
    )
    ahead_s = (part + rng.random(total)) * slice_s
    keys = np.repeat(np.arange(count) * span.spacing_s, sizes) + ahead_s
    order = np.argsort(keys)
    middles = forecast.zero + start + (np.arange(len(rates)) + 0.5) * slice_s
    hours = hour_of_day(middles, context.city.timezone)[part[order]]
    calls = describe(context, start + ahead_s[order], cells[cell[order]], hours, lambda _: rng.random(total))
    return _Draws(calls, keys[order], rng.random(count * context.scenario.units))


@dataclass(frozen=True, eq=False)
class Oracle(DemandForecast):
    """Knows the calls to come. It bounds what a better forecast could give, and is never a real policy."""

    calls: np.ndarray

    def rates(self, observation: Observation, horizon_s: float) -> np.ndarray:
        """A little of the forecast breaks ties between cells that will have no call."""
        coming = (
            np.bincount(self._coming(observation, horizon_s)["cell"], minlength=self.context.city.cells)
            / horizon_s
        )
        return (1 - ORACLE_FORECAST_SHARE) * coming + ORACLE_FORECAST_SHARE * super().rates(
            observation, horizon_s
        )

    def futures(self, observation: Observation, horizon_s: float, count: int, *, shared: bool) -> Futures:
        """There is only the one."""
        coming = self._coming(observation, horizon_s)

        def chains(cells: np.ndarray, units: np.ndarray) -> Chains:
            calls, transported = (
                coming[np.isin(coming["cell"], cells)],
                observation.transport_chance[units] > 0.5,
            )
            return Chains(calls, np.array([0]), np.array([len(calls)]), transported[None])

        return chains

    def _coming(self, observation: Observation, horizon_s: float) -> np.ndarray:
        first, last = np.searchsorted(
            self.calls["time"], [observation.now, observation.now + horizon_s], side="right"
        )
        return self.calls[first:last].copy()
