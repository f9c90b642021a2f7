"""Recordings give the command's maps, with its guards."""

import gzip
import json
import sys
import warnings
from inspect import signature
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from room_views import pose, room_scan

sys.path.insert(0, str(Path(__file__).parents[1] / "io"))
import room_scans as room  # noqa: E402
from bag_writing import Bag  # noqa: E402

TIMES = np.arange(6) / 5
ANGLES = np.linspace(-np.pi, np.pi, 360, endpoint=False)


@pytest.fixture(autouse=True)
def strict():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.filterwarnings("ignore", "some scans have no point times")
        yield


@pytest.fixture
def log(tmp_path):
    return room.save(tmp_path / "room.log", room.carmen(TIMES))


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """A planar scanner that speaks first, with a lost beam and timed beams, and a lidar."""
    bag = Bag()
    bag.tf(0, "base_link", "laser", pose(0.1), topic="/tf_static")
    bag.tf(0, "base_link", "lidar", pose(), topic="/tf_static")
    for time in np.arange(-1, 14) / 10:
        bag.tf(time, "odom", "base_link", pose(time / 2))
    for time in TIMES:
        ranges = room.ranges(pose(time / 2 + 0.1), ANGLES)
        ranges[7] = np.nan
        bag.laser(time, "laser", ANGLES, ranges, step=1e-4)
        bag.cloud(time + 0.05, "lidar", room.lidar(pose(time / 2 + 0.025), 24, 120))
    return bag.save(tmp_path_factory.mktemp("bag") / "drive")


def folder_of(tmp_path, clouds, poses):
    for number, cloud in enumerate(clouds):
        room.save(tmp_path / f"scans/{number}.pcd", room.pcd(cloud))
    room.save(tmp_path / "poses.txt", room.rows(each[:3].ravel() for each in poses))
    return tmp_path / "scans", tmp_path / "poses.txt"


def flat_view(at):
    rays = np.c_[np.cos(ANGLES), np.sin(ANGLES), 0 * ANGLES]
    return rays * room.ranges(at, ANGLES)[:, None]


@pytest.mark.parametrize(
    ("keywords", "flags", "dim"),
    [
        (
            {"topic": "/scan", "sensor": "rplidar", "quick": True},
            "--topic /scan --sensor rplidar --quick",
            2,
        ),
        (
            {"topic": ["/scan", "/points"], "noise": 0.01, "keep_out": [((2, 0), (3, 1))]},
            "--topic /scan --topic /points --noise 0.01 --keep-out 2,0,3,1",
            3,
        ),
        (
            {"topic": "/points", "band": (-0.2, 0.2), "on_robot": True, "refit": True},
            "--topic /points --band -0.2,0.2 --on-robot --refit",
            2,
        ),
    ],
    ids=["preset", "two sensors", "band"],
)
def test_a_bag_gives_the_commands_map(psc, polyscout, bag, tmp_path, keywords, flags, dim):
    site = psc.map_recording(bag, radius=0.2, **keywords)
    told = polyscout.json("map", bag, "--radius", 0.2, *flags.split(), "-o", tmp_path / "m.json")
    assert site.dim == dim and site.cells and len(site.surface) > 100
    assert site.to_json() == (tmp_path / "m.json").read_text()
    assert site.verdict.path_in_cells == approx(told["verdict"]["path_in_cells"], abs=1e-3)
    assert site.verdict.covered_share == approx(told["verdict"]["covered_share"])
    assert "surface" not in site.notes


def test_a_loop_over_the_scans_loses_nothing(psc, bag):
    recording = psc.Recording(bag, topic="/scan")
    looped, whole = psc.Mapper(dim=2, on_robot=True), psc.Mapper(dim=2, on_robot=True)
    scans = list(recording)
    for scan in scans:
        looped.add_scan(scan.points, scan.pose, **scan.details)
    whole.add_recording(recording)
    assert [scan.time - room.START for scan in scans] == approx(TIMES, abs=1e-6)
    assert scans[0].details["mount"] == approx(pose(0.1)) and len(scans[0].details["lost"]) == 1
    assert looped.__getstate__() == whole.__getstate__()


def test_only_real_times_count_as_times(psc, bag, tmp_path):
    scans, poses = folder_of(tmp_path, [flat_view(pose())] * 2, [pose()] * 2)
    assert psc.Recording(bag, topic="/scan").is_timed
    assert not psc.Recording(scans, poses=poses).is_timed


def test_a_bag_lists_its_topics(psc, bag):
    info = psc.bag_info(bag)
    assert {t.name: t.messages for t in info.topics if t.holds_scans} == {"/scan": 6, "/points": 6}
    assert psc.Link("base_link", "laser", static=True) in info.links
    assert psc.input_kind(bag) == "bag"


def test_checking_gives_the_commands_report(psc, polyscout, log, tmp_path):
    site = psc.map_recording(log, range=4)
    site.save(tmp_path / "map.json")
    ours, theirs = psc.check(site, log), polyscout.json("check", tmp_path / "map.json", log)
    assert ours.passed and (ours.scans, ours.returns) == (theirs["scans"], theirs["returns"])
    assert ours.returns < psc.check(site, log, range=10).returns
    scans, poses = folder_of(tmp_path, [flat_view(pose()) / 2] * 6, [pose()] * 6)
    assert not psc.check(site, scans, poses=poses).passed


def test_a_corrected_map_is_checked_with_its_evidence(psc, bag, tmp_path):
    recording, mapper = psc.Recording(bag, topic="/scan"), psc.Mapper(dim=2)
    mapper.add_recording(recording)
    mapper.correct([pose(0.7) @ scan.pose for scan in recording])
    mapper.finish()
    mapper.save(tmp_path / "run")
    site = mapper.snapshot()
    assert not psc.check(site, bag, topic="/scan").passed
    for evidence in mapper, tmp_path / "run":
        assert psc.check(site, bag, topic="/scan", evidence=evidence).passed


def test_millimetres_are_refused_until_scaled(psc, tmp_path):
    scans, poses = folder_of(tmp_path, [1000 * flat_view(pose())], [pose()])
    with pytest.raises(psc.FormatError, match=r"0\.pcd: .*give scale=0\.001, or scale=1 if"):
        psc.map_recording(scans, poses=poses)
    assert psc.map_recording(scans, poses=poses, scale=0.001).locate((3, 0)) is not None


def test_points_in_the_world_are_refused_until_declared(psc, tmp_path):
    scans, poses = folder_of(tmp_path, [flat_view(pose()) + (50, 0, 0)], [pose(50)])
    with pytest.raises(psc.FormatError, match='points_frame="world"'):
        psc.map_recording(scans, poses=poses)
    assert psc.map_recording(scans, poses=poses, points_frame="world").locate((53, 0)) is not None


@pytest.mark.parametrize(
    ("points", "at", "dim", "cause"),
    [
        (1000 * room_scan(2), pose(), 2, "millimetres"),
        (room_scan(2) + (50, 0), pose(50), 2, "world frame"),
        (room_scan(2) @ np.eye(2, 3), pose(), 3, "planar.*dim=3"),
    ],
)
def test_doubtful_arrays_warn_once(psc, points, at, dim, cause):
    mapper = psc.Mapper(dim=dim)
    with pytest.warns(psc.DataWarning, match=cause) as heard:
        mapper.add_scan(points, at)
        mapper.add_scan(points, at)
    assert [warning.filename for warning in heard] == [__file__]


def test_finishing_says_why_there_are_no_cells(psc):
    mapper = psc.Mapper(dim=2)
    mapper.add_scan(room_scan(2) / 100)
    with pytest.warns(psc.DataWarning, match="no cells: the mean range is .* give scale="):
        mapper.finish()


def test_inverted_poses_warn(psc, tmp_path):
    true = [pose(0.1 * step, yaw=0.4 * step) for step in range(12)]
    scans, poses = folder_of(tmp_path, map(flat_view, true), np.linalg.inv(true))
    with pytest.warns(psc.DataWarning, match="contradict each other.* points_frame="):
        psc.map_recording(scans, poses=poses)


def test_options_that_do_not_suit_say_what_would(psc, log, bag):
    for source, keywords, kind, cause in [
        (log, {"dim": 3}, ValueError, "room.log is planar"),
        (log, {"ground": True, "height": 1}, ValueError, "ground=True needs"),
        (bag, {"topic": "/points", "dim": 2}, ValueError, r"band=\(LO, HI\)"),
        (log, {"radius": 3}, psc.EmptyMapError, "room.log gives no cells: .*Lower radius="),
        (log, {"sensor": "vlp"}, ValueError, "vlp16"),
        (log, {"raduis": 1}, TypeError, "did you mean 'radius'"),
        (log, {"scale": 0}, ValueError, "scale"),
        (log, {"start": (0, 0)}, ValueError, "merged cloud"),
        (bag, {"topic": ["/scan", "scan"]}, ValueError, "twice"),
        (bag, {"topic": ["/scan", "/points"], "sensor": ["os1"]}, ValueError, "each"),
        (log, {"evidence": log}, ValueError, "overwrite"),
        (log, {"evidence": log.parent / "absent/run"}, OSError, "absent"),
        (log.with_name("absent"), {}, FileNotFoundError, "absent"),
        ([], {}, ValueError, "input"),
    ]:
        with pytest.raises(kind, match=cause):
            psc.map_recording(source, **keywords)
    assert log.read_text() == room.carmen(TIMES)


def test_only_flags_are_reworded(psc):
    text = "runs/--scale --a/b.pcd: give --from X,Y,Z or --no-deskew; --poses FILE (--offset)"
    assert psc._warning.with_keywords(text) == (
        "runs/--scale --a/b.pcd: give start=(X, Y, Z) or no_deskew=True; poses=FILE (offset=)"
    )


def test_an_interrupted_run_carries_on_here_or_in_the_command(psc, polyscout, log, tmp_path):
    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    run, counts = tmp_path / "run", []
    with pytest.raises(KeyboardInterrupt), pytest.warns(psc.DataWarning, match="resume="):
        psc.map_recording(log, radius=0.2, evidence=run, progress=interrupt)
    packed = room.save(tmp_path / "run.gz", gzip.compress(run.read_bytes()))
    resumed = psc.map_recording(
        log, radius=0.2, resume=packed, progress=lambda *n: counts.append(n)
    )
    polyscout("map", log, "--resume", run, "-o", tmp_path / "map.json")
    assert [done for done, _ in counts] == [4, 5, 6]
    whole = psc.map_recording(log, radius=0.2).to_json()
    assert resumed.to_json() == (tmp_path / "map.json").read_text() == whole
    with pytest.raises(ValueError, match="another radius"):
        psc.map_recording(log, radius=0.3, resume=run)
    with pytest.raises(psc.FormatError, match="this is a map"):
        psc.Mapper.resume(tmp_path / "map.json")


def test_poses_from_a_file_correct_a_mapper(psc, log, tmp_path):
    psc.map_recording(log, evidence=tmp_path / "run")
    mapper, shift = psc.Mapper.resume(tmp_path / "run"), pose(2, 1)
    better = [shift @ scan.pose for scan in psc.Recording(log)]
    mapper.correct(*psc.read_poses(room.save(tmp_path / "slam.tum", room.tum(TIMES, better))))
    assert mapper.scan_move(2) == approx(shift, abs=1e-6)


def test_poses_as_numbers(psc):
    matrix = room.rigid((1, 2, 3), (0.1, -0.2, 0.3))
    for numbers in (1, 2, 3, 0.1, -0.2, 0.3), (1, 2, 3, *room.quaternion(matrix)):
        assert psc._convert.pose_out(psc._convert.pose_in(numbers, 3)) == approx(matrix)


def test_a_merged_cloud_gives_the_commands_map(psc, polyscout, tmp_path):
    cloud = room.save(tmp_path / "site.ply", room.ply(flat_view(pose())))
    assert psc.read_cloud(cloud) == approx(flat_view(pose()), abs=1e-6)
    with pytest.warns(psc.DataWarning, match="assumed free"):
        site = psc.map_recording(cloud, start=(0, 0))
    polyscout("map", cloud, "--from", "0,0", "-o", tmp_path / "map.json")
    assert site.to_json() == (tmp_path / "map.json").read_text()
    room.save(cloud, room.ply(1000 * flat_view(pose())))
    with pytest.raises(psc.FormatError, match="millimetres"):
        psc.map_recording(cloud, start=(0, 0))


def test_a_grid_from_a_file_or_an_array(psc, tmp_path):
    grid = np.zeros((40, 80))
    grid[:25, 38:42], grid[30:, 70:] = 100, -1
    image = np.select([grid > 0, grid < 0], [0, 205], 254).astype("u1")[::-1]
    room.save(tmp_path / "floor.pgm", room.pgm(image))
    keys = {"image": "floor.pgm", "resolution": 0.1, "origin": [-1, 2, 0], "negate": 0}
    keys |= {"occupied_thresh": 0.65, "free_thresh": 0.196}
    text = "".join(f"{key}: {json.dumps(value)}\n" for key, value in keys.items())
    site = psc.map_recording(room.save(tmp_path / "floor.yaml", text), start=(0, 3))
    mapper = psc.Mapper(dim=2)
    mapper.cover_grid(grid, 0.1, (0, 3), origin=(-1, 2))
    mapper.finish()
    assert mapper.snapshot(surfaces=True).to_json() == site.to_json()
    assert site.plan((0, 3), (6, 3)).length > 6.9 and site.locate((6.5, 5.5)) is None


def test_the_typed_keywords_are_the_constructors_and_cover_the_flags(psc, polyscout):
    reading = psc.ReadOptions.__annotations__.keys()
    for options, made in (psc.MapOptions, psc.Mapper), (psc.CheckOptions, psc.Audit):
        assert options.__annotations__.keys() - reading == signature(made).parameters.keys() - {
            "map"
        }
    known = {*psc.MapOptions.__annotations__, *signature(psc.map_recording).parameters}
    words = polyscout("map", "--help").stdout.split()
    flags = {
        word[2:].replace("-", "_") for word in words if word[:2] == "--" and word[-1].isalpha()
    }
    assert flags - known == {"output", "json", "from", "body_point"}
