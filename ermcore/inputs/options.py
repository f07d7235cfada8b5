"""What a user can say about a file to overrule the readers' guesses."""

from pydantic import BaseModel, ConfigDict, Field, PrivateAttr

PLACE_ROLES = ("lat", "lon", "point")
STATUS_TIMES = ("dispatched", "en_route", "arrival", "left_scene", "at_hospital", "available")
INCIDENT_ROLES = (
    "time",
    "date",
    *PLACE_ROLES,
    "id",
    "priority",
    "unit",
    "unit_type",
    *STATUS_TIMES,
    "status",
)
HOSPITAL_ROLES = ("transports", "handover_min", "handover_sd_min")
SITE_ROLES = ("name", *PLACE_ROLES, "units", "capacity", "engines", *HOSPITAL_ROLES, "type", "closed")
AREA_ROLES = ("name", "income", "population")
WEATHER_ROLES = ("date", "rain", "snow", "high", "low")
CRS_EXAMPLE = "a code such as EPSG:2274, which is Tennessee State Plane"


class ReadOptions(BaseModel):
    """The readers' messages mention these options by name."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    timezone: str | None = Field(default=None, description="Zone of the times that carry no offset.")
    local_times: bool = Field(default=False, description="Times are local, whatever offset they carry.")
    crs: str | None = Field(default=None, description=f"The coordinate system of the places: {CRS_EXAMPLE}.")
    day_first: bool | None = Field(default=None, description="Whether 01/02/2024 is the first of February.")
    encoding: str | None = Field(default=None, description="Encoding of a text file, such as cp1252.")
    sheet: str | None = Field(default=None, description="Sheet, layer, or file inside a zip.")
    swap_coordinates: bool = Field(default=False, description="Exchange latitude and longitude.")
    west_longitudes: bool = Field(default=False, description="Longitudes are west, but lack their minus.")
    columns: dict[str, str] = Field(default_factory=dict, description="Column of a role; empty for none.")
    where: dict[str, list[str]] = Field(default_factory=dict, description="Values to keep, by column.")
    ambulance_types: list[str] = Field(
        default_factory=list, description="Unit types, or else unit names, of the ambulances."
    )

    _zone_is_the_citys: bool = PrivateAttr(default=False)

    @property
    def timezone_was_given(self) -> bool:
        """Whether the user named the zone, and so expects it to change something."""
        return self.timezone is not None and not self._zone_is_the_citys

    def in_zone(self, timezone: str | None, *, given: bool = False) -> "ReadOptions":
        """With a city's zone, unless one was named already. `given` says that the user named the city's."""
        if self.timezone:
            return self
        options = self.model_copy(update={"timezone": timezone})
        options._zone_is_the_citys = not given
        return options
