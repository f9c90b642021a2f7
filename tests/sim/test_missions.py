"""Whole missions in small worlds: shafts, halls, ramps, bodies, realistic robots and teams."""

import numpy as np
import pytest

SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TEAM = ["hall", "--robot", "rover", "--sensor", "rplidar", "--start", "0,0,0", "--start", "0,2,0"]


def write_world(path, boxes, ramps=()):
    """A ramp rises along x, from the bottom of its box to the top."""
    lines = []
    for index, box in enumerate([*boxes, *ramps]):
        for x in (0, 3):
            top = box[2] if index >= len(boxes) and x == 0 else box[5]
            lines += [f"v {box[x]} {box[y]} {z}" for y in (1, 4) for z in (box[2], top)]
        lines += ["f " + " ".join(str(8 * index + k + 1) for k in side) for side in SIDES]
    path.write_text("\n".join(lines) + "\n")
    return path


def explore(polyscout, out, *words, status="complete"):
    report = polyscout.json("explore", *words, "-o", out)
    assert (report["status"], report["contacts"], report["falls"]) == (status, 0, 0)
    return report


def joins(polyscout, out, start, goal):
    return polyscout.json("plan", out / "map.json", "--from", start, "--to", goal)["length"] > 0


def test_a_level_lidar_climbs_through_a_stairwell(polyscout, tmp_path):
    slab = [(-1.5, -1.5, 2.3, 2, 2.5, 2.5), (2, -1.5, 2.3, 4.6, -0.1, 2.5)]
    world = write_world(tmp_path / "w.obj", [(-1.5, -1.5, 0, 4.6, 2.5, 4.6), *slab])
    explore(polyscout, tmp_path, world, "--start", "0,0,1.1")
    assert joins(polyscout, tmp_path, "0,0,1.1", "0,0,3.5")


def test_a_camera_leaves_the_middle_of_a_wide_hall(polyscout, tmp_path):
    world = write_world(tmp_path / "w.obj", [(-12, -12, 0, 12, 12, 6)])
    flags = ["--robot", "segway", "--start", "0,0,0", "--time-limit", 18]
    assert explore(polyscout, tmp_path, world, *flags, status="out_of_time")["metres"] > 3


def test_a_flat_drone_passes_a_slot_that_its_ball_would_not(polyscout, tmp_path):
    wall = [(2, -1.5, 0, 2.1, 1.5, 0.85), (2, -1.5, 1.55, 2.1, 1.5, 2.4)]
    world = write_world(tmp_path / "w.obj", [(-1.5, -1.5, 0, 4.5, 1.5, 2.4), *wall])
    explore(polyscout, tmp_path, world, "--start", "0,0,1.2", "--radius", 0.4, "--height", 0.2)
    assert joins(polyscout, tmp_path, "0,0,1.2", "3.5,0,1.2")


def test_the_rover_climbs_a_ramp_and_keeps_from_its_edge(polyscout, tmp_path):
    boxes = [(-1.3, -1.3, 0, 6.3, 2.7, 2), (4.2, -1.3, 0, 6.3, 2.7, 0.3)]
    world = write_world(tmp_path / "w.obj", boxes, [(1.2, 0.9, 0, 4.2, 2.7, 0.3)])
    flags = ["--ground", "--start", "0,0,0"]
    report = explore(polyscout, tmp_path / "a", world, *flags, "--return-home")
    assert report["at_home"] and "no_floor" in {place["reason"] for place in report["left"]}
    words = ["drive", tmp_path / "a" / "map.json", "--world", world, "--start", "0,0,0"]
    trip = polyscout.json(*words, "--to", "5.3,-0.3,0.3", "-o", tmp_path / "b")
    assert (trip["status"], trip["falls"], trip["contacts"]) == ("complete", 0, 0)
    rows = np.genfromtxt(tmp_path / "b" / "trajectory.csv", delimiter=",", names=True)
    assert rows["z"][-1] == pytest.approx(0.3, abs=0.01) and rows["y"].max() > 1.2

    # The same map, in a world whose ramp has gone.
    write_world(world, boxes[:1], [(1.2, 0.9, 0, 3, 2.7, 0.18)])
    assert polyscout.json(*words, "--to", "3.8,1.8,0.26", "-o", tmp_path / "c")["falls"] > 0


def test_a_realistic_drone_keeps_within_its_fence(polyscout, tmp_path):
    flags = ["--robot", "drone", "--realistic", "--bounds", "-2,-2,0,4,3,2.4", "--drift", 0.005]
    done = polyscout("explore", "hall", *flags, "-o", tmp_path)
    assert done.stdout.startswith("complete") and "Left, out_of_bounds" in done.stdout
    assert "out_of_bounds" in (tmp_path / "map.html").read_text()
    rows = np.genfromtxt(tmp_path / "trajectory.csv", delimiter=",", names=True)
    assert rows["x"].max() < 3.7 and rows["y"].max() < 2.7 and rows["z"].max() < 2.1
    assert rows["clearance"].min() > 0.3


@pytest.mark.parametrize(
    "mishaps",
    [["--message-loss", 0.3, "--return-home"], ["--silence", "2,2,20"], ["--fail", "1,3"]],
)
def test_a_team_finishes(polyscout, tmp_path, mishaps):
    report = explore(polyscout, tmp_path, *TEAM, *mishaps)
    assert report["least_separation"] > 0.6 and joins(polyscout, tmp_path, "3,4", "11,-1")
    robots = report["robots"]
    assert [robot["status"] == "failed" for robot in robots] == ["--fail" in mishaps, False]
    assert all(robot["at_home"] == ("--return-home" in mishaps) for robot in robots)
    assert report["bytes_sent"] == sum(robot["bytes_sent"] for robot in robots) > 10_000
    names = sorted(path.name for path in tmp_path.glob("*.csv"))
    assert names == ["trajectory-1.csv", "trajectory-2.csv"]
    if "--message-loss" in mishaps:  # only a robot that is heard is left out of the other's map
        assert joins(polyscout, tmp_path, "0,0", "0,2")


@pytest.mark.parametrize(
    "words, status, message",
    [
        (["hall", "--fail", "1,3"], 2, "is for a team"),
        ([*TEAM, "--fail", "3,3"], 2, "from 1 to 2"),
        ([*TEAM, "--silence", "1,9,3"], 2, "in order"),
        ([*TEAM, "--message-loss", 2], 2, "from 0 to 1"),
        ([*TEAM, "--goal", "1,1"], 2, "one robot"),
        ([*TEAM, "--start", "0,0.4,0"], 3, "0.40 m apart"),
        (["hall", "--latency", 3], 2, "--latency"),
        (["hall", "--pose-error", "-1"], 2, "--pose-error"),
        (["hall", "--ground", "--robot", "drone"], 2, "--ground is for"),
        (["hall", "--robot", "rover", "--start", "0,0,1"], 3, "no floor"),
    ],
)
def test_bad_flags_are_named(polyscout, tmp_path, words, status, message):
    assert message in polyscout("explore", *words, "-o", tmp_path, status=status).stderr
    assert not list(tmp_path.iterdir())
