"""Two nodes share their maps. Loss and partitions are in test_exchange.c and tests/rcl."""

import json
import struct
import zlib

import numpy as np
from ros_client import LATCHED, SENSOR, header, message, wait_for
from ros_robot import Robot, await_readers, holds, transform


class Member(Robot):
    """Its odometry begins where it stands, and its clock is its own and runs fast."""

    def __init__(self, launch, client, number, position, yaw, folder):
        space = f"/r{number}"
        super().__init__(client, space=space, tf=f"{space}/tf")
        self.position, self.yaw, self.pillar = np.array([*position, 0.0]), yaw, False
        self.clock = client.advertise(f"{space}/clock", "rosgraph_msgs/msg/Clock")
        self.statuses = client.subscribe(
            f"{space}/polyscout/status", "std_msgs/msg/String", LATCHED
        )
        self.file = folder / f"map{number}.json"
        words = f"""ros --namespace {space} --fixed-frame odom --range 3.5 -o {self.file}
            --fleet {number} --fleet-pose {position[0]},{position[1]},0,0,0,{yaw} --timeout 5
            --use-sim-time --ros-args -r /clock:=clock --"""
        self.start = lambda: launch(*words.split())
        self.node = self.start()

    def status(self, key):
        return json.loads(wait_for(self.statuses.latest, "a status").data)[key]

    def send_pose(self):
        self.stamp += 0.45
        self.clock.write(message("rosgraph_msgs/msg/Clock", clock=header(self.stamp, "")["stamp"]))
        self.tf.write(transform(self.stamp, "odom", "base_link", [0, 0, 0]))

    def scan(self):
        scan = self.laser_scan()
        if self.pillar:
            scan.ranges[174:187] = [1.3] * 13
        return scan

    def saved(self, *points):
        """Whether its map holds each point of the room."""
        self.node.finish()
        cos, sin = np.cos(self.yaw), np.sin(self.yaw)
        own = (np.array(points) - self.position[:2]) @ [[cos, -sin], [sin, cos]]
        return [holds(json.loads(self.file.read_text())["cells"], point) for point in own]


def chunk(piece_id, content):
    parcel = struct.pack("<7d", 0, 0, 0, 1, 0, 0, 0) + content
    start = struct.pack("<BBIQIIIH", 4, 9, 0, piece_id, 0, len(parcel), zlib.crc32(parcel), 0)
    return b"PSF\1" + start + parcel


def test_pieces_are_shared_and_clear_nothing_in_sight(launch, client, tmp_path):
    """The first sees a pillar where the second, whose clock is later, has seen none."""
    first = Member(launch, client, 1, [-2, 0], 0.0, tmp_path)
    second = Member(launch, client, 2, [1.5, 0.5], 2.0, tmp_path)
    first.pillar, second.stamp = True, 5000.0
    radio = client.advertise("/polyscout/fleet", "polyscout_msgs/msg/FleetPacket", SENSOR)

    def run_until(condition, what):
        wait_for(condition, what, lambda: (first.tick(), second.tick()))

    run_until(lambda: min(first.status("pieces"), second.status("pieces")) >= 2, "the exchange")
    assert first.status("peers") == 1 and first.status("packets_refused") == 0
    await_readers(radio)
    # zstd frames that claim 4 GB, and that hold three bytes which are no piece.
    huge, small = (
        b"\x28\xb5\x2f\xfd\xa0\xff\xff\xff\xff\1\0\0",
        b"\x28\xb5\x2f\xfd\x20\3\x19\0\0abc",
    )
    for data in (b"", b"PSF\1" + bytes(5000), chunk(1, huge), chunk(2, small)):
        radio.write(message("polyscout_msgs/msg/FleetPacket", data=data))
    run_until(lambda: first.status("packets_refused") == 4, "the refusals")
    assert first.saved([3, 0.5], [-3, 0], [-0.5, 0]) == [True, True, False]

    # Started again with nothing, and with a first scan of its own, it gets all back.
    first.node = first.start()
    run_until(lambda: first.status("scans") < 5, "the new node")
    run_until(
        lambda: first.status("pieces") >= 2 and not first.status("pieces_wanted"), "its pieces"
    )
    assert first.saved([3, 0.5]) == [True]
    assert second.saved([-3, 0], [3, 0.5], [4.2, 0]) == [True, True, False]
