"""Files written by other people's tools."""

import csv

import numpy as np


def test_every_format_sample(polyscout, shared):
    with (shared / "data/formats.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            info = polyscout.json("info", shared / "data" / row["file"])
            assert info["points"] == int(row["points"]), row["file"]
            for key in ["min", "max"]:
                expected = np.array(row[key].split(","), float)
                np.testing.assert_allclose(info[key][: len(expected)], expected, 1e-6, 1e-7)


def test_kitti_camera_poses_are_its_lidar_poses(polyscout, shared):
    kitti = shared / "data/kitti00-hdl64"
    listing = polyscout.json("info", kitti, "--poses", kitti / "poses", "--scans")
    derived = np.loadtxt(kitti / "poses_lidar_DERIVED.txt").reshape(-1, 3, 4)
    np.testing.assert_allclose([s["position"] for s in listing["each"]], derived[..., 3], atol=1e-3)


def test_recorded_bags_are_read_or_explained(polyscout, shared):
    bags = shared / "data/bags"
    assert polyscout.json("info", bags / "macfirst_floor_take_2", "--scans")["scans"] > 350
    for name, cause in [
        ("test_run_stress_v2", "'base_scan' to 'base_footprint'"),
        ("ros1-lz4-luminar.bag", "'luminar_lidar' to 'odom'"),
        ("ros1-turtlesim-bz2.bag", "holds no PointCloud2"),
    ]:
        assert cause in polyscout("map", bags / name, "-o", "-", status=1).stderr


def test_a_db3_without_its_inner_pages(polyscout, shared, tmp_path):
    whole = next((shared / "data/bags/macfirst_floor_take_2").glob("*.db3"))
    (cut := tmp_path / "cut.db3").write_bytes(whole.read_bytes()[:1_000_000])
    kept = polyscout.json("info", cut, "--scans")["each"]
    assert len(kept) > 90 and kept == polyscout.json("info", whole, "--scans")["each"][: len(kept)]
