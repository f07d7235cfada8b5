import json
from dataclasses import replace
from pathlib import Path

import pytest

import ermcore
from ermcore.city.folder import bundled_folder


def test_a_saved_city_opens_whole(town, tmp_path):
    ermcore.save_city(town, tmp_path)
    opened = ermcore.load_city(tmp_path)
    assert opened.digest == town.digest
    assert opened.streets.edges.equals(town.streets.edges)
    assert ermcore.simulate(opened, "queue", replay=True).calls.equals(
        ermcore.simulate(town, "queue", replay=True).calls
    )


def test_saving_figures_only_removes_the_rows_and_no_other_file(town, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    ermcore.save_city(town, tmp_path)
    ermcore.save_city(ermcore.figures_only(town), tmp_path)
    parts = {path.name.split(".")[0] for path in tmp_path.iterdir()}
    assert "notes" in parts
    assert not parts & {"rows-0", "street-edges", "street-nodes", "boundary"}
    with pytest.raises(ermcore.InputError, match="holds no real calls"):
        ermcore.simulate(ermcore.load_city(tmp_path), replay=True)


@pytest.mark.parametrize("writes", range(0, 10, 3))
def test_a_save_that_fails_leaves_the_earlier_city_whole(town, tmp_path, monkeypatch, writes):
    ermcore.save_city(town, tmp_path)
    allowed, really_replace = iter(range(writes)), Path.replace

    def fill_the_disk(draft, target):
        if next(allowed, None) is None:
            raise OSError(28, "No space left on device")
        return really_replace(draft, target)

    monkeypatch.setattr(Path, "replace", fill_the_disk)
    with pytest.raises(ermcore.StorageError, match="No space left"):
        ermcore.save_city(replace(town, name="Other", stations=town.stations.assign(capacity=3)), tmp_path)
    assert ermcore.load_city(tmp_path).digest == town.digest


def edit_manifest(folder, **changes):
    manifest = json.loads((folder / "city.json").read_text())
    (folder / "city.json").write_text(json.dumps(manifest | changes))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda folder: (folder / "city.json").unlink(), "not a city folder"),
        (lambda folder: (folder / "city.json").write_text("{"), "is damaged"),
        (lambda folder: (folder / "city.json").write_text("[]"), "is damaged"),
        (lambda folder: next(folder.glob("travel.*")).unlink(), "travel.* is missing"),
        (lambda folder: next(folder.glob("cells.*")).write_bytes(b"PK"), "cells.* has changed"),
        (lambda folder: edit_manifest(folder, format_version=99), "format version 99"),
        (lambda folder: edit_manifest(folder, files={"cells": "../cells.npz"}), "is missing"),
        (lambda folder: edit_manifest(folder, timezone="Mars/Olympus"), "is damaged"),
        (lambda folder: edit_manifest(folder, calibration={"roads": {"delay_s": 1}}), "lacks 'factor'"),
        (lambda folder: edit_manifest(folder, grid={"crs": "flat", "cell_m": 1, "x0": 0, "y0": 0}), "flat"),
        (lambda folder: edit_manifest(folder, demands=[]), "no kind of call"),
    ],
)
def test_a_damaged_folder_is_named(town, tmp_path, damage, message):
    ermcore.save_city(town, tmp_path)
    damage(tmp_path)
    with pytest.raises(ermcore.ErmError, match=message):
        ermcore.load_city(tmp_path)


def test_the_bundled_city_is_small_and_credits_its_sources():
    assert sum(path.stat().st_size for path in bundled_folder().iterdir()) < 5_000_000
    assert any("OpenStreetMap" in credit for credit in ermcore.load_city().credits)
