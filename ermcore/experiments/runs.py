"""One run, from the words that a user would give."""

from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from ermcore import clock, limits
from ermcore.city.calls import calls_inside, days_covered
from ermcore.city.city import City
from ermcore.errors import InputError
from ermcore.inputs import ReadOptions, read_incidents
from ermcore.messages import option
from ermcore.planners.base import PolicySettings
from ermcore.planners.registry import parse_policy
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import run_context
from ermcore.sim.run import Run
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_file import load_scenario
from ermcore.sim.simulation import Simulation

PROGRESS_STEPS = 50


@dataclass(frozen=True, eq=False)
class Replay:
    """Real calls inside a city's grid, in the form of `Demand.rows`."""

    rows: pd.DataFrame
    name: str
    notes: tuple[str, ...] = ()
    file: Path | None = None


ReplaySource = Replay | str | Path | bool | None
"""A file of incidents; True for the city's own rows; or None, to sample the calls."""


def load_replay(
    city: City, source: ReplaySource, demand: str | None = None, reading: ReadOptions | None = None
) -> Replay | None:
    if source is None or source is False or isinstance(source, Replay):
        return source or None
    if source is True:
        rows = city.demand(demand).rows
        if rows is None:
            raise InputError(
                f"{city.name} is a summary copy, and holds no real calls. Give "
                + option("replay", "FILE")
                + ", or build the city from its files."
            )
        return Replay(rows, f"{city.name}'s records of {city.demand(demand).name}")
    read = read_incidents(source, (reading or ReadOptions()).in_zone(city.timezone))
    inside, dropped = calls_inside(read, city.grid)
    if inside.empty:
        raise InputError(
            f"No incident in {source} lies inside {city.name}. Give the "
            + option("city")
            + " that they belong to."
        )
    notes = [f"Dropped from all of {Path(source).name}: {dropped}."] if dropped else []
    return Replay(inside, str(source), (*notes, *read.warnings), Path(source).absolute())


def run_span(
    city: City, scenario: Scenario, replay: Replay | None, start: date | str | None, days: int | None
) -> tuple[date, int]:
    """The first day and the number of days, with their defaults filled in and checked against a replay."""
    days = scenario.days if days is None else days
    if days < 1:
        raise InputError(option("days") + f" must be at least 1, not {days}.")
    limits.check("days", days, limits.DAYS, "Give a smaller " + option("days") + ".")
    events = [
        clock.local(clock.epoch(span.at, city.timezone), city.timezone) for span in scenario.dated if span.at
    ]
    chosen = (
        clock.as_date(start, option("start"))
        if start
        else scenario.start or (min(events).date() if events else None)
    )
    first_day = chosen or city.demand(scenario.demand).train_until
    if not date(1971, 1, 1) <= first_day <= date(2200, 1, 1):
        raise InputError(
            f"The run starts on {first_day}. Give a " + option("start") + " between 1971 and 2200."
        )
    if replay is None:
        return first_day, days
    earliest, latest = days_covered(replay.rows, city.timezone)
    if chosen is None and not earliest <= first_day <= latest:
        first_day = earliest
    last_day = first_day + timedelta(days - 1)
    if first_day < earliest or last_day > latest:
        raise InputError(
            f"The run covers {first_day} to {last_day}, but the calls in {replay.name} cover {earliest} to "
            f"{latest}. Give a " + option("start") + " and " + option("days") + " within them."
        )
    return first_day, days


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**62:
        raise InputError(option("seed") + f" must be a whole number from 0 up to 2⁶², not {seed}.")


def check_warm_up(hours: float) -> None:
    if not 0 <= hours <= 168:
        raise InputError(option("warm_up_hours") + f" must be 0 to 168 hours, not {hours:g}.")


def start_simulation(
    city: City,
    policy: str | PolicySettings = "static",
    *,
    scenario: str | Path | Scenario | None = None,
    replay: ReplaySource = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
    warm_up_hours: float = 0,
) -> Simulation:
    """Set up a run, to be stepped through or branched.

    Args:
        city: From `load_city` or `build_city`.
        policy: A policy's name, with any settings after a colon, such as "queue:radius_miles=2".
        scenario: A preset's name, a TOML file or a `Scenario`. By default, the city's main scenario.
        replay: A file of real incidents, or True for the city's own. By default, calls are sampled.
        start: The first day, in the city's time. By default it is the scenario's `start`, else the day of
            its first dated event, else the first day after the forecast's training.
        days: How many days to run. By default, the scenario's.
        seed: Fixes the sampled calls, what each call takes, and which units fail.
        warm_up_hours: Hours to run before the start, so that some units begin busy.

    Returns:
        The simulation at its first moment. It has `step`, `run_until`, `branch`, `result` and `run`.

    Raises:
        InputError: A setting is unknown or out of range, a file cannot be read, or the replay lacks the days.
        LimitError: The run has too many days or calls.
    """
    settings, scenario = parse_policy(policy), load_scenario(city, scenario)
    check_seed(seed)
    check_warm_up(warm_up_hours)
    real = load_replay(city, replay, scenario.demand)
    first_day, days = run_span(city, scenario, real, start, days)
    rows = real.rows if real else None
    simulation = Simulation(
        city,
        scenario,
        settings,
        start=first_day,
        days=days,
        seed=seed,
        replay=rows,
        warm_up_hours=warm_up_hours,
    )
    notes = (*simulation.info.notes, *replay_notes(city, scenario, real, first_day, days))
    simulation.info = simulation.info.model_copy(update={"notes": notes})
    simulation.replay_file = real.file if real else None
    return simulation


def simulate(
    city: City,
    policy: str | PolicySettings = "static",
    *,
    scenario: str | Path | Scenario | None = None,
    replay: ReplaySource = None,
    start: date | str | None = None,
    days: int | None = None,
    seed: int = 0,
    warm_up_hours: float = 0,
    progress: Progress = quiet,
) -> Run:
    """Run one policy on one scenario, from start to end.

    Args:
        city: From `load_city` or `build_city`.
        policy: A policy's name, with any settings after a colon, such as "queue:radius_miles=2".
        scenario: A preset's name, a TOML file or a `Scenario`. By default, the city's main scenario.
        replay: A file of real incidents, or True for the city's own. By default, calls are sampled.
        start: The first day, in the city's time. By default it is the scenario's `start`, else the day of
            its first dated event, else the first day after the forecast's training.
        days: How many days to run. By default, the scenario's.
        seed: Fixes the sampled calls, what each call takes, and which units fail.
        warm_up_hours: Hours to run before the start, so that some units begin busy.
        progress: Is called with a stage's name and the share of it that is done. It may raise, to cancel.

    Returns:
        The finished run, with its tables of `calls`, `legs` and `moves`, and a `summary()`.

    Raises:
        InputError: A setting is unknown or out of range, a file cannot be read, or the replay lacks the days.
        LimitError: The run has too many days or calls.
    """
    with reporting_to(progress):
        simulation = start_simulation(
            city,
            policy,
            scenario=scenario,
            replay=replay,
            start=start,
            days=days,
            seed=seed,
            warm_up_hours=warm_up_hours,
        )
    for step in range(1, PROGRESS_STEPS + 1):
        progress("Simulating", (step - 1) / PROGRESS_STEPS)
        simulation.run_until(simulation.end * step / PROGRESS_STEPS)
    return simulation.run()


def priority_notes(city: City, scenario: Scenario, rows: pd.DataFrame) -> list[str]:
    mix = run_context(city, scenario).priorities.mix
    unknown = int((mix.numbers(rows) < 0).sum()) if len(mix.codes) > 1 else 0
    note = (
        f"{unknown:,} calls have none of the city's priorities ({', '.join(mix.codes)}), so each draws one."
    )
    return [note] if unknown else []


def replay_notes(city: City, scenario: Scenario, replay: Replay | None, start: date, days: int) -> list[str]:
    if replay is None:
        return []
    notes, rows = list(replay.notes), replay.rows
    first, last = (clock.epoch(day, city.timezone) for day in (start, start + timedelta(days)))
    unknown = int((rows["time"].between(first, last, inclusive="left") & ~rows["time_known"]).sum())
    if unknown:
        notes.append(
            f"{unknown:,} calls had a placeholder time, and were each given an hour of their day at random."
        )
    notes += priority_notes(city, scenario, rows[rows["time"].between(first, last, inclusive="left")])
    demand = city.demand(scenario.demand)
    if start < demand.train_until and start + timedelta(days) > demand.first_day:
        notes.append(
            f"The forecast was trained on days before {demand.train_until}, which include some of these."
        )
    return notes
