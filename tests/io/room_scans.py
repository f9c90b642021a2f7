"""Scans of a box-shaped room, and writers for the formats that hold them."""

import struct
import zlib

import numpy as np
from scipy.spatial.transform import Rotation

ROOM = np.array([[-3.0, -2.0, -1.0], [4.0, 2.5, 1.5]])
START = 1_700_000_000


def pose_at(time):
    """A straight path with an even turn, so that interpolation is exact."""
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_rotvec(np.array([0.03, 0.02, 0.5]) * time).as_matrix()
    pose[:3, 3] = np.array([0.5, 0.2, 0.05]) * time
    return pose


def rigid(position, angles=(0, 0, 0)):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
    pose[:3, 3] = position
    return pose


def quaternion(pose):
    return Rotation.from_matrix(pose[:3, :3]).as_quat()


def moved(points, pose):
    return points @ pose[:3, :3].T + pose[:3, 3]


def cast(pose, rays):
    """Where rays from the sensor meet the room, in the sensor's frame."""
    world = rays @ pose[:3, :3].T
    with np.errstate(divide="ignore"):
        steps = (np.where(world >= 0, ROOM[1], ROOM[0]) - pose[:3, 3]) / world
    return rays * np.abs(steps).min(axis=1, keepdims=True)


def lidar(pose, rings=8, columns=40):
    up, round_ = np.meshgrid(
        np.linspace(-0.7, 0.7, rings), np.arange(columns) * 2 * np.pi / columns, indexing="ij"
    )
    rays = np.stack([np.cos(up) * np.cos(round_), np.cos(up) * np.sin(round_), np.sin(up)], -1)
    return cast(pose, rays.reshape(-1, 3)).astype("f4")


def ranges(pose, angles):
    rays = np.c_[np.cos(angles), np.sin(angles), np.zeros(len(angles))]
    return np.linalg.norm(cast(pose, rays), axis=1)


def pinhole_rays(width=32, height=24, focal=30.0):
    u, v = np.meshgrid(np.arange(width), np.arange(height))
    return np.stack([(u - width / 2) / focal, (v - height / 2) / focal, u * 0 + 1], -1)


def rows(table, delimiter=" "):
    return "".join(delimiter.join(map(repr, map(float, row))) + "\n" for row in table)


def tum(times, poses):
    return rows([t, *p[:3, 3], *quaternion(p)] for t, p in zip(times, poses, strict=True))


def pcd(points, data="binary", viewpoint="0 0 0 1 0 0 0"):
    head = (
        "# .PCD v0.7\nVERSION 0.7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\n"
        f"WIDTH {len(points)}\nHEIGHT 1\nVIEWPOINT {viewpoint}\nPOINTS {len(points)}\nDATA {data}\n"
    ).encode()
    points = np.asarray(points, "<f4")
    if data != "binary_compressed":
        return head + (rows(points).encode() if data == "ascii" else points.tobytes())
    plain = points.T.tobytes()
    runs = [plain[at : at + 32] for at in range(0, len(plain), 32)]
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs)  # LZF's literal runs
    return head + struct.pack("<II", len(packed), len(plain)) + packed


def ply(points, form="binary_little_endian"):
    """With an element before the vertices, and a list among their properties."""
    head = (
        f"ply\nformat {form} 1.0\nelement camera 1\nproperty short id\n"
        f"element vertex {len(points)}\nproperty double z\nproperty list uchar uchar tags\n"
        "property float x\nproperty float y\nend_header\n"
    ).encode()
    if form == "ascii":
        return head + b"7\n" + rows([z, 2, 5, 6, x, y] for x, y, z in points).encode()
    layout = (">" if "big" in form else "<") + "d3Bff"
    return head + b"\0\0" + b"".join(struct.pack(layout, z, 2, 5, 6, x, y) for x, y, z in points)


def las(points):
    head = bytearray(375)
    head[:4], head[24:26] = b"LASF", b"\1\4"
    struct.pack_into("<HIIBH", head, 94, 375, 375, 0, 6, 30)
    struct.pack_into("<6d", head, 131, 1e-6, 1e-6, 1e-6, 10, 20, 30)
    struct.pack_into("<Q", head, 247, len(points))
    whole = np.round((np.asarray(points, float) - [10, 20, 30]) * 1e6).astype(int)
    return bytes(head) + b"".join(struct.pack("<3i18x", *point) for point in whole)


def png(image):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    lines = b"".join(b"\0" + line.astype(line.dtype.newbyteorder(">")).tobytes() for line in image)
    size = struct.pack(">IIB4x", image.shape[1], image.shape[0], 8 * image.itemsize)
    parts = [b"IHDR" + size, b"IDAT" + zlib.compress(lines), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, parts))


def pgm(image, plain=False):
    head = f"P{2 if plain else 5}\n# made up\n{image.shape[1]} {image.shape[0]}\n"
    head += f"{256**image.itemsize - 1}\n"
    if plain:
        return (head + " ".join(map(str, image.ravel()))).encode()
    return head.encode() + image.astype(image.dtype.newbyteorder(">")).tobytes()


def carmen(times):
    lines = ["# CARMEN Logfile", "PARAM robot_front_laser_max 50 0 host 0"]
    for t in times:
        x, y, heading = 0.5 * t, 0.2 * t, 0.9 * t
        beams = ranges(rigid([x, y, 0], [0, 0, heading]), np.linspace(-np.pi / 2, np.pi / 2, 181))
        pose = f"{x} {y} {heading}"
        lines.append(f"ODOM {pose} 0 0 0 {t} host {t}")
        lines.append(f"FLASER 181 {' '.join(f'{r:.4f}' for r in beams)} {pose} {pose} {t} host {t}")
    return "\n".join(lines) + "\n"


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_scans(listing, poses, clouds, tolerance=1e-5):
    """Compares what `info --scans` lists with sensor poses and the clouds in their frames."""
    assert len(listing["each"]) == len(poses)
    for scan, pose, cloud in zip(listing["each"], poses, clouds, strict=True):
        world = moved(cloud, pose)
        assert scan["points"] == len(cloud)
        np.testing.assert_allclose(scan["position"], pose[:3, 3], atol=tolerance)
        np.testing.assert_allclose(scan["rotation"], pose[:3, :3].ravel(), atol=tolerance)
        np.testing.assert_allclose(scan["min"], world.min(axis=0), atol=10 * tolerance)
        np.testing.assert_allclose(scan["max"], world.max(axis=0), atol=10 * tolerance)
