"""What SLAM programs leave on disk."""

import numpy as np
import pytest
from room_scans import START, assert_scans, lidar, pcd, pose_at, quaternion, rigid, rows, save
from scipy.spatial.transform import Rotation

TIMES = START + np.array([0, 0.5, 1.25, 2])
POSES = [pose_at(t - START) @ rigid([0, 0, 0], [0.3, -0.2, 0]) for t in TIMES]
CLOUDS = [lidar(pose, 4, 12) for pose in POSES]


def transformations(data="binary"):
    turns = [Rotation.from_matrix(pose[:3, :3]).as_euler("xyz") for pose in POSES]
    table = np.c_[[pose[:3, 3] for pose in POSES], range(4), turns, TIMES]
    head = "VERSION 0.7\nFIELDS x y z intensity roll pitch yaw time\nSIZE 4 4 4 4 4 4 4 8\n"
    head += (
        f"TYPE F F F F F F F F\nCOUNT 1 1 1 1 1 1 1 1\nWIDTH 4\nHEIGHT 1\nPOINTS 4\nDATA {data}\n"
    )
    if data == "ascii":  # PCL writes eight digits
        return (head + "".join(" ".join(f"{v:.8g}" for v in row) + "\n" for row in table)).encode()
    return head.encode() + np.rec.fromarrays(table.T, formats=["<f4"] * 7 + ["<f8"]).tobytes()


def graph(ids=(0, 1, 2, 3)):
    vertices = [
        f"VERTEX_SE3:QUAT {i} " + rows([[*p[:3, 3], *quaternion(p)]])
        for i, p in zip(ids, POSES, strict=True)
    ]
    others = "VERTEX_PLANE 99 0 0 1 0\nFIX 0\nEDGE_SE3:QUAT 0 1 1 0 0 0 0 0 1" + " 1" * 21 + "\n"
    return "".join(vertices[::-1]) + others


def keyframe(time, pose):
    stamp = f"stamp {int(time)} {round(time % 1 * 1e9)}\n"
    return f"{stamp}estimate\n{rows(pose)}odom\n{rows(np.eye(4))}accum_distance 1\nid 7\n"


def stamped_matrices(times=TIMES):
    blocks = [np.r_[pose[:3], [[0, 0, 0, t]]] for pose, t in zip(POSES, times, strict=True)]
    return rows(np.vstack(blocks), ",").replace("\n", ",\n")


# From x forward, y left and z up in m, to x right, y up and z forward in cm.
TO_3DTK = np.array([[0, -100, 0, 0], [0, 0, 100, 0], [100, 0, 0, 0], [0, 0, 0, 1]])


def files_of_3dtk(pose):
    """Its .frames and its .pose."""
    own = TO_3DTK @ pose @ np.linalg.inv(TO_3DTK)
    angles = Rotation.from_matrix(own[:3, :3]).as_euler("XYZ", degrees=True)
    return rows([[*np.eye(4).ravel(), 2], [*own.T.ravel(), 1]]), rows([own[:3, 3], angles])


def save_scans(folder, numbers=(0, 1, 2, 3), clouds=CLOUDS):
    for number, cloud in zip(numbers, clouds, strict=True):
        save(folder / f"{number:06}.pcd", pcd(cloud))
    return folder


@pytest.fixture
def check(polyscout):
    def run(*words, chosen=slice(None), times=None):
        listing = polyscout.json("info", *words, "--scans")
        assert_scans(listing, POSES[chosen], CLOUDS[chosen])
        if times is not None:
            assert [scan["time"] for scan in listing["each"]] == list(times)

    return run


@pytest.mark.parametrize("data", ["binary", "ascii"])
def test_lio_sam_with_its_scans(check, tmp_path, data):
    save_scans(tmp_path / "Scans")
    for name in ["trajectory", "cloudGlobal"]:
        save(tmp_path / f"{name}.pcd", pcd(CLOUDS[0]))
    poses = save(tmp_path / "transformations.pcd", transformations(data))
    check(tmp_path, times=TIMES if data == "binary" else range(4))
    check(tmp_path / "Scans", "--poses", poses)
    check(save_scans(tmp_path / "other"), "--poses", tmp_path)


def test_lio_sam_without_scans(polyscout, tmp_path):
    save(tmp_path / "transformations.pcd", transformations())
    for name, cloud in [
        ("trajectory", CLOUDS[0][:4]),
        ("SurfMap", CLOUDS[0][:9]),
        ("GlobalMap", CLOUDS[0]),
    ]:
        save(tmp_path / f"{name}.pcd", pcd(cloud))
    said = polyscout("map", tmp_path, "-o", "-", status=1).stderr
    assert "--from" in said and "--poses" in said
    assert polyscout.json("info", tmp_path)["points"] == len(CLOUDS[0])
    words = "info", save_scans(tmp_path / "other"), "--poses", tmp_path / "trajectory.pcd"
    assert "no field roll" in polyscout(*words, status=1).stderr


def test_sc_a_loam_whose_poses_lag_behind_its_scans(polyscout, check, tmp_path):
    save_scans(tmp_path / "Scans")
    save(tmp_path / "optimized_poses.txt", rows(pose[:3].ravel() for pose in POSES[:3]))
    save(tmp_path / "odom_poses.txt", rows([np.eye(4)[:3].ravel()] * 3))
    save(tmp_path / "singlesession_posegraph.g2o", graph())
    save(tmp_path / "times.txt", rows(TIMES[:, None]))
    check(tmp_path, chosen=slice(3), times=TIMES[:3])
    assert "skipping 1 of 4 scans" in polyscout("info", tmp_path).stderr


def test_g2o_vertices_go_by_id(polyscout, check, tmp_path):
    poses = save(tmp_path / "graph.txt", graph([2, 5, 6, 9]))
    check(save_scans(tmp_path / "in_order"), "--poses", poses)
    check(
        save_scans(tmp_path / "some", [5, 9], CLOUDS[1::2]), "--poses", poses, chosen=slice(1, 4, 2)
    )
    save(tmp_path / "in_order/graph.g2o", graph())
    check(tmp_path / "in_order")
    save(poses, "".join(f"VERTEX_SE2;{i};{i};2;0,5\n" for i in range(4)))
    listing = polyscout.json("info", tmp_path / "in_order", "--poses", poses, "--scans")
    assert_scans(listing, [rigid([i, 2, 0], [0, 0, 0.5]) for i in range(4)], CLOUDS)
    for text, cause in [(graph([0, 1, 1, 2]), "two vertices"), (graph()[:150], "line 2")]:
        assert (
            cause
            in polyscout("info", tmp_path / "some", "--poses", save(poses, text), status=1).stderr
        )


def test_hdl_graph_slam(check, tmp_path):
    for i, (time, pose, cloud) in enumerate(zip(TIMES, POSES, CLOUDS, strict=True)):
        save(tmp_path / f"dump/{i:06}/data", keyframe(time, pose))
        save(tmp_path / f"dump/{i:06}/cloud.pcd", pcd(cloud))
    save(tmp_path / "dump/graph.g2o", "VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n")
    check(tmp_path / "dump", times=TIMES)
    check(save_scans(tmp_path / "other"), "--poses", tmp_path / "dump", times=TIMES)


def test_balm(polyscout, check, tmp_path):
    poses = save(tmp_path / "alidarPose.csv", stamped_matrices())
    check(save_scans(tmp_path / "all"), "--poses", poses, times=TIMES)
    check(
        save_scans(tmp_path / "some", [0, 2], CLOUDS[::2]), "--poses", poses, chosen=slice(0, 4, 2)
    )
    words = "info", save_scans(tmp_path / "first", [0, 1], CLOUDS[:2]), "--poses", poses
    assert "4 poses for 2 scans" in polyscout(*words, status=1).stderr
    save(poses, stamped_matrices([1, 1, 2, 1]))
    assert "not 0 0 0 1" in polyscout(*words, status=1).stderr


def test_3dtk(polyscout, check, tmp_path):
    for i, (pose, cloud) in enumerate(zip(POSES, CLOUDS, strict=True)):
        save(tmp_path / f"scan{i:03}.3d", "12 x 4\n" * (i % 2) + rows(cloud @ TO_3DTK[:3, :3].T))
        save(tmp_path / f"scan{i:03}.pose", files_of_3dtk(pose)[1])
    check(tmp_path)
    assert "first guesses" in polyscout("info", tmp_path).stderr
    for i, pose in enumerate(POSES):
        if i == 3:
            assert "only 3 of 4" in polyscout("info", tmp_path, status=1).stderr
        save(tmp_path / f"scan{i:03}.frames", files_of_3dtk(pose)[0])
        save(tmp_path / f"scan{i:03}.pose", "0 0 0\n0 0 0\n")
    check(tmp_path)
