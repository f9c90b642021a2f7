"""Ground maps from scans of a level floor, a ramp and a platform that ends in a drop."""

import json
import pickle

import numpy as np
import pytest
from pytest import approx
from room_views import beams, pose

FOOT, TOP, EDGE = 1.0, 5.0, 8.0  # x of each, m
SLOPE, BASE, PIT = 0.1, 0.6, -1.0
RISE = SLOPE * (TOP - FOOT)
ROOM = np.array([[-3, -2, PIT], [11, 2, 2.5]])
RAYS = beams(rings=91, half=1.1, angles=np.linspace(-np.pi, np.pi, 240, endpoint=False))
ROVER = {"ground": True, "radius": 0.3, "height": 0.8}


def floor(x):
    return SLOPE * (np.clip(x, FOOT, TOP) - FOOT)


def scan_from(x):
    """The points and the pose of an upright sensor that is BASE over the floor."""
    origin = np.array([x, 0, floor(x) + BASE])
    rays = np.where(np.abs(RAYS) < 1e-12, 1e-12, RAYS)
    found = np.maximum(*((corner - origin) / rays for corner in ROOM)).min(axis=1)
    parts = [(ROOM[0, 0], FOOT, 0), (FOOT, TOP, SLOPE), (TOP, EDGE, 0)]
    for start, end, slope in parts:
        over = origin[2] - floor(start) - slope * (x - start)
        along = over / (slope * rays[:, 0] - rays[:, 2])
        reached = x + along * rays[:, 0]
        hits = (along > 0) & (start <= reached) & (reached <= end)
        found = np.where(hits, np.minimum(found, along), found)
    return RAYS * found[:, None], pose(*origin)


@pytest.fixture(scope="module")
def scans():
    return [scan_from(x) for x in np.arange(-1.5, 7.1, 0.5)]


def fed(taker, scans):
    for i, scan in enumerate(scans):
        taker.add_scan(*scan, time=i)
    return taker


@pytest.fixture(scope="module")
def rover(psc, scans):
    mapper = fed(psc.Mapper(**ROVER, on_robot=True), scans)
    mapper.finish()
    return mapper


def corners(site):
    """Of every cell, on its floor."""
    cells = site.cells.values()
    return np.vstack([np.column_stack([c.vertices, c.floor_at(c.vertices)]) for c in cells])


def test_cells_lie_on_the_floor_and_stop_before_the_edge(rover):
    site = rover.snapshot()
    x, y, z = corners(site).T
    assert z == approx(floor(x), abs=site.body.max_step)
    assert EDGE - 1 < x.max() < EDGE and np.abs(y).max() <= 2 - 0.3
    route = site.plan((-1, 1), (7, -1), track=False)
    assert route.waypoints[[0, -1], 2] == approx([0, RISE], abs=0.05)
    assert site.track.points[:, 2] == approx(floor(site.track.points[:, 0]), abs=0.05)
    assert rover.verdict().connected_by == "cells"


@pytest.mark.filterwarnings("ignore:the scan is planar")
def test_the_evidence_is_3d(psc, rover):
    assert rover.dim == 2
    assert [rover.space_at((6, 1, z)) for z in (1, -0.5)] == ["free", "unknown"]
    assert rover.surface()[:, 2].max() == approx(ROOM[1, 2], abs=0.1)
    with pytest.raises(ValueError, match="3 finite"):
        rover.space_at((6, 1))
    with pytest.raises(psc.Error, match="planar"):
        psc.Mapper(**ROVER).add_scan(3 * beams()[:, :2])


def test_the_base_height_is_estimated_or_given(psc, rover):
    assert rover.base_height == approx(BASE, abs=0.03)
    assert psc.Mapper(**ROVER, base_height=0.25).base_height == 0.25
    assert psc.Mapper(**ROVER).base_height is psc.Mapper().base_height is None


def test_a_declared_disc_lies_under_the_centre(psc):
    mapper = psc.Mapper(**ROVER, base_height=0.25)
    assert mapper.declare_clear((1, 2, 3.25), 1).added
    assert mapper.snapshot().project((1, 2)) == approx([1, 2, 3], abs=0.05)
    with pytest.raises(ValueError, match="centre must be 3"):
        mapper.declare_clear((1, 2), 1)
    with pytest.raises(ValueError, match="base_height"):
        psc.Mapper(**ROVER).declare_clear((1, 2, 3), 1)


def test_a_keep_out_box_bars_the_heights_that_it_has(rover):
    mapper = pickle.loads(pickle.dumps(rover))
    mapper.keep_out((6, 0.5, 2), (7, 1.5, 2.4))
    assert mapper.snapshot().locate((6.5, 1)) is not None
    mapper.keep_out((6, 0.5), (7, 1.5))
    assert mapper.snapshot().locate((6.5, 1)) is None


def test_one_survey_serves_a_drone_and_a_weaker_rover(rover):
    drone = rover.cover(radius=0.3).snapshot()
    assert (drone.dim, drone.body.ground) == (3, False)
    assert drone.locate((9, 0, 1.2)) is not None
    weak = rover.cover(**ROVER, max_slope=0.04, max_step=0.02, max_rows=6).snapshot()
    assert (weak.body.max_slope, weak.body.max_step) == (0.04, 0.02)
    assert [weak.locate((x, 0)) is not None for x in (-1, 3)] == [True, False]
    assert max(len(cell.b) for cell in weak.cells.values()) <= 6


def test_a_band_notices_that_the_floor_rises(psc, rover, scans):
    banded = fed(psc.Mapper(dim=2, band=(0.1, 0.8)), scans)
    assert banded.tally.floor_drift == approx(RISE, abs=0.02)
    assert banded.verdict().advice == "ground"
    assert rover.tally.floor_drift == 0


def test_the_audit_finds_a_cell_over_the_drop(psc, rover, scans, deck_document):
    sound = fed(psc.Audit(rover.snapshot()), scans).report()
    assert sound.passed and (sound.through_floor, sound.hole_cell, sound.hole) == (0, None, None)
    rows = {"A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [10.9, 1, -6, 1]}
    bridge = {"id": 4, **rows, "floor": [0, 0, RISE]}
    site = psc.Map.from_json(json.dumps(deck_document | {"cells": [bridge]}))
    report = fed(psc.Audit(site), scans).report()
    assert not report.passed and report.through_floor > 100 and report.hole_cell == 4
    assert report.hole[0] > EDGE and PIT < report.hole[2] < RISE - site.body.max_step
    x, _, z = report.cells[0].point
    assert x == approx(ROOM[1, 0]) and RISE < z < RISE + 0.8
