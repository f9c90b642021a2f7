"""How a bag's transforms and stamps become poses."""

import numpy as np
import pytest
from bag_writing import Bag
from room_scans import START, lidar, pose_at, rigid, save, tum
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


def drive(source="tf", times=TIMES, scan_stamp=lambda t: t, pose_stamp=lambda t: t, odom="odom"):
    bag = Bag()
    for t in times:
        getattr(bag, source)(pose_stamp(t), odom, "lidar", pose_at(t))
        bag.log_last_at(t)
        bag.cloud(scan_stamp(t), "lidar", CLOUD)
        bag.log_last_at(t)
    return bag


def assert_poses(build, path, poses, *flags):
    scans, said = probe(build, path, *flags)
    np.testing.assert_allclose([scan.pose for scan in scans], poses, atol=1e-5)
    return said


@pytest.mark.parametrize("source", ["tf", "odometry"])
@pytest.mark.parametrize("delay", [0.35, 1.5, 20])
def test_poses_count_in_order_of_stamp(build, tmp_path, source, delay):
    bag, poses = Bag(), [rigid([0.3 * (i % 2), 0, 0]) for i in range(len(TIMES))]
    for i, t in enumerate(TIMES):
        getattr(bag, source)(t, "odom", "lidar", poses[i])
        bag.log_last_at(t + delay * (i in (3, 4, 11, 18)))
        bag.cloud(t, "lidar", CLOUD)
    assert_poses(build, bag.in_order().save(tmp_path / "bag"), poses)


@pytest.mark.parametrize("source", ["tf", "odometry"])
@pytest.mark.parametrize(
    ("logged", "stamp"), [(0.55, 3600), (0.55, 1.4), (-1, 3600), (-1, 1.4), (1, -START)]
)
def test_one_stray_stamp_harms_nothing(build, tmp_path, source, logged, stamp):
    bag = drive(source)
    for t in TIMES[:-1]:
        bag.cloud(t + 0.05, "lidar", CLOUD)
    getattr(bag, source)(stamp + 0.05, "odom", "lidar", rigid([9, 9, 9]))
    bag.log_last_at(logged)
    poses = [pose_at(t) for t in np.arange(39) / 20]
    assert "skipped" not in assert_poses(build, bag.in_order().save(tmp_path / "bag"), poses)


def test_a_static_transform_holds_until_it_is_replaced(build, tmp_path):
    bag = drive()
    for logged in [0.25, 0.95, 1.45]:
        bag.tf(-START, "map", "odom", correction_at(logged + 0.1), "/tf_static")
        bag.log_last_at(logged)
    poses = [correction_at(t) @ pose_at(t) for t in TIMES]
    assert_poses(build, bag.in_order().save(tmp_path / "bag"), poses)


@pytest.mark.parametrize("odom", ["odom", "t265_odom_frame"])
def test_a_slow_localiser_is_interpolated_and_slow_odometry_is_not(build, tmp_path, odom):
    times = np.r_[np.arange(0, 4.1, 0.5), np.arange(7, 8.1, 0.5)]
    bag = drive(times=times, odom=odom)
    bag.cloud(5.5, "lidar", CLOUD)
    for t in [0, 8]:
        bag.tf(t, "map", odom, rigid([0, t / 100, 0]))
    poses = [rigid([0, t / 100, 0]) @ pose_at(t) for t in times]
    assert "skipped 1 of" in assert_poses(build, bag.in_order().save(tmp_path / "bag"), poses)


CLOCKS = {
    "uptime": {"scan_stamp": lambda t: t + 812 - START},
    "zero": {"scan_stamp": lambda t: -START},
    "zero in a simulation": {"scan_stamp": lambda t: -START, "pose_stamp": lambda t: t - START},
    "poses of zero": {"pose_stamp": lambda t: -START},
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_the_advice_for_other_clocks_works(build, tmp_path, clock):
    path = drive(**CLOCKS[clock]).save(tmp_path / "bag")
    assert "--stamps recorded" in probe(build, path, status=1)[1]
    assert_poses(build, path, [pose_at(t) for t in TIMES], "--stamps", "recorded")


def test_recorded_stamps_meet_a_file_of_poses(build, tmp_path):
    path, poses = drive(**CLOCKS["uptime"]).save(tmp_path / "bag"), [pose_at(-t) for t in TIMES]
    flags = "--poses", save(tmp_path / "p.txt", tum(START + TIMES, poses))
    assert "--stamps recorded" in probe(build, path, *flags, status=1)[1]
    assert_poses(build, path, poses, *flags, "--stamps", "recorded")
