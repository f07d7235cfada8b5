"""What a route minimises, and how hard the searches try."""

from typing import Any, Literal

from pydantic import Field

from ermcore.settings import Settings

Method = Literal["exact", "ants", "firefly"]
METHODS: dict[Method, str] = {"exact": "Exact", "ants": "Ant colony", "firefly": "Firefly"}

USUAL_TURN_COST = {"length": 100.0, "time": 7.5}
"""Chen, Giri and Rajendran (2021) charge 100 m, which takes 7.5 s at 30 mph."""
_ADVANCED: dict[str, Any] = {"json_schema_extra": {"advanced": True}}


class RouteSettings(Settings):
    minimise: Literal["time", "length"] = Field("time", title="Minimise")
    turn_cost: float | None = Field(
        None,
        ge=0,
        le=100_000,
        title="Cost of a turn",
        description="In seconds, or in metres when length is minimised. Unset: 7.5 s or 100 m.",
    )
    seed: int = Field(0, ge=0, le=2**53 - 1, title="Seed")
    iterations: int = Field(200, ge=1, le=100_000, title="Rounds of search", **_ADVANCED)
    population: int = Field(40, ge=2, le=1_000, title="Ants or fireflies", **_ADVANCED)
    time_limit_s: float = Field(
        2.5,
        gt=0,
        le=600,
        title="Time limit (CPU seconds)",
        description="A search that it cuts short says so, since it may not repeat.",
        **_ADVANCED,
    )

    @property
    def each_turn(self) -> float:
        return USUAL_TURN_COST[self.minimise] if self.turn_cost is None else self.turn_cost

    @property
    def cost_unit(self) -> str:
        return "s" if self.minimise == "time" else "m"
