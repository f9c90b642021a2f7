"""Scans and transforms in; maps, markers and routes out."""

import dataclasses
import json
import signal
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from ros_client import LATCHED, SENSOR, STORE, message_type, wait_for, xyz
from ros_robot import HALF, MOUNT, Robot, await_readers, holds, transform
from rosbags.highlevel import AnyReader


@pytest.mark.parametrize("dim", [2, 3])
def test_a_room_is_mapped_drawn_and_saved(launch, client, status, tmp_path, dim):
    robot = Robot(client, dim)
    node = launch("ros", "--radius", 0.25, "-o", tmp_path / "map.json")
    robot.run_until(lambda: status["scans"] >= 3 and status["cells"], "cells")

    # These subscribe late, as RViz does.
    markers = client.subscribe("/polyscout/markers", "visualization_msgs/msg/MarkerArray", LATCHED)
    maps = client.subscribe("/polyscout/map", "std_msgs/msg/String", LATCHED)
    wait_for(lambda: markers.latest() and markers.latest().markers[0].points, "markers")
    layers = {marker.ns: marker for marker in markers.latest().markers}
    cells = layers["cells"]
    assert (cells.header.frame_id, cells.type, cells.action) == ("odom", 11, 0)
    assert len(cells.points) % 3 == 0 and len(cells.colors) == len(cells.points)
    corners = np.array([xyz(point) for point in cells.points])
    assert (np.abs(corners) <= HALF - 0.25 + 1e-3).all()
    assert corners[:, 0].max() > 3
    assert layers.keys() == {"cells", "outlines", "graph", "centroids", "track", "blocked_track"}
    published = json.loads(wait_for(maps.latest, "the map").data)
    assert (published["dim"], published["notes"]["frame"]) == (dim, "odom")

    summary = node.finish(signal.SIGTERM)
    saved = json.loads((tmp_path / "map.json").read_text())
    assert summary["cells"] == len(saved["cells"])
    assert holds(saved["cells"], [2, 0, 0][:dim])


def test_a_goal_in_any_frame_gets_a_path_and_a_waypoint(launch, client, status):
    robot = Robot(client)
    paths = client.subscribe("/polyscout/path", "nav_msgs/msg/Path")
    waypoints = client.subscribe("/polyscout/waypoint", "geometry_msgs/msg/PoseStamped")
    node = launch("ros", "--fixed-frame", "odom", "--keep-out", "0,-1,-1,1,1,1")
    robot.run_until(lambda: status["cells"], "cells")
    robot.send_goal(0, -4, frame="base_link")

    def reaches_the_goal():
        path = paths.latest()
        return path and path.poses and np.allclose(xyz(path.poses[-1].pose.position), [3, 0, 0])

    robot.run_until(lambda: reaches_the_goal() and waypoints.all(), "the cells to grow to the goal")
    route = np.array([xyz(pose.pose.position) for pose in paths.latest().poses])
    assert route[0] == approx(robot.position, abs=1e-6)
    assert np.abs(route[:, 1]).max() >= 1.3
    assert abs(waypoints.latest().pose.position.y) > 0.1

    robot.send_goal(np.nan, 0)
    robot.run_until(lambda: not paths.latest().poses, "a bad goal to cancel the route")
    robot.send_goal(1, 1, frame="moon")
    robot.run_until(lambda: "moon" in status["reason"], "the unknown frame to be named")
    node.finish()


def test_a_scan_waits_for_the_next_transform(launch, client, status):
    robot = Robot(client)
    launch("ros", "--fixed-frame", "odom", "--tf-wait", 60)
    robot.run_until(lambda: status["scans"], "a first scan")
    robot.run_until(lambda: status["state"] == "stale", "the queue to empty", scan=False)
    before = status["scans"], status["unposed"]
    robot.tick(pose=False)
    time.sleep(0.2)
    robot.run_until(lambda: status["scans"] > before[0], "the scan that waited", scan=False)
    assert (status["scans"], status["unposed"]) == (before[0] + 1, before[1])


def test_a_missing_transform_is_named_and_no_map_is_overwritten(launch, client, status, tmp_path):
    (tmp_path / "map.json").write_text("yesterday's")
    robot = Robot(client, mounted=False)
    node = launch("ros", "--fixed-frame", "odom", "-o", tmp_path / "map.json")
    robot.run_until(lambda: status["unposed"] > 1, "scans to be refused")
    assert "laser" in status["reason"] and "odom" in status["reason"]
    assert node.finish()["scans"] == 0
    assert "laser" in node.messages
    assert (tmp_path / "map.json").read_text() == "yesterday's"


def test_overload_drops_old_scans_and_counts_them(launch, client, status):
    robot = Robot(client)
    launch("ros", "--fixed-frame", "odom", "--tf-wait", 60, "--queue", 2)
    robot.run_until(lambda: status["scans"], "a first scan")
    robot.run_until(lambda: status["state"] == "stale", "the queue to empty", scan=False)
    before = status["scans"], status["dropped"]
    # Without poses none can be mapped, as if the mapper were busy.
    for _ in range(20):
        robot.stamp += 0.05
        robot.scans.write(robot.scan())
    wait_for(lambda: status["dropped"] >= before[1] + 15, "drops")
    robot.send_pose()
    wait_for(lambda: status["scans"] + status["dropped"] == sum(before) + 20, "the count to add up")
    assert status["scan_time"] == approx(robot.stamp, abs=1e-6)


def test_a_malformed_cloud_is_skipped_with_its_cause(launch, client, status):
    robot = Robot(client, dim=3)
    node = launch("ros", "--fixed-frame", "odom")
    robot.scan = lambda: dataclasses.replace(robot.point_cloud(), data=bytes(100))
    robot.run_until(lambda: status["rejected"], "the cloud to be refused")
    del robot.scan
    robot.run_until(lambda: status["scans"], "a good one to be mapped")
    node.finish()
    assert "/points" in node.messages


def test_saves_at_intervals_and_survives_a_clock_that_restarts(launch, client, status, tmp_path):
    robot = Robot(client)
    saved = tmp_path / "map.json"
    node = launch("ros", "--fixed-frame", "odom", "-o", saved, "--save-every", 0.1)
    robot.run_until(lambda: saved.exists() and json.loads(saved.read_text())["cells"], "a save")
    robot.stamp = 5.0
    robot.run_until(lambda: status["scan_time"] < 1000, "a scan on the new clock")
    node.finish()
    assert "clock" in node.messages


def test_the_turtlebot_recording(launch, client, status, polyscout, shared, tmp_path):
    bag = shared / "data/bags/macfirst_floor_take_2"
    kinds = {
        "/scan": ("sensor_msgs/msg/LaserScan", SENSOR),
        "/tf": ("tf2_msgs/msg/TFMessage",),
        "/tf_static": ("tf2_msgs/msg/TFMessage", LATCHED),
    }
    writers = {topic: client.advertise(topic, *kind) for topic, kind in kinds.items()}
    live = tmp_path / "live.json"
    patient = ("--queue", 100, "--tf-wait", 10)
    node = launch("ros", "--radius", 0.17, "--fixed-frame", "odom", *patient, "-o", live)
    await_readers(*writers.values())

    def handled():
        return sum(status[key] for key in ("scans", "unposed", "dropped", "rejected"))

    track, sent = [], 0
    with AnyReader([Path(bag)], default_typestore=STORE) as reader:
        for connection, _, raw in reader.messages():
            if connection.topic in writers:
                decoded = message_type(connection.msgtype).deserialize(bytes(raw))
                writers[connection.topic].write(decoded)
                if connection.topic == "/tf":
                    track.append(xyz(decoded.transforms[0].transform.translation)[:2])
                sent += connection.topic == "/scan"
                # Best effort loses what the kernel cannot buffer, so keep to the node's pace.
                wait_for(lambda least=sent - 8: handled() >= least, "the node to catch up")
    wait_for(lambda: handled() >= sent - 2, "the end")
    assert node.finish()["scans"] >= 345

    polyscout("map", bag, "--radius", 0.17, "-o", tmp_path / "offline.json")
    online, offline = (
        json.loads(p.read_text())["cells"] for p in (live, tmp_path / "offline.json")
    )
    assert np.mean([holds(online, point) for point in track[::10]]) >= 0.85
    samples = np.random.default_rng(1).uniform(-4, 4, (1500, 2)) + np.mean(track, axis=0)
    first, second = (np.array([holds(cells, p) for p in samples]) for cells in (online, offline))
    assert (first & second).sum() > 0.85 * (first | second).sum()


@pytest.mark.parametrize("motion", [[], ["--explore"]], ids=["mapping", "exploring"])
def test_a_wild_pose_does_not_end_the_node(launch, client, status, motion):
    robot = Robot(client)
    node = launch("ros", "--fixed-frame", "odom", *motion)
    robot.run_until(lambda: status["scans"], "a first scan")
    robot.send_pose = lambda: robot.tf.write(
        transform(robot.stamp, "odom", "base_link", [1e30] * 3)
    )
    robot.run_until(lambda: status["rejected"] and status["state"] == "stale", "a refusal")
    del robot.send_pose
    robot.run_until(lambda: status["state"] != "stale", "mapping to go on")
    node.finish()


def test_a_cloud_in_the_fixed_frame_needs_its_origin(launch, client, status, tmp_path):
    robot = Robot(client, dim=3)
    local = robot.returns

    def registered():
        robot.returns = lambda up: (
            (local(up) + MOUNT) @ [[0, 1, 0], [-1, 0, 0], [0, 0, 1]] + robot.position
        )
        cloud = robot.point_cloud()
        cloud.header.frame_id = "odom"
        return cloud

    robot.scan = registered
    node = launch("ros", "--topic", "points")
    robot.run_until(lambda: status["cells"], "cells, from the only frame named like a sensor")
    node.finish()
    robot.static.write(transform(0, "base_link", "rear_laser", MOUNT))
    node = launch("ros", "--topic", "points")
    robot.run_until(lambda: "--sensor-frame" in status["reason"], "the origin to be asked for")
    node.finish()
    node = launch(
        "ros", "--topic", "points", "--sensor-frame", "laser", "-o", tmp_path / "map.json"
    )
    robot.run_until(lambda: status["cells"], "cells")
    node.finish()
    cells = json.loads((tmp_path / "map.json").read_text())["cells"]
    assert holds(cells, [2, 0, 0]) and not holds(cells, [-1, 3, 0])


def test_clouds_that_the_kernel_drops_are_counted(launch, client, status):
    robot = Robot(client, dim=3)
    node = launch("ros", "--topic", "points", "--queue", 100)
    await_readers(robot.scans)
    # More than any buffer that it gets, while it cannot read.
    large = dataclasses.replace(robot.point_cloud(), data=bytes(1 << 20))
    node.send_signal(signal.SIGSTOP)
    for _ in range(40):
        robot.scans.write(large)
    node.send_signal(signal.SIGCONT)
    wait_for(lambda: status["dropped"], "the loss to be counted")
    node.finish()
    assert "net.core.rmem_max" in node.messages
