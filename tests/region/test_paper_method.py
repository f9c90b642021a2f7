"""polyscout map --method paper, then plan, as a user runs them."""

import json

import numpy as np
import pytest

STOPS = [(1, 1, 0.3), (4, 1, 0), (7, 1, 1.5), (7, 5, -1.6)]
# An L-shaped room: two boxes, as low and high corners.
ARMS = np.array([[[0, 0], [8, 2]], [[6, 0], [8, 7]]], float)


def laser_line(x, y, heading, east):
    angles = heading - np.pi / 2 + np.arange(180) * np.pi / 180
    steps = np.arange(0, 12, 0.005)
    points = [x, y] + steps[:, None, None] * np.c_[np.cos(angles), np.sin(angles)]
    inside = [((points > low) & (points < high)).all(axis=2) for low, high in ARMS]
    ranges = steps[np.any(inside, axis=0).argmin(axis=0)]
    ranges[::17] = np.nan
    pose = f"{x + east} {y} {heading}"
    return f"FLASER 180 {' '.join(f'{r:.3f}' for r in ranges)} {pose} {pose} {x + y} host {x + y}\n"


def paper_map(polyscout, path, *inputs):
    polyscout("map", *inputs, "--method", "paper", "-o", path)
    return json.loads(path.read_text())


def holds(cell, point):
    return (np.dot(cell["A"], point) <= np.array(cell["b"]) + 1e-6).all()


def test_a_route_is_the_same_5000_km_away(polyscout, tmp_path):
    lengths = []
    for east in (0, 5_000_000):
        log, path = tmp_path / f"{east}.log", tmp_path / f"{east}.json"
        log.write_text("".join(laser_line(*stop, east) for stop in STOPS))
        cells = paper_map(polyscout, path, log)["cells"]
        start, goal = f"{east + 1.5},1", f"{east + 7},4.5"
        route = polyscout.json("plan", path, "--from", start, "--to", goal)
        for leg in zip(route["waypoints"], route["waypoints"][1:], strict=False):
            assert any(holds(cell, leg[0]) and holds(cell, leg[1]) for cell in cells)
        lengths.append(route["length"])
        for kind in ("shortest", "portals"):
            still = polyscout.json("plan", path, "--from", goal, "--to", goal, "--route", kind)
            assert still["length"] == 0
            assert still["waypoints"][0] == still["waypoints"][-1] == [east + 7, 4.5]
    assert lengths[1] == pytest.approx(lengths[0], rel=0.01)


@pytest.mark.parametrize(
    ("clouds", "poses"),
    [
        ("vlp16-room-corridor", "vlp16-room-corridor/poses_ESTIMATED.txt"),
        ("hilti-32beam/clouds", "hilti-32beam/poses_REFINED.txt"),
        ("kitti00-hdl64/clouds", "kitti00-hdl64/poses_lidar_DERIVED.txt"),
    ],
)
def test_a_real_scan_gives_a_cell_that_avoids_its_patches(
    polyscout, shared, tmp_path, monkeypatch, clouds, poses
):
    monkeypatch.syspath_prepend(shared / "judge")
    cloud = shared / "data" / clouds / "0.pcd"
    pose = np.loadtxt(shared / "data" / poses)[0].reshape(3, 4)
    np.savetxt(tmp_path / "pose.txt", pose.reshape(1, 12))
    flags = ["--poses", tmp_path / "pose.txt", "--min-range", 1]
    [cell] = paper_map(polyscout, tmp_path / "map.json", cloud, *flags)["cells"]
    assert holds(cell, pose[:, 3])
    points = pytest.importorskip("returns").read_pcd(cloud)
    points = points[np.linalg.norm(points, axis=1) > 1] @ pose[:, :3].T + pose[:, 3]
    near = (points @ np.transpose(cell["A"]) - cell["b"]).max(axis=1) < 0.299
    # Only points that joined no patch may be that near.
    assert near.mean() < 0.002


@pytest.mark.parametrize("name", ["intel", "csail"])
def test_a_real_log_is_covered_along_its_path(polyscout, shared, tmp_path, name):
    log = shared / f"data/carmen/{name}-corrected.log"
    cells = paper_map(polyscout, tmp_path / "map.json", log, "--radius", 0.2)["cells"]
    scans = polyscout.json("info", log, "--scans")["each"][::10]
    covered = [any(holds(cell, scan["position"][:2]) for cell in cells) for scan in scans]
    assert np.mean(covered) > 0.9
