"""The best posts: chosen on the training period, and confirmed by simulation on later calls."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from ermcore import clock, limits
from ermcore.city.city import City
from ermcore.deployment import capacity, confirmation
from ermcore.deployment.confirmation import ConfirmationCalls
from ermcore.deployment.post_sites import PostSearch
from ermcore.errors import InputError
from ermcore.messages import option
from ermcore.planners.placement import numbered_as_usual, place_units
from ermcore.progress import Progress, quiet, reporting_to
from ermcore.sim.context import run_context
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import Post

Point = tuple[float, float]
CURVE_POINTS = 10
USUAL_COUNT = 20


@dataclass(frozen=True, eq=False)
class ChosenPosts:
    scenario: Scenario
    """With the planner's own posts, and then the chosen ones, the most useful first."""
    own: int
    """How many are the planner's."""
    fleets: list[np.ndarray]
    """The stations of a fixed fleet with none of the chosen posts, with the first, and so on."""


@dataclass(frozen=True, eq=False)
class PostPlan:
    city: City
    scenario: Scenario
    fleet: np.ndarray
    posts: pd.DataFrame
    """name, lat, lon, neighbourhood, `own`, and `hours_a_day`: how long a unit waits there."""
    curve: pd.DataFrame
    """posts, mean_s, p90_s, and `gain_s` with its interval: a fixed fleet against the best with no posts."""
    notes: tuple[str, ...]

    @property
    def figures(self) -> pd.Series:
        """The curve's row for this plan."""
        return self.curve.set_index("posts", drop=False).loc[len(self.posts)]


def choose_posts(city: City, scenario: Scenario, count: int, struck: Sequence[Point] = ()) -> ChosenPosts:
    """Up to `count` in all, the scenario's own among them. None is put at a point in `struck`."""
    _check_inside(city, struck)
    context = run_context(city, scenario)
    fleet = place_units(capacity.without_posts(city, scenario), "tuned")
    search, posts = PostSearch(context, fleet, struck), list(scenario.post)
    fleets, names = [search.stations()], {name.casefold() for name in context.station_names}
    for cell in islice(search.posts(), max(count - len(posts), 0)):
        lat, lon = city.anchors[cell].tolist()
        posts.append(Post(name=post_name(city, lat, lon, names), lat=round(lat, 6), lon=round(lon, 6)))
        names.add(posts[-1].name.casefold())
        fleets.append(search.stations())
    return ChosenPosts(scenario.changed(post=posts), len(scenario.post), fleets)


def post_name(city: City, lat: float, lon: float, taken: set[str]) -> str:
    """Its junction, or failing that where it lies; numbered if a site in `taken` has that name."""
    name = first = (city.gazetteer.junctions_at([lat], [lon])[0] or city.gazetteer.address_at(lat, lon))[:190]
    for number in range(2, len(taken) + 3):
        if name.casefold() not in taken:
            break
        name = f"{first} ({number})"
    return str(name)


def with_own_posts(city: City, scenario: Scenario, points: Sequence[Point]) -> Scenario:
    _check_inside(city, points)
    taken = {name.casefold() for name in run_context(city, scenario).station_names}
    posts = list(scenario.post)
    for lat, lon in points:
        posts.append(Post(name=post_name(city, lat, lon, taken), lat=lat, lon=lon))
        taken.add(posts[-1].name.casefold())
    return scenario.changed(post=posts)


def _check_inside(city: City, points: Sequence[Point]) -> None:
    for lat, lon in points:
        if city.grid.cell_of(lat, lon)[0] < 0:
            raise InputError(
                f"{lat:g},{lon:g} is outside {city.name}. Give a post's latitude, then its longitude."
            )


def best_posts(
    test_calls: ConfirmationCalls,
    count: int = USUAL_COUNT,
    *,
    struck: Sequence[Point] = (),
    progress: Progress = quiet,
) -> PostPlan:
    """The curve goes on a little beyond `count`, to show what more posts would add."""
    if count < 1:
        raise InputError(option("count") + f" must be at least 1, not {count}.")
    limits.check("posts", count, limits.STATIONS, "Give a smaller " + option("count") + ".")
    city, asked, notes = test_calls.city, test_calls.scenario, list(test_calls.notes)
    progress("Choosing the posts", 0)
    with reporting_to(progress):
        chosen = choose_posts(city, asked, count + max(count // 4, 3), struck)
        bare = asked.changed(post=())
        baseline = test_calls.answered(bare, place_units(run_context(city, bare), "tuned"))
    most = len(chosen.scenario.post)
    used = max(min(count, most), chosen.own)
    if used < count:
        notes.append(f"The search found no use for more than {used} posts, with a fleet of {asked.units}.")
    sizes = sorted(
        {*np.linspace(chosen.own, most, CURVE_POINTS + 1).round().astype(int).tolist(), used} - {0}
    )

    def point(size: int, calls: pd.DataFrame) -> dict[str, float | None]:
        return {
            "posts": size,
            **confirmation.response_figures(calls),
            **confirmation.seconds_gained(calls, baseline),
        }

    points = [point(0, baseline)]
    for done, size in enumerate(sizes):
        progress("Confirming by simulation", done / len(sizes))
        with reporting_to(quiet):
            points.append(point(size, test_calls.answered(chosen.scenario, chosen.fleets[size - chosen.own])))

    scenario = asked.changed(post=chosen.scenario.post[:used])
    context = run_context(city, scenario)
    fleet = numbered_as_usual(context, chosen.fleets[used - chosen.own], keep_shifts=True)
    posts = pd.DataFrame([post.model_dump() for post in scenario.post], columns=["name", "lat", "lon"])
    cells = city.grid.cell_of(posts["lat"].astype(float), posts["lon"].astype(float))
    posts = posts.assign(
        neighbourhood=city.place_names[cells],
        own=posts.index < chosen.own,
        hours_a_day=_daily_hours_waited(test_calls, scenario, fleet)[context.is_post],
    )
    return PostPlan(city, scenario, fleet, posts, pd.DataFrame(points), tuple(notes))


def _daily_hours_waited(test_calls: ConfirmationCalls, scenario: Scenario, fleet: np.ndarray) -> np.ndarray:
    """By station."""
    legs = test_calls.simulated(scenario, fleet).result().legs.query("kind == 'wait'")
    waited_s = (legs["end_s"].clip(upper=test_calls.days * clock.DAY) - legs["start_s"]).clip(lower=0)
    return waited_s.groupby(legs["station"], observed=False).sum().to_numpy() / (clock.HOUR * test_calls.days)
