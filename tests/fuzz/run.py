"""Usage: run.py FOLDER SECONDS [GROUP]...

Runs the fuzz targets in FOLDER, for that long on each group of seeds. What a run finds is left in
FOLDER; once it is fixed, copy it to findings/NAME, where the tests replay it.
"""

import sqlite3
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import test_cloud_files as clouds
import test_headers as headers
import test_images as grids
import test_point_times as times
import test_poses as poses
import test_slam_folders as slam
from bag_writing import Bag
from room_scans import carmen, lidar, pgm, png, pose_at, tum

ROOT = Path(__file__).parents[2]
MAPS = ["examples/depot.json", "tests/mission/version_1.json"]


def small_bag(container, kind, scratch):
    bag = Bag(container)
    bag.tf(0, "base_link", "lidar", pose_at(1), "/tf_static")
    for time in [0, 0.5]:
        (bag.odometry if kind == "laser" else bag.tf)(time, "odom", "base_link", pose_at(time))
    if kind == "laser":
        bag.laser(0.2, "lidar", [0, 1, 2], [1, 0, 3], step=0.05)
    elif kind == "livox":
        bag.livox(0.2, "lidar", lidar(np.eye(4), 2, 2), np.arange(4) / 40)
    elif kind == "timed":
        for time in [0.1, 0.2]:
            bag.cloud(time, "lidar", lidar(np.eye(4), 2, 2), time=np.arange(4, dtype="f4") / 40)
        bag.laser(0.2, "lidar", [0, 1, 2], [1, 2, 3], "/b", step=0.05)
    elif kind == "depth":
        bag.image(0.2, "lidar", np.ones((4, 4), "u2"), "16UC1")
        bag.camera_info("lidar", (4, 4), 4, [0.1])
    else:
        bag.cloud(0.2, kind, lidar(np.eye(4), 2, 2), height=2, padding=4)
    path = bag.save(scratch / f"{container}-{kind}")
    if path.is_dir():
        path = next(path.glob("*.db3*"))
    if path.suffix == ".db3":
        sqlite3.connect(path).executescript(
            "DROP TABLE message_definitions; DELETE FROM metadata; PRAGMA page_size=512; VACUUM"
        )
    return path.read_bytes()


def fleet_packets():
    """One packet of each kind, each with its length."""
    still = (0, 0, 0, 1, 0, 0, 0)
    bodies = [
        (2, struct.pack("<7dQQIB", *still, 5, 9, 0, 1)),
        (1, b"here"),
        (3, struct.pack("<BQH", 1, 2, 0) + b"\xff" * 32),
        (4, struct.pack("<QIIIH7d", 9, 0, 57, 1, 0, *still) + b"x"),
    ]
    return b"".join(
        struct.pack("<BH", 20, 10 + len(body)) + b"PSF\1" + bytes([kind, 2, 0, 0, 0, 0]) + body
        for kind, body in bodies
    )


def intentions():
    """Of a robot that stands in the way, and then comes nearer."""
    ahead = [-0.5, 0, 0] * 8
    return b"".join(
        b"PSI\1" + bytes([2, 1, 1, 0]) + struct.pack("<4d26f", i, 1 - i / 20, 0, 0, 0.3, 0, *ahead)
        for i in range(16)
    )


def seed_groups(scratch):
    """Seeds by 'target-group'."""

    def bags(*containers):
        kinds = ["lidar", "odom", "laser", "depth", "livox", "timed"]
        return [small_bag(container, kind, scratch) for container in containers for kind in kinds]

    images = [np.full((4, 4), 205, size) for size in ["u1", "u2"]]
    images = [write(image) for image in images for write in [png, pgm, lambda i: pgm(i, True)]]
    grid = b"image: image\nresolution: 0.05\norigin: [1, 2, 3]\nnegate: 0\nmode: raw\n"
    grid += b"occupied_thresh: 0.65\nfree_thresh: 0.2\n\0"
    timed = [times.cloud_file(kind, np.eye(3), [0, 0.05, 0.1]) for kind in times.FILES]
    db3 = bags("db3-none")
    return {
        "cloud-binary": [*clouds.BINARY.values(), *images, *timed],
        "cloud-text": [*clouds.TEXT.values(), *clouds.SAVED.values(), "1 2 3\n".encode("utf-16")],
        "cloud-headers": [
            *(text for text, _ in headers.CLOUDS.values()),
            *headers.REFUSED.values(),
        ],
        "cloud-3dtk": ["2 x 1\n1 2 3\n4 5 6\n"],
        "recording-carmen": [
            carmen([0]),
            "ROBOTLASER1 0 -1 2 1 9 0 0 2 1 1 1 5" + " 1" * 14 + "\n",
        ],
        "recording-mcap": bags("mcap-unchunked", "mcap-none", "mcap-zstd", "mcap-lz4"),
        "recording-ros1": bags("ros1-none", "ros1-lz4", "ros1-bz2"),
        "recording-db3": db3 + [bag[:-512] for bag in db3] + bags("db3-file"),
        "poses-all": [*poses.FILES.values(), "Tr: " + poses.FILES["3x4"], tum([1.5], [np.eye(4)])],
        "poses-headers": [
            *(text for text, _ in headers.POSE_FILES.values()),
            *headers.TIMED_FILES.values(),
        ],
        "poses-slam": [
            *map(slam.transformations, ["binary", "ascii"]),
            *slam.files_of_3dtk(pose_at(1)),
            slam.graph() + "VERTEX_SE2 7 1 2 3\n",
            slam.keyframe(1.5, pose_at(1)),
            slam.stamped_matrices(),
        ],
        "parts-all": ["a:\n  relative_file_paths:\n  - a.mcap\n  - x/b,c.db3.zstd\n"],
        "map-all": [(ROOT / name).read_bytes() for name in MAPS],
        "map-bodies": [
            '{"format": "polyscout-map", "version": 2, "dim": 2, "radius": 0.3, "height": 0.8, '
            '"ground": true, "max_step": 0.05, "max_slope": 0.15, "body_points": [[1, 0, 0]], '
            '"labels": [{"name": "top", "min": [1, 1, 0], "max": [2, 2, 1]}], "cells": ['
            '{"id": 0, "A": [[1, 1], [-1, 0], [0, -1]], "b": [4, 0, 0], "floor": [0, 0, 0]}, '
            '{"id": 1, "A": [[1, 1], [-1, 0], [0, -1]], "b": [6, -1, 0], "floor": [0.01, 0, 0]}], '
            '"track": {"points": [[0, 1, 0], [1, 1, 0]]}}'
        ],
        "outcomes-all": [
            (ROOT / "examples/depot_moves.csv").read_bytes(),
            "from;to;result;p\n0;1;1;1,0",
        ],
        "fleet-all": [fleet_packets()],
        "intention-all": [intentions()],
        "piece-all": [b"\0\x80\1" + bytes(spare) for spare in range(4)],
        "evidence-all": [b"\0\x80\1" + bytes(spare) for spare in range(4)],
        "model-all": [
            '{"A": [[1, 0], [0, 1]], "B": [[1], [0]], "Q": [[1, 0], [0, 1]], "R": [[1]], '
            '"between": [[[1, 0, 0], [0, 1, 0]]], "state_min": [null, -1]}'
        ],
        "grid-all": [grid + image for image in images],
        "grid-bmp": [grid + image for image in grids.IMAGES.values()],
        "settings-all": [
            "radius: 0.2\nglass: no\nkeep-out:\n- [1, 1, 2, 2]\nsensor: vlp16\nposes: a\n"
            "band: [0, 1]\noffset: [0, 0, 0, 0, 0, 0, 1]\nnoise: 0.1\nmethod: paper\n",
            "topic: [a, b]\nsensor: [os1, auto]\nsensor-frame: [auto, c]\nno-deskew: yes\n",
        ],
    }


def main(folder, seconds, *chosen):
    folder, failed = Path(folder), []
    with tempfile.TemporaryDirectory() as scratch:
        groups = seed_groups(Path(scratch))
        for group in chosen or groups:
            (corpus := folder / "corpus" / group).mkdir(parents=True, exist_ok=True)
            for i, seed in enumerate(groups[group]):
                (corpus / f"seed{i}").write_bytes(seed.encode() if isinstance(seed, str) else seed)
            limits = f"-max_total_time={seconds} -timeout=20 -max_len=20000 -close_fd_mask=3"
            words = [folder / f"fuzz_{group.split('-')[0]}", corpus, *limits.split()]
            words.append(f"-artifact_prefix={folder / group}-")
            done = subprocess.run(words, capture_output=True, text=True, errors="replace")
            report = done.stderr.splitlines()
            print(group, *report[-60 if done.returncode else -2 :], sep="\n  ", flush=True)
            failed += [group] if done.returncode else []
    return f"findings in {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
