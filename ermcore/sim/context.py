"""A scenario laid over a city: the tables and figures that a run and its planner work from."""

import difflib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ermcore.city.city import City
from ermcore.city.travel import Travel
from ermcore.demand.priorities import PriorityMix
from ermcore.errors import InputError
from ermcore.messages import option
from ermcore.sim.call_model import CallModel
from ermcore.sim.priorities import Priorities, priorities_of
from ermcore.sim.records import TravelTables
from ermcore.sim.scenario import Scenario
from ermcore.sim.service import Service, service_of
from ermcore.sim.sites import sites_of


@dataclass(frozen=True, eq=False)
class RunContext:
    """`city` has the scenario's new and moved stations, then its posts as stations. They count from 0."""

    city: City
    base_city: City
    """As it was given."""
    scenario: Scenario
    tables: TravelTables
    model: CallModel | None
    """None for the simple model."""
    service: Service
    priorities: Priorities
    notes: tuple[str, ...]
    undated: "RunContext | None" = None
    """The same without dated events, if it has any. A what-if's hundreds of repeats share that one's work."""

    @property
    def delay_s(self) -> float:
        """The mean time of a response that is neither a wait nor the drive."""
        return self.service.added_delay_s + self.service.usual.delay_s

    @property
    def drive_only(self) -> bool:
        """Whether a response is only the wait and the drive, and so is not what a service would measure."""
        return self.delay_s == 0

    @cached_property
    def units_on_duty(self) -> np.ndarray:
        """By hour of the day. Without shifts of its own, a fleet keeps the hours that the records show.

        The lowest numbers stay on. Where hours vary, this leaves out the units of new stations: they have the
        highest numbers, and yet work all day, or their stations would stand empty but for the busiest hour.
        """
        scenario = self.scenario
        on_duty = self.model.figures.on_duty if self.model and not scenario.shift else None
        if not on_duty or min(on_duty) == max(on_duty):
            return np.full(24, scenario.units)
        shares = np.array(on_duty) / max(on_duty)
        return np.maximum(np.round((scenario.units - scenario.new_units) * shares), 1).astype(int)

    @cached_property
    def hours_on_duty(self) -> np.ndarray:
        """By unit, its hours in a day, apart from the scenario's own shifts."""
        numbers = np.arange(self.scenario.units)
        hours = (self.units_on_duty[:, None] > numbers).sum(axis=0)
        return np.where(numbers < self.scenario.units - self.scenario.new_units, hours, 24)

    def hospital_named(self, name: str) -> int:
        """Its number, from 0."""
        names = self.city.hospitals["name"].tolist()
        folded = [known.casefold() for known in names]
        if name.strip().casefold() in folded:
            return folded.index(name.strip().casefold())
        alike = ", ".join(map(repr, difflib.get_close_matches(name, names, cutoff=0)))
        remedy = f"The nearest names are {alike}." if names else f"{self.city.name} has no hospitals."
        raise InputError(f"There is no hospital named {name!r}. {remedy}")

    @property
    def travel(self) -> Travel:
        return self.city.travel(self.scenario.travel)

    @cached_property
    def capacity(self) -> np.ndarray:
        """By station; 0 if it is closed."""
        return self.tables.capacity[self.city.station_places]

    @cached_property
    def is_post(self) -> np.ndarray:
        """By station."""
        return np.arange(len(self.capacity)) >= len(self.capacity) - len(self.scenario.post)

    @cached_property
    def station_names(self) -> list[str]:
        return self.city.stations["name"].tolist()

    @cached_property
    def station_seconds(self) -> np.ndarray:
        """[station, cell]: the part of a drive to a call that depends on where it starts."""
        return np.ascontiguousarray(self.tables.seconds[self.city.station_places, : self.city.cells])

    @property
    def drive_base_s(self) -> float:
        """The rest of it. No choice of station changes this, but every drive that people read includes it."""
        return self.service.usual.drive_base_s

    def nearest_drives(self, stations: np.ndarray) -> np.ndarray:
        """The whole drive to each cell, from the nearest of these stations."""
        return self.station_seconds[stations].min(axis=0, initial=np.inf) + self.drive_base_s

    @cached_property
    def usual_rates(self) -> np.ndarray:
        """Calls a second in each cell, over the whole training period, with the scenario's growth."""
        demand = self.city.demand(self.scenario.demand)
        seconds = 86_400 * (demand.train_until - demand.first_day).days
        return (demand.counts + 0.1) * self.scenario.growth / seconds

    @cached_property
    def hospital_shares(self) -> np.ndarray:
        """Of the patients who are transported on an ordinary day."""
        return np.average(self.service.hospital_chances, axis=0, weights=self.usual_rates + 1e-12)

    @cached_property
    def service_s(self) -> float:
        """How long a call holds a unit, on average, if it comes from the nearest station."""
        scenario, city = self.scenario, self.city
        held = self.station_seconds[self.capacity > 0].min(axis=0) + 60.0 * scenario.scene_min
        held += self.service.usual.delay_s + self.drive_base_s
        if scenario.transport_share:
            to_hospitals = self.tables.ordinary * self.tables.seconds[: city.cells, city.hospital_places]
            to_hospital = (self.service.hospital_chances * to_hospitals).sum(axis=1)
            held += scenario.transport_share * (to_hospital + 60 * scenario.handover_min)
        return max(float(np.average(held, weights=self.usual_rates + 1e-12)), 1.0)


@lru_cache(maxsize=8)
def run_context(city: City, scenario: Scenario) -> RunContext:
    """Check that a scenario fits a city, and work out its tables."""
    context = _undated_context(city, scenario.undated)
    if context.scenario != scenario:
        context = replace(context, scenario=scenario, undated=context)
    asked = [failure.unit or failure.count or 0 for failure in scenario.failure]
    if max([0, *asked, *(shift.units for shift in scenario.shift)]) > scenario.units:
        raise InputError(
            f"A failure or a shift asks for more than the fleet: its units count from 1 to {scenario.units}."
        )
    for diversion in scenario.diversion:
        context.hospital_named(diversion.hospital)
    return context


@lru_cache(maxsize=8)
def _undated_context(city: City, scenario: Scenario) -> RunContext:
    demand = city.demand(scenario.demand)
    model = CallModel.of(demand) if scenario.call_model == "fitted" else None
    delay_s, factor = city.calibrated(scenario.travel)
    if model and model.drive and scenario.travel != "centres":
        factor = city.drive_factor(scenario.travel, demand)
    if scenario.transport_share and city.hospitals.empty:
        raise InputError(
            f"{city.name} has no hospitals. Set transport_share = 0, or rebuild it with "
            + option("hospitals")
            + "."
        )
    base_city, (city, capacity, notes) = city, sites_of(city, scenario)
    if scenario.units > capacity.sum():
        raise InputError(
            f"{scenario.units} units do not fit: the open stations hold {capacity.sum()}. "
            "Lower `units`, or raise `capacity`."
        )
    if scenario.limits_posts and scenario.units > capacity[: -len(scenario.post)].sum():
        raise InputError(
            f"When they cannot be at posts, {scenario.units} units do not fit: the open stations hold "
            f"{capacity[: -len(scenario.post)].sum()}. Raise `capacity`, or lift the limits on posts."
        )

    travel = city.travel(scenario.travel)
    if scenario.call_model == "fitted" and model is None:
        notes.append(f"{city.name} has no fitted model of these calls, so the simple one is used.")
    wants_calibration = scenario.calibrated or scenario.delay_s is None
    if scenario.travel == "centres" and city.calibration and wants_calibration:
        notes.append("Travel between cell centres has no calibration, so no fitted delay or speed is used.")
    room = np.zeros(len(city.places), np.int32)
    room[city.station_places] = capacity
    seconds = _scaled(travel, scenario.traffic * (factor if scenario.calibrated else 1))
    ordinary = model.figures.ordinary if model else 1.0
    tables = TravelTables(seconds, travel.miles, travel.hop, room, scenario.free_on_way, ordinary)
    priorities = priorities_of(
        PriorityMix.of(demand) if model else PriorityMix.none(city.cells), scenario.priority
    )
    if scenario.redispatch and len(priorities.levels) == 1:
        notes.append("Redispatch changes nothing here, since all these calls have one priority.")
    service = service_of(city, scenario, model, delay_s)
    return RunContext(city, base_city, scenario, tables, model, service, priorities, tuple(notes))


@lru_cache(maxsize=4)
def _scaled(travel: Travel, factor: float) -> np.ndarray:
    return travel.seconds if factor == 1 else travel.seconds * np.float32(factor)
