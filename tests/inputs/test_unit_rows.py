"""Priorities, unit types and status times."""

import pandas as pd
import pytest

from ermcore.errors import InputError
from ermcore.inputs import ReadOptions, read_incidents, read_sites
from ermcore.inputs.options import STATUS_TIMES

PLACE = "36.16,-86.78"


def at(minute):
    return "" if minute is None else f"2024-04-15 08:{minute:02d}:00"


def minutes(read):
    """Each unit's status times, in minutes after its call."""
    units = read.unit_rows
    called = read.rows["time"].take(units["incident"]).set_axis(units.index)
    later = units[list(STATUS_TIMES)].apply(lambda times: (times - called).dt.total_seconds() / 60)
    return later.astype(object).where(later.notna(), None).to_numpy().tolist()


def units_file(write, labels, column="Unit Type"):
    rows = [f"{number},{at(number)},{PLACE},{label}" for number, label in enumerate(labels, 1)]
    return write("\n".join([f"Incident Number,Received,lat,lon,{column}", *rows]))


@pytest.mark.parametrize(
    "header",
    [
        "Received DtTm,Dispatch DtTm,Response DtTm,On Scene DtTm,Transport DtTm,Hospital DtTm,Available DtTm",
        "eTimes.01,eTimes.03,eTimes.05,eTimes.06,eTimes.09,eTimes.11,eTimes.13",
        "eTimes_01,eTimes_03,eTimes_05,eTimes_06,eTimes_09,eTimes_11,eTimes_13",
        "time,dispatched,en_route,arrival,left_scene,at_hospital,available",
        "CallDateandTime,DispatchDateandTime,EnRouteDateandTime,OnSceneDateandTime,"
        "LeaveSceneDateandTime,ArriveHospitalDateandTime,ClearDateandTime",
        "incident_datetime,first_assignment_datetime,unit_enroute_datetime,first_on_scene_datetime,"
        "first_to_hosp_datetime,first_hosp_arrival_datetime,unit_clear_datetime",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_status_times_are_found_by_their_names_in_any_order(write, header, step):
    rows = [header.split(","), *([at(start + m) for m in (0, 1, 2, 7, 20, 30, 45)] for start in (3, 11))]
    places = ["lat,lon", PLACE, PLACE]
    text = "\n".join(",".join([*row[::step], place]) for row, place in zip(rows, places, strict=True))
    assert minutes(read_incidents(write(text))) == [[1, 2, 7, 20, 30, 45]] * 2


def test_units_point_at_their_incident_which_keeps_the_first_arrival(write):
    read = read_incidents(
        write(
            "Incident Number,Unit,Unit Type,Final Priority,Priority,Received,On Scene,lat,lon\n"
            f"8,M2,MEDIC,1,,{at(30)},{at(39)},{PLACE}\n"
            f"7,M1,MEDIC,1,E,{at(1)},{at(11)},{PLACE}\n"
            f"8,E5,ENGINE,1,3.0,{at(30)},{at(34)},{PLACE}\n"
            f"8,M2,MEDIC,1,3.0,{at(30)},{at(41)},{PLACE}\n"
            f"9,M1,MEDIC,1,2,{at(40)},{at(45)},0,0\n"
            f"10,,,1,NULL,{at(50)},,{PLACE}\n"
        )
    )
    assert read.rows["priority"].tolist() == ["E", "3", ""]
    assert read.rows["arrival"][1] - read.rows["time"][1] == pd.Timedelta(minutes=4)
    assert read.unit_rows[["incident", "unit", "kind"]].to_numpy().tolist() == [
        [0, "M1", "ambulance"],
        [1, "E5", "engine"],
        [1, "M2", "ambulance"],
    ]
    assert [times[2] for times in minutes(read)] == [10, 4, 9]


def test_a_file_that_names_no_units_has_no_unit_rows(write):
    read = read_incidents(write(f"time,arrival,lat,lon\n{at(1)},{at(9)},{PLACE}"))
    assert read.unit_rows is None
    assert read.rows["priority"].tolist() == [""]


def test_a_row_for_each_status_becomes_a_row_for_each_unit(write):
    log = [("", "Received", 0), ("Medic 1", "DISP", 1), ("Engine 2", "Dispatched", 2), ("Medic 1", "ENRT", 3)]
    log += [("Engine 2", "On Scene", 5), ("Medic 1", "Arrived", 8), ("Engine 2", "Clear", 12)]
    log += [("Medic 1", "Transporting", 20), ("Medic 1", "At Hospital", 30), ("Medic 1", "Available", 40)]
    log += [("Medic 1", "In Quarters", 50), ("Medic 1", "Comment", 51)]
    rows = [
        f"{call},{unit},{status},{at(call + minute)},{',' if minute else PLACE}"
        for call in (1, 2)
        for unit, status, minute in reversed(log)
    ]
    read = read_incidents(write("\n".join(["Event Number,Unit,Status,Timestamp,lat,lon", *rows])))
    assert read.unit_rows["kind"].tolist() == ["ambulance", "engine"] * 2
    assert minutes(read) == [[1, 3, 8, 20, 30, 40], [2, None, 5, None, None, 12]] * 2


def test_the_present_status_of_each_incident_is_no_log(write):
    rows = [f"{n},{status},{at(n)},{PLACE}" for n, status in enumerate(["Dispatched", "On Scene"] * 3, 1)]
    read = read_incidents(write("\n".join(["Incident Number,Status,time,lat,lon", *rows])))
    assert read.rows["arrival"].isna().all()


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        ("Unit Type", {"MEDIC": "ambulance", "PRIVATE": "ambulance", "TRUCK": "engine", "CHIEF": "other"}),
        ("Unit Type", {"BLS": "ambulance", "ALS Engine": "engine", "EMS Supervisor": "other", "X": "other"}),
        ("Unit Type", {"Ambulance": "ambulance", "RESCUE SQUAD": "engine", "RESCUE CAPTAIN": "other"}),
        ("Unit Type", {"RESCUE": "", "ENGINE": "engine"}),
        ("eResponse.07", {"2207015": "ambulance", "2207021": "engine", "2207011": "other"}),
        ("Apparatus Type", {"76": "ambulance", "11": "engine", "92": "other"}),
        ("Unit", {"Medic 4": "ambulance", "ENG12": "engine", "85": ""}),
        ("Unit", {"M4": "ambulance", "E12": "engine"}),
        ("Unit", {"E4": "", "R12": ""}),
    ],
)
def test_kinds_of_unit(write, column, kinds):
    assert read_incidents(units_file(write, kinds, column)).unit_rows["kind"].tolist() == list(kinds.values())


def test_the_user_is_told_which_types_are_ambulances_and_overrules_that(write):
    file = units_file(write, ["MEDIC", "RESCUE", "ENGINE"])
    assert "taken as ambulances: MEDIC." in read_incidents(file).warnings[0]
    read = read_incidents(file, ReadOptions(ambulance_types=["resc*"]))
    assert read.unit_rows["kind"].tolist() == ["other", "ambulance", "engine"]
    with pytest.raises(InputError, match="ENGINE, MEDIC, RESCUE"):
        read_incidents(file, ReadOptions(ambulance_types=["ALS"]))


def test_hospitals_give_their_transports_and_handover_times(write):
    text = (
        f'name,lat,lon,transports,handover_min,handover_sd_min\nA,{PLACE},"6,200",24.5,11\nB,{PLACE},900,,\n'
    )
    figures = read_sites(write(text)).rows[["transports", "handover_min", "handover_sd_min"]]
    assert figures.fillna(-1).to_numpy().tolist() == [[6200, 24.5, 11], [900, -1, -1]]
    with pytest.raises(InputError, match="Row 1 has '-3' in handover_min"):
        read_sites(write(text.replace("24.5", "-3")), ReadOptions(columns={"handover_min": "handover_min"}))
