"""A scenario: the demand, the fleet, how it travels, what a call takes, and what goes wrong."""

from datetime import date, timedelta
from typing import Literal, Self

from pydantic import Field, field_validator

from ermcore import limits
from ermcore.city.travel import TravelModel
from ermcore.demand.priority_codes import plain_code
from ermcore.settings import Settings
from ermcore.sim.scenario_events import (
    Blackout,
    Diversion,
    Failure,
    Post,
    PriorityLevel,
    Shift,
    Span,
    StationChange,
    Surge,
)

TABLES = ("failure", "surge", "station", "shift", "blackout", "diversion", "priority", "post")
"""The settings that are lists."""
_DATED = ("failure", "surge", "blackout", "diversion")


class Scenario(Settings):
    """Get one from `load_scenario`, and vary it with `changed`. Titles and descriptions feed the forms."""

    name: str = Field("scenario", title="Name", min_length=1, max_length=200)
    demand: str = Field(title="Calls", description="Which of the city's kinds of call.")
    forecast: Literal["poisson", "weekly", "survival"] | None = Field(
        None,
        title="Forecast model",
        description="Samples the calls and informs the planner. Unset: the best.",
    )
    start: date | None = Field(
        None,
        title="First day",
        description="Unset: the day of the first dated event, else the first test day.",
    )
    days: int = Field(1, ge=1, le=limits.DAYS, title="Days")

    units: int = Field(ge=1, le=limits.UNITS, title="Ambulances")
    staffed: bool = Field(
        False, title="Start as staffed", description="Units start where they are today, if there are as many."
    )
    capacity: int | None = Field(
        None,
        ge=1,
        le=limits.UNITS,
        title="Units a station",
        description="Unset: as many as today, at least 1.",
    )

    travel: TravelModel = Field(
        "roads",
        title="Travel",
        description="By road, by straight line, or between cell centres as in the papers.",
    )
    calibrated: bool = Field(
        True, title="Calibrated speeds", description="Scale driving times to fit the city's real responses."
    )
    traffic: float = Field(
        1, ge=0, le=10, title="Driving time ×", description="1.2 is traffic a fifth slower."
    )
    travel_delay_s: float = Field(
        0,
        ge=0,
        le=3600,
        title="Random hold-up (s)",
        description="The mean of an exponential delay on each response.",
    )
    travel_delay_share: float = Field(
        0,
        ge=0,
        le=10,
        title="Hold-up, as a share of the drive",
        description="0.2 makes each drive to a scene a fifth longer, and no other drive.",
    )
    travel_spread_s: float = Field(
        0,
        ge=0,
        le=3600,
        title="Spread of driving times (s)",
        description="The standard deviation of a normal error on each drive to a scene.",
    )
    free_on_way: bool = Field(
        True,
        title="Dispatch on the way",
        description="Off: after a call, a unit takes the next only once it is back at its station.",
    )

    redispatch: bool = Field(
        False,
        title="Redispatch",
        description="A unit on its way to a call is turned to a more urgent one, if it is the nearest.",
    )

    call_model: Literal["simple", "fitted"] = Field(
        "simple",
        title="Model of a call",
        description="`fitted` has the city's priorities, varying delays and drives, engines and "
        "hospital shares. `simple` has one delay and the nearest hospital, as in the papers.",
    )
    delay_s: float | None = Field(
        None,
        ge=0,
        le=3600,
        title="Delay before the drive (s)",
        description="Call handling and turnout, the same for every call. Unset: as fitted to the records.",
    )
    scene_min: float = Field(
        20, ge=0, le=1440, title="Minutes on scene", description="The mean of all calls."
    )
    scene_time: Literal["fixed", "exponential", "difficulty", "fitted"] = Field(
        "fixed",
        title="Scene time is",
        description="`fitted` has the real spread. With `difficulty`, 30% of cases are easy, 60% take "
        "twice as long, and 10% three times.",
    )
    transport_share: float = Field(
        0, ge=0, le=1, title="Share taken to hospital", description="The others are treated on scene."
    )
    handover_min: float = Field(
        25,
        ge=0,
        le=1440,
        title="Minutes of handover",
        description="The mean time at hospital, until the unit is free.",
    )
    endurance_min: float | None = Field(
        None,
        gt=0,
        le=10_000,
        title="Patients' endurance (min)",
        description="The mean response that a patient can bear. A model, not a clinical prediction.",
    )
    endurance_spread_min: float = Field(
        1,
        ge=0,
        le=10_000,
        title="Spread of endurance (min)",
        description="The standard deviation of patients' endurance, which is normal.",
    )
    growth: float = Field(
        1, ge=0, le=1000, title="Demand ×", description="1.1 is a tenth more calls everywhere."
    )
    post_from_hour: float = Field(0, ge=0, le=24, title="Posts open at (hour)", description="Of each day.")
    post_to_hour: float = Field(
        24, ge=0, le=24, title="Posts close at (hour)", description="Their units then go to stations."
    )
    post_hours: float | None = Field(
        None, ge=0, le=24, title="Most hours at posts", description="For one unit in a day. Unset: no limit."
    )

    failure: tuple[Failure, ...] = ()
    surge: tuple[Surge, ...] = ()
    station: tuple[StationChange, ...] = ()
    shift: tuple[Shift, ...] = ()
    blackout: tuple[Blackout, ...] = ()
    diversion: tuple[Diversion, ...] = ()
    priority: tuple[PriorityLevel, ...] = Field((), max_length=20)
    post: tuple[Post, ...] = Field((), max_length=limits.STATIONS)

    @field_validator("priority")
    @classmethod
    def _each_once(cls, levels: tuple[PriorityLevel, ...]) -> tuple[PriorityLevel, ...]:
        codes = [plain_code(code) for level in levels for code in level.codes]
        for kind, used in (("name", [level.name for level in levels]), ("code", codes)):
            if repeated := [each for each in used if used.count(each) > 1]:
                raise ValueError(f"the {kind} {repeated[0]!r} is used twice")
        return levels

    @property
    def dated(self) -> list[Span]:
        """The events that happen once."""
        return [span for kind in _DATED for span in getattr(self, kind) if span.at]

    @property
    def undated(self) -> Self:
        """Without the events that happen once, and without a first day."""
        left = {kind: tuple(span for span in getattr(self, kind) if not span.at) for kind in _DATED}
        return self.model_copy(update=left | {"start": None})

    @property
    def limits_posts(self) -> bool:
        return bool(self.post) and (self.post_hours is not None or self.closes_posts)

    @property
    def closes_posts(self) -> bool:
        return bool(self.post) and self.post_from_hour % 24 != self.post_to_hour % 24

    def with_posts_closed(self) -> Self:
        """They keep their numbers, and hold no unit."""
        return self.changed(post=[post.changed(capacity=0) for post in self.post])

    @property
    def new_units(self) -> int:
        """Those of `units` that come with a new station."""
        return sum(change.units or 0 for change in self.station)

    def with_stations(self, changes: list[StationChange]) -> Self:
        """With these changes to stations in place of its own. The fleet gains and loses their units."""
        units = self.units - self.new_units + sum(change.units or 0 for change in changes)
        return self.changed(station=changes, units=units)

    def shifted(self, days: int) -> Self:
        """The same what-if, with each dated event this many days later."""
        later = timedelta(days)
        moved = {
            kind: tuple(span.changed(at=span.at + later) if span.at else span for span in getattr(self, kind))
            for kind in _DATED
        }
        return self.model_copy(update=moved | {"start": self.start and self.start + later})
