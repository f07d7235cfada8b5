from datetime import UTC, datetime

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ermcore.errors import InputError
from ermcore.inputs import ReadOptions, read_areas, read_incidents, read_roads, read_sites, read_weather

quick = settings(
    max_examples=12,
    deadline=None,
    derandomize=True,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
moments = st.datetimes(datetime(1990, 1, 1), datetime(2060, 1, 1)).map(
    lambda time: time.replace(microsecond=0)
)
calls = st.lists(
    st.tuples(moments, st.floats(-33.9, -33.7), st.floats(150.9, 151.1)),
    min_size=1,
    max_size=8,
    unique_by=lambda call: call[0],
)
spellings = st.sampled_from(
    ["%Y-%m-%dT%H:%M:%S", "%d/%m/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S"]
)
cells = st.text(max_size=6) | st.sampled_from(
    ["", "0", "36.1", "-86.7", "1e99", "2024-01-31 10:00", "25:61", "NULL"]
)


@quick
@given(
    calls,
    spellings,
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]),
    st.booleans(),
)
def test_what_is_written_is_read(write, calls, spelling, delimiter, encoding, titled):
    rows = [("Time", "Lat", "Lon")] + [
        (time.strftime(spelling), repr(lat), repr(lon)) for time, lat, lon in calls
    ]
    text = "Calls résumé\n\n" * titled + "\r\n".join(map(delimiter.join, rows))
    text = text if delimiter == "," else text.replace(".", ",")
    read = read_incidents(write(text.encode(encoding)), ReadOptions(timezone="UTC", day_first=True))
    expected = [(time.replace(tzinfo=UTC), lat, lon) for time, lat, lon in sorted(calls)]
    assert list(read.rows[["time", "lat", "lon"]].itertuples(index=False, name=None)) == expected


@quick
@given(st.lists(st.tuples(cells, cells, cells, cells), max_size=6))
def test_every_row_is_kept_or_counted(write, noise):
    good = [(f"2024-01-31 10:{minute:02d}", "36.1", "-86.7", "") for minute in range(10)]
    quoted = (",".join('"' + cell.replace('"', '""') + '"' for cell in row) for row in good + noise)
    read = read_incidents(write("\n".join(["time,lat,lon,arrival", *quoted])))
    assert (
        read.total == len(read.rows) + sum(read.dropped.values()) == len(read.rows) + len(read.dropped_rows)
    )
    assert len(read.rows) >= len(good)
    assert read.rows.time.is_monotonic_increasing
    assert read.rows[["time", "lat", "lon"]].notna().all().all()


@pytest.mark.parametrize("reader", [read_incidents, read_sites, read_areas, read_weather, read_roads])
@quick
@given(
    start=st.sampled_from([b"", b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"{", b"<osm>", b"date,lat,lon\n"]),
    rest=st.binary(max_size=60),
)
def test_any_bytes_are_refused_by_name(write, reader, start, rest):
    with pytest.raises(InputError, match=r"^file\.csv: "):
        reader(write(start + rest))
