"""Routes for a rectangle, on a map made from scans, checked against the world that was scanned."""

import json
import shutil

import numpy as np
import pytest
from mission.sample_maps import EXAMPLES, document, lattice, saved
from pytest import approx

# Two rooms with a door of 0.62 m between them, a pillar in each, and a passage that bends.
WALLS = np.array(
    [
        [-0.1, -0.1, 10.1, 0],
        [-0.1, 5, 10.1, 5.1],
        [-0.1, 0, 0, 5],
        [10, 0, 10.1, 5],
        [4.95, 0, 5.05, 2.2],
        [4.95, 2.82, 5.05, 5],
        [2, 2, 2.3, 2.3],
        [7, 1, 7.2, 1.2],
        [7.5, 4, 9.2, 4.2],
        [9, 2.5, 9.2, 4],
    ]
)
SPOTS = [(1, 1), (1, 4), (3.5, 1), (3.5, 4), (4, 2.5), (5, 2.5), (6, 2.5), (6, 4.5), (6, 0.6)]
SPOTS += [(8, 2), (9.5, 1), (9.6, 3), (9.6, 4.6), (8.3, 4.6), (8, 3.3)]
ROBOT = ("--footprint", "0.7,0.3")


def scan(spot):
    angles = np.radians(np.arange(0.1, 360, 0.5))
    rays = np.c_[np.cos(angles), np.sin(angles)]
    times = (WALLS.reshape(-1, 2, 2) - spot)[None] / rays[:, None, None]
    enter, leave = times.min(axis=2).max(axis=2), times.max(axis=2).min(axis=2)
    ranges = np.where((enter <= leave) & (enter > 0), enter, np.inf).min(axis=1)
    return np.c_[rays * ranges[:, None], np.zeros(len(rays))]


@pytest.fixture(scope="module")
def rooms(polyscout, tmp_path_factory):
    """The map for each radius."""
    folder = tmp_path_factory.mktemp("rooms")
    (folder / "scans").mkdir()
    for i, spot in enumerate(SPOTS):
        np.savetxt(folder / f"scans/{i}.xyz", scan(spot))
    poses = folder / "poses.txt"
    poses.write_text("".join(f"1 0 0 {x} 0 1 0 {y} 0 0 1 0\n" for x, y in SPOTS))
    paths = {radius: folder / f"{radius}.json" for radius in (0.1, 0.2, 0.381)}
    for radius, path in paths.items():
        polyscout("map", folder / "scans", "--poses", poses, "--radius", radius, "-o", path)
    return paths


def least_gap(route, length=0.7, width=0.3, boxes=WALLS):
    """A lower bound on the distance from the swept rectangle to the boxes, by separating axes."""
    ends = np.c_[route["waypoints"], route["headings"]]
    poses = np.linspace(ends[:-1], ends[1:], 200).reshape(-1, 3)
    along = np.c_[np.cos(poses[:, 2]), np.sin(poses[:, 2])]
    across = along[:, ::-1] * [-1, 1]
    halves = (boxes[:, 2:] - boxes[:, :2]) / 2
    offsets = boxes[:, :2] + halves - poses[:, None, :2]
    gaps = []
    for axis in (along, across, along * 0 + [1, 0], along * 0 + [0, 1]):
        reach = abs((axis * along).sum(1)) * length / 2 + abs((axis * across).sum(1)) * width / 2
        gaps.append(abs((offsets * axis[:, None]).sum(2)) - abs(axis) @ halves.T - reach[:, None])
    return np.max(gaps, axis=0).min()


def assert_drivable(route, turn_radius=0.0):
    """No leg slips sideways, or turns more sharply than allowed."""
    steps, headings = np.diff(route["waypoints"], axis=0), np.array(route["headings"])
    middles, turns = (headings[:-1] + headings[1:]) / 2, abs(np.diff(headings))
    ahead = steps[:, 0] * np.cos(middles) + steps[:, 1] * np.sin(middles)
    lengths = np.linalg.norm(steps, axis=1)
    assert (abs(ahead) >= lengths * np.cos(0.05) - 1e-9).all()
    assert (ahead < -1e-7).tolist() == route["reversing"]
    assert (turns * turn_radius <= lengths + 1e-8).all() and turns.max() < 2
    assert lengths.sum() == approx(route["length"])


def test_a_long_robot_passes_a_door_that_its_disc_cannot(polyscout, rooms):
    ends = ("--from", "1,1", "--to", "8,2")
    assert "not connected" in polyscout("plan", rooms[0.381], *ends, status=3).stderr
    for radius in (0.1, 0.2):
        route = polyscout.json("plan", rooms[radius], *ends, *ROBOT)
        assert_drivable(route)
        assert least_gap(route) > 0 and route["length"] < 7.7
    done = polyscout("plan", rooms[0.2], *ends, "--footprint", "0.7,0.63", status=3)
    assert "no way was found on which the footprint fits" in done.stderr


@pytest.mark.parametrize("turn_radius", [0, 0.7])
def test_the_swept_rectangle_touches_nothing(polyscout, rooms, turn_radius):
    random = np.random.default_rng(3)
    for start, goal in random.uniform([0, 0], [10, 5], (20, 2, 2)):
        ends = ["--from", "{},{}".format(*start), "--to", "{},{}".format(*goal), "--project"]
        route = polyscout.json("plan", rooms[0.2], *ends, *ROBOT, "--turn-radius", turn_radius)
        assert_drivable(route, turn_radius)
        assert least_gap(route) > 0
        assert route["goal_shift"] == approx(np.linalg.norm(route["waypoints"][-1] - goal))


def test_a_rod_gets_round_a_bend_while_it_is_short_enough(polyscout, tmp_path):
    """Passages 0.8 m wide let a rectangle 0.3 m wide turn if it is up to 1.66 m long."""
    rows = [[1, 0], [0, 1], [-1, 0], [0, -1]]
    sides = [[3.85, 0.65, -0.15, -0.15], [3.85, 4, -3.35, -0.15]]
    cells = [{"id": i, "A": rows, "b": b} for i, b in enumerate(sides)]
    path = tmp_path / "bend.json"
    path.write_text(json.dumps(document(2, []) | {"radius": 0.15, "cells": cells}))
    trip = ("plan", path, "--from", "1,0.4", "--to", "3.6,3", "--footprint")
    walls = np.array([[0, -1, 5, 0], [4, 0, 5, 5], [0, 0.8, 3.2, 5]])
    assert 0 < least_gap(polyscout.json(*trip, "1.4,0.3"), 1.4, boxes=walls) < 0.05
    assert "no way was found" in polyscout(*trip, "1.7,0.3", status=3).stderr


def test_the_rectangle_keeps_out_of_an_avoided_place(polyscout, rooms, tmp_path):
    path = shutil.copy(rooms[0.2], tmp_path)
    polyscout("label", path, "spill", "--box", "2,3.5,2.2,5")
    route = polyscout.json("plan", path, "--from", "1,4", "--to", "4,4", "--avoid", "spill", *ROBOT)
    assert least_gap(route, boxes=np.r_[WALLS, [[2, 3.5, 2.2, 5]]]) > 0 and route["length"] < 3.6


def test_a_car_keeps_its_headings_through_several_goals(polyscout, rooms):
    trip = ("plan", rooms[0.2], "--from", "1,3.5", "--to", "6.5,3", "--to", "1,1", *ROBOT)
    car = (*trip, "--turn-radius", 0.6, "--start-heading", np.pi, "--goal-heading", 0)
    route = polyscout.json(*car, "--clearance", 0.03)
    assert_drivable(route, 0.6)
    assert least_gap(route) > 0.03 and any(route["reversing"])
    assert np.cos([route["headings"][0], route["headings"][-1]]) == approx([-1, 1])
    assert [route["waypoints"][stop["waypoint"]] for stop in route["stops"]] == [[6.5, 3], [1, 1]]
    forward = polyscout.json(*trip, "--turn-radius", 0.6, "--no-reverse")
    assert_drivable(forward, 0.6)
    assert least_gap(forward) > 0 and not any(forward["reversing"])


def test_an_end_where_the_footprint_does_not_fit_is_refused_or_moved(polyscout, rooms):
    trip = ("plan", rooms[0.2], "--from", "3,1", "--to", "3,4.7", *ROBOT, "--goal-heading", 1.57)
    done = polyscout(*trip, status=3)
    assert "does not fit at the goal 3,4.7 with that heading" in done.stderr
    route = polyscout.json(*trip, "--project")
    assert 0.05 < route["goal_shift"] < 0.25 and least_gap(route) > 0
    polyscout(*trip, "--max-shift", 0.03, status=3)
    stay = polyscout.json("plan", rooms[0.2], "--from", "3,1", "--to", "3,1", *ROBOT)
    assert stay["length"] == 0 and len(stay["headings"]) == 2


def test_a_clearance_is_from_the_true_walls_along_a_missions_trajectory(polyscout, rooms, tmp_path):
    path, curve = shutil.copy(rooms[0.1], tmp_path), tmp_path / "curve.csv"
    polyscout("label", path, "far", "--at", "8.5,4.6")
    polyscout("label", path, "home", "--at", "1,4")
    trip = ("mission", path, "--from", "1,1", "--visit", "far", "--visit", "home")
    mission = polyscout.json(*trip, "--clearance", 0.12, "--trajectory", curve)
    rows = np.loadtxt(curve, delimiter=",", skiprows=1)
    points = rows[:, None, 1:3]
    assert np.linalg.norm(points - points.clip(WALLS[:, :2], WALLS[:, 2:]), axis=2).min() > 0.22
    assert np.linalg.norm(rows[:, 1:3] - [8.5, 4.6], axis=1).min() < 1e-3
    assert rows[-1, :3] == approx([mission["duration"], 1, 4])
    assert np.linalg.norm(rows[:, 4:6], axis=1).max() < 1 + 1e-9
    assert set(rows[:, -1]) <= set(mission["cells"])
    assert least_gap(polyscout.json(*trip, *ROBOT)) > 0


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ("--footprint 0.7", 2, "LENGTH,WIDTH"),
        ("--footprint 0.7,-1", 2, "above 0"),
        ("--footprint 1e9,1", 1, "sides must be"),
        ("--turn-radius 1", 2, "needs --footprint"),
        ("--footprint 1,1 --route portals", 1, "chooses its own way"),
        ("--footprint 1,1 --inset 0.1", 1, "no inset"),
        ("--footprint 1,1 --trajectory /dev/null", 1, "has no trajectory"),
        ("--clearance -1", 2, "negative"),
        ("--max-shift -1", 2, "negative"),
        ("--from 2,2", 2, "one start"),
    ],
)
def test_what_cannot_be_done_is_refused(polyscout, flags, status, cause):
    trip = ("plan", EXAMPLES / "depot.json", "--from", "1,1", "--to", "24,6")
    assert cause in polyscout(*trip, *flags.split(), status=status).stderr


def test_a_footprint_needs_a_plane(polyscout, tmp_path):
    cells, middles = lattice(3, 2, 0)
    saved(polyscout, tmp_path / "map.json", document(3, cells))
    at = ",".join(map(str, middles[0]))
    done = polyscout("plan", tmp_path / "map.json", "--from", at, "--to", at, *ROBOT, status=1)
    assert "needs a 2D or a ground map" in done.stderr
