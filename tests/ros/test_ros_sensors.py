"""Several sensors, Livox's messages, sweeps, and the robot's own track."""

import json
import time

import numpy as np
from ros_client import LATCHED, SENSOR, header, message, xyz
from ros_robot import HALF, MOUNT, Robot, transform

FRONT = slice(90, 271)


def furthest(path):
    """How far the cells reach beyond the place where the robot would touch a wall, m."""
    cells = json.loads(path.read_text())["cells"]
    grid = np.stack(np.meshgrid(np.arange(-6, 6, 0.03), np.arange(-6, 6, 0.03)), -1).reshape(-1, 2)
    inside = np.any([(grid @ np.array(c["A"]).T <= c["b"]).all(axis=1) for c in cells], axis=0)
    return (np.abs(grid[inside]) - (HALF[:2] - 0.3)).max()


class TwoEyed(Robot):
    """Each of its scanners sees half of the room."""

    def __init__(self, client):
        super().__init__(client)
        self.static.write(transform(0, "base_link", "rear", MOUNT, np.pi))
        self.rear = client.advertise("/rear", "sensor_msgs/msg/LaserScan", SENSOR)

    def half(self, frame, turn):
        scan = self.laser_scan()
        scan.header.frame_id, scan.angle_min = frame, -np.pi / 2
        scan.ranges = np.roll(scan.ranges, turn)[FRONT].tolist()
        return scan

    def scan(self):
        return self.half("laser", 0)

    def tick(self, rear=True, **streams):
        super().tick(**streams)
        if rear:
            self.rear.write(self.half("rear", 180))


def test_two_sensors_make_one_map_and_both_must_be_alive(launch, client, status, tmp_path):
    robot = TwoEyed(client)
    markers = client.subscribe("/polyscout/markers", "visualization_msgs/msg/MarkerArray", LATCHED)
    topics = "--topic", "scan", "--topic", "rear", "--sensor", "utm30", "--sensor", "auto"
    node = launch("ros", *topics, "--fixed-frame", "odom", "-o", tmp_path / "map.json")

    def covers_both_sides():
        drawn = markers.latest().markers[0].points if markers.latest() else []
        return drawn and min(p.y for p in drawn) < -2 and max(p.y for p in drawn) > 2

    robot.run_until(lambda: covers_both_sides() and status["state"] == "idle", "both halves")
    robot.run_until(lambda: "on rear" in status["reason"], "the silent one", rear=False)
    node.finish()
    assert furthest(tmp_path / "map.json") < 0.03


class Livox(Robot):
    def __init__(self, client):
        super().__init__(client, 3, space="/unused")
        self.scans = client.advertise("/livox/lidar", "livox_ros_driver2/msg/CustomMsg", SENSOR)

    def scan(self):
        returns = self.returns(np.radians(np.arange(-20, 21.0, 2)))[:, ::2].reshape(-1, 3)
        points = [
            message("livox_ros_driver2/msg/CustomPoint", offset_time=i * 10**4, x=x, y=y, z=z)
            for i, (x, y, z) in enumerate(returns)
        ]
        return message(
            "livox_ros_driver2/msg/CustomMsg",
            header=header(self.stamp, "laser"),
            rsvd=bytes(3),
            points=points,
        )


def test_livox_messages_are_mapped(launch, client, status, tmp_path):
    robot = Livox(client)
    node = launch("ros", "--topic", "/livox/lidar", "-o", tmp_path / "map.json")
    robot.run_until(lambda: status["scans"] >= 3 and status["cells"], "cells")
    assert node.finish()["rejected"] == 0
    saved = json.loads((tmp_path / "map.json").read_text())
    centroids = np.array([cell["centroid"] for cell in saved["cells"]])
    assert saved["dim"] == 3 and (np.abs(centroids) < HALF).all()


class Spinner(Robot):
    """It turns at 2 rad/s, and its scanner takes 0.2 s over a circle."""

    step = 0.2 / 360

    def __init__(self, client, timed):
        super().__init__(client)
        self.timed = timed

    def ranges(self):
        yaws = 2 * (self.stamp + self.step * np.arange(360))
        angles = yaws + np.radians(np.arange(-180, 180.0))
        origins = self.position[:2] + MOUNT[0] * np.c_[np.cos(yaws), np.sin(yaws)]
        beams = np.c_[np.cos(angles), np.sin(angles)]
        return ((np.sign(beams) * HALF[:2] - origins) / beams).min(axis=1)

    def tick(self):
        scan = self.laser_scan()
        scan.ranges, scan.time_increment = self.ranges().tolist(), self.step * self.timed
        self.send_pose()
        self.scans.write(scan)
        for _ in range(4):
            self.stamp += 0.05
            self.send_pose()
        time.sleep(0.05)

    def send_pose(self):
        self.yaw = 2 * self.stamp
        super().send_pose()


def test_a_turning_scanner_is_deskewed(launch, client, status, tmp_path):
    robot = Spinner(client, timed=True)
    node = launch("ros", "--fixed-frame", "odom", "--tf-wait", 60, "-o", tmp_path / "map.json")
    robot.run_until(lambda: status["scans"] >= 3 and status["cells"], "cells")
    node.finish()
    assert -0.3 < furthest(tmp_path / "map.json") < 0.03
    assert "warning" not in node.messages


def test_fast_scans_without_times_get_one_warning(launch, client, status):
    robot = Spinner(client, timed=False)
    node = launch("ros", "--fixed-frame", "odom")
    robot.run_until(lambda: status["scans"] >= 8, "scans")
    node.finish()
    assert node.messages.count("no time for each point") == 1


def test_the_track_of_the_robots_centre_is_drawn(launch, client):
    robot = Robot(client)
    markers = client.subscribe("/polyscout/markers", "visualization_msgs/msg/MarkerArray", LATCHED)
    node = launch("ros", "--fixed-frame", "odom", "--on-robot")

    def track():
        robot.position = np.array([2 * np.sin(robot.stamp / 2), 0, 0])
        layers = (
            {marker.ns: marker for marker in markers.latest().markers} if markers.latest() else {}
        )
        return layers and layers["track"].points

    points = np.array([xyz(point) for point in robot.run_until(track, "the track")])
    node.finish()
    assert len(points) % 2 == 0 and np.abs(points[:, 1:]).max() < 1e-6


def test_an_explorer_maps_the_scans_of_both_sensors(launch, client, status, tmp_path):
    """The two have the same stamps, so one shared pause would pass over all of the second's."""
    robot, path = TwoEyed(client), tmp_path / "map.json"
    topics = "--topic", "scan", "--topic", "rear"
    node = launch("ros", *topics, "--fixed-frame", "odom", "--explore", "-o", path)
    robot.run_until(lambda: status["scans"] >= 20 and status["cells"], "cells")
    node.finish()
    cells = json.loads(path.read_text())["cells"]
    for place in [(0, -2), (0, 2)]:
        assert any((np.array(cell["A"]) @ place <= cell["b"]).all() for cell in cells)


def test_the_verdict_is_logged_at_each_save_and_on_exit(launch, client, status, tmp_path):
    robot, path = Robot(client), tmp_path / "map.json"
    node = launch("ros", "--fixed-frame", "odom", "--save-every", 0.1, "-o", path)
    robot.run_until(lambda: path.exists() and status["cells"], "a saved map")
    node.finish()
    assert node.messages.count("contradict the map") >= 2
    assert "the first pose connects to the last by cells" in node.messages


class Blinkered(Robot):
    """One beam returns, so there is a track but never a cell."""

    def scan(self):
        scan = self.laser_scan()
        scan.ranges = np.where(np.arange(360) == 9, scan.ranges, np.inf).tolist()
        return scan


def test_a_goal_on_the_track_is_reached(launch, client, status):
    robot = Blinkered(client)
    node = launch("ros", "--fixed-frame", "odom", "--on-robot")

    def visit(x):
        robot.position, seen = np.array([x, 0, 0]), status["scans"]
        robot.run_until(lambda: status["scans"] >= seen + 5, "scans from there")

    for x in (0.0, 0.8, 1.6):
        visit(x)
    robot.send_goal(0.8, 0)
    robot.run_until(lambda: status["state"] == "running", "a route along the track")
    visit(0.8)
    robot.run_until(lambda: status["state"] == "complete", "the goal")
    node.finish()
    assert "by way of the track" in node.messages
