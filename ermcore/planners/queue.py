"""The queue policy of Pettet, Mukhopadhyay, Kochenderfer, Vorobeychik and Dubey (AAMAS 2020), section 3.2.

The queue model chooses the stations to staff, and free units are matched to them by least total travel.
"""

from typing import Any, ClassVar

import numpy as np

from ermcore.planners.base import PolicySettings, setting
from ermcore.planners.moves import cover_gained, match, mean_drive_s
from ermcore.planners.queue_model import catchments, mean_cost, staffing_order
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation
from ermcore.sim.policy import Decision, Move, Planner, Wake

KEPT_ORDERS = 200
"""A forecast's rates hold for an hour, and may come round again after a week."""


class Queue(PolicySettings):
    name = "queue"
    title = "Queue"
    summary = "At set times, staffs the stations that give the least expected wait and drive."
    presets: ClassVar[dict[str, dict[str, Any]]] = {
        f"Q-{radius}": {"radius_miles": radius, "every_min": 30} for radius in range(1, 6)
    }

    radius_miles: float = setting(
        3, "Radius of influence (miles)", "A station shares the calls of cells this near.", gt=0, le=100
    )
    every_min: float = setting(30, "Rebalance every (min)", "The time between decisions.", ge=1, le=1440)

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        return _QueuePlanner(self, context, forecast)


class _QueuePlanner:
    def __init__(self, settings: Queue, context: RunContext, forecast: DemandForecast) -> None:
        self.wake = Wake(every_s=60 * settings.every_min)
        self._settings, self._context, self._forecast = settings, context, forecast
        self._catchments = catchments(context, settings.radius_miles)
        self._orders: dict[bytes, np.ndarray] = {}

    def _order(self, rates: np.ndarray) -> np.ndarray:
        """For the whole fleet, since its first n stations serve any n free units."""
        if (order := self._orders.get(key := rates.tobytes())) is None:
            if len(self._orders) >= KEPT_ORDERS:
                self._orders.clear()
            order = self._orders[key] = staffing_order(self._catchments, rates, self._context.scenario.units)
        return order

    def decide(self, observation: Observation) -> Decision:
        free, city = observation.free, self._context.city
        rates = self._forecast.rates(observation, 60 * self._settings.every_min)
        if not len(free) or not rates.any():
            return Decision()
        chosen, homes = self._order(rates)[: len(free)], observation.homes[free]
        before, after = (
            mean_cost(self._catchments, rates, stations) for stations in (city.station_at(homes), chosen)
        )
        if after >= before:  # greedy adding can miss a better set that is already staffed
            return Decision()
        pairs = match(observation.seconds_to(free, city.place_of(chosen)), homes, city.place_of(chosen))
        if not pairs:
            return Decision()
        # The score's waits take no account of help from other stations, and run to many minutes. The drive
        # is the part that a call would feel.
        was_s, will_be_s = (
            mean_drive_s(self._context, rates, staffed) for staffed in (city.station_at(homes), chosen)
        )
        moves = []
        for row, place in pairs:
            unit, station = int(free[row]), city.station_at(place)
            reason = (
                f"{cover_gained(self._context, observation, rates, unit, station)} The queue model staffs it "
            )
            reason += f"when {len(free)} {'unit is' if len(free) == 1 else 'units are'} free."
            moves.append(Move(unit, station, reason, (was_s - will_be_s) / len(pairs)))
        return Decision(moves)
