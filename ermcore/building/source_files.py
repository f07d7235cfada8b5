"""Reading the files that a city is built from. Each reader's advice is made to name its file."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ermcore import inputs
from ermcore.errors import InputError
from ermcore.inputs import Incidents, ReadOptions, Sites
from ermcore.inputs.downloads.arcgis import local_copy
from ermcore.inputs.parsing.row_filter import FILTERED_OUT
from ermcore.messages import for_file, option
from ermcore.progress import Progress

if TYPE_CHECKING:
    import geopandas as gpd

PathLike = str | Path
Read = TypeVar("Read")
OTHER_FILES = ("stations", "hospitals", "boundary", "areas", "weather", "places")


@dataclass(frozen=True, eq=False)
class SourceFiles:
    """`reading` is by the name of a kind of call, or one of `OTHER_FILES`. Warnings go to `notes`."""

    reading: Mapping[str, ReadOptions]
    notes: list[str]
    progress: Progress

    def sites(self, path: PathLike, kind: str) -> Sites:
        with local_copy(path, kind, self.progress) as file, _options_for(kind):
            sites = inputs.read_sites(file, self.reading.get(kind))
        if filtered := sites.dropped.get(FILTERED_OUT):
            self.notes.append(f"{kind}: dropped {filtered:,} ({FILTERED_OUT}).")
        self.notes.extend(f"{kind}: " + for_file(warning, kind) for warning in sites.warnings)
        return sites

    def calls(self, path: PathLike, demand: str, timezone: str | None) -> Incidents:
        """Their warnings are noted later, with the count of those that lie in the grid."""
        options = self.reading.get(demand, ReadOptions()).in_zone(timezone, given=True)
        with local_copy(path, demand, self.progress) as file:
            return inputs.read_incidents(file, options)

    def areas(self, paths: Sequence[PathLike]) -> "dict[str, gpd.GeoDataFrame]":
        """By the names of their files, which are numbered where they are alike."""
        layers: dict[str, gpd.GeoDataFrame] = {}
        for number, path in enumerate(dict.fromkeys(paths), 1):
            name = Path(path).name.split(".")[0].replace("_", " ")
            name = f"{name} ({number})" if name in layers else name
            layer = layers[name] = self.read(inputs.read_areas, path, "areas")
            self.notes.extend(f"{name}: " + for_file(warning, "areas") for warning in layer.attrs["warnings"])
        return layers

    def read(self, reader: Callable[[PathLike, ReadOptions | None], Read], path: PathLike, kind: str) -> Read:
        with _options_for(kind):
            return reader(path, self.reading.get(kind))


def check_names(
    incidents: Mapping[str, PathLike], cuts: Mapping[str, date], reading: Mapping[str, ReadOptions]
) -> None:
    if not incidents:
        raise InputError("A city needs incidents. Give " + option("incidents", {"NAME": "FILE"}) + ".")
    for name in incidents:
        if not re.fullmatch(r"[\w-]{1,40}", name) or name in (*OTHER_FILES, "paper"):
            raise InputError(
                f"{name!r} cannot name a kind of call. Use up to 40 letters, digits, - and _, "
                f"other than {', '.join(OTHER_FILES)} or paper."
            )
    for name in cuts.keys() - incidents.keys():
        raise InputError(
            option("train_until") + f" names {name!r}, but the kinds of call are: {', '.join(incidents)}."
        )
    for name in reading.keys() - {*incidents, *OTHER_FILES}:
        raise InputError(f"No file is named {name!r}. Choose from: {', '.join([*incidents, *OTHER_FILES])}.")


@contextmanager
def _options_for(kind: str) -> Iterator[None]:
    """A reader's message advises options, which in a build reach this file only with its name."""
    try:
        yield
    except InputError as error:
        raise type(error)(for_file(str(error), kind)) from error
