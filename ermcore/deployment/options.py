"""The options that a brief weighs, each worked out on the training period."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ermcore.city.city import City
from ermcore.deployment import capacity
from ermcore.deployment.confirmation import FixedFleet
from ermcore.deployment.fleet_size import NestedFleets
from ermcore.deployment.next_site import best_new_site
from ermcore.deployment.posts import choose_posts
from ermcore.planners.base import PolicySettings
from ermcore.planners.moveup import Moveup
from ermcore.planners.placement import numbered_as_usual, place_units, todays_stations
from ermcore.planners.static import Static
from ermcore.progress import Progress
from ermcore.sim.context import RunContext, run_context
from ermcore.sim.scenario import Scenario
from ermcore.sim.scenario_events import StationChange

Lever = Literal["restaff", "posts", "rebalance", "guard", "a unit", "more units", "station"]
GUARDED_LOSS_S = 30.0
"""Half of what a place may lose, since move-up's limit is a penalty and not a guarantee."""


@dataclass(frozen=True, eq=False)
class Option:
    key: str
    title: str
    context: RunContext
    policy: PolicySettings
    levers: frozenset[Lever]
    """What it takes. An option with only some of these is a simpler form of it."""

    @property
    def fleet(self) -> np.ndarray | None:
        """Each unit's station; None if units are rebalanced."""
        return np.array(self.policy.stations) if isinstance(self.policy, FixedFleet) else None


def work_out_options(
    city: City,
    scenario: Scenario,
    posts: int,
    more_units: int,
    rebalancing: PolicySettings,
    progress: Progress,
) -> tuple[Option, ...]:
    """The first is to change nothing."""
    today = capacity.without_posts(city, scenario)
    tuned = place_units(today, "tuned", aim=rebalancing.own_aim)
    restaffed = [_fixed("restaff", "Restaff today's stations", today, tuned, "restaff")]
    progress("Choosing the posts", 0)
    chosen = choose_posts(city, scenario, len(scenario.post) or posts)
    if chosen.scenario.post:
        posted, fleet = run_context(city, chosen.scenario), chosen.fleets[-1]
        if rebalancing.most_loss_s is not None or rebalancing.aim != "mean":
            fleet = place_units(posted, "tuned", aim=rebalancing.own_aim)
        fleet = numbered_as_usual(posted, fleet, keep_shifts=True)
        restaffed.append(
            _fixed("posts", f"Restaff, and add {_posts(posted)}", posted, fleet, "restaff", "posts")
        )
    return (
        _fixed("today", "Change nothing", today, todays_stations(today)),
        *restaffed,
        *_rebalanced(restaffed, rebalancing),
        *_with_more_units(today, tuned, more_units, progress),
        _with_a_station(today, tuned, progress),
    )


def _fixed(key: str, title: str, context: RunContext, fleet: np.ndarray, *levers: Lever) -> Option:
    return Option(key, title, context, FixedFleet(stations=tuple(fleet.tolist())), frozenset(levers))


def _posts(context: RunContext) -> str:
    count = len(context.scenario.post)
    return f"{count} post{'s' * (count != 1)}"


def _rebalanced(restaffed: list[Option], policy: PolicySettings) -> list[Option]:
    if isinstance(policy, Static):
        return []
    with_posts = f"Add {_posts(restaffed[-1].context)} and rebalance"
    names = [("rebalance", "Rebalance"), ("posts_and_rebalance", with_posts)]
    plain = [
        Option(key, title, fixed.context, policy, fixed.levers | {"rebalance"})
        for (key, title), fixed in zip(names, restaffed, strict=False)
    ]
    if not isinstance(policy, Moveup) or policy.most_loss_s is not None:
        return plain
    limited = policy.changed(most_loss_s=GUARDED_LOSS_S)
    return plain + [
        Option(
            f"{key}_guarded", f"{title}, guarding quiet places", it.context, limited, it.levers | {"guard"}
        )
        for (key, title), it in zip(names, plain, strict=False)
    ]


def _with_more_units(today: RunContext, tuned: np.ndarray, count: int, progress: Progress) -> list[Option]:
    """One alone is weighed too: it shows what the others add, and what a new station's building does."""
    if not count:
        return []
    capacity.check_fleet(len(tuned) + count)
    nested = NestedFleets(today, tuned)

    def adding(added: int, key: str, title: str, *levers: Lever) -> Option:
        fleet = nested.fleet(len(tuned) + added, progress)
        context = run_context(today.base_city, capacity.with_room(today, fleet)[0])
        return _fixed(key, title, context, fleet, "restaff", "a unit", *levers)

    one = adding(1, "one_unit" if count > 1 else "units", "Restaff, and add 1 unit")
    return (
        [one, adding(count, "units", f"Restaff, and add {count} units", "more units")] if count > 1 else [one]
    )


def _with_a_station(today: RunContext, tuned: np.ndarray, progress: Progress) -> Option:
    city, (lat, lon) = today.base_city, best_new_site(today, tuned, progress)
    name = f"A new station: {city.gazetteer.address_at(lat, lon)}"[:200]
    site = StationChange(name=name, lat=lat, lon=lon, units=1)
    built = run_context(city, today.scenario.with_stations([*today.scenario.station, site]))
    title, fleet = "Restaff, and build a station with a unit", np.append(tuned, len(today.capacity))
    return _fixed("station", title, built, fleet, "restaff", "a unit", "station")
