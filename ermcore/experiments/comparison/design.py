"""What a comparison will run: its arms, and the blocks of days that every arm meets."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

import numpy as np

from ermcore import clock, limits
from ermcore.city.calls import days_covered
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.experiments.runs import Replay, ReplaySource, check_seed, check_warm_up, load_replay, run_span
from ermcore.messages import option
from ermcore.planners.base import PolicySettings
from ermcore.planners.placement import starts_as_staffed
from ermcore.planners.registry import POLICIES, parse_policy
from ermcore.sim.context import run_context
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario
from ermcore.sim.timetable import once

ScenarioSource = str | Path | Scenario | None

USUAL_DAYS = 7
WARM_UP_HOURS = 3.0
MOST_RUNS = 200_000
LONGEST_RUN_DAYS = 92
"""Days are run through, so that a fleet that drifts pays for it. A longer span is cut, to share the work."""
BEST_STATIC = "static:placement=tuned"


@dataclass(frozen=True)
class Arm:
    """One thing that is compared: a policy on a scenario."""

    name: str
    policy: PolicySettings
    scenario: Scenario


@dataclass(frozen=True)
class Block:
    """The days of one run. A scenario's dated events are moved `shift_days` later for it."""

    start: date
    days: int
    seed: int
    shift_days: int = 0
    by_day: bool = False
    """Whether each of its days is an observation of its own. If not, the whole run is one."""

    @property
    def parts(self) -> list[date]:
        """The first day of each observation."""
        return [self.start + timedelta(day) for day in range(self.days if self.by_day else 1)]


@dataclass(frozen=True, eq=False)
class ComparisonDesign:
    city: City
    arms: tuple[Arm, ...]
    blocks: tuple[Block, ...]
    replay: Replay | None = None
    warm_up_hours: float = WARM_UP_HOURS

    def __post_init__(self) -> None:
        check_warm_up(self.warm_up_hours)
        for block in self.blocks:
            check_seed(block.seed)
        if len({arm.scenario.demand for arm in self.arms}) > 1:
            raise InputError(
                "These scenarios have different kinds of calls, so they cannot meet the same ones. "
                "Compare scenarios with one `demand` at a time."
            )
        remedy = "Ask for fewer policies, " + option("days") + " or " + option("replications") + "."
        limits.check("runs in one comparison", len(self.arms) * len(self.blocks), MOST_RUNS, remedy)
        days = sum(block.days for block in self.blocks)
        for scenario in self.scenarios:
            calls = run_context(self.city, scenario).usual_rates.sum() * days * clock.DAY
            limits.check("calls for one policy", calls, limits.CALLS, remedy)

    @property
    def scenarios(self) -> list[Scenario]:
        return list(dict.fromkeys(arm.scenario for arm in self.arms))

    @property
    def start(self) -> date:
        return self.blocks[0].start

    @property
    def days(self) -> int:
        """Of one replication."""
        return sum(block.days for block in self.blocks if block.seed == self.seed)

    @property
    def seed(self) -> int:
        return self.blocks[0].seed

    @property
    def replications(self) -> int:
        return len({block.seed for block in self.blocks})

    @cached_property
    def samples(self) -> list[np.ndarray]:
        """For each block, the observation that each of its parts belongs to.

        Replications of a real day share its calls, so they count as one, unless that day is all there is.
        """
        days = [[day.toordinal() for day in block.parts] for block in self.blocks]
        starts, by_start = np.unique(np.concatenate(days), return_inverse=True)
        numbers = by_start if self.replay and len(starts) > 1 else np.arange(len(by_start))
        return np.split(numbers, np.cumsum([len(each) for each in days])[:-1])

    @property
    def sample_count(self) -> int:
        return max(int(numbers.max()) for numbers in self.samples) + 1


def usual_policies() -> list[str]:
    """The honest baseline first, then every policy at its defaults."""
    return [BEST_STATIC, *sorted(POLICIES, key=lambda name: not POLICIES[name].quick)]


def plain_name(policy: PolicySettings) -> str:
    """For readers who never see a command line: "Best static", or "Queue (radius_miles=2)"."""
    settings = policy.label.partition(":")[2]
    if policy.label == BEST_STATIC:
        return "Best static"
    return f"{policy.title} ({settings.replace(',', ', ')})" if settings else policy.title


def design_comparison(
    city: City,
    policies: Sequence[str | PolicySettings] | None = None,
    *,
    scenario: ScenarioSource | Sequence[ScenarioSource] = None,
    replay: ReplaySource = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
    replications: int | None = None,
    warm_up_hours: float = WARM_UP_HOURS,
    block_days: int | None = None,
) -> ComparisonDesign:
    """Every policy on every scenario. See `ermcore.compare` for the arguments."""
    chosen = [parse_policy(text) for text in _listed(usual_policies() if policies is None else policies)]
    scenarios = [load_scenario(city, source) for source in _listed(scenario) or [None]]
    if not chosen:
        raise InputError("There is nothing to compare. Give at least one policy.")
    real = load_replay(city, replay, scenarios[0].demand)
    start, days = _span(city, scenarios, real, start, days)
    by_day, block_days = block_days is None, LONGEST_RUN_DAYS if block_days is None else block_days
    if block_days < 1:
        raise InputError(option("block_days") + f" must be at least 1, not {block_days}.")
    if replications is None:
        replications = USUAL_DAYS if days <= (1 if by_day else block_days) and not real else 1
    if replications < 1:
        raise InputError(option("replications") + f" must be at least 1, not {replications}.")
    limits.check(
        "repeats", replications, limits.REPLICATIONS, "Give a smaller " + option("replications") + "."
    )
    limits.check(
        "runs",
        replications * days / block_days,
        MOST_RUNS,
        "Give fewer " + option("days") + " or " + option("replications") + ".",
    )
    blocks = tuple(
        Block(start + timedelta(day), min(block_days, days - day), seed + replication, by_day=by_day)
        for replication in range(replications)
        for day in range(0, days, block_days)
    )
    return ComparisonDesign(city, _arms(chosen, scenarios), blocks, real, warm_up_hours)


def days_of_events(city: City, scenarios: Sequence[Scenario], start: date) -> int:
    """How many days from `start` reach the end of the last dated event; 0 if there is none."""
    ends = [once(span, city.timezone)[1] for scenario in scenarios for span in scenario.dated]
    return (clock.local(max(ends) - 1, city.timezone).date() - start).days + 1 if ends else 0


def first_day(
    city: City, scenarios: Sequence[Scenario], replay: Replay | None, start: date | str | None
) -> date:
    """The earliest that any scenario asks for, if one does."""
    particular = [scenario for scenario in scenarios if scenario.start or scenario.dated]
    return min(run_span(city, scenario, replay, start, 1)[0] for scenario in particular or scenarios)


def days_of_calls(city: City, replay: Replay, start: date) -> int:
    return (days_covered(replay.rows, city.timezone)[1] - start).days + 1


def _span(
    city: City, scenarios: list[Scenario], replay: Replay | None, start: date | str | None, days: int | None
) -> tuple[date, int]:
    start = first_day(city, scenarios, replay, start)
    if days is None:
        own, events = max(scenario.days for scenario in scenarios), days_of_events(city, scenarios, start)
        days = own if own > 1 else events if events > 0 else USUAL_DAYS
        days = min(days, days_of_calls(city, replay, start)) if replay and own == 1 else days
    return run_span(city, scenarios[0], replay, start, days)


def _arms(policies: list[PolicySettings], scenarios: list[Scenario]) -> tuple[Arm, ...]:
    """Named by what tells them apart."""
    arms, seen = [], Counter[str]()
    for scenario in scenarios:
        for policy in policies:
            name = plain_name(policy)
            if len(scenarios) > 1:
                name = f"{name} on {scenario.name}" if len(policies) > 1 else scenario.name
            seen[name] += 1
            arms.append(Arm(name if seen[name] == 1 else f"{name} ({seen[name]})", policy, scenario))
    return tuple(arms)


def _listed(given: object) -> list:
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def starts_differ(city: City, policy: PolicySettings, scenarios: Iterable[Scenario]) -> bool:
    """Today's staffing fits one size of fleet, so another size also changes where the units start."""
    return policy.placement == "auto" and len({starts_as_staffed(city, each) for each in scenarios}) > 1
