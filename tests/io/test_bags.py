"""Bags in every container, and the messages in them."""

import numpy as np
import pytest
from bag_writing import CONTAINERS, Bag
from room_scans import (
    START,
    assert_scans,
    cast,
    lidar,
    moved,
    pcd,
    pinhole_rays,
    pose_at,
    ranges,
    rigid,
    save,
    tum,
)

MOUNT = rigid([0.2, 0, 0.3], [0, 0.1, 0.4])
TIMES = 0.13 + 0.25 * np.arange(8)
POSES = [pose_at(t) @ MOUNT for t in TIMES]
CLOUDS = [lidar(pose) for pose in POSES]


def drive(container="mcap-none", add_scan=None, source="tf", mounted=True, late=0):
    """Poses at 10 Hz, each logged after the scans that need it."""
    bag = Bag(container)
    if mounted:
        bag.tf(0, "base_link", "lidar", MOUNT, "/tf_static")
    add_scan = add_scan or (lambda bag, t, i: bag.cloud(t, "lidar", CLOUDS[i]))
    for step in range(21):
        for i in np.flatnonzero(np.ceil(TIMES * 10) == step):
            add_scan(bag, TIMES[i] + late, i)
        if source:
            getattr(bag, source)(step / 10, "odom", "base_link", pose_at(step / 10))
    return bag


def scans(polyscout, path, *flags):
    return polyscout.json("info", path, "--scans", *flags)


def refusal(polyscout, path, *flags):
    return polyscout("info", path, "--scans", *flags, status=1).stderr


@pytest.mark.parametrize("container", CONTAINERS)
def test_poses_are_interpolated_in_every_container(polyscout, tmp_path, container):
    path = drive(container).save(tmp_path / "bag").rename(tmp_path / "a b%?")
    assert_scans(scans(polyscout, path), POSES, CLOUDS)
    done = polyscout("info", path)
    assert "30 messages" in done.stdout and "odom -> base_link (moving)" in done.stdout
    assert done.stderr == ""


@pytest.mark.parametrize("container", ["ros1-lz4", "db3-none", "mcap-zstd"])
def test_a_bag_gives_the_map_of_its_files(polyscout, tmp_path, container):
    bag, poses = Bag(container), [pose_at(t) for t in range(3)]
    for i, pose in enumerate(poses):
        cloud = lidar(pose, 32, 180)
        bag.cloud(i, "lidar", cloud)
        bag.tf(i, "map", "lidar", pose)
        save(tmp_path / f"scans/{i}.pcd", pcd(cloud))
    save(tmp_path / "scans/poses.txt", tum(range(3), poses))
    assert polyscout.json("map", tmp_path / "scans", "-o", tmp_path / "files.json")["cells"] > 0
    polyscout("map", bag.save(tmp_path / "bag"), "-o", tmp_path / "bag.json")
    assert (tmp_path / "bag.json").read_text() == (tmp_path / "files.json").read_text()


def test_split_bags_share_their_static_transforms(polyscout, tmp_path):
    bag = drive()
    messages = bag.messages
    for part in range(15):
        bag.messages = messages[2 * part : 2 * part + 2]
        bag.save(tmp_path / f"run_{part}")
    assert_scans(scans(polyscout, tmp_path), POSES, CLOUDS)
    save(tmp_path / "metadata.yaml", "a:\n  relative_file_paths: [run_0.mcap, run_15.mcap]\n")
    assert "run_15.mcap, which is missing" in polyscout("info", tmp_path / "metadata.yaml").stderr


@pytest.mark.parametrize("reverse", [False, True])
def test_topics_may_be_stored_one_after_another(polyscout, tmp_path, reverse):
    bag = drive()
    bag.messages.sort(key=lambda message: message[0], reverse=reverse)
    assert_scans(scans(polyscout, bag.save(tmp_path / "bag")), POSES, CLOUDS)


@pytest.mark.parametrize("zeros", [False, True])
@pytest.mark.parametrize(
    "container", ["ros1-none", "ros1-bz2", "db3-none", "mcap-none", "mcap-lz4", "mcap-zstd"]
)
def test_a_power_loss_leaves_the_whole_messages(polyscout, tmp_path, container, zeros):
    path = drive(container).save(tmp_path / "bag")
    path = next(path.glob("*.db3")) if path.is_dir() else path
    whole = path.read_bytes()
    kept = len(whole) * 4 // 5 // 512 * 512 if container != "ros1-bz2" else len(whole) * 3 // 5
    kept -= kept % 4096 if zeros and container == "db3-none" else 0
    save(path, whole[:kept] + bytes(len(whole) - kept if zeros else 0))
    assert "truncated" in polyscout("info", path).stderr
    listing = scans(polyscout, path)
    assert 2 <= listing["scans"] < len(POSES)
    assert_scans(listing, POSES[: listing["scans"]], CLOUDS[: listing["scans"]])


def test_damage_in_the_middle_is_an_error(polyscout, tmp_path):
    path = drive().save(tmp_path / "bag")
    damaged = bytearray(path.read_bytes())
    damaged[3000] ^= 1
    assert "corrupt" in refusal(polyscout, save(path, bytes(damaged)))


def record(size, kind="<f4", offsets=(0, 4, 8), **others):
    fields = {**others, **{axis: (kind, at) for axis, at in zip("xyz", offsets, strict=True)}}
    formats, offsets = zip(*fields.values(), strict=True)
    return {"names": list(fields), "formats": formats, "offsets": offsets, "itemsize": size}


@pytest.mark.parametrize(
    "layout",
    [
        {"dtype": record(22, intensity=("<f4", 12), ring=("<u2", 16), time=("<f4", 18))},
        {"dtype": record(26, offsets=(14, 10, 18), timestamp=("<f8", 2), tag=("u1", 0))},
        {"dtype": record(48, t=("<u4", 20)), "height": 8},
        {"dtype": record(25, "<f8", (1, 9, 17))},
        {"dtype": record(12, ">f4")},
        {"height": 8, "padding": 13},
    ],
)
def test_clouds_as_drivers_write_them(polyscout, tmp_path, layout):
    def add(bag, time, i):
        points = np.vstack([np.zeros((8, 3)), CLOUDS[i], np.full((8, 3), np.nan)])
        bag.cloud(time, "/lidar", points, **layout)

    assert_scans(scans(polyscout, drive(add_scan=add).save(tmp_path / "bag")), POSES, CLOUDS)


def test_a_cloud_without_z_is_refused(polyscout, tmp_path):
    flat = [("x", "f4"), ("y", "f4")]
    bag = drive(add_scan=lambda bag, t, i: bag.cloud(t, "lidar", CLOUDS[i], dtype=flat))
    assert "message 1 of /points: the cloud has no field z" in refusal(
        polyscout, bag.save(tmp_path / "bag")
    )


@pytest.mark.parametrize("frame", ["odom", "base_link"])
def test_a_cloud_in_another_frame_gets_its_sensors_origin(polyscout, tmp_path, frame):
    def add(bag, time, i):
        bag.cloud(time, frame, moved(CLOUDS[i], POSES[i] if frame == "odom" else MOUNT))

    bag = drive(add_scan=add)
    assert_scans(scans(polyscout, bag.save(tmp_path / "one")), POSES, CLOUDS)
    bag.tf(0, "base_link", "rear_laser", np.eye(4), "/tf_static")
    path = bag.save(tmp_path / "two")
    done = polyscout("info", path, "--scans", status=int(frame == "odom"))
    assert "--sensor-frame" in done.stderr
    assert_scans(scans(polyscout, path, "--sensor-frame", "lidar"), POSES, CLOUDS)


@pytest.mark.parametrize("container", ["ros1-none", "mcap-none"])
def test_laser_scans(polyscout, tmp_path, container):
    angles = np.linspace(2, -2, 41)
    beams = [np.r_[np.inf, np.nan, 0, 25, ranges(pose, angles[4:])] for pose in POSES]
    bag = drive(container, lambda bag, t, i: bag.laser(t, "lidar", angles, beams[i]))
    fan = np.c_[np.cos(angles), np.sin(angles), 0 * angles]
    clouds = [(fan * r[:, None])[4:] for r in np.nan_to_num(beams, posinf=0)]
    assert_scans(scans(polyscout, bag.save(tmp_path / "bag")), POSES, clouds)


@pytest.mark.parametrize(
    ("container", "encoding", "k1"), [("ros1-none", "16UC1", 0), ("mcap-none", "32FC1", 0.1)]
)
def test_depth_images(polyscout, tmp_path, container, encoding, k1):
    seen = pinhole_rays().reshape(-1, 3)
    rays = seen.copy()
    for _ in range(50):
        rays[:, :2] = seen[:, :2] / (1 + k1 * (rays[:, :2] ** 2).sum(axis=1, keepdims=True))
    clouds = [cast(pose, rays) for pose in POSES]

    def add(bag, time, i):
        depth = clouds[i][:, 2].reshape(24, 32)
        pixels = np.round(depth * 1000).astype("u2") if encoding == "16UC1" else depth.astype("f4")
        bag.image(time, "lidar", pixels, encoding)
        bag.image(time, "lidar", np.zeros((24, 32), "u1"), "mono8", "/camera/image_raw")

    bag = drive(container, add)
    assert "no CameraInfo" in refusal(polyscout, bag.save(tmp_path / "bare"))
    bag.camera_info("lidar", (48, 64), 99, [], "/camera/camera_info")
    bag.camera_info("lidar", (24, 32), 30, [k1, 0, 0, 0, 0])
    assert_scans(scans(polyscout, bag.save(tmp_path / "bag")), POSES, clouds, 1e-4)


def test_odometry_serves_without_tf(polyscout, tmp_path):
    bag = drive(source="odometry")
    assert_scans(scans(polyscout, bag.save(tmp_path / "one")), POSES, CLOUDS)
    bag.odometry(0, "odom", "base_link", np.eye(4), "/wheels")
    path = bag.save(tmp_path / "two")
    assert "--odometry, from: /odom, /wheels" in refusal(polyscout, path)
    assert_scans(scans(polyscout, path, "--odometry", "odom"), POSES, CLOUDS)


def test_poses_may_come_from_a_file(polyscout, tmp_path):
    path = drive(source=None).save(tmp_path / "bag")
    assert "'lidar'" in refusal(polyscout, path) and "--poses" in refusal(polyscout, path)
    poses = save(tmp_path / "poses.txt", tum(START + TIMES, POSES))
    assert_scans(scans(polyscout, path, "--poses", poses), POSES, CLOUDS)
    save(poses, tum(TIMES, POSES))
    assert "two different clocks" in refusal(polyscout, path, "--poses", poses)


def test_map_is_preferred_to_odom(polyscout, tmp_path):
    bag, drift = drive(), rigid([5, 1, 0], [0, 0, 1])
    bag.tf(1, "map", "odom", drift)
    path = bag.save(tmp_path / "bag")
    assert_scans(scans(polyscout, path), [drift @ pose for pose in POSES], CLOUDS)
    assert_scans(scans(polyscout, path, "--fixed-frame", "odom"), POSES, CLOUDS)
    assert "'lidar' to 'earth'" in refusal(polyscout, path, "--fixed-frame", "earth")


def test_a_missing_transform_names_both_frames(polyscout, tmp_path):
    path = drive(mounted=False).save(tmp_path / "bag")
    assert "no transform joins 'lidar' to 'odom'" in refusal(polyscout, path)
    mount = "--body-frame", "base_link", "--offset", "0.2,0,0.3,0,0.1,0.4"
    assert_scans(scans(polyscout, path, *mount), POSES, CLOUDS)


def test_two_clocks_are_reported(polyscout, tmp_path):
    assert "two different clocks" in refusal(polyscout, drive(late=-1e9).save(tmp_path / "bag"))


def test_scans_in_a_gap_of_tf_are_skipped_aloud(polyscout, tmp_path):
    bag = drive()
    bag.messages = [
        m for m in bag.messages if m[0] != "/tf" or not 0.35 < m[1] / 1e9 - START < 1.55
    ]
    path = bag.save(tmp_path / "bag")
    assert "skipped 5 of 8 scans" in polyscout("info", path, "--scans").stderr
    assert_scans(scans(polyscout, path, "--max-pose-gap", 2), POSES, CLOUDS)


def test_a_choice_of_topics_is_listed(polyscout, tmp_path):
    bag = drive()
    bag.cloud(1, "unmounted", CLOUDS[0], "/other")
    assert "using /points" in polyscout("info", bag.save(tmp_path / "one"), "--scans").stderr
    bag.cloud(1, "lidar", CLOUDS[0], "/filtered")
    path = bag.save(tmp_path / "two")
    for flags in [(), ("--topic", "/typo")]:
        assert all(name in refusal(polyscout, path, *flags) for name in ["/points", "/filtered"])
    assert_scans(scans(polyscout, path, "--topic", "points"), POSES, CLOUDS)


def test_two_robots_tf_is_not_mixed(polyscout, tmp_path):
    bag = drive()
    bag.messages = [("/a" + topic, *rest) for topic, *rest in bag.messages]
    bag.tf(0.65, "odom", "base_link", rigid([9, 9, 0]), "/b/tf")
    path = bag.save(tmp_path / "bag")
    assert "two publishers" in refusal(polyscout, path)
    assert_scans(scans(polyscout, path, "--topic", "/a/points"), POSES, CLOUDS)
