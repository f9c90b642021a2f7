"""A user's questions on the map of a real building."""

import math

import pytest


@pytest.fixture(scope="module")
def lab(polyscout, shared, tmp_path_factory):
    path = tmp_path_factory.mktemp("lab") / "intel.json"
    polyscout("map", shared / "data/carmen/intel-corrected.log", "--radius", 0.2, "-o", path)
    return path


def test_a_goal_passes_over_an_island(polyscout, lab):
    trip = ("plan", lab, "--from", "0,0", "--to", "3.5,-11.9", "--project")
    route = polyscout.json(*trip)
    assert route["goal_shift"] == pytest.approx(math.dist(route["waypoints"][-1], (3.5, -11.9)))
    assert 2.5 < route["goal_shift"] < 3.5 and route["start_shift"] == 0
    assert "it may move 1 m" in polyscout(*trip, "--max-shift", 1, status=3).stderr


def test_a_clearance_keeps_the_corridors_open(polyscout, lab):
    ends = ("--from", "10.306,-18.578", "--to", "-7.447,-15.534")
    assert polyscout.json("plan", lab, *ends, "--clearance", 0.1)["length"] < 19.5


def test_a_small_box_makes_a_small_detour(polyscout, lab, tmp_path):
    path = tmp_path / "labelled.json"
    polyscout("label", lab, "box", "--box", "4.05,-19.11,4.25,-18.91", "-o", path)
    ends = ("--from", "3.418,-21.357", "--to", "6.966,-18.625")
    assert polyscout.json("plan", path, *ends, "--avoid", "box")["length"] < 6


def test_a_footprint_crosses_the_building(polyscout, lab):
    ends = ("--from", "0,0", "--to", "10.306,-18.578")
    route = polyscout.json("plan", lab, *ends, "--footprint", "0.7,0.3")
    assert len(route["headings"]) == len(route["waypoints"]) and route["length"] < 31
