"""A scenario's changes to where units can wait: stations added, moved, resized or closed, and posts."""

import difflib

import numpy as np

from ermcore.city.city import City
from ermcore.city.new_sites import Site, with_sites
from ermcore.errors import InputError
from ermcore.sim.scenario import Scenario


def sites_of(city: City, scenario: Scenario) -> tuple[City, np.ndarray, list[str]]:
    """The city with those sites, each one's capacity, and notes. Posts come after every station."""
    names = [name.casefold() for name in city.stations["name"]]
    capacity = [scenario.capacity or int(today) for today in city.stations["capacity"]]
    sites, notes = [], []
    source = "along the streets" if city.streets else "those of its cell, since the city has no streets"
    for change in scenario.station:
        if change.lat is not None and change.lon is not None:
            if change.name.strip().casefold() not in names:
                names.append(change.name.strip().casefold())
                capacity.append(scenario.capacity or 1)
            station = names.index(change.name.strip().casefold())
            sites.append(Site(station, change.name.strip(), change.lat, change.lon))
            if change.units:
                today = city.stations["units"].get(station, 0)
                capacity[station] = max(capacity[station], today + change.units)
            if scenario.travel == "roads":
                notes.append(f"Travel times for {change.name} are {source}.")
    for post in scenario.post:
        if post.name.strip().casefold() in names:
            raise InputError(f"Two stations or posts are named {post.name!r}. Give the post another name.")
        sites.append(Site(len(names), post.name.strip(), post.lat, post.lon))
        names.append(post.name.strip().casefold())
        capacity.append(post.capacity)
    city = with_sites(city, tuple(sites)) if sites else city
    for change in scenario.station:
        if change.name.strip().casefold() not in names:
            alike = difflib.get_close_matches(change.name, city.stations["name"].tolist(), cutoff=0)
            raise InputError(
                f"There is no station named {change.name!r}. "
                f"The nearest names are {', '.join(map(repr, alike))}. "
                "To add a station, give its `lat` and `lon`."
            )
        if change.closed or change.capacity is not None:
            capacity[names.index(change.name.strip().casefold())] = (
                0 if change.closed else change.capacity or 0
            )
    return city, np.array(capacity), notes
