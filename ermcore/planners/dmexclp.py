"""Dynamic maximum expected cover (Jagtenberg, Bhulai and van der Mei, 2015).

A unit that has just come free goes to the station w that maximises Σ rate(c) · (1 − q) · q^k(c), over the
cells c within the threshold of w. q is the chance that a unit is busy, and k(c) counts the other free units
whose stations cover c. No other unit moves.
"""

import numpy as np

from ermcore.planners.base import PolicySettings, setting
from ermcore.planners.moves import cover_gained, mean_drive_s, open_stations
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.observation import Observation
from ermcore.sim.policy import Decision, Move, Planner, Wake

HORIZON_S = 3600.0


class Dmexclp(PolicySettings):
    name = "dmexclp"
    title = "DMEXCLP"
    summary = "A unit that has just come free goes where it adds the most expected cover. No other moves."

    within_min: float = setting(
        3.25, "Covered within (min)", "Of the driving that depends on distance.", gt=0, le=120
    )
    busy_chance: float = setting(
        0.15, "Chance that a unit is busy", "Higher values favour double cover.", ge=0, lt=1
    )

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        return _MostCover(self, context, forecast)


class _MostCover:
    wake = Wake(on_release=True)

    def __init__(self, settings: Dmexclp, context: RunContext, forecast: DemandForecast) -> None:
        self._settings, self._context, self._forecast = settings, context, forecast
        self._covers = (context.station_seconds <= 60 * settings.within_min).astype(float)

    def decide(self, observation: Observation) -> Decision:
        """It places every unit that is on its way back, when it is asked at any moment but a release."""
        context, busy = self._context, self._settings.busy_chance
        on_the_road = observation.free[observation.units["home_at"][observation.free] > observation.now]
        just_freed = observation.free[observation.free == observation.unit]
        rates = self._forecast.rates(observation, HORIZON_S)
        stations, room, moves = (
            context.city.station_at(observation.homes),
            open_stations(context, observation),
            [],
        )
        for unit in (just_freed if observation.event == "release" else on_the_road).tolist():
            home, others = stations[unit], stations[observation.free[observation.free != unit]]
            added = self._covers @ (rates * (1 - busy) * busy ** self._covers[others].sum(axis=0))
            best = int(np.where(room > 0, added, -1).argmax())
            if room[best] > 0 and added[best] > added[home]:
                before, after = (mean_drive_s(context, rates, np.append(others, own)) for own in (home, best))
                reason = (
                    f"{cover_gained(context, observation, rates, unit, best)} It adds the most cover there."
                )
                moves.append(Move(unit, best, reason, before - after))
                stations[unit], room[best], room[home] = best, room[best] - 1, room[home] + 1
        return Decision(moves)
