"""A planner's knowledge of the future: a forecast's rates, and chains of calls drawn from them."""

from dataclasses import dataclass

import numpy as np

from ermcore import clock, limits
from ermcore.demand import Forecast
from ermcore.sim.calls import describe
from ermcore.sim.draws import Stream, generator
from ermcore.sim.records import Chains
from ermcore.sim.stage import Stage
from ermcore.sim.timetable import Swell, surge_factors
from ermcore.sim.view import View

SLICES = 3
"""A horizon is cut into this many spans of steady rates."""
ORACLE_FORECAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Outlook:
    stage: Stage
    forecast: Forecast
    known_surges: list[Swell]
    zero: float
    """The run's start, in seconds since 1970."""
    seed: int

    def rates(self, view: View, horizon_s: float) -> np.ndarray:
        """Calls a second in each cell, on average over the horizon."""
        return self._slices(view, horizon_s).mean(axis=0)

    def chains(self, view: View, horizon_s: float, count: int, cells: np.ndarray | None = None) -> Chains:
        """Possible futures in some cells, or all. The same moment and cells always give the same ones."""
        cells = np.arange(self.stage.city.cells) if cells is None else cells
        rng = generator(self.seed, Stream.PLANNER, round(1000 * (self.zero + view.now)), int(cells[0]))
        span_s = horizon_s / SLICES
        running = np.cumsum(self._slices(view, horizon_s)[:, cells] * span_s)
        remedy = "Give the policy fewer chains or a shorter horizon, or lower the demand."
        limits.check("sampled calls in one decision", running[-1] * count, limits.CALLS, remedy)
        sizes = rng.poisson(running[-1], count)
        total = int(sizes.sum())
        span, cell = np.divmod(
            np.searchsorted(running, rng.random(total) * running[-1], side="right"), len(cells)
        )
        ahead_s = (span + rng.random(total)) * span_s
        order = np.argsort(np.repeat(np.arange(count) * 2 * horizon_s, sizes) + ahead_s)
        calls = describe(
            self.stage, view.now + ahead_s[order], cells[cell[order]], lambda _: rng.random(total)
        )
        transported = rng.random((count, len(view.transport_chance))) < view.transport_chance
        return Chains(calls, np.append(0, sizes.cumsum()), transported)

    def _slices(self, view: View, horizon_s: float) -> np.ndarray:
        times = self.zero + view.now + (np.arange(SLICES) + 0.5) * horizon_s / SLICES
        rates = self.forecast.rates(times, view.history) * (self.stage.scenario.growth / clock.HOUR)
        surges = [swell for swell in self.known_surges if swell.start <= times[-1] and swell.end > times[0]]
        return rates * surge_factors(surges, times, rates.shape[1]) if surges else rates


@dataclass(frozen=True, eq=False)
class Oracle(Outlook):
    """Knows the calls to come. It bounds what a better forecast could give, and is never a real policy."""

    calls: np.ndarray

    def rates(self, view: View, horizon_s: float) -> np.ndarray:
        """A little of the forecast breaks ties between cells that will have no call."""
        coming = (
            np.bincount(self._coming(view, horizon_s)["cell"], minlength=self.stage.city.cells) / horizon_s
        )
        return (1 - ORACLE_FORECAST_SHARE) * coming + ORACLE_FORECAST_SHARE * super().rates(view, horizon_s)

    def chains(self, view: View, horizon_s: float, count: int, cells: np.ndarray | None = None) -> Chains:
        calls = self._coming(view, horizon_s)
        calls = calls if cells is None else calls[np.isin(calls["cell"], cells)]
        return Chains(calls, np.array([0, len(calls)]), view.transport_chance[None] > 0.5)

    def _coming(self, view: View, horizon_s: float) -> np.ndarray:
        first, last = np.searchsorted(self.calls["time"], [view.now, view.now + horizon_s], side="right")
        return self.calls[first:last].copy()
