"""A run that gives no map, or a doubtful one, says why."""

import json

import numpy as np
import pytest
from bag_writing import Bag
from room_scans import carmen, lidar, moved, pcd, ply, png, pose_at, ranges, rigid, rows, save

POSES = [pose_at(time) for time in np.arange(10) * 0.5]
ANGLES = np.linspace(-np.pi, np.pi, 360, endpoint=False)


@pytest.fixture
def scans(tmp_path):
    def write(change=lambda cloud, pose: cloud, poses=POSES):
        for i, pose in enumerate(POSES):
            save(tmp_path / f"scans/{i}.pcd", pcd(change(lidar(pose, 32, 180), pose)))
        path = save(tmp_path / "poses.txt", rows(pose[:3].ravel() for pose in poses))
        return tmp_path / "scans", "--poses", path

    return write


def laser_bag(path, angles, turn=0.02):
    bag, mount = Bag(), rigid([0, 0, 0.2], angles)
    bag.tf(0, "base_link", "laser", mount, "/tf_static")
    for time in np.arange(5) * 0.5:
        pose = rigid([time / 2, 0, 0], [0, 0, turn * time])
        bag.tf(time, "odom", "base_link", pose)
        bag.laser(time, "laser", ANGLES, ranges(pose @ mount, ANGLES))
    return bag.save(path)


def test_planar_scans_make_no_3d_map(polyscout, tmp_path):
    flat = save(tmp_path / "flat.pcd", pcd(lidar(np.eye(4), 3, 300)[300:600]))
    log = save(tmp_path / "room.log", carmen([0, 1]))
    for words in [[laser_bag(tmp_path / "bag", [0, 0, 0])], [log], [flat], [flat, "--from", "0,0"]]:
        assert "is planar" in polyscout("map", *words, "--dim", 3, "-o", "-", status=2).stderr
        assert "2D map" in polyscout("map", *words, "-o", "-").stderr


def test_a_planar_scanner_that_is_not_level(polyscout, tmp_path):
    def run(name, angles, *flags, status=0):
        bag = laser_bag(tmp_path / name, angles)
        return polyscout("map", bag, *flags, "-o", "-", status=status).stderr

    said = run("upside-down", [np.pi, 0, 0])
    assert "warning" not in said and "tilted" not in said
    assert "5 planar scans were too tilted" in run("tilted", [0, 0.35, 0])
    assert "is not level" in run("upright", [np.pi / 2, 0, 0], status=3)
    assert "--band does not apply" in run("level", [0, 0, 0], "--band", "1,2")


def test_a_fast_turn_without_point_times(polyscout, tmp_path):
    bag = laser_bag(tmp_path / "bag", [0, 0, 0], turn=1)
    done = polyscout("map", bag, "-o", tmp_path / "map.json", "--json")
    assert "warning: some scans have no point times" in done.stderr
    assert json.loads(done.stdout)["verdict"]["skewed_scans"] == 4


@pytest.mark.parametrize(
    ("scale", "flags", "cause"),
    [
        (np.nan, "", "hold no returns"),
        (1, "--min-range 8", "nearer than --min-range 8"),
        (0.01, "", "--scale"),
        (1, "--range 0.2", "within --range 0.2"),
        (1, "--band 5,6", "no return lies in the band from z = 5 to 6"),
        (1, "--band -3,1", "in the whole of the band"),
        (1, "--radius 1.3", "too small or too broken"),
        (1, "--keep-out -9,-9,9,9", "--keep-out"),
    ],
)
def test_no_cells_leaves_the_earlier_map(polyscout, scans, tmp_path, scale, flags, cause):
    output = save(tmp_path / "map.json", "earlier")
    words = *scans(lambda cloud, pose: cloud * scale), *flags.split(), "-o", output
    assert cause in polyscout("map", *words, status=3).stderr
    assert output.read_text() == "earlier"


def test_evidence_is_saved_though_there_are_no_cells_yet(polyscout, tmp_path):
    scan, state = save(tmp_path / "0.pcd", pcd(lidar(np.eye(4), 2, 40))), tmp_path / "state"
    assert "from one place" in polyscout("map", scan, "--evidence", state, "-o", "-").stderr
    assert state.exists()


def test_scans_that_contradict_each_other(polyscout, scans):
    assert "warning" not in polyscout("map", *scans(), "-o", "-").stderr
    inverted = scans(poses=[np.linalg.inv(pose) for pose in POSES])
    assert "contradict each other" in polyscout("map", *inverted, "-o", "-").stderr
    assert "contradict each other" in polyscout("map", *scans(moved), "-o", "-").stderr
    words = "map", *scans(moved), "--points-frame", "world", "-o", "-"
    assert "warning" not in polyscout(*words).stderr


def test_depth_that_is_not_in_millimetres(polyscout, tmp_path):
    image = save(tmp_path / "depth/1.png", png(np.full((24, 32), 7000, "u2")))
    words = "info", image, "--intrinsics", "30,30,16,12"
    assert "beyond 5 m" in polyscout(*words, status=1).stderr
    assert polyscout.json(*words, "--depth-scale", 1000)["max"][2] == 7
    save(image, png(np.full((24, 32), 4000, "u2")))
    assert polyscout.json(*words)["max"][2] == 4
    save(tmp_path / "depth.txt", "1 depth/1.png\n")
    assert "laid out as the TUM" in polyscout(*words, status=1).stderr


@pytest.mark.parametrize("faces", [0, 1])
def test_a_mesh_is_not_taken_for_a_cloud(polyscout, tmp_path, faces):
    element = f"element face {faces}\nproperty list uchar int vertex_indices\nend_header"
    text = ply(lidar(np.eye(4)), "ascii").replace(b"end_header", element.encode())
    mesh = save(tmp_path / "room.ply", text + b"3 0 1 2\n" * faces)
    done = polyscout("map", mesh, "--from", "0,0,0", "-o", "-")
    assert ("only its vertices" in done.stderr) == bool(faces)


def test_an_empty_settings_file(polyscout, tmp_path):
    log, settings = save(tmp_path / "a.log", carmen([0, 1])), save(tmp_path / "s.yaml", "")
    assert "holds no settings" in polyscout("map", log, "--settings", settings, "-o", "-").stderr


def drive(path, edit, count=40, step=0.05):
    """A planar scanner that goes along x, with each scan's ranges edited."""
    bag = Bag()
    bag.tf(0, "base_link", "laser", rigid([0, 0, 0.2]), "/tf_static")
    for i in range(count):
        pose = rigid([i * step - 1, 0, 0])
        bag.tf(i / 10, "odom", "base_link", pose)
        bag.laser(i / 10, "laser", ANGLES, edit(i, ranges(pose, ANGLES)))
    return bag.save(path)


def test_a_good_map_gets_a_verdict_and_no_advice(polyscout, tmp_path):
    words = "map", drive(tmp_path / "bag", lambda i, found: found), "-o", tmp_path / "map.json"
    text = polyscout(*words).stdout
    assert "100 % lies in cells; the first pose connects to the last by cells" in text
    assert "0.00 % contradict the map" in text and len(text.splitlines()) == 4
    verdict = polyscout.json(*words)["verdict"]
    assert (verdict["path_in_cells"], verdict["connected_by"]) == (1, "cells")
    assert (verdict["contradicting_share"], verdict["advice"]) == (0, None)


def test_the_robots_own_struts_are_named(polyscout, tmp_path):
    struts = np.arange(360) % 90 // 6 == 7
    bag = drive(tmp_path / "bag", lambda i, found: np.where(struts, 0.15, found))
    words = "map", bag, "-o", tmp_path / "map.json"
    assert "try --on-robot: scan after scan" in polyscout(*words).stdout
    verdict = polyscout.json(*words)["verdict"]
    assert (verdict["connected"], verdict["advice"]) == (False, "--on-robot")
    verdict = polyscout.json(*words, "--on-robot")["verdict"]
    assert (verdict["connected"], verdict["advice"]) == (True, None)
    assert polyscout.json("check", tmp_path / "map.json", bag)["own_returns"] == 40 * struts.sum()


def test_a_map_of_only_a_track_is_written(polyscout, tmp_path):
    bag = drive(tmp_path / "bag", lambda i, found: np.where(np.arange(360) == 9, found, np.inf))
    path = tmp_path / "map.json"
    assert "no map was written" in polyscout("map", bag, "-o", path, status=3).stderr
    done = polyscout("map", bag, "--on-robot", "-o", path)
    assert "only its track" in done.stderr and "by way of the track" in done.stdout
    route = polyscout.json("plan", path, "--from", "-1,0", "--to", "0.95,0")
    assert route["track_length"] == pytest.approx(1.95)


def test_a_short_scanner_in_open_space_is_named(polyscout, tmp_path):
    bag = drive(tmp_path / "bag", lambda i, found: np.where(found < 2.2, found, np.inf), step=0.08)
    verdict = polyscout.json("map", bag, "-o", tmp_path / "map.json")["verdict"]
    assert verdict["advice"] == "--no-return-is-free"


def test_poses_too_far_apart_for_a_track(polyscout, tmp_path):
    bag = drive(tmp_path / "bag", lambda i, found: found, count=3, step=1.5)
    text = polyscout("map", bag, "-o", tmp_path / "map.json").stdout
    assert "2 of 2 steps are over 1 m (up to 1.5 m): too far apart to join as a track" in text


def test_check_names_a_pole_however_few_returns_it_gives(polyscout, tmp_path):
    def with_pole(i, found):
        return np.where((np.arange(360) == 180) & (i % 4 == 0), 3.0, found)

    path = tmp_path / "map.json"
    polyscout("map", drive(tmp_path / "empty", lambda i, found: found, step=0), "-o", path)
    words = "check", path, drive(tmp_path / "pole", with_pole, step=0)
    assert "at 2.00,0.00,0.20 in 10 scans" in polyscout(*words, status=3).stdout.replace(
        "-0.", "0."
    )
    report = json.loads(polyscout(*words, "--json", status=3).stdout)
    assert report["intruding_share"] < 0.001
    [cluster] = report["clusters"]
    assert cluster["point"] == pytest.approx([2, 0], abs=1e-3)


def test_check_takes_the_sensor_and_tells_movers_apart(polyscout, tmp_path):
    def with_walker(i, found):
        return np.where((abs(np.arange(360) - 150 - 3 * i) < 10) & (i < 20), 1.0, found)

    path, bag = tmp_path / "map.json", drive(tmp_path / "walker", with_walker, step=0)
    polyscout("map", drive(tmp_path / "empty", lambda i, found: found, step=0), "-o", path)
    report = polyscout.json("check", path, bag, "--sensor", "utm30")
    assert report["transient"] == report["intruding"] == 20 * 19
    assert "380 whose place was then empty" in polyscout("check", path, bag).stdout
    assert "unknown sensor" in polyscout("check", path, bag, "--sensor", "utm", status=2).stderr
