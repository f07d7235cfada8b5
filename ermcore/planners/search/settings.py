"""The settings that the two tree searches share, and the budget that follows from them."""

import math
import time
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import FieldSerializationInfo, field_serializer, model_validator

from ermcore import limits
from ermcore.planners.base import PolicySettings, setting

PAPERS_SEARCH = {"exploration": 1.44, "discount": 0.99995, "confidence": 0, "optimism": 1}


class Budget(NamedTuple):
    iterations: int
    chains: int


class SearchSettings(PolicySettings):
    """Each tree search gives these its own defaults."""

    quick = False
    racing_budget: ClassVar[Budget]
    """The most that a finalist of a race gets."""
    whole_budget: ClassVar[Budget]
    """Stands in for the half of a budget that the user leaves unset."""

    iterations: int | None = setting(
        None,
        "Iterations",
        "For each tree. Unset: as many as suit the search.",
        advanced=True,
        ge=1,
        le=100_000,
    )
    chains: int | None = setting(
        None,
        "Sampled futures",
        "Every choice is scored on this many. Unset: as many as it takes to tell the choices apart, which "
        "is much faster.",
        ge=1,
        le=20_000,
    )
    race: Literal["on", "off"] | None = setting(
        None,
        "Drop beaten choices early",
        "With `off`, every choice gets the whole budget. Unset: `on`, unless you set a budget.",
        advanced=True,
    )
    horizon_min: float
    exploration: float = setting(
        1.44, "Exploration", "UCB1's constant, on costs scaled to 0–1.", advanced=True, ge=0
    )
    discount: float = setting(
        0.99995, "Discount", "The weight left to a response one second later.", advanced=True, gt=0, le=1
    )
    optimism: float = setting(
        0.25,
        "Trust in later moves",
        "A tree knows its future, so its later moves are too good. This share of their gain is believed.",
        advanced=True,
        ge=0,
        le=1,
    )
    confidence: float = setting(
        1.5,
        "Evidence needed",
        "Move only on a gain of this many standard errors across the sampled futures.",
        ge=0,
        le=10,
    )
    time_limit_s: float | None = setting(
        None,
        "Time limit (s)",
        "Start no more sampled futures after this long. The run will not repeat.",
        advanced=True,
        gt=0,
    )

    @model_validator(mode="after")
    def _within_budget(self) -> Self:
        if self.budget.iterations * self.budget.chains > limits.SEARCH_BUDGET:
            raise ValueError(f"`iterations` × `chains` is past the search budget of {limits.SEARCH_BUDGET:,}")
        return self

    @field_serializer("iterations", "chains", "race", when_used="json")
    def _as_used(self, _: object, info: FieldSerializationInfo) -> int | str:
        """Programs compute with these numbers, and a saved run must say what it had."""
        used: dict[str, int | str] = self.budget._asdict() | {"race": "on" if self.races else "off"}
        return used[info.field_name]

    @property
    def races(self) -> bool:
        """Whether beaten actions may drop out. The oracle has one chain, which gives no standard errors."""
        wanted = self.race == "on" if self.race else self.iterations is None and self.chains is None
        return wanted and self.forecast != "oracle"

    @property
    def budget(self) -> Budget:
        usual = self.racing_budget if self.races else self.whole_budget
        return Budget(self.iterations or usual.iterations, self.chains or usual.chains)

    @property
    def repeatable(self) -> bool:
        return self.time_limit_s is None

    def deadline(self) -> float:
        """For a decision that starts now, on the clock of `time.perf_counter`."""
        return time.perf_counter() + (self.time_limit_s or math.inf)
