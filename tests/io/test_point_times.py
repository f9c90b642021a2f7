"""The times of points, and the poses through a sweep."""

import numpy as np
import pytest
from pytest import approx
from room_scans import START, moved, rigid, save, tum
from sweeping import (
    ANGLES,
    FAN,
    MOUNT,
    PERIOD,
    RINGS,
    bodies_at,
    body_at,
    delays_of,
    measure,
    probe,
    swerve,
    worst_error,
)

CLOSE = 0.005  # m; without deskewing, returns are over 0.2 m out
# The field, its type, the first point's time after the stamp, and a value from stamp and delay.
DRIVERS = {
    "velodyne": ("time", "f4", -0.099, lambda stamp, delay: delay),
    "velodyne, first packet": ("time", "f4", 0, lambda stamp, delay: delay),
    "ouster": ("t", "u4", 0, lambda stamp, delay: delay * 1e9),
    "hesai": ("timestamp", "f8", 0, lambda stamp, delay: stamp + delay),
    "robosense, last point": ("timestamp", "f8", -0.1, lambda stamp, delay: stamp + delay),
    "livox": ("timestamp", "f8", 0, lambda stamp, delay: (stamp + delay) * 1e9),
    "absolute microseconds": ("time", "f8", 0, lambda stamp, delay: (stamp + delay) * 1e6),
}


def clouds(name, kind, first, value):
    def add(bag, stamp):
        delays = delays_of(RINGS, first)
        points = measure(RINGS, stamp + delays)
        values = np.asarray(value(START + stamp, delays)).astype(kind)
        points[5], points[6], values[5:7] = np.nan, 0, 0
        bag.cloud(stamp, "lidar", points, **{name: values})

    return add


def lasers(true_delays, step=PERIOD / 180):
    def add(bag, stamp):
        ranges = np.linalg.norm(measure(FAN, stamp + true_delays), axis=1)
        bag.laser(stamp, "lidar", ANGLES, ranges, step=step)

    return add


@pytest.mark.parametrize("driver", DRIVERS)
def test_each_drivers_times_put_returns_on_the_walls(build, tmp_path, driver):
    scans, said = probe(build, swerve(clouds(*DRIVERS[driver])).save(tmp_path / "bag"))
    assert (len(scans), said) == (3, "")
    assert scans[0].times[7:] == approx(delays_of(RINGS, DRIVERS[driver][2])[7:], abs=1e-6)
    assert np.abs(scans[0].times).max() < 0.101
    assert worst_error(scans) < CLOSE


@pytest.mark.parametrize("source", ["tf", "odometry"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_lasers_time_increment(build, tmp_path, source, sign):
    bag = swerve(lasers(sign * delays_of(FAN), sign * PERIOD / 180), source=source)
    scans, said = probe(build, path := bag.save(tmp_path / "bag"))
    assert worst_error(scans) < CLOSE and "times" not in said
    scans, _ = probe(build, path, "--no-deskew")
    assert worst_error(scans) > 0.2
    assert (len(scans[0].times), scans[0].sweep, scans[0].deskewed) == (0, [], 1)


@pytest.mark.parametrize(
    ("container", "package"),
    [
        ("ros1-none", "livox_ros_driver"),
        ("ros1-lz4", "livox_ros_driver2"),
        ("db3-none", "livox_ros_driver2"),
    ],
)
def test_livox_messages(build, polyscout, tmp_path, container, package):
    def add(bag, stamp):
        rays = RINGS[: 0 if stamp == 0.3 else None]
        points = measure(RINGS, stamp + delays_of(RINGS))[: len(rays)]
        bag.livox(stamp, "lidar", points, delays_of(RINGS)[: len(rays)], package)

    path = swerve(add, container=container).save(tmp_path / "bag")
    scans, said = probe(build, path)
    assert ([len(scan.points) for scan in scans], said) == ([len(RINGS), 0, len(RINGS)], "")
    assert worst_error(scans) < CLOSE
    assert "* /livox/lidar" in polyscout("info", path).stdout
    assert polyscout.json("info", path, "--scans")["each"][0]["sweep"] == approx([0, 0.1], abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "value", "told"),
    [
        ("f4", lambda stamp, delay: delay * 1e3, "milli- or microseconds"),
        ("u4", lambda stamp, delay: delay * 1e6, "milli- or microseconds"),
        ("f8", lambda stamp, delay: stamp + 37 + delay, "another clock"),
        ("f8", lambda stamp, delay: (stamp - START + 500 + delay) * 1e9, "another clock"),
    ],
)
def test_what_is_assumed_of_odd_times_is_said_once(build, tmp_path, kind, value, told):
    scans, said = probe(build, swerve(clouds("time", kind, 0, value)).save(tmp_path / "bag"))
    assert said.count(told) == 1 and "/points" in said
    assert worst_error(scans) < CLOSE


@pytest.mark.parametrize(
    "add",
    [
        clouds("time", "f4", 0, lambda stamp, delay: delay * 10),
        clouds("time", "f4", 0, lambda stamp, delay: np.where(delay > 0.09, np.nan, delay)),
        clouds("time", "f4", 0, lambda stamp, delay: START + 128.0 * (delay > 0.05)),
        clouds("time", "f8", 0, lambda stamp, delay: np.where(delay > 0.09, 0, stamp + delay)),
        lasers(delays_of(FAN), PERIOD),
        lasers(delays_of(FAN), np.nan),
        lasers(delays_of(FAN), PERIOD / 180 / 20),
    ],
)
def test_implausible_times_are_dropped_aloud(build, tmp_path, add):
    scans, said = probe(build, swerve(add).save(tmp_path / "bag"))
    assert said.count("not deskewed") == 1
    assert [(len(scan.times), scan.sweep, scan.deskewed) for scan in scans] == [(0, [], 0)] * 3


@pytest.mark.parametrize(
    "add", [clouds("t", "u4", 0, lambda s, delay: 0 * delay), lasers(0 * ANGLES, 0)]
)
def test_times_that_are_all_zero_are_none(build, tmp_path, add):
    scans, said = probe(build, swerve(add).save(tmp_path / "bag"))
    assert (len(scans[0].times), scans[0].deskewed, said) == (0, 0, "")


@pytest.mark.parametrize(
    ("frame", "field", "deskewed"),
    [("odom", "time", 1), ("lidar", "curvature", 1), ("base_link", "time", 0)],
)
def test_clouds_that_were_moved_already(build, tmp_path, frame, field, deskewed):
    def add(bag, stamp):
        delays = delays_of(RINGS)
        points = measure(RINGS, stamp + delays * (1 - deskewed))
        pose = {"odom": body_at(stamp) @ MOUNT, "lidar": np.eye(4), "base_link": MOUNT}[frame]
        bag.cloud(stamp, frame, moved(points, pose), **{field: delays.astype("f4")})

    scans, _ = probe(build, swerve(add).save(tmp_path / "bag"))
    assert (scans[0].deskewed, len(scans[0].times) == 0) == (deskewed, deskewed)
    assert worst_error(scans) < CLOSE


@pytest.mark.parametrize(
    ("driver", "span", "error"),
    [
        ("ouster", (0.2, 0.48), 0.02),
        ("velodyne", (0.12, 0.4), 0.05),
        ("ouster", (0.2, 0.4), 0.25),
    ],
)
def test_a_sweep_may_reach_beyond_the_poses(build, tmp_path, driver, span, error):
    scans, said = probe(build, swerve(clouds(*DRIVERS[driver]), span=span).save(tmp_path / "bag"))
    assert (len(scans), said) == (3, "")
    assert all(scan.sweep for scan in scans)
    assert worst_error(scans[1:2]) < CLOSE and worst_error(scans) < error


def test_a_localisers_jump_does_not_tear_a_sweep(build, tmp_path):
    bag = swerve(clouds(*DRIVERS["ouster"]), stamps=[0.2])
    for time in np.arange(0, 0.4, 0.02):
        bag.tf(time, "map", "odom", rigid([float(time > 0.25), 0, 0]))
    assert worst_error(probe(build, bag.save(tmp_path / "bag"))[0]) < CLOSE


MISTIMED = {
    "": lambda delays: delays,
    "are ignored": lambda delays: 0 * delays,
    "are reversed, as": lambda delays: delays[::-1],
    "are counted from the other end": lambda delays: delays - delays[-1],
    "are reversed and counted": lambda delays: -delays,
}


@pytest.mark.parametrize("told", MISTIMED)
def test_times_that_the_scans_contradict_are_put_right(build, tmp_path, told):
    bag = swerve(lasers(MISTIMED[told](delays_of(FAN))), stamps=0.2 + PERIOD * np.arange(25))
    scans, said = probe(build, path := bag.save(tmp_path / "bag"))
    assert [scan.time - START for scan in scans] == approx(0.2 + PERIOD * np.arange(25), abs=1e-6)
    assert worst_error(scans) < CLOSE
    assert told in said and said.count("warning") == bool(told)
    scans, said = probe(build, path, "--trust-times")
    assert (worst_error(scans) > 0.2, said) == (bool(told), "")


def cloud_file(layout, points, delays):
    rows = np.c_[points, delays].astype("<f4")
    text = "".join(" ".join(map(str, row)) + "\n" for row in rows).encode()
    if layout.startswith("ply"):
        head = f"ply\nformat {layout[4:]} 1.0\nelement vertex {len(rows)}\n"
        head += "".join(f"property float {name}\n" for name in ["x", "y", "z", "time"])
        return f"{head}end_header\n".encode() + (text if "ascii" in layout else rows.tobytes())
    head = f"FIELDS x y z time\nSIZE 4 4 4 4\nTYPE F F F F\nPOINTS {len(rows)}\nDATA {layout[4:]}\n"
    columns = rows.T.tobytes()
    runs = [columns[at : at + 32] for at in range(0, len(columns), 32)]
    packed = b"".join(bytes([len(run) - 1]) + run for run in runs)
    packed = np.array([len(packed), len(columns)], "<u4").tobytes() + packed
    data = {"ascii": text, "binary": rows.tobytes(), "binary_compressed": packed}
    return head.encode() + data[layout[4:]]


FILES = [
    "pcd-ascii",
    "pcd-binary",
    "pcd-binary_compressed",
    "ply-ascii",
    "ply-binary_little_endian",
]


@pytest.mark.parametrize("layout", FILES)
def test_times_in_scan_files(build, tmp_path, layout):
    stamps, delays = np.array([0.2, 0.3]), delays_of(RINGS)
    for i, stamp in enumerate(stamps):
        content = cloud_file(layout, measure(RINGS, stamp + delays), delays)
        save(tmp_path / f"scans/{i}.{layout[:3]}", content)
    knots = np.arange(0, 0.5, 0.02)
    track = save(tmp_path / "track.txt", tum(START + knots, bodies_at(knots)))
    times = save(tmp_path / "times.txt", "".join(f"{START + stamp}\n" for stamp in stamps))
    each = save(
        tmp_path / "each.txt",
        "".join(" ".join(map(str, pose[:3].ravel())) + "\n" for pose in bodies_at(stamps)),
    )
    given = tmp_path / "scans", "--offset", "0.2,0.1,0.3,0,0,0.4"

    scans, _ = probe(build, *given, "--poses", track, "--times", times)
    assert worst_error(scans) < CLOSE and scans[0].mount == approx(MOUNT)
    scans, _ = probe(build, *given, "--poses", each, "--times", times)
    assert scans[1].times == approx(delays, abs=1e-6) and not scans[1].sweep
    scans, _ = probe(build, *given, "--poses", each)
    assert (len(scans[1].times), scans[1].deskewed) == (0, 0)
