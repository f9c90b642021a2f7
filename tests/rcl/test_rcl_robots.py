"""Whole runs through real ROS 2: a bag, a stand-in for Nav2, and one for PX4."""

import heapq
import json
import math
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Twist
from livox_ros_driver2.msg import CustomMsg, CustomPoint
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import OccupancyGrid, Odometry
from px4_msgs.msg import OffboardControlMode, TrajectorySetpoint, VehicleOdometry
from rcl_fixtures import LATCHED, stamp_of
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import deserialize_message
from rclpy.task import Future
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage


def inside(cells, points):
    return np.any([(points @ np.transpose(c["A"]) <= c["b"]).all(axis=1) for c in cells], axis=0)


def yaw_of(rotation):
    return 2 * math.atan2(rotation.z, rotation.w)


def test_the_turtlebot_bag_on_simulated_time(start, client, polyscout, shared, tmp_path):
    """It is played as `ros2 bag play --clock --rate 2` would, with no regard for the node."""
    bag = shared / "data/bags/macfirst_floor_take_2"
    kinds = {"/scan": (LaserScan, 10), "/tf": (TFMessage, 100), "/tf_static": (TFMessage, LATCHED)}
    writers = {name: client.node.create_publisher(k, name, qos) for name, (k, qos) in kinds.items()}
    clock = client.node.create_publisher(Clock, "/clock", 10)
    node = start("-o", "live.json", "--ros-args", "-p", "use_sim_time:=true", "-p", "radius:=0.17")
    client.until(lambda: all(w.get_subscription_count() for w in writers.values()), "the node")
    with AnyReader([Path(bag)], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        began, sent = time.monotonic(), 0
        for connection, logged, raw in reader.messages():
            if connection.topic in kinds:
                time.sleep(max(began + (logged - reader.start_time) / 2e9 - time.monotonic(), 0))
                clock.publish(Clock(clock=stamp_of(logged / 1e9)))
                decoded = deserialize_message(bytes(raw), kinds[connection.topic][0])
                writers[connection.topic].publish(decoded)
                sent += connection.topic == "/scan"
    client.until(lambda: client.status("state") == "stale", "the end")
    print(node.finish(), sent, "sent")
    assert client.status("scans") >= 0.97 * sent

    polyscout("map", bag, "--radius", 0.17, "-o", tmp_path / "offline.json")
    live, offline = (json.loads((tmp_path / n).read_text()) for n in ("live.json", "offline.json"))
    centre = np.mean([cell["centroid"] for cell in offline["cells"]], axis=0)
    points = centre + np.random.default_rng(1).uniform(-15, 15, (400000, 2))
    first, second = inside(live["cells"], points), inside(offline["cells"], points)
    print("intersection over union:", share := (first & second).sum() / (first | second).sum())
    assert share > 0.9


class Nav2:
    """NavigateToPose, served as Nav2 does: by A* on the published grid, with tolerances of 0.25 m
    and 0.25 rad, and with each new goal aborting the last. It fails some on purpose."""

    def __init__(self, client, refuses=(), aborts=()):
        self.refuses, self.aborts = refuses, aborts
        self.goals, self.outcomes, self.current, self.pose = [], [], None, None
        self.grids = client.listen(OccupancyGrid, "polyscout/grid", LATCHED)
        self.twists = client.node.create_publisher(Twist, "cmd_vel", 1)
        client.node.create_subscription(TFMessage, "tf", self.drive, 1)
        callbacks = {
            "goal_callback": self.judge,
            "cancel_callback": lambda _: CancelResponse.ACCEPT,
        }
        self.server = ActionServer(
            client.node, NavigateToPose, "navigate_to_pose", self.execute, **callbacks
        )

    def judge(self, goal):
        self.goals.append(goal.pose)
        return GoalResponse.REJECT if len(self.goals) in self.refuses else GoalResponse.ACCEPT

    async def execute(self, handle):
        self.end("abort", "replaced")
        self.current, self.done, self.route = handle, Future(), None
        done = self.done
        if len(self.goals) in self.aborts:
            self.end("abort", "failed")
        await done
        return NavigateToPose.Result()

    def end(self, how, outcome):
        if self.current:
            getattr(self.current, how)()
            self.outcomes.append(outcome)
            self.current = None
            self.done.set_result(None)

    def plan(self, start, goal):
        """Through pixels that are known to be free, and away from obstacles where it can."""
        info = self.grids[-1].info
        pixels = np.reshape(self.grids[-1].data, (info.height, info.width))
        origin = np.array([info.origin.position.x, info.origin.position.y])
        near, cost = pixels == 100, np.where(pixels == 0, 1.0, 30.0)
        for ring in range(1, 13):
            shifts = [(0, 1), (1, 0)] + ([(1, 1), (1, -1)] if ring % 2 else [])
            near = near | np.any(
                [np.roll(near, s * np.array(d), (0, 1)) for d in shifts for s in (1, -1)], axis=0
            )
            cost += near * (200 if ring <= 7 else 2)
        first, last = (
            tuple(((p - origin) / info.resolution).astype(int)[::-1].tolist())
            for p in (start, goal)
        )
        queue, came = [(0, 0, first, None)], {}
        while queue and last not in came:
            _, so_far, at, before = heapq.heappop(queue)
            if at in came or not (0 <= at[0] < info.height and 0 <= at[1] < info.width):
                continue
            came[at] = before
            for step in [(a, b) for a in (-1, 0, 1) for b in (-1, 0, 1)]:
                to, total = (
                    (at[0] + step[0], at[1] + step[1]),
                    so_far + cost[at] * math.hypot(*step),
                )
                if to not in came:
                    heapq.heappush(queue, (total + math.dist(to, last), total, to, at))
        route = [last]
        while came.get(route[-1]):
            route.append(came[route[-1]])
        return origin + (np.array(route)[::-1, ::-1] + 0.5) * info.resolution

    def drive(self, message):
        moved = message.transforms[0].transform
        at, yaw = np.array([moved.translation.x, moved.translation.y]), yaw_of(moved.rotation)
        if self.current and self.current.is_cancel_requested:
            self.end("canceled", "cancelled")
        twist = Twist()
        if self.current and self.grids:
            goal = self.current.request.pose.pose
            target = np.array([goal.position.x, goal.position.y])
            arrived = math.dist(at, target) < 0.25
            if not arrived and (self.route is None or self.planned_on is not self.grids[-1]):
                self.route, self.planned_on = self.plan(at, target), self.grids[-1]
            heading = yaw_of(goal.orientation)
            if not arrived:
                nearest = np.linalg.norm(self.route - at, axis=1).argmin()
                ahead = self.route[min(nearest + 6, len(self.route) - 1)] - at
                heading = math.atan2(ahead[1], ahead[0])
            turn = math.remainder(heading - yaw, math.tau)
            twist.angular.z = float(np.clip(2 * turn, -1, 1))
            twist.linear.x = 0.0 if arrived else 0.35 * max(1 - abs(turn) / 0.6, 0)
            if arrived and abs(turn) < 0.25:
                self.end("succeed", "reached")
        self.twists.publish(twist)


def test_a_segway_explores_the_lab_by_nav2s_goals(start, client, polyscout, shared, tmp_path):
    nav2 = Nav2(client, refuses={1, 2, 9, 10}, aborts={6, 14})
    world = shared / "worlds/lab.ply"
    words = f"ros-sim {world} --robot segway --start 1.5,1.5,0 --clock --speed 2 -o sim --json"
    simulator = start(*words.split(), program=polyscout.path)
    client.until(lambda: "\n" in simulator.log.read_text(), "the simulator's advice")
    advice = simulator.log.read_text().split("cmd_vel")[1].split()
    node = start(
        "--explore", "--nav2", "--use-sim-time", "--timeout", 1.5, "-o", "map.json", *advice
    )
    client.until(lambda: client.status("state") in {"complete", "blocked"}, "the end", limit=900)
    assert client.status("state") == "complete", client.status("reason")
    said = node.finish()
    assert "refused the goal" in said and "aborted the goal" in said
    assert nav2.outcomes.count("reached") >= 5
    assert json.loads(simulator.finish().splitlines()[-1])["contacts"] == 0

    judge = [sys.executable, shared / "judge/judge.py", "map.json", "--world", world]
    judged = subprocess.run(
        [*judge, "--start", "1.5,1.5,0"], cwd=tmp_path, capture_output=True, text=True
    )
    print(len(nav2.goals), "goals;", judged.stdout)
    assert judged.returncode == 0 and json.loads(judged.stdout)["world"]["coverage"] >= 0.8


def test_nav2s_goal_is_cancelled_whenever_the_robot_must_stand(start, client):
    goals = client.node.create_publisher(PoseStamped, "goal_pose", 1)
    node = start("--nav2")
    room = client.stand_in_a_room()
    client.until(lambda: "navigate_to_pose" in client.status("reason"), "it to want a server")
    nav2 = Nav2(client)
    client.until(lambda: client.status("state") == "idle", "it to be ready")
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.orientation.z, goal.pose.orientation.w = 3.0, 0.6, 0.8
    goals.publish(goal)

    def after(cancellations):
        client.until(lambda: nav2.outcomes.count("cancelled") == cancellations, "a cancellation")

    def under_way():
        client.until(lambda: nav2.current and nav2.goals[-1].pose.position.x == 3, "the goal")
        return nav2.outcomes.count("cancelled")

    count = under_way()
    assert nav2.goals[-1].header.frame_id == "map"
    assert nav2.goals[-1].pose.orientation.z == pytest.approx(0.6)
    client.command("pause")
    after(count + 1)
    client.command("resume")
    count = under_way()
    room.cancel()
    client.until(lambda: nav2.current.is_cancel_requested, "stale scans to cancel it")
    room.reset()
    after(count + 1)
    under_way()
    node.terminate()
    client.until(lambda: not nav2.current and node.poll() is not None, "the exit to cancel it")


def test_bare_dds_outlives_the_talk_of_other_nodes_about_types(start, client, polyscout):
    """The node and the server ask each other about the types of the action."""
    Nav2(client)
    start("ros", "--namespace", "bare", program=polyscout.path)
    assert client.status("state", "/bare") == "waiting"
    start("--nav2")
    client.stand_in_a_room()
    client.until(lambda: client.status("state") == "idle", "the two to have met")
    client.stand_in_a_room("/bare")
    client.until(lambda: client.status("cells", "/bare"), "cells")


def test_a_drone_flies_to_a_goal_by_px4s_setpoints(start, client, prefix):
    """With the shipped parameters, a Livox's messages and FAST-LIO's odometry. PX4's frame has its
    origin elsewhere and is turned by 1 rad, and its controller is the usual P loop."""
    state = {"at": np.zeros(3), "velocity": np.zeros(3), "time": time.time()}
    turn = np.array([[math.cos(1), math.sin(1), 0], [math.sin(1), -math.cos(1), 0], [0, 0, -1]])
    origin, random = np.array([30, -8, -1.5]), np.random.default_rng(1)
    sensor = qos_profile_sensor_data
    clouds = client.node.create_publisher(CustomMsg, "/livox/lidar", 10)
    poses = client.node.create_publisher(Odometry, "/Odometry", 20)
    estimates = client.node.create_publisher(VehicleOdometry, "/fmu/out/vehicle_odometry", sensor)
    goals = client.node.create_publisher(PoseStamped, "goal_pose", 1)
    setpoints = client.listen(TrajectorySetpoint, "/fmu/in/trajectory_setpoint", sensor)
    modes = client.listen(OffboardControlMode, "/fmu/in/offboard_control_mode", sensor)

    def fly():
        now = time.time()
        step, state["time"] = min(now - state["time"], 0.1), now
        local = origin + turn @ state["at"]
        if setpoints:
            wanted = setpoints[-1].velocity + 0.95 * np.nan_to_num(setpoints[-1].position - local)
            state["velocity"] += (turn @ wanted - state["velocity"]) * step / 0.3
        state["at"] += state["velocity"] * step
        estimate = VehicleOdometry(timestamp_sample=int(now * 1e6), pose_frame=1)
        estimate.position, estimate.velocity = local.tolist(), (turn @ state["velocity"]).tolist()
        estimate.q = [math.cos(0.5), 0.0, 0.0, math.sin(0.5)]
        estimates.publish(estimate)
        odometry = Odometry(child_frame_id="body")
        odometry.header.frame_id, odometry.header.stamp = "camera_init", stamp_of(now)
        position = odometry.pose.pose.position
        position.x, position.y, position.z = state["at"].tolist()
        poses.publish(odometry)

    def scan():
        around, up = random.uniform(-math.pi, math.pi, 4000), random.uniform(-0.6, 0.9, 4000)
        beams = np.column_stack(
            [np.cos(around) * np.cos(up), np.sin(around) * np.cos(up), np.sin(up)]
        )
        walls = np.sign(beams) * [3, 2.5, 1.5] - state["at"] - [-0.011, -0.02329, 0.04412]
        points = beams * (walls / beams).min(axis=1, keepdims=True)
        cloud = CustomMsg(points=[CustomPoint(x=x, y=y, z=z) for x, y, z in points.tolist()])
        cloud.header.frame_id, cloud.header.stamp = "livox_frame", stamp_of(state["time"])
        clouds.publish(cloud)

    client.node.create_timer(0.03, fly)
    client.node.create_timer(0.2, scan)
    shipped = prefix / "share/polyscout/config/mid360_px4.yaml"
    start("--timeout", 1.5, "--ros-args", "--params-file", shipped, "-p", "explore:=false")
    client.until(
        lambda: client.status("state") == "paused" and client.status("scans") > 10, "a map"
    )
    assert not state["at"].any() and modes[-1].position
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y, goal.pose.position.z = 1.2, -0.8, 0.3
    goals.publish(goal)
    assert client.command("resume").success
    client.until(lambda: math.dist(state["at"], [1.2, -0.8, 0.3]) < 0.2, "the goal", limit=90)
    assert client.command("go_home").success
    client.until(
        lambda: client.status("state") == "complete" and math.hypot(*state["at"]) < 0.3, "home"
    )
    gaps = np.diff([mode.timestamp for mode in modes if mode.timestamp])
    assert np.median(gaps) < 50e3, "offboard mode needs 2 Hz"
