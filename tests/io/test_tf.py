"""How a bag's transforms and stamps become poses."""

import numpy as np
import pytest
from bag_writing import Bag
from room_scans import lidar, pose_at, rigid
from sweeping import probe

CLOUD = lidar(np.eye(4), 4, 12)
TIMES = np.arange(20) / 10


def correction_at(time):
    return rigid([5, 1, 0], [0, 0, 0.3]) if time < 1 else rigid([7, 1, 0], [0, 0, 0.4])


@pytest.mark.parametrize("source", ["tf", "odometry"])
@pytest.mark.parametrize("speed", [0, 1])
def test_scans_carry_the_correction_that_went_into_their_pose(build, tmp_path, source, speed):
    bag = Bag()
    for t in TIMES:
        bag.cloud(t, "lidar", CLOUD)
        bag.tf(t, "map", "odom", correction_at(t))
        getattr(bag, source)(t, "odom", "lidar", pose_at(speed * t))
    path = bag.save(tmp_path / "bag")
    scans, _ = probe(build, path, "--fixed-frame", "map")
    for scan, t in zip(scans, TIMES, strict=True):
        np.testing.assert_allclose(scan.odom, correction_at(t), atol=1e-9)
        np.testing.assert_allclose(scan.pose, scan.odom @ pose_at(speed * t), atol=1e-9)
    scans, _ = probe(build, path, "--fixed-frame", "odom")
    assert all((scan.odom == np.eye(4)).all() for scan in scans)


def test_motion_in_the_localisers_link_is_no_correction(build, tmp_path):
    bag = Bag()
    for t in TIMES:
        bag.cloud(t, "lidar", CLOUD)
        bag.tf(t, "map", "odom", pose_at(t + 1))
        bag.tf(t, "odom", "lidar", np.eye(4))
    scans, _ = probe(build, bag.save(tmp_path / "bag"))
    for scan, t in zip(scans, TIMES, strict=True):
        np.testing.assert_allclose(scan.pose, pose_at(t + 1), atol=1e-9)
        np.testing.assert_allclose(scan.odom, np.eye(4), atol=1e-12)
