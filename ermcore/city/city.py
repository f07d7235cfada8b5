"""A city: everything that a run needs to know about the place."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import shapely

from ermcore.city.demand import Demand, rows_digest
from ermcore.city.gazetteer import Gazetteer
from ermcore.city.grid import METRES_PER_MILE, Grid, unit_metres
from ermcore.city.streets import Streets
from ermcore.city.travel import Travel, TravelModel, centre_travel, straight_travel
from ermcore.errors import InputError
from ermcore.messages import option

Index = TypeVar("Index", int, np.ndarray)


@dataclass(frozen=True, eq=False)
class City:
    """Travel tables are indexed by *place*: the cells, then the stations, then the hospitals."""

    name: str
    timezone: str
    grid: Grid
    anchors: np.ndarray
    """Latitude and longitude of the point that stands for each cell."""
    stations: pd.DataFrame
    """name, lat, lon, units (today's staffing; all 0 if unknown), capacity, engines."""
    hospitals: pd.DataFrame
    """name, lat, lon; and where their file gave them, transports, handover_min and handover_sd_min."""
    demands: dict[str, Demand]
    roads: Travel | None = None
    """Free-flow travel by road."""
    calibration: dict[str, Any] = field(default_factory=dict)
    """For the simple model of a call, by travel model: `delay_s` and `factor`, with their held-out errors."""
    areas: pd.DataFrame | None = None
    """One row a cell, and one column of labels for each way of dividing the city."""
    placements: dict[str, list[int]] = field(default_factory=dict)
    """Tuned static fleets, by a digest of the scenario that they were tuned for."""
    distance_unit: str = "miles"
    credits: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """What the build dropped, assumed or was warned of."""
    streets: Streets | None = None
    boundary: shapely.Geometry | None = None
    weather: pd.DataFrame | None = None
    """By local date: rain_mm, snow_mm, high_c, low_c."""
    placement_marks: dict[str, float] = field(default_factory=dict)
    """For each of `placements`, a figure that tells whether today's dynamics are the ones that tuned it."""
    cell_names: pd.DataFrame | None = None
    """One row a cell: place and junction, each empty where `gazetteer` must work it out."""

    @property
    def cells(self) -> int:
        return len(self.grid)

    @cached_property
    def places(self) -> np.ndarray:
        """Latitude and longitude of every place."""
        sites = [table[["lat", "lon"]].to_numpy(float) for table in (self.stations, self.hospitals)]
        return np.concatenate([self.anchors, *sites])

    @cached_property
    def gazetteer(self) -> Gazetteer:
        """Names for cells, points and regions."""
        sources = self.cell_names, self.areas, self.streets
        return Gazetteer(self.grid, self.anchors, self.stations, *sources, self.distance_unit)

    @property
    def place_names(self) -> np.ndarray:
        """The name of each cell's neighbourhood."""
        return self.gazetteer.places

    def place_of(self, station: Index) -> Index:
        """A station's row and column in the travel tables."""
        return self.cells + station

    def station_at(self, place: Index) -> Index:
        """The number of the station that a place stands for."""
        return place - self.cells

    @property
    def first_hospital(self) -> int:
        """The place after the last station."""
        return self.place_of(len(self.stations))

    @property
    def station_places(self) -> np.ndarray:
        return self.place_of(np.arange(len(self.stations)))

    @property
    def hospital_places(self) -> np.ndarray:
        return self.first_hospital + np.arange(len(self.hospitals))

    @property
    def usual_travel(self) -> TravelModel:
        return "roads" if self.roads else "straight"

    @property
    def distance_scale(self) -> float:
        """From miles to the city's own unit."""
        return METRES_PER_MILE / unit_metres(self.distance_unit)

    def demand(self, name: str | None = None) -> Demand:
        """A demand by name. The default is `ems` where there is one, else the first."""
        if name is None:
            return self.demands.get("ems") or next(iter(self.demands.values()))
        if name not in self.demands:
            raise InputError(
                f"{self.name} has no kind of call named {name!r}. It has: {', '.join(self.demands)}."
            )
        return self.demands[name]

    def with_demand(self, demand: Demand) -> "City":
        """A copy in which a demand is added or replaced. It shares the tables that take long to work out."""
        changed = replace(self, demands=self.demands | {demand.name: demand})
        vars(changed).update(
            {name: vars(self)[name] for name in ("_straight", "_centres") if name in vars(self)}
        )
        return changed

    def travel(self, model: TravelModel) -> Travel:
        """Uncalibrated times and distances between all places."""
        if model == "straight":
            return self._straight
        if model == "centres":
            return self._centres
        if self.roads is None:
            raise InputError(
                f'{self.name} was built without roads. Set travel = "straight", or rebuild it with '
                + option("roads")
                + "."
            )
        return self.roads

    def calibrated(self, model: TravelModel) -> tuple[float, float]:
        """The delay in seconds, and the factor on travel times. Without a calibration, 0 and 1."""
        fit = self.calibration.get(model)
        return (fit["delay_s"], fit["factor"]) if fit else (0.0, 1.0)

    def nearest_drive_s(self, model: TravelModel, demand: Demand) -> float:
        """The mean free-flow time to a demand's calls from the nearest station."""
        seconds = self.travel(model).seconds[self.station_places, : self.cells].min(axis=0)
        return float(np.average(seconds, weights=demand.counts + 1e-9))

    def drive_factor(self, model: TravelModel, demand: Demand | None = None) -> float:
        """From free-flow times to a demand's mean drives to calls.

        On other tables than it was fitted to, it keeps the mean drive from the nearest station.
        """
        demand = demand or self.demand()
        fit = demand.fitted.get("call-model")
        if fit is None or fit.values["compared"] is None:
            return self.calibrated(model)[1]
        return round(
            fit.values["drive_factor"] * fit.values["nearest_drive_s"] / self.nearest_drive_s(model, demand),
            4,
        )

    def distance(self, miles: float, *, decimals: int = 0) -> str:
        """A distance in the city's own unit, for people to read."""
        return f"{miles * self.distance_scale:,.{decimals}f} {self.distance_unit}"

    @cached_property
    def digest(self) -> str:
        """Changes whenever anything that could change a run's result does."""
        parts: list[Any] = [self.timezone, self.calibration, self.placements, self.places]
        parts += [self.grid.centres_xy, self.stations.to_csv()]
        parts += [self.streets.nodes, self.streets.edges["seconds"].to_numpy()] if self.streets else []
        parts += [self.roads.seconds, self.roads.miles] if self.roads else []
        parts += [self.weather.to_csv()] if self.weather is not None else []
        for demand in self.demands.values():
            parts += [demand.name, demand.first_day, demand.train_until, demand.end_day, demand.counts]
            parts += [demand.regions, demand.forecasts.values, *demand.forecasts.arrays.values()]
            parts += [rows_digest(demand.rows)] if demand.rows is not None else []
            for fit in demand.fitted.values():
                parts += [fit.values, *fit.arrays.values(), self.hospitals.to_csv()]
        digest = hashlib.sha256()
        for part in parts:
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
        return digest.hexdigest()[:24]

    @cached_property
    def _straight(self) -> Travel:
        return straight_travel(self.grid, self.places)

    @cached_property
    def _centres(self) -> Travel:
        return centre_travel(self.grid, self.places)
