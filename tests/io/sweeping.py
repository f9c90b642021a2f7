"""A robot that swerves through the room while its sensor sweeps, and what is read of it."""

import json
import subprocess
from types import SimpleNamespace

import numpy as np
from bag_writing import Bag
from room_scans import ROOM, rigid
from scipy.spatial.transform import Rotation

MOUNT = rigid([0.2, 0.1, 0.3], [0, 0, 0.4])
PERIOD = 0.1
ANGLES = np.linspace(-np.pi, np.pi, 180, endpoint=False)
FAN = np.c_[np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]
RINGS = np.stack([FAN + [0, 0, rise] for rise in (-0.2, 0, 0.2)], 1).reshape(-1, 3)


def bodies_at(times):
    """Its rate of turn changes within a sweep, so that two poses a scan would not do."""
    poses = np.tile(np.eye(4), (len(times), 1, 1))
    poses[:, :3, :3] = Rotation.from_rotvec(
        np.outer(0.4 * np.sin(5 * times), [0, 0, 1])
    ).as_matrix()
    poses[:, 0, 3] = 0.5 * times
    return poses


def body_at(time):
    return bodies_at(np.array([time]))[0]


def delays_of(rays, first=0.0):
    return first + PERIOD * np.arange(len(rays)) / len(rays)


def measure(rays, times, mount=MOUNT):
    """Each return, in the frame that the sensor had at its time."""
    poses = bodies_at(times) @ mount
    world = np.einsum("nij,nj->ni", poses[:, :3, :3], rays)
    with np.errstate(divide="ignore"):
        steps = (np.where(world >= 0, ROOM[1], ROOM[0]) - poses[:, :3, 3]) / world
    return rays * np.abs(steps).min(axis=1, keepdims=True)


def swerve(add_scan, stamps=(0.2, 0.3, 0.4), container="mcap-none", span=None, source="tf"):
    """Poses at 50 Hz, each logged after the scans that need it."""
    bag = Bag(container)
    bag.tf(0, "base_link", "lidar", MOUNT, "/tf_static")
    for stamp in stamps:
        add_scan(bag, stamp)
    first, last = span or (0, stamps[-1] + 0.2)
    for time in np.arange(first, last + 0.001, 0.02):
        getattr(bag, source)(time, "odom", "base_link", body_at(time))
    return bag


def matrix(numbers):
    return np.r_[np.c_[np.reshape(numbers[:9], (3, 3)), numbers[9:]], [[0, 0, 0, 1]]]


def probe(build, *words, status=0):
    """The scans, and what was said of them."""
    words = [build / "tests/io/io_probe", *map(str, words)]
    done = subprocess.run(words, capture_output=True, text=True, check=False, timeout=600)
    assert done.returncode == status, done.stderr
    scans = [SimpleNamespace(**json.loads(line)) for line in done.stdout.splitlines()]
    for scan in scans:
        scan.points, scan.times = np.reshape(scan.points, (-1, 3)), np.array(scan.times)
        scan.pose, scan.mount, scan.odom = map(matrix, (scan.pose, scan.mount, scan.odom))
        scan.sweep = [(row[0], matrix(row[1:])) for row in np.reshape(scan.sweep, (-1, 13))]
        scan.lost = np.reshape(scan.lost, (-1, 4))
    return scans, done.stderr


def deskew(scan):
    """The returns in the world. Poses this close together may be blended entry by entry."""
    knots = sorted([*scan.sweep, (0, scan.pose)], key=lambda knot: knot[0])
    poses = np.array([scan.pose] * len(scan.points))
    if len(scan.times):
        times, known = map(np.array, zip(*knots, strict=True))
        leg = np.clip(np.searchsorted(times, scan.times) - 1, 0, len(times) - 2)
        share = (scan.times - times[leg]) / (times[leg + 1] - times[leg])
        poses = known[leg] + share[:, None, None] * (known[leg + 1] - known[leg])
    world = np.einsum("nij,nj->ni", poses[:, :3, :3], scan.points) + poses[:, :3, 3]
    return world[np.linalg.norm(scan.points, axis=1) > 0]


def worst_error(scans):
    """The furthest that a return lies from the room's surface, m."""
    world = np.vstack([deskew(scan) for scan in scans if len(scan.points)])
    return np.abs(np.maximum(ROOM[0] - world, world - ROOM[1]).max(axis=1)).max()
