"""What all policies have in common: typed settings, a name, and where the units start."""

from typing import Any, ClassVar, Self

import numpy as np
from pydantic import Field

from ermcore.errors import InputError
from ermcore.planners.aims import Aim, AimName
from ermcore.planners.placement import Placement, place_units
from ermcore.settings import Settings
from ermcore.sim.context import RunContext
from ermcore.sim.demand_forecast import DemandForecast
from ermcore.sim.policy import ForecastName, Planner


def setting(default: Any, title: str, description: str, *, advanced: bool = False, **bounds: Any) -> Any:
    """A field whose title and help feed the command line, the dashboard's form and the docs."""
    return Field(
        default, title=title, description=description, json_schema_extra={"advanced": advanced}, **bounds
    )


class PolicySettings(Settings):
    """A policy is its settings. Subclass this, give it a `name`, and implement `planner`."""

    name: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    quick: ClassVar[bool] = True
    """Whether a simulated day takes about a second or less."""
    presets: ClassVar[dict[str, dict[str, Any]]] = {}
    """Named groups of settings, chosen with `preset=NAME`."""

    placement: Placement = setting(
        "auto",
        "Starting stations",
        "`auto` is as staffed today, or else `p-median`, the stations with the shortest drive. `tuned` is "
        "the best static fleet, found by simulating the training days.",
    )
    depots: int = setting(
        5, "Depots", "How many stations the `k-medoids` placement uses.", advanced=True, ge=1
    )
    depots_by_demand: bool = setting(
        False,
        "Depots follow the calls",
        "The `k-medoids` placement weighs each cell by its calls. Off: all alike, as in its source.",
        advanced=True,
    )
    aim: AimName = setting(
        "mean",
        "Aim",
        "For the `tuned` placement and for move-up: the `mean` response, or the share of `urgent` calls, "
        "those of the first priority, that are reached within their target.",
    )
    most_loss_s: float | None = setting(
        None,
        "Most that a neighbourhood may lose (s)",
        "Against today's stations, for the `tuned` placement and for move-up. Unset: no limit.",
        ge=0,
        le=3600,
    )
    forecast: ForecastName | None = setting(
        None,
        "Planner's forecast",
        "Unset: the scenario's. `oracle` knows the real calls to come.",
        advanced=True,
    )
    streaming: bool = setting(
        False,
        "Learn during the run",
        "The `survival` forecast follows the calls as they come.",
        advanced=True,
    )

    @classmethod
    def with_preset(cls, values: dict[str, Any]) -> Self:
        values = dict(values)
        preset = values.pop("preset", None)
        named = {name.lower(): settings for name, settings in cls.presets.items()}
        if preset is not None and str(preset).lower() not in named:
            choices = f"Its presets are: {', '.join(cls.presets)}." if cls.presets else "It has none."
            raise InputError(f"Policy {cls.name} has no preset {preset!r}. {choices}")
        return cls.checked(named.get(str(preset).lower(), {}) | values, f"Policy {cls.name}")

    @property
    def label(self) -> str:
        """The shortest text that gives these settings back."""
        spellings = [self._differences(type(self)())]
        spellings += [
            [f"preset={name}", *self._differences(self.with_preset({"preset": name}))]
            for name in self.presets
        ]
        fewest = min(spellings, key=len)
        shortest = ",".join(fewest)
        return f"{self.name}:{shortest}" if shortest else self.name

    @property
    def own_aim(self) -> Aim:
        return Aim(self.aim, self.most_loss_s)

    @property
    def repeatable(self) -> bool:
        """False if the result depends on the machine's speed."""
        return True

    @property
    def caveats(self) -> list[str]:
        notes = []
        if self.forecast == "oracle":
            notes.append("The planner used the oracle: it knew the calls to come, as no real planner can.")
        if self.placement in ("k-medoids", "even"):
            notes.append(f"The {self.placement} placement ignores station capacity.")
        if not self.repeatable:
            notes.append(
                "The search had a time limit, so this result depends on the machine and may not repeat."
            )
        return notes

    def start(self, context: RunContext) -> np.ndarray:
        return place_units(
            context.undated or context,
            self.placement,
            depots=self.depots,
            by_demand=self.depots_by_demand,
            aim=self.own_aim,
        )

    def planner(self, context: RunContext, forecast: DemandForecast) -> Planner:
        raise NotImplementedError

    def _differences(self, other: Self) -> list[str]:
        theirs = other.model_dump()
        return [
            f"{key}={_spelled(value)}" for key, value in self.model_dump().items() if value != theirs[key]
        ]


def _spelled(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value).lower()
