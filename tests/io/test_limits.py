"""Input past each limit is refused by name, within 2 GB of memory."""

import gzip
import os
import resource
import struct
import zlib

import numpy as np
import pytest
import zstandard
from bag_writing import Bag
from room_scans import las, pcd, ply, save
from test_cloud_files import npy

POINTS = np.eye(3)
GIB = 1 << 30


def cap():
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)


@pytest.fixture
def refuse(polyscout):
    # The address sanitizer reserves terabytes.
    capped = not polyscout.is_sanitized

    def run(limit, *words):
        said = polyscout("info", *words, status=1, preexec_fn=cap if capped else None).stderr
        assert f"limit of {limit}" in said.splitlines()[-1]

    return run


def png_of_size(width, height):
    body = b"IHDR" + struct.pack(">IIB4x", width, height, 16)
    chunk = struct.pack(">I", 13) + body + struct.pack(">I", zlib.crc32(body))
    return b"\x89PNG\r\n\x1a\n" + chunk + b"\0\0\0\1IDAT"


def wide_pcd(count):
    return (
        f"FIELDS x y z a\nSIZE 4 4 4 4\nTYPE F F F F\nCOUNT 1 1 1 {count}\nPOINTS 1\nDATA binary\n"
    )


FILES = {
    "points.pcd": (250_000_000, pcd(POINTS).replace(b"POINTS 3", b"POINTS 250000001")),
    "points.ply": (250_000_000, ply(POINTS).replace(b"vertex 3", b"vertex 250000001")),
    "points.las": (250_000_000, las(POINTS)[:247] + struct.pack("<Q", 1 << 40) + las(POINTS)[255:]),
    "points.npy": (250_000_000, npy(POINTS).replace(b"(3, 3), }" + b" " * 8, b"(250000001, 3), }")),
    "points.pts": (250_000_000, "250000001\n1 2 3\n"),
    "bytes.pcd": (65536, wide_pcd(20000)),
    "count.pcd": (65536, wide_pcd(70000)),
    "fields.pcd": (1024, "FIELDS" + " a" * 1025 + "\n"),
    "fields.ply": (1024, "ply\nelement vertex 1\n" + "property float a\n" * 1025),
    "fields.xyz": (1024, "1 " * 1025),
    "header.pcd": (4096, b"# a\n" * 4097 + pcd(POINTS)),
    "header.ply": (4096, ply(POINTS).replace(b"element", b"comment\n" * 4097 + b"element", 1)),
    "header.xyz": (4096, "# a\n" * 4097 + "1 2 3\n"),
    "line.xyz": (1 << 22, "1" * ((1 << 22) + 1)),
    "block.pcd": (
        GIB,
        pcd(POINTS, "binary_compressed").split(b"ssed\n")[0] + b"ssed\n" + b"\xff" * 8,
    ),
    "block.mcap": (GIB, b"\x89MCAP0\r\n\x06" + struct.pack("<Q", GIB + 1)),
    "block.bag": (GIB, b"#ROSBAG V2.0\n" + struct.pack("<II4sI", 8, 4, b"op=\5", GIB + 1)),
    "pixels.png": (1 << 25, png_of_size(6000, 6000)),
    "row.png": (1 << 25, png_of_size(1 << 30, 1)),
    "beams.log": (1 << 20, "FLASER 1048577" + " 1" * 1048583 + "\n"),
    "bytes.yaml": (1 << 20, "a: " + "b" * (1 << 20)),
    "levels.yaml": (16, "a: " + "[" * 17 + "]" * 17),
}


@pytest.mark.parametrize("name", FILES)
def test_files(refuse, tmp_path, name):
    refuse(FILES[name][0], save(tmp_path / name, FILES[name][1]))


@pytest.mark.parametrize(
    "image",
    [
        png_of_size(40000, 40000),
        b"P5 40000 40000 255 ",
        b"BM" + struct.pack("<8xIIiiHH24x", 54, 40, 40000, 40000, 1, 24),
    ],
    ids=["png", "pgm", "bmp"],
)
def test_grids(refuse, tmp_path, image):
    save(tmp_path / "image", image)
    text = "{image: image, resolution: 1, origin: [0, 0, 0], negate: 0, "
    text += "free_thresh: 0, occupied_thresh: 1}"
    refuse(GIB, save(tmp_path / "a.yaml", text))


def test_files_that_state_no_count(refuse, tmp_path):
    os.truncate(save(tmp_path / "a.bin", b""), 16 * 250_000_001)
    refuse(250_000_000, tmp_path / "a.bin")
    scan, rows = save(tmp_path / "a.xyz", "1 2 3\n"), gzip.compress(b"0,0,0\n" * 100_000)
    poses = save(tmp_path / "p.csv.gz", gzip.compress(b"x,y,yaw\n0,0,0\n") + rows * 200)
    refuse(20_000_000, scan, "--scans", "--poses", poses)


def many_frames(bag):
    for i in range(4096):
        bag.tf(0, "lidar", f"f{i}", np.eye(4))


def many_topics(bag):
    _, time, message = bag.messages[0]
    bag.messages += [(f"/t{i}", time, message) for i in range(8192)]


def huge_image(bag):
    bag.camera_info("lidar", (4, 4), 4, [])
    bag.image(0, "lidar", np.ones((4, 4), "u2"), "16UC1")
    bag.messages[-1][2].height = 1 << 24


def huge_cloud(bag):
    bag.cloud(0, "lidar", POINTS)
    bag.messages[-1][2].height = 100_000_000


BAGS = {
    "frames": (4096, many_frames),
    "topics": (8192, many_topics),
    "pixels": (1 << 25, huge_image),
    "points": (250_000_000, huge_cloud),
    "bytes": (
        65536,
        lambda bag: bag.cloud(
            0,
            "lidar",
            POINTS,
            dtype={"names": list("xyz"), "formats": ["f4"] * 3, "itemsize": 65537},
        ),
    ),
    "fields": (
        1024,
        lambda bag: bag.cloud(
            0, "lidar", POINTS, **{f"f{i}": np.zeros(3, "u1") for i in range(1022)}
        ),
    ),
    "beams": (1 << 20, lambda bag: bag.laser(0, "lidar", [0, 1e-6], np.ones((1 << 20) + 1))),
    "topic": (255, lambda bag: bag.cloud(0, "lidar", POINTS, "t" * 256)),
    "frame": (255, lambda bag: bag.cloud(0, "f" * 256, POINTS)),
}


@pytest.mark.parametrize("name", BAGS)
def test_bags(refuse, tmp_path, name):
    bag = Bag("mcap-zstd")
    bag.tf(0, "odom", "lidar", np.eye(4))
    BAGS[name][1](bag)
    refuse(BAGS[name][0], bag.save(tmp_path / "bag"), "--scans")


def test_a_message_that_unpacks_too_far(refuse, tmp_path, monkeypatch):
    bag = Bag()
    bag.cloud(0, "lidar", POINTS)
    packer = zstandard.ZstdCompressor().compressobj(size=GIB + 1)
    start = packer.compress(bytes(1000)) + packer.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK)
    monkeypatch.setattr(bag.store, "serialize_cdr", lambda *_: start)
    refuse("1 GiB", bag.save(tmp_path / "bag"))
