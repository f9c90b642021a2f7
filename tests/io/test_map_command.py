"""map and check: settings, resuming, finished maps, and outputs that survive."""

import json
import os
import resource
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from room_scans import ROOM, carmen, lidar, moved, pcd, pgm, png, pose_at, rigid, rows, save

TIMES = np.arange(12) * 0.3


@pytest.fixture
def log(tmp_path):
    return save(tmp_path / "room.log", carmen(TIMES))


@pytest.fixture
def make(polyscout, tmp_path):
    def run(*words):
        polyscout("map", *words, "-o", tmp_path / "map.json")
        return json.loads((tmp_path / "map.json").read_text())

    return run


def holds(cells, point):
    return any(np.all(np.dot(cell["A"], point) <= cell["b"]) for cell in cells["cells"])


def test_refitting_gives_other_cells_that_hold_the_same_places(make, log, tmp_path):
    plain, refitted = make(log), make(log, "--refit")
    assert refitted != plain and len(refitted["cells"]) <= len(plain["cells"])
    assert all(holds(refitted, cell["centroid"]) for cell in plain["cells"] if cell["volume"] > 1)
    assert make(log, "--refit", "--evidence", tmp_path / "evidence") == refitted


def test_a_quick_map_holds_less_and_the_verdict_says_how_much(polyscout, log, tmp_path):
    words = "map", log, "-o", tmp_path / "map.json"

    def verdict(*flags):
        return json.loads(polyscout(*words, "--json", *flags).stdout)["verdict"]

    share = verdict()["covered_share"]
    assert 0.8 < verdict("--quick")["covered_share"] < share <= 1
    assert f"cells hold {int(100 * share)} % of" in polyscout(*words).stdout
    assert "covered_share" not in verdict("--method", "paper")
    assert "not both" in polyscout(*words, "--quick", "--refit", status=2).stderr


def test_evidence_of_version_1_still_resumes(make, tmp_path):
    """It holds the first three scans of the room, in voxels of 0.15 m, and is never rewritten."""
    stored = Path(__file__).with_name("version_1.evidence")
    one_scan = save(tmp_path / "one.log", carmen(TIMES[:1]))
    resumed = make(one_scan, "--resume", stored)
    alone = make(one_scan, "--voxel", 0.15)
    assert holds(resumed, [1.5, 0])
    assert sum(c["volume"] for c in resumed["cells"]) > sum(c["volume"] for c in alone["cells"])


def test_a_settings_file_equals_its_flags(make, log, tmp_path):
    text = "\ufeffradius: 0.2\r\nmin_range: 0.1\r\nglass: no\r\nkeep-out:\r\n- [1, 1, 2, 2]\r\n"
    settings = save(tmp_path / "s.yaml", text + "- [2, -1, 3, 0]\r\ntolerance: 1 # check's\r\n")
    flags = "--radius", 0.2, "--min-range", 0.1, "--keep-out", "1,1,2,2", "--keep-out", "2,-1,3,0"
    cells = make(log, "--settings", settings)
    assert cells == make(log, *flags)
    assert holds(cells, [1.5, 0]) and not holds(cells, [1.5, 1.5]) and not holds(cells, [2.5, -0.5])
    assert make(log, "--radius", 0.25, "--settings", settings)["radius"] == 0.25


def test_paths_in_settings_start_at_the_file(polyscout, tmp_path):
    save(tmp_path / "scans/0.pcd", pcd(lidar(np.eye(4))))
    save(tmp_path / "robot/p.txt", rows(rigid([1, 2, 3])))
    settings = save(tmp_path / "robot/s.yaml", "poses: p.txt\nsensor: vlp16\n")
    assert polyscout.json("info", tmp_path / "scans", "--settings", settings)["min"] == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("range: 5\nraduis: 1", "line 2: unknown key 'raduis'; the nearest is 'radius'"),
        ("robot_radius: 1", "the nearest is 'radius'"),
        ("radius: 0,3", "radius takes a number, not '0,3'"),
        ("radius:", "takes a value"),
        ("glass: maybe", "true or false"),
        ("radius: 1\nradius: 2", "already set on line 1"),
        ("sensor:\n  noise: 1", "cannot hold further settings"),
        ("radius 1", "key: value"),
        ("a: [", "not YAML"),
    ],
)
def test_mistakes_in_settings(polyscout, log, tmp_path, text, message):
    settings = save(tmp_path / "s.yaml", text)
    assert message in polyscout("map", log, "--settings", settings, "-o", "-", status=1).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--sensor vlp-16", "the nearest is vlp16"),
        ("--radious 1", "the nearest is --radius"),
        ("--radius -1", "negative"),
        ("--band 2,1", "LO below HI"),
        ("--offset 0,0,0,0,0,90", "degrees"),
    ],
)
def test_mistakes_in_flags(polyscout, log, flags, message):
    assert message in polyscout("map", log, *flags.split(), "-o", "-", status=2).stderr


def test_the_paper_method_warns(polyscout, log):
    assert "may hold obstacles" in polyscout("map", log, "--method", "paper", "-o", "-").stderr


@pytest.mark.parametrize("dim", [2, 3])
def test_resuming_equals_one_run(polyscout, make, tmp_path, dim):
    if dim == 2:
        parts = [[save(tmp_path / f"{i}.log", carmen(TIMES[i : i + 4]))] for i in (0, 4, 8)]
    else:
        parts = [[tmp_path / f"{i}.pcd"] for i in (1, 2, 3)]
        for i, [path] in enumerate(parts, 1):
            cloud = lidar(rigid([i / 2, 0, 0]), 32, 180)
            save(path, pcd(cloud, viewpoint=f"{i / 2} 0 0 1 0 0 0"))
    state, flags = tmp_path / "map.evidence", ("--radius", 0.2, "--keep-out", "3,2,4,3")
    whole = make(*sum(parts, []), *flags)
    make(*parts[0], *flags, "--evidence", state)
    make(*parts[1], *flags, "--resume", state, "--evidence", state)
    assert whole["cells"] and make(*parts[2], "--resume", state) == whole
    resume = "map", *parts[2], "-o", "-", "--resume"
    assert "another --radius" in polyscout(*resume, state, "--radius", 0.3, status=2).stderr
    assert "this is a map" in polyscout(*resume, tmp_path / "map.json", status=1).stderr
    assert state.name in polyscout(*resume, save(state, state.read_bytes()[:-9]), status=1).stderr


@pytest.mark.parametrize("write", [pgm, png])
def test_a_map_server_map(polyscout, make, tmp_path, write):
    image = np.zeros((60, 100), "u1")
    image[2:58, 2:60] = image[2:58, 64:98] = 254
    image[2:20, 2:60] = 205
    save(tmp_path / "floor.img", write(image))
    text = "image: /moved/floor.img\nresolution: 0.05\norigin: [-1, 2, 0]\nnegate: 0\n"
    grid = save(tmp_path / "floor.yaml", text + "occupied_thresh: 0.65\nfree_thresh: 0.25\n")
    assert polyscout.json("info", grid)["unknown"] == 18 * 58
    cells = make(grid, "--from", "0,3")
    assert holds(cells, [1, 3])
    assert not holds(cells, [0, 4.5]), "unknown"
    assert not holds(cells, [3, 3]), "out of reach"
    assert "--from" in polyscout("map", grid, "-o", "-", status=1).stderr
    refusal = polyscout("map", grid, "--from", "2.1,3", "-o", "-", status=3).stderr
    room = refusal.split("with room is ")[1].strip()
    point = np.array(room.split(",")[:2], float)
    assert holds(make(grid, "--from", room), point) and np.linalg.norm(point - [2.1, 3]) < 0.6
    assert "occupied_thresh" in polyscout("info", save(grid, text), status=1).stderr


def test_a_merged_cloud_is_marked_as_unseen(polyscout, tmp_path):
    cloud = np.vstack([moved(lidar(pose_at(t), 40, 200), pose_at(t)) for t in range(3)])
    done = polyscout("map", save(tmp_path / "a.pcd", pcd(cloud)), "--from", "0,0,0", "-o", "-")
    cells = json.loads(done.stdout)
    assert "no evidence of free space" in done.stderr and "evidence" in cells["notes"]
    assert holds(cells, [2, 1, 0]) and not holds(cells, [ROOM[1, 0] - 0.1, 0, 0])
    refusal = polyscout("map", tmp_path / "a.pcd", "--from", "3.9,0,0", "-o", "-", status=3).stderr
    polyscout("map", tmp_path / "a.pcd", "--from", refusal.split()[-1], "-o", "-")
    large = save(tmp_path / "a.pcd", pcd(cloud * 1000))
    assert "millimetres" in polyscout("map", large, "--from", "0,0,0", "-o", "-", status=1).stderr


def test_check_finds_what_is_wrong(polyscout, make, log, tmp_path):
    cells, path = make(log), tmp_path / "map.json"
    report = polyscout.json("check", path, log)
    assert report["passed"] and report["intruding"] == 0 and report["returns"] == 181 * len(TIMES)

    def audit(left, right):
        box = {"A": [[1, 0], [-1, 0], [0, 1], [0, -1]], "b": [right, -left, 1, 0]}
        cell = {"id": 7, **box, "centroid": [(left + right) / 2, 0.5], "volume": right - left}
        save(path, json.dumps({**cells, "cells": [cell], "edges": [], "next_id": 8}))
        return json.loads(polyscout("check", path, log, "--json", status=3).stdout)

    [cell] = audit(1, ROOM[1, 0] - 0.1)["cells"]
    assert cell["id"] == 7 and cell["depth"] == pytest.approx(0.2, abs=1e-3)
    behind_the_wall = audit(5, 6)
    assert behind_the_wall["intruding"] == 0 and behind_the_wall["unseen_share"] == 1


def test_a_full_disk_keeps_the_earlier_outputs(polyscout, log, tmp_path):
    def allow_little():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    outputs = [save(tmp_path / name, "earlier") for name in ["map.json", "map.evidence"]]
    for flags in [(), ("--evidence", outputs[1])]:
        polyscout("map", log, "-o", outputs[0], *flags, status=1, preexec_fn=allow_little)
        assert [path.read_text() for path in outputs] == ["earlier"] * 2
        assert len(list(tmp_path.iterdir())) == 3


def test_ctrl_c_keeps_the_earlier_output(polyscout, tmp_path):
    first = save(tmp_path / "0.pcd", pcd(lidar(np.eye(4))))
    output = save(tmp_path / "map.json", "earlier")
    os.mkfifo(poses := tmp_path / "poses")
    process = subprocess.Popen(
        [polyscout.path, "map", first, "--poses", poses, "-o", output],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with poses.open("w"):  # returns once the command is reading
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
    assert output.read_text() == "earlier" and len(list(tmp_path.iterdir())) == 3


def test_an_input_is_not_overwritten(polyscout, log):
    assert "would overwrite" in polyscout("map", log, "-o", log, status=2).stderr
    assert "No such file" in polyscout("map", log, "-o", log.parent / "a/b", status=1).stderr
