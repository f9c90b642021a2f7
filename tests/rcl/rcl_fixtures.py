"""polyscout_node and an rclpy client, on a network that has nothing but loopback."""

import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped
from rclpy.action import ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

DISTRO = Path(sys.prefix).name
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def stamp_of(seconds):
    return Time(sec=int(seconds), nanosec=int(seconds % 1 * 1e9))


def link(parent, child, seconds, x=0.0, y=0.0, yaw=0.0):
    out = TransformStamped(child_frame_id=child)
    out.header.frame_id, out.header.stamp = parent, stamp_of(seconds)
    out.transform.translation.x, out.transform.translation.y = float(x), float(y)
    out.transform.rotation.z, out.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return out


@pytest.fixture(scope="session", autouse=True)
def isolation():
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.fail("DDS would use multicast on this network; run `make test-ros`")


@pytest.fixture(scope="session")
def prefix(build):
    """Where the node is installed."""
    return build / f"ros-{DISTRO}" / "install"


@pytest.fixture
def start(prefix, tmp_path):
    """Starts the node, or another program, and ends it after the test."""
    started = []

    def run(*words, program=prefix / "lib/polyscout/polyscout_node", **variables):
        # The wheels' Python needs their libraries on this path, and the other programs must not.
        kept = {
            n: v
            for n, v in os.environ.items()
            if n != "LD_LIBRARY_PATH" or program == sys.executable
        }
        log = tmp_path / f"log{len(started)}"
        with log.open("w") as stream:
            process = subprocess.Popen(
                [program, *map(str, words)],
                env=kept | {"ROS_LOG_DIR": str(tmp_path)} | variables,
                cwd=tmp_path,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
                # A shell's background job ignores it, and launch would too.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

        def finish(status=0, how=signal.SIGINT):
            if how:
                process.send_signal(how)
            assert process.wait(120) == status, log.read_text()
            return log.read_text()

        process.finish, process.log = finish, log
        started.append(process)
        return process

    yield run
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        print(process.log.read_text()[-5000:])


class Client:
    def __init__(self):
        self.context = rclpy.Context()
        self.context.init()
        self.node = rclpy.create_node("client", context=self.context, enable_rosout=False)
        self.executor = SingleThreadedExecutor(context=self.context)
        self.executor.add_node(self.node)
        self.statuses = {}

    def close(self):
        self.executor.shutdown()
        for server in [w for w in self.node.waitables if isinstance(w, ActionServer)]:
            server.destroy()
        self.node.destroy_node()
        self.context.shutdown()

    def listen(self, kind, topic, qos=100):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def until(self, condition, what, limit=60):
        deadline = time.monotonic() + limit
        while not (result := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            self.executor.spin_once(0.02)
        return result

    def status(self, key, space=""):
        if space not in self.statuses:
            self.statuses[space] = self.listen(String, f"{space}/polyscout/status", LATCHED)
        return json.loads(self.until(lambda: self.statuses[space], "a status", 30)[-1].data)[key]

    def wait(self, future):
        self.until(future.done, "a reply")
        return future.result()

    def command(self, name, node="/polyscout"):
        service = self.node.create_client(Trigger, f"{node}/{name}")
        self.until(service.service_is_ready, "the service")
        return self.wait(service.call_async(Trigger.Request()))

    def stand_in_a_room(self, space=""):
        """A planar lidar at the origin of an 8 by 4 m room, with the tf of a SLAM system."""
        angles = np.linspace(-math.pi, math.pi, 360, endpoint=False) + 1e-6
        ranges = np.minimum(4 / abs(np.cos(angles)), 2 / abs(np.sin(angles))).tolist()
        scans = self.node.create_publisher(LaserScan, f"{space}/scan", qos_profile_sensor_data)
        tf = self.node.create_publisher(TFMessage, f"{space}/tf", 100)
        frames = ["map", "odom", "base_link", "laser"]

        def send():
            now = time.time()
            tf.publish(TFMessage(transforms=[link(*frames[k : k + 2], now) for k in range(3)]))
            scan = LaserScan(angle_min=angles[0], angle_increment=2 * math.pi / 360, ranges=ranges)
            scan.header.frame_id, scan.header.stamp, scan.range_max = "laser", stamp_of(now), 12.0
            scans.publish(scan)

        return self.node.create_timer(0.1, send)


@pytest.fixture
def client():
    peer = Client()
    yield peer
    peer.close()
