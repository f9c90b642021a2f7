"""A robot that stands in an 8 x 6 x 3 m room and publishes what a real one would."""

import time

import numpy as np
from ros_client import LATCHED, SENSOR, header, message, wait_for

HALF = np.array([4, 3, 1.5])
MOUNT = np.array([0.2, 0, 0.1])
# As a Velodyne driver packs them: 22 bytes, so that most floats are not aligned.
POINT = np.dtype([("intensity", "<f4"), ("ring", "<u2"), *((n, "<f4") for n in "xyzt")])


def turn(yaw):
    return {"z": np.sin(yaw / 2), "w": np.cos(yaw / 2)}


def holds(cells, point):
    return any((np.array(cell["A"]) @ point <= np.array(cell["b"]) + 1e-6).all() for cell in cells)


def transform(stamp, parent, child, position, yaw=0.0):
    placed = {
        "translation": dict(zip("xyz", position, strict=True)),
        "rotation": turn(yaw),
    }
    stamped = message(
        "geometry_msgs/msg/TransformStamped",
        header=header(stamp, parent),
        child_frame_id=child,
        transform=placed,
    )
    return message("tf2_msgs/msg/TFMessage", transforms=[stamped])


def await_readers(*writers):
    wait_for(lambda: all(w.get_matched_subscriptions() for w in writers), "the node to subscribe")


class Robot:
    """It faces +y from (-1, 0), so that a frame left out or inverted puts cells in a wall."""

    position, yaw = np.array([-1.0, 0, 0]), np.pi / 2
    elevations = np.radians(np.arange(-30, 31.0, 2))

    def __init__(self, client, dim=2, space="", mounted=True, tf="/tf"):
        self.dim = dim
        self.stamp = 1000.0
        self.static = client.advertise(tf + "_static", "tf2_msgs/msg/TFMessage", LATCHED)
        if mounted:
            self.static.write(transform(0, "base_link", "laser", MOUNT))
        self.tf = client.advertise(tf, "tf2_msgs/msg/TFMessage")
        kind, topic = ("LaserScan", "scan") if dim == 2 else ("PointCloud2", "points")
        self.scans = client.advertise(f"{space}/{topic}", f"sensor_msgs/msg/{kind}", SENSOR)
        self.goals = client.advertise(f"{space}/goal_pose", "geometry_msgs/msg/PoseStamped")
        self.commands = client.advertise(f"{space}/polyscout/command", "std_msgs/msg/String")

    def returns(self, elevations):
        around, up = np.meshgrid(np.radians(np.arange(-180, 180.0)) + 1e-9, elevations + 1e-9)
        beams = np.stack([np.cos(around) * np.cos(up), np.sin(around) * np.cos(up), np.sin(up)], -1)
        cos, sin = np.cos(self.yaw), np.sin(self.yaw)
        rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        turned, origin = beams @ rotation.T, self.position + rotation @ MOUNT
        return beams * ((np.sign(turned) * HALF - origin) / turned).min(axis=-1, keepdims=True)

    def laser_scan(self):
        return message(
            "sensor_msgs/msg/LaserScan",
            header=header(self.stamp, "laser"),
            angle_min=-np.pi,
            angle_max=np.radians(179),
            angle_increment=np.radians(1),
            range_min=0.1,
            range_max=12,
            ranges=np.linalg.norm(self.returns(np.zeros(1))[0], axis=1).tolist(),
        )

    def point_cloud(self):
        returns = self.returns(self.elevations)
        points = np.zeros(returns.shape[:2], POINT)
        points["x"], points["y"], points["z"] = np.moveaxis(returns, -1, 0)
        fields = [
            message("sensor_msgs/msg/PointField", name=name, offset=offset, datatype=7, count=1)
            for name, (kind, offset) in POINT.fields.items()
            if kind == "<f4"
        ]
        return message(
            "sensor_msgs/msg/PointCloud2",
            header=header(self.stamp, "laser"),
            height=points.shape[0],
            width=points.shape[1],
            fields=fields,
            point_step=POINT.itemsize,
            row_step=points.strides[0],
            data=points.tobytes(),
        )

    def scan(self):
        return self.laser_scan() if self.dim == 2 else self.point_cloud()

    def send_pose(self):
        self.tf.write(transform(self.stamp, "odom", "base_link", self.position, self.yaw))

    def tick(self, pose=True, scan=True):
        self.stamp += 0.05
        if pose:
            self.send_pose()
        if scan:
            self.scans.write(self.scan())
        time.sleep(0.05)

    def run_until(self, condition, what, **streams):
        return wait_for(condition, what, lambda: self.tick(**streams))

    def command(self, name):
        await_readers(self.commands)
        self.commands.write(message("std_msgs/msg/String", data=name))

    def send_goal(self, x, y, z=0.0, frame="odom", yaw=0.0):
        await_readers(self.goals)
        pose = {"position": {"x": x, "y": y, "z": z}, "orientation": turn(yaw)}
        self.goals.write(
            message("geometry_msgs/msg/PoseStamped", header=header(0, frame), pose=pose)
        )
