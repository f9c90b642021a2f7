"""Folders of scans with every kind of pose file, and CARMEN logs."""

import gzip

import numpy as np
import pytest
from room_scans import (
    ROOM,
    START,
    assert_scans,
    carmen,
    lidar,
    moved,
    pcd,
    pose_at,
    quaternion,
    rigid,
    rows,
    save,
    tum,
)
from scipy.spatial.transform import Rotation

TIMES = [0, 0.5, 1, 2]
NAMES = ["0", "5", "10", "20"]
POSES = [pose_at(t) for t in TIMES]
CLOUDS = [lidar(pose) for pose in POSES]


def matrices(poses):
    return rows(pose[:3].ravel() for pose in poses)


def with_angles(header, degrees):
    turns = [Rotation.from_matrix(p[:3, :3]).as_euler("xyz", degrees=degrees) for p in POSES]
    return header + rows([[*t, *p[:3, 3]] for t, p in zip(turns, POSES, strict=True)], ",")


W_FIRST = [[*p[:3, 3], *np.roll(quaternion(p), 1)] for p in POSES]
FILES = {
    "3x4": matrices(POSES),
    "4x4 a line": rows(pose.ravel() for pose in POSES),
    "4x4 blocks": "\n".join(rows(pose) for pose in POSES),
    "tum": "# ground truth\n# timestamp tx ty tz qx qy qz qw\n" + tum(TIMES, POSES),
    "starts at the identity": rows(W_FIRST),
    "named": "x,y,z,qw,qx,qy,qz\n" + rows(W_FIRST, ","),
    "spreadsheet": "\ufeffPosen\r\nX;Y;Z;QW;QX;QY;QZ\r\n" + rows(W_FIRST, ";").replace(".", ","),
    "radians": with_angles("roll,pitch,yaw,x,y,z\n", False),
    "degrees": with_angles("roll [deg],pitch (deg),yaw_deg,x,y,z\n", True),
}
WRONG = {
    "3 poses for 4 scans": matrices(POSES[:3]),
    "--times": tum(range(5), POSES + POSES[:1]),
    "line 2: the matrix is no rotation": matrices([POSES[0], *(1.1 * p for p in POSES[1:])]),
    "mirrors": matrices(p @ np.diag([1, -1, 1, 1]) for p in POSES),
    "transposed": rows(p.T.ravel() for p in POSES),
    "length is not 1": rows([[0, 1, 2, 3, 0, 0, 0, 2]] * 4),
    "--quaternion": rows(W_FIRST[::-1]),
    "looks like degrees": with_angles("roll,pitch,yaw,x,y,z\n", True),
    "6 columns are no pose": rows([[0] * 6] * 4),
    "not finite": matrices(POSES).replace("0.25", "nan"),
    "truncated": matrices(POSES)[:-60],
}


def folder(path, names=NAMES, clouds=CLOUDS):
    for name, cloud in zip(names, clouds, strict=True):
        save(path / "in" / f"{name}.pcd", pcd(cloud))
    save(path / "in/._0.pcd", "a Mac's leavings")
    return path / "in"


@pytest.fixture
def scans(polyscout, tmp_path):
    """Lists the scans that a text of poses gives, or returns the error."""

    def run(poses, *flags, status=0, **layout):
        words = "info", folder(tmp_path, **layout), "--scans", *flags
        words += ("--poses", save(tmp_path / "p.txt", poses)) if poses else ()
        return polyscout(*words, status=status).stderr if status else polyscout.json(*words)

    return run


@pytest.mark.parametrize("form", FILES)
def test_pose_files(scans, form):
    assert_scans(scans(FILES[form]), POSES, CLOUDS)


@pytest.mark.parametrize("cause", WRONG)
def test_wrong_poses_are_refused(scans, cause):
    assert cause in scans(WRONG[cause], status=1)


def test_quaternion_order(scans):
    poses = rows(W_FIRST[::-1])
    assert_scans(scans(poses, "--quaternion", "wxyz"), POSES[::-1], CLOUDS)


def test_one_file_a_scan(scans, tmp_path):
    for name, pose in zip(NAMES, POSES, strict=True):
        save(tmp_path / f"poses/{name}.txt", rows(pose))
    assert_scans(scans(None, "--poses", tmp_path / "poses"), POSES, CLOUDS)
    (tmp_path / "poses/5.txt").rename(tmp_path / "poses/6.txt")
    assert "none for" in scans(None, "--poses", tmp_path / "poses", status=1)


@pytest.mark.parametrize("form", ["{}.{}", "cloud_{}_{}00000000", "{}{}00000000"])
def test_scans_are_matched_by_the_time_in_their_names(scans, form):
    names = [form.format(START + int(t), int(t % 1 * 10)) for t in TIMES]
    steps = np.arange(-1, 3, 0.07)[::-1]
    poses = [pose_at(t) for t in steps]
    assert_scans(scans(tum(START + steps, poses), names=names), POSES, CLOUDS)
    assert "two different clocks" in scans(tum(steps, poses), names=names, status=1)


def test_a_file_of_times_and_scans_beyond_the_poses(scans, tmp_path):
    times = save(tmp_path / "times.txt", rows([t] for t in TIMES))
    steps = np.arange(0, 1.5, 0.3)
    assert_scans(scans(tum(steps, map(pose_at, steps)), "--times", times), POSES[:3], CLOUDS[:3])


def test_kitti_camera_poses(scans, tmp_path):
    to_camera = rigid([0, -0.05, -0.3], [np.pi / 2, -np.pi / 2, 0])
    poses = [rigid([t, 0, 0], [0, 0, t / 20]) for t in TIMES]
    calibration = save(tmp_path / "calib.txt", "P0: 1 2 3\nTr: " + matrices([to_camera]))
    of_camera = matrices(to_camera @ pose @ np.linalg.inv(to_camera) for pose in poses)
    assert_scans(scans(of_camera, "--calib", calibration), poses, CLOUDS)
    assert_scans(scans(of_camera), poses, CLOUDS)
    assert_scans(scans(matrices(poses)), poses, CLOUDS)


def test_sensor_offset(scans):
    mount = rigid([0.1, -0.2, 0.3], [0.4, 0.5, 0.6])
    for turn in [[0.4, 0.5, 0.6], quaternion(mount)]:
        offset = rows([[*mount[:3, 3], *turn]], ",").strip()
        assert_scans(scans(FILES["3x4"], "--offset", offset), [p @ mount for p in POSES], CLOUDS)


def test_viewpoints_are_poses(polyscout, scans, tmp_path):
    assert "no poses" in scans(None, status=1)
    for name, cloud, pose in zip(NAMES, CLOUDS, W_FIRST, strict=True):
        save(tmp_path / f"in/{name}.pcd", pcd(cloud, viewpoint=rows([pose]).strip()))
    assert_scans(polyscout.json("info", tmp_path / "in", "--scans"), POSES, CLOUDS)


def test_millimetres_are_reported(scans):
    clouds = [1000 * cloud for cloud in CLOUDS]
    assert "millimetres" in scans(FILES["3x4"], clouds=clouds, status=1)
    assert_scans(scans(FILES["3x4"], "--scale", 0.001, clouds=clouds), POSES, CLOUDS)


def test_points_already_in_the_world_are_reported(scans):
    poses = [rigid([40, 0, 0]) @ pose for pose in POSES]
    clouds = list(map(moved, CLOUDS, poses))
    assert "--points-frame" in scans(matrices(poses), clouds=clouds, status=1)
    assert_scans(scans(matrices(poses), "--points-frame", "world", clouds=clouds), poses, CLOUDS)


def test_carmen_logs(polyscout, tmp_path):
    log = carmen(TIMES)
    listing = polyscout.json("info", save(tmp_path / "a.log", log), "--scans")
    assert [scan["time"] for scan in listing["each"]] == TIMES
    np.testing.assert_allclose(listing["each"][0]["min"], [0, ROOM[0, 1], 0], atol=1e-4)
    np.testing.assert_allclose(listing["each"][1]["max"], [*ROOM[1, :2], 0], atol=1e-4)
    for name, content in [("a.LOG.gz", gzip.compress(log.encode())), ("a", log.encode("utf-16"))]:
        assert polyscout.json("info", save(tmp_path / name, content), "--scans") == listing
    done = polyscout("info", save(tmp_path / "a.log", log[:-200]))
    assert "3 scans" in done.stdout and "truncated" in done.stderr
    for count in ["FLASER 180", "FLASER 190"]:
        wrong = save(tmp_path / "a.log", log.replace("FLASER 181", count))
        assert "line 4" in polyscout("info", wrong, status=1).stderr
