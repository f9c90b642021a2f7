"""Robots with a body, and maps with floors."""

import json

import numpy as np
import pytest
from pytest import approx
from ros_client import LATCHED, message, wait_for, xyz
from ros_robot import HALF, Robot, await_readers, transform

BASE = 0.5
ROVER = ("--ground", "--height", 0.8, "--base-height", BASE, "--fixed-frame", "odom")


class Rover(Robot):
    """It stands on the room's floor, which is at the given height in odom, and sees all of it."""

    position = np.array([-1, 0, BASE - HALF[2]])
    elevations = np.radians(np.r_[-88:-24:4.0, -24:-6:1.0, -6:89:4.0])

    def __init__(self, client, floor):
        super().__init__(client, dim=3)
        self.floor = floor

    def send_pose(self):
        position = [*self.position[:2], self.floor + BASE]
        self.tf.write(transform(self.stamp, "odom", "base_link", position, self.yaw))


def await_route(robot, paths, end):
    def route():
        poses = paths.latest().poses if paths.latest() else []
        points = np.array([xyz(pose.pose.position) for pose in poses])
        return [points] if poses and np.allclose(points[-1, :2], end) else None

    return robot.run_until(route, "a route to the goal")[0]


@pytest.mark.parametrize(("floor", "height"), [(-0.5, 0), (0.2, 0), (3, 0), (3, 2.8)])
def test_markers_and_routes_lie_on_the_floor(launch, client, status, floor, height):
    robot = Rover(client, floor)
    paths = client.subscribe("/polyscout/path", "nav_msgs/msg/Path")
    waypoints = client.subscribe("/polyscout/waypoint", "geometry_msgs/msg/PoseStamped")
    markers = client.subscribe("/polyscout/markers", "visualization_msgs/msg/MarkerArray", LATCHED)
    maps = client.subscribe("/polyscout/map", "std_msgs/msg/String", LATCHED)
    node = launch("ros", *ROVER, "--on-robot", "--timeout", 600)
    robot.run_until(lambda: status["cells"], "cells")
    robot.send_goal(0.5, 0.5, height)
    route = await_route(robot, paths, [0.5, 0.5])
    assert route[:, 2] == approx(floor, abs=0.05)
    waypoint = robot.run_until(waypoints.latest, "a waypoint")
    assert waypoint.pose.position.z == approx(floor, abs=0.05)

    wait_for(lambda: markers.latest() and markers.latest().markers[0].points, "markers")
    drawn = [point.z for marker in markers.latest().markers for point in marker.points]
    assert np.array(drawn) == approx(floor, abs=0.05)
    wait_for(lambda: maps.latest() and json.loads(maps.latest().data)["cells"], "the map")
    published = json.loads(maps.latest().data)
    assert (published["version"], published["ground"]) == (2, True)
    assert published["cells"][0]["floor"] == approx([0, 0, floor], abs=0.05)

    robot.send_goal(*robot.position[:2], height)
    robot.run_until(lambda: status["state"] == "complete", "the goal to be reached")
    node.finish()


def test_each_storey_is_its_own_across_a_resume(launch, client, status, tmp_path):
    """The robot is carried from a room to the one over it, and nothing joins the two."""
    robot = Rover(client, floor=0)
    paths = client.subscribe("/polyscout/path", "nav_msgs/msg/Path")
    saved, evidence = tmp_path / "map.json", tmp_path / "evidence"
    node = launch("ros", *ROVER, "-o", saved, "--evidence", evidence)
    robot.run_until(lambda: status["cells"], "cells")
    node.finish()

    node = launch("ros", "--fixed-frame", "odom", "--resume", evidence, "--timeout", 600)
    # Only a node with a map advertises it. The status may still be the first node's.
    maps = client.subscribe("/polyscout/map", "std_msgs/msg/String", LATCHED)
    assert json.loads(robot.run_until(maps.latest, "the map").data)["cells"]
    robot.send_goal(0.5, 0.5)
    assert await_route(robot, paths, [0.5, 0.5])[:, 2] == approx(0, abs=0.05)
    robot.floor = 3.4
    robot.run_until(lambda: "beneath" in status["reason"], "no route from below", scan=False)
    robot.run_until(lambda: "not connected" in status["reason"], "the goal to stay below")
    robot.send_goal(0.5, -0.5, 3.4 + BASE)
    assert await_route(robot, paths, [0.5, -0.5])[:, 2] == approx(3.4, abs=0.05)
    node.finish()


def test_a_height_alone_makes_a_3d_map(launch, client, status, tmp_path):
    robot = Robot(client, dim=3)
    node = launch("ros", "--height", 0.2, "--fixed-frame", "odom", "-o", tmp_path / "map.json")
    robot.run_until(lambda: status["cells"], "cells")
    node.finish()
    saved = json.loads((tmp_path / "map.json").read_text())
    assert (saved["dim"], saved["height"]) == (3, 0.2)


@pytest.mark.parametrize(
    ("words", "cause"), [(["--ground"], "cannot see a floor"), ([], "leave out --height")]
)
def test_a_planar_scanner_is_refused(launch, client, words, cause):
    robot = Robot(client)
    node = launch("ros", "--height", 0.8, "--fixed-frame", "odom", *words)
    robot.run_until(lambda: node.poll() is not None, "the node to refuse")
    node.finish(how=None, status=2)
    assert cause in node.messages


def test_a_rover_is_driven_by_a_ground_map(launch, client, status, tmp_path):
    transforms = client.subscribe("/tf", "tf2_msgs/msg/TFMessage")
    goals = client.advertise("/goal_pose", "geometry_msgs/msg/PoseStamped")
    simulator = launch("ros-sim", "lab", "--ground", "--clock", "--speed", 2, "-o", tmp_path)
    suggested = simulator.stderr.readline().split("run: polyscout")[1].replace("--explore", "")
    node = launch(*suggested.split(), "--use-sim-time", "--range", 3)
    wait_for(lambda: status["state"] == "idle", "the node to be ready")
    await_readers(goals)
    goals.write(message("geometry_msgs/msg/PoseStamped", pose={"position": {"x": 0.6}}))
    wait_for(lambda: transforms.latest().transforms[0].transform.translation.x > 0.4, "the goal")
    node.finish()
    assert "on the ground" in node.messages and simulator.finish()["contacts"] == 0
