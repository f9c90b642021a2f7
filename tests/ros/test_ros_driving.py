"""Velocity commands: when they stop, and where they take a simulated robot."""

import json
import signal

import numpy as np
import pytest
from ros_client import LATCHED, SENSOR, message, wait_for, xyz
from ros_robot import Robot, await_readers

DRIVE = ("ros", "--fixed-frame", "odom", "--cmd-vel", "cmd_vel")


def is_moving(commands):
    twist = getattr(commands.latest(), "twist", commands.latest())
    return twist is not None and (xyz(twist.linear).any() or xyz(twist.angular).any())


@pytest.mark.parametrize("silent", ["scan", "pose"])
def test_stale_input_stops_the_robot_until_it_returns(launch, client, status, silent):
    robot = Robot(client)
    commands = client.subscribe("/cmd_vel", "geometry_msgs/msg/Twist")
    node = launch(*DRIVE, "--max-speed", 0.4)
    robot.run_until(lambda: status["cells"], "cells")
    assert not is_moving(commands)
    robot.send_goal(-1, 2)
    robot.run_until(lambda: is_moving(commands) and commands.latest().linear.x > 0, "motion")

    quiet = {silent: False}
    robot.run_until(lambda: status["state"] == "stale", "staleness", **quiet)
    robot.run_until(lambda: not is_moving(commands), "a stop", **quiet)
    count = len(commands.all())
    robot.run_until(lambda: len(commands.all()) > count + 5, "the stop to be repeated", **quiet)
    assert not any(xyz(twist.linear).any() for twist in commands.all()[count:])

    robot.run_until(lambda: is_moving(commands), "motion again")
    node.finish()
    wait_for(lambda: not is_moving(commands), "a last stop")
    assert max(abs(twist.linear.x) for twist in commands.all()) <= 0.4 + 1e-9


def test_a_driver_that_repeats_itself_or_sees_nothing_is_stale(launch, client, status):
    robot = Robot(client)
    launch(*DRIVE)
    robot.run_until(lambda: status["state"] == "idle", "the node to be ready")
    stuck = robot.scan()
    robot.scan = lambda: stuck
    robot.run_until(lambda: status["state"] == "stale", "a repeated scan to count for nothing")
    del robot.scan
    robot.run_until(lambda: status["state"] == "idle", "fresh scans to count")
    robot.returns = lambda _: np.full((1, 360, 3), np.nan)
    robot.run_until(lambda: status["state"] == "stale", "a blind scan to count for nothing")


def test_holonomic_commands_are_in_the_robots_frame(launch, client, status):
    robot = Robot(client)
    commands = client.subscribe("/cmd_vel", "geometry_msgs/msg/TwistStamped")
    launch(*DRIVE, "--drive", "holonomic", "--stamped")
    robot.run_until(lambda: status["cells"], "cells")
    robot.send_goal(2, 0)
    robot.run_until(lambda: is_moving(commands) and commands.latest().twist.linear.y, "motion")
    command = commands.latest()
    assert command.header.frame_id == "base_link"
    assert command.twist.linear.y < -10 * abs(command.twist.linear.x)


def test_the_node_explores_with_the_simulator_as_a_second_process(
    launch, client, polyscout, tmp_path
):
    transforms = client.subscribe("/tf", "tf2_msgs/msg/TFMessage")
    maps = client.subscribe("/polyscout/map", "std_msgs/msg/String", LATCHED)
    # A node that cannot keep up with the camera sees too little in its first turn to leave.
    speed = 0.7 if polyscout.is_sanitized else 3
    simulator = launch("ros-sim", "lab", "--robot", "segway", "--speed", speed, "-o", tmp_path)
    suggested = simulator.stderr.readline().split("run: polyscout")[1]
    node = launch(*suggested.split())

    def from_the_start():
        latest = wait_for(transforms.latest, "a pose")
        return np.linalg.norm(xyz(latest.transforms[0].transform.translation))

    def area():
        cells = json.loads(wait_for(maps.latest, "a map").data)["cells"]
        return sum(cell["volume"] for cell in cells)

    wait_for(lambda: from_the_start() > 1.6, "the robot to get about", limit=300)
    wait_for(lambda: area() > 10, "the map to grow", limit=300)
    node.finish()
    truth = simulator.finish(signal.SIGTERM)
    assert truth["distance"] > 1.5
    assert truth["contacts"] == 0


def test_a_realistic_robot_sweeps_and_is_localised(launch, client, status, tmp_path):
    clouds = client.subscribe("/points", "sensor_msgs/msg/PointCloud2", SENSOR)
    simulator = launch("ros-sim", "hall", "--robot", "rover", "--realistic", "-o", tmp_path)
    suggested = simulator.stderr.readline().split("run: polyscout")[1].split()
    assert "--min-range" in suggested and "--no-deskew" not in suggested
    node = launch(*suggested)
    wait_for(lambda: status["cells"], "cells", limit=300)
    cloud = wait_for(clouds.latest, "a cloud")
    times = np.frombuffer(bytes(cloud.data), "<f4")[3::4]
    assert cloud.fields[3].name == "time" and -0.101 < times.min() < -0.09 < -0.01 < times.max() < 0
    assert node.finish()["rejected"] == 0
    assert "in the frame 'map'" in node.messages


def test_what_is_left_is_listed_at_an_ending(launch, client, status):
    robot = Robot(client)
    left = client.subscribe("/polyscout/left", "std_msgs/msg/String", LATCHED)
    launch(*DRIVE, "--explore", "--range", 2, "--time-limit", 1)
    robot.run_until(lambda: status["left"] and left.latest(), "the list")
    places = json.loads(left.latest().data)
    assert status["state"] == "out_of_time" and len(places) == status["left"]
    for place in places:
        assert place["reason"] == "unvisited"
        assert 1 < np.linalg.norm(place["at"] - robot.position) < 2.5
    robot.command("reset")
    robot.run_until(lambda: "[]" in [each.data for each in left.all()], "its withdrawal")


def test_the_simulated_robot_stops_when_commands_cease(launch, client, tmp_path):
    transforms = client.subscribe("/tf", "tf2_msgs/msg/TFMessage")
    commands = client.advertise("/cmd_vel", "geometry_msgs/msg/Twist")
    simulator = launch("ros-sim", "lab", "--robot", "segway", "--speed", 10, "-o", tmp_path)
    await_readers(commands)

    def clock():
        return wait_for(transforms.latest, "a pose").transforms[0].header.stamp.sec

    commands.write(message("geometry_msgs/msg/Twist", linear={"x": 0.5}))
    assert commands.wait_for_acks(90 * 10**9)
    transforms.all().clear()
    later = clock() + 4
    wait_for(lambda: clock() > later, "time to pass")
    assert 0.05 < simulator.finish()["distance"] < 0.8


def test_a_wheeled_robot_is_not_driven_by_a_3d_map(launch, client):
    robot = Robot(client, dim=3)
    node = launch(*DRIVE)
    robot.run_until(lambda: node.poll() is not None, "the refusal")
    node.finish(how=None, status=1)
    assert "--band" in node.messages
