"""Mounts, lost beams, presets, and several sensors in one bag."""

import numpy as np
import pytest
from bag_writing import Bag
from pytest import approx
from room_scans import START, moved, rigid, save, tum
from sweeping import (
    ANGLES,
    FAN,
    MOUNT,
    RINGS,
    bodies_at,
    body_at,
    measure,
    probe,
    swerve,
    worst_error,
)

PLANAR, LIDAR = 1, 2
REAR = rigid([-0.3, 0, 0.1], [0, 0, np.pi])
LOW = rigid([0, 0, 0.07])
BOTH = "--topic", "/points", "--topic", "/scan"


def seen(rays, stamp, mount=MOUNT):
    return measure(rays, np.full(len(rays), stamp), mount)


def add_cloud(bag, stamp):
    bag.cloud(stamp, "lidar", seen(RINGS, stamp))


def add_laser(bag, stamp, frame="lidar", mount=MOUNT, **options):
    bag.laser(stamp, frame, ANGLES, np.linalg.norm(seen(FAN, stamp, mount), axis=1), **options)


def two_sensors(container="mcap-none"):
    """A slow lidar and a quick laser, one stored after the other."""
    bag = swerve(add_cloud, (0.2, 0.4, 0.6), container)
    bag.tf(0, "base_link", "rear", REAR, "/tf_static")
    for stamp in 0.1 + 0.08 * np.arange(8):
        add_laser(bag, stamp, "rear", REAR)
    return bag


def test_only_infinity_and_the_full_range_mean_nothing_there(build, tmp_path):
    ranges = [1, np.inf, 20, 25, np.nan, -np.inf, 0, 0.05, -1, 0.1]
    angles = np.linspace(-1, 1, 10)
    bag = swerve(lambda bag, stamp: bag.laser(stamp, "lidar", angles, ranges, step=0.001))
    scan = probe(build, bag.save(tmp_path / "bag"))[0][0]
    assert np.flatnonzero(np.isfinite(scan.points[:, 0])).tolist() == [0, 9]
    lost = np.c_[np.cos(angles), np.sin(angles), 0 * angles, 0.001 * np.arange(10)][4:9]
    assert scan.lost == approx(lost, abs=1e-6)


@pytest.mark.parametrize(
    ("chain", "flags", "mount"),
    [
        (["base_footprint", "base_link"], [], MOUNT),
        (["base_footprint", "base_link"], ["--base-frame", "base_footprint"], LOW @ MOUNT),
        (["r1/base_link", "velodyne_base_link"], [], LOW @ MOUNT),
        (["chassis", "mast"], [], LOW @ MOUNT),
        (
            ["chassis", "mast"],
            ["--body-frame", "mast", "--offset", "1,0,0"],
            LOW @ rigid([1, 0, 0]),
        ),
    ],
)
@pytest.mark.parametrize("source", ["tf", "odometry"])
def test_the_mount_is_from_the_robots_centre(build, tmp_path, chain, flags, mount, source):
    bag = Bag()
    bag.tf(0, chain[0], chain[1], LOW, "/tf_static")
    bag.tf(0, chain[1], "lidar", MOUNT, "/tf_static")
    for time in [0, 0.4]:
        bag.tf(time, "odom", "r2/base_link", body_at(1 + time))
        getattr(bag, source)(time, "odom", chain[0], body_at(time))
    add_cloud(bag, 0.2)
    assert probe(build, bag.save(tmp_path / "bag"), *flags)[0][0].mount == approx(mount)


@pytest.mark.parametrize("frame", ["nowhere", "odom"])
def test_a_base_frame_that_is_not_the_robots_is_refused(build, tmp_path, frame):
    path = swerve(add_cloud).save(tmp_path / "bag")
    _, said = probe(build, path, "--base-frame", frame, status=1)
    assert frame in said and "--base-frame" in said


def test_a_flat_cloud_in_the_fixed_frame_is_planar(build, polyscout, tmp_path):
    def add(bag, stamp):
        bag.cloud(stamp, "odom", moved(seen(FAN, stamp), body_at(stamp) @ MOUNT))

    scans, _ = probe(build, path := swerve(add).save(tmp_path / "bag"))
    assert all(scan.kind == PLANAR and not scan.points[:, 2].any() for scan in scans)
    assert worst_error(scans) < 1e-4
    assert polyscout.json("map", path, "-o", tmp_path / "map.json")["dim"] == 2


@pytest.mark.parametrize("container", ["mcap-zstd", "ros1-none", "db3-none"])
def test_several_topics_come_in_order_of_time(build, tmp_path, container):
    scans, said = probe(build, two_sensors(container).save(tmp_path / "bag"), *BOTH)
    assert [scan.sensor for scan in scans] == [1, 1, 0, 1, 1, 0, 1, 1, 1, 0, 1]
    assert said == "" and worst_error(scans) < 1e-3
    for scan in scans:
        assert scan.mount == approx([MOUNT, REAR][scan.sensor])


def test_a_file_of_poses_is_of_the_first_topics_sensor(build, tmp_path):
    bag, knots = two_sensors(), np.arange(0, 0.8, 0.02)
    bag.messages = [message for message in bag.messages if message[0] != "/tf"]
    poses = save(tmp_path / "poses.txt", tum(START + knots, bodies_at(knots) @ MOUNT))
    scans, _ = probe(build, bag.save(tmp_path / "bag"), *BOTH, "--poses", poses)
    assert len(scans) == 11 and worst_error(scans) < 1e-3
    assert scans[0].mount == approx(REAR)


@pytest.mark.parametrize(
    ("flags", "nearest", "noise"),
    [
        (["--sensor", "hdl32", "--sensor", "utm30"], [0.9, 0.1], [0.02, 0.015]),
        (["--sensor", "hdl32", "--sensor", "auto"], [0.9, 0], [0.02, 0]),
        (["--sensor", "hdl32", "--sensor", "utm30", "--min-range", 0.3], [0.3] * 2, [0.02, 0.015]),
        (["--noise", 0.03], [0, 0], [0.03, 0.03]),
        (["--noise", 0.03, "--noise", 0.04], [0, 0], [0.03, 0.04]),
    ],
)
def test_each_topic_has_its_own_sensor(build, tmp_path, flags, nearest, noise):
    scans, _ = probe(build, two_sensors().save(tmp_path / "bag"), *BOTH, *flags)
    found = {scan.sensor: (scan.range[0], scan.noise) for scan in scans}
    assert [found[0], found[1]] == list(zip(nearest, noise, strict=True))


@pytest.mark.parametrize(
    ("flags", "status", "told"),
    [
        ([], 1, "may repeat"),
        (["--topic", "/scan", "--topic", "scan"], 2, "given twice"),
        (["--topic", "/scan", "--topic", "/typo"], 1, "no scans on /typo"),
        ([f"--topic=/t{i}" for i in range(17)], 2, "the limit is 16"),
        ([*BOTH, *["--sensor", "vlp16"] * 3], 2, "3 times for 2 topics"),
        ([*BOTH, "--sensor", "vlp16"], 1, "/scan is of a planar scanner"),
        ([*BOTH, "--sensor", "rplidar"], 1, "/points is of a 3D sensor"),
        ([*BOTH, "--offset", "0,0,1"], 1, "place one sensor"),
        ([*BOTH, "--sensor-frame", "lidar"], 2, "once for each"),
    ],
)
def test_mistakes_with_topics(build, tmp_path, flags, status, told):
    assert told in probe(build, two_sensors().save(tmp_path / "bag"), *flags, status=status)[1]


def test_topics_whose_poses_are_in_different_frames_are_refused(build, tmp_path):
    bag = swerve(add_cloud)
    for stamp in [0.2, 0.4]:
        bag.tf(stamp, "world", "rear", body_at(stamp))
        add_laser(bag, stamp, "rear")
    assert "'world'" in probe(build, bag.save(tmp_path / "bag"), *BOTH, status=1)[1]


def test_settings_list_topics_and_flags_replace_the_list(build, tmp_path):
    path = two_sensors().save(tmp_path / "bag")
    text = "topic: [/points, /scan]\nsensor: [vlp16, utm30]\nrange: 5\n"
    settings = "--settings", save(tmp_path / "robot.yaml", text)
    assert {scan.range[0] for scan in probe(build, path, *settings)[0]} == {0.4, 0.1}
    flags = "--topic", "/scan", "--sensor", "rplidar", "--range", 6
    scans, said = probe(build, path, *settings, *flags)
    assert ([scan.range[0] for scan in scans], said) == ([0.15] * 8, "")


@pytest.mark.parametrize(
    "flags", [("--fixed-frame", "map", "odom"), ("--radius", 1, 2), ("--sensor", "os0", "os1")]
)
def test_a_flag_never_replaces_itself_silently(build, tmp_path, flags):
    name, first, last = flags
    _, said = probe(build, swerve(add_cloud).save(tmp_path / "bag"), name, first, name, last)
    assert name in said and str(last) in said


@pytest.mark.parametrize(("furthest", "kept"), [(3.5, 3.5), (20, 12), (np.inf, 12)])
def test_a_preset_never_lengthens_the_range(build, tmp_path, furthest, kept):
    bag = swerve(lambda bag, stamp: add_laser(bag, stamp, furthest=furthest))
    scan = probe(build, bag.save(tmp_path / "bag"), "--sensor", "rplidar")[0][0]
    assert scan.range == [0.15, kept]


def test_a_preset_never_widens_the_view(build, tmp_path):
    path = two_sensors().save(tmp_path / "bag")
    scan = probe(build, path, "--topic", "/points", "--sensor", "mid360")[0][0]
    assert scan.elevation == approx([np.radians(-7), np.arctan(0.2)])
    scans, said = probe(build, path, "--topic", "/scan", "--sensor", "vlp16")
    assert (scans[0].kind, scans[0].elevation) == (PLANAR, [0, 0]) and "planar scanner" in said
    assert scans[0].azimuth == approx(ANGLES[[0, -1]], abs=1e-5)
    scan = probe(build, path, "--topic", "/points", "--sensor", "avia")[0][0]
    assert scan.kind == LIDAR and np.hypot(scan.azimuth[1], np.radians(27)) < np.radians(38.6)


@pytest.mark.parametrize("laser_starts", [0.1, 0.3])
@pytest.mark.parametrize("topics", [BOTH, BOTH[2:] + BOTH[:2]])
def test_a_laser_and_a_lidar_make_a_3d_map_in_any_order(polyscout, tmp_path, laser_starts, topics):
    bag = swerve(add_cloud, (0.2, 0.4, 0.6))
    for stamp in laser_starts + 0.08 * np.arange(4):
        add_laser(bag, stamp)
    words = "map", bag.save(tmp_path / "bag"), *topics, "--on-robot", "-o", tmp_path / "map.json"
    made = polyscout.json(*words)
    assert (made["dim"], made["scans"]) == (3, 7)
    assert polyscout.json(*words, "--dim", 3)["dim"] == 3
    assert polyscout.json(*words, "--band", "0.1,0.5")["dim"] == 2
    assert "needs --band" in polyscout(*words, "--dim", 2, status=2).stderr
    assert polyscout(*words, "--scale", 1, "--scale", 1.01).stderr.count("--scale") == 1
