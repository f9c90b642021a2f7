"""The explore and drive commands, as a user runs them."""

import json
import subprocess

import numpy as np
import pytest

ROOM = np.array([(x, y, z) for z in (0, 2.5) for y in (-1.5, 1.5) for x in (-1.5, 2.5)])
FACES = [(1, 5, 7, 3), (2, 4, 8, 6), (1, 2, 6, 5), (3, 7, 8, 4), (1, 3, 4, 2), (5, 6, 8, 7)]


def write_room(path, corners=ROOM):
    lines = [f"v {x} {y} {z}" for x, y, z in corners]
    path.write_text("\n".join(lines + ["f {} {} {} {}".format(*face) for face in FACES]) + "\n")
    return path


def trajectory(folder):
    return np.genfromtxt(folder / "trajectory.csv", delimiter=",", names=True)


def write_boxes(path, boxes):
    dim = len(boxes[0][0])
    rows = np.vstack([np.eye(dim), -np.eye(dim)]).tolist()
    cells = [
        {"id": i, "A": rows, "b": [*high, *(-x for x in low)]}
        for i, (low, high) in enumerate(boxes)
    ]
    head = {"format": "polyscout-map", "version": 1, "dim": dim, "radius": 0.3}
    path.write_text(json.dumps({**head, "cells": cells, "edges": []}))
    return path


@pytest.fixture
def room(tmp_path):
    return write_room(tmp_path / "room.obj")


def test_a_room_is_explored_and_its_scans_can_be_mapped_again(polyscout, room, tmp_path):
    out = tmp_path / "new" / "folder"
    words = ["explore", room, "--robot", "segway", "--start", "0,0,0", "--save-scans", "-o", out]
    report = polyscout.json(*words)
    assert report == json.loads((out / "report.json").read_text())
    assert report["status"] == "complete" and report["contacts"] == 0
    assert (out / "map.html").stat().st_size > 10_000
    rows = trajectory(out)
    assert rows.dtype.names[:4] == ("t", "x", "y", "z")
    np.testing.assert_allclose(np.diff(rows["t"]), 0.05)
    assert len(list((out / "scans").iterdir())) == report["scans"]
    assert "earlier run" in polyscout(*words, status=1).stderr

    again = tmp_path / "again.json"
    flags = ["--poses", out / "poses.txt", "--sensor", "d435", "--band", "0.05,1.2"]
    polyscout("map", out / "scans", *flags, "-o", again)
    for path in (out / "map.json", again):
        cells = json.loads(path.read_text())["cells"]
        assert max(cell["volume"] for cell in cells) <= 3.4 * 2.4
        assert sum(cell["volume"] for cell in cells) > 3


def test_a_seed_repeats_a_run(polyscout, tmp_path):
    def run(name, seed):
        out = tmp_path / name
        flags = ["--seed", seed, "--time-limit", 1, "--range", 4]
        assert polyscout.json("explore", "mine", *flags, "-o", out)["status"] == "out_of_time"
        return [(out / file).read_bytes() for file in ("trajectory.csv", "map.json", "map.html")]

    first = run("a", 7)
    assert first == run("b", 7)
    assert first[0] != run("c", 8)[0]


@pytest.mark.parametrize(
    "name, corners, flags",
    [
        (
            "room.obj",
            ROOM[:, [0, 2, 1]] * [1000, 1000, -1000],
            ["--up", "y", "--world-scale", 1e-3],
        ),
        ("room.obj", ROOM[:, [2, 1, 0]] * [1, 1, -1], ["--up", "x"]),
        ("room.stl", ROOM, []),
        ("room.dae", ROOM, []),
        ("room.glb", ROOM[:, [0, 2, 1]] * [1, 1, -1], []),
    ],
)
def test_meshes_are_turned_z_up(polyscout, tmp_path, name, corners, flags):
    world = write_room(tmp_path / "room.obj", corners)
    if name != world.name:
        subprocess.run(["assimp", "export", world, tmp_path / name], check=True)
    boxes = write_boxes(tmp_path / "map.json", [((-1, -1, 0.5), (2, 1, 2))])
    flags = [*flags, "--world", tmp_path / name, "--save-world", "-o", tmp_path]
    report = polyscout.json("drive", boxes, "--to", "1.8,0,1", *flags)
    assert report["least_clearance"] == pytest.approx(0.7, abs=1e-3)
    head, body = (tmp_path / "world.ply").read_bytes().split(b"end_header\n")
    count = int(head.split(b"element vertex")[1].split()[0])
    points = np.frombuffer(body, np.float32, 3 * count).reshape(-1, 3)
    np.testing.assert_allclose([points.min(0), points.max(0)], ROOM[[0, -1]], atol=1e-4)


@pytest.mark.parametrize(
    "words, status, message",
    [
        ("missing.ply --start 0,0,0", 1, "missing.ply: No such file"),
        ("junk.stl --start 0,0,0", 1, "junk.stl: not a readable mesh"),
        ("line.obj --start 0,0,0", 1, "line.obj: has no triangles"),
        ("lab -o junk.stl", 1, "junk.stl: not a folder"),
        ("room.obj", 2, "--start"),
        ("room.obj --start 0,0", 2, "X,Y,Z"),
        ("room.obj --start 0,0,0.1", 3, "0.10 m from a surface"),
        ("lab --start 2.2,2.9,0", 3, "from a surface"),
        ("mine --controller mpc", 2, "--robot segway"),
        ("mine --robot segway", 2, "level floor"),
        ("mine --length 1e9", 2, "--length"),
        ("mine --band 0,1", 2, "3D map"),
        ("lab --length 50", 2, "built-in mine"),
        ("lab --door 1,1,0,2,1,2", 2, "--door needs"),
        ("lab --pane 1,1,0,2,1,0", 2, "--pane needs"),
        ("lab --walker 1,1,0,1,1,0", 2, "--walker needs"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(polyscout, room, words, status, message):
    (room.parent / "junk.stl").write_text("not a mesh")
    (room.parent / "line.obj").write_text("v 0 0 0\nv 1 0 0\nl 1 2\n")
    done = polyscout("explore", "-o", "out", *words.split(), status=status, cwd=room.parent)
    assert message in done.stderr
    assert not (room.parent / "out").exists()


def test_a_doubtful_start_is_warned_of(polyscout, room, tmp_path):
    flags = ["--robot", "segway", "--start", "-0.8,0,0.5", "--time-limit", 0.1]
    warnings = polyscout("explore", room, *flags, "-o", tmp_path).stderr
    assert "no floor" in warnings and "--start-clearance" in warnings


@pytest.mark.parametrize("flags", [["--controller", "lqr"], ["--controller", "mpc"], []])
def test_drive_passes_each_waypoint_in_order_inside_the_cells(polyscout, tmp_path, flags):
    dim = 2 if flags else 3
    boxes = [((-0.3, -0.3, 0), (3.3, 0.3, 2)), ((2.7, -0.3, 0), (3.3, 3, 2))]
    path = write_boxes(tmp_path / "map.json", [(low[:dim], high[:dim]) for low, high in boxes])
    waypoints = [point[:dim] for point in [(0, 0, 1), (3, 2.5, 1.5), (1, 0, 1), (3, 2.5, 1.5)]]
    (tmp_path / "tour.json").write_text(json.dumps({"waypoints": waypoints}))
    flags = [*flags, "--waypoints", tmp_path / "tour.json", "-o", tmp_path]
    report = polyscout.json("drive", path, *flags)
    assert report["status"] == "complete" and report["inside_cells"] == 1
    assert report["top_speed"] <= dim - 1
    rows = trajectory(tmp_path)
    rest = np.c_[rows["x"], rows["y"], rows["z"]][:, :dim]
    for waypoint in waypoints:
        near = np.flatnonzero(np.linalg.norm(rest - waypoint, axis=1) < 0.08)
        assert len(near)
        rest = rest[near[0] :]


def test_drive_refuses_a_tour_that_cannot_be_driven(polyscout, tmp_path):
    path = write_boxes(tmp_path / "map.json", [((0, 0), (1, 1)), ((2, 0), (3, 1))])
    words = ["drive", path, "-o", tmp_path / "out"]
    for goal in ("2.5,0.5", "9,9"):
        assert "waypoint 2" in polyscout(*words, "--to", "0.5,0.5", "--to", goal, status=3).stderr
    for text, message in [("{", "not JSON"), ("{}", "no list"), ('[[1,"a"]]', "waypoint 1")]:
        (tmp_path / "tour.json").write_text(text)
        assert message in polyscout(*words, "--waypoints", tmp_path / "tour.json", status=1).stderr
    assert not (tmp_path / "out" / "trajectory.csv").exists()


def test_drive_refuses_a_tour_that_needs_the_track(polyscout, tmp_path):
    path = write_boxes(tmp_path / "map.json", [((0, 0), (1, 1)), ((2, 0), (3, 1))])
    track = {"points": [[0.5, 0.5], [1.5, 0.5], [2.5, 0.5]], "gaps": [], "blocked": []}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"track": track}))
    assert polyscout.json("plan", path, "--from", "0.5,0.5", "--to", "2.5,0.5")["track_length"] > 0
    words = "drive", path, "--to", "0.5,0.5", "--to", "2.5,0.5", "-o", tmp_path / "out"
    assert "waypoint 2" in polyscout(*words, status=3).stderr
    assert not (tmp_path / "out" / "trajectory.csv").exists()


def test_the_segway_keeps_off_low_boxes_and_out_from_under_tables(polyscout, tmp_path):
    report = polyscout.json("explore", "lab", "--controller", "mpc", "-o", tmp_path)
    assert report["status"] == "complete" and report["contacts"] == 0
    assert report["top_speed"] <= 1 and report["inside_cells"] >= 0.97
    cells = json.loads((tmp_path / "map.json").read_text())["cells"]

    def is_held(point):
        return any((np.array(cell["A"]) @ point <= cell["b"]).all() for cell in cells)

    by_the_low_box, under_the_table, by_the_pole = (2.55, -0.1), (2.2, 2.9), (5.2, 3.4)
    assert not any(map(is_held, [by_the_low_box, under_the_table, by_the_pole]))
    assert is_held((2.2, 1.3)) and is_held((7, 0))


def test_the_papers_method_explores_too_and_warns(polyscout, room, tmp_path):
    flags = ["--robot", "segway", "--start", "0,0,0", "--method", "paper", "--time-limit", 10]
    assert "may hold obstacles" in polyscout("explore", room, *flags, "-o", tmp_path).stderr
    assert json.loads((tmp_path / "report.json").read_text())["cells"] > 0
