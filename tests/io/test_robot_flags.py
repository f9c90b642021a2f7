"""map, cover and check for a robot with a height, points, or a floor under it."""

import json

import numpy as np
import pytest
from pytest import approx
from room_scans import ROOM, carmen, lidar, pcd, rigid, rows, save

FLOOR = ROOM[0, 2]
ROVER = ("--ground", "--height", 0.8)


def record(folder, lean=0):
    """A walk through the room, in a world frame that leans about y."""
    poses = [rigid([x, 0.8 * np.sin(2 * x), -0.3], (0, 0, x)) for x in np.linspace(-2, 3, 26)]
    (folder / "scans").mkdir()
    for index, pose in enumerate(poses):
        save(folder / "scans" / f"{index:03}.pcd", pcd(lidar(pose, 48, 360)))
    table = [(rigid([0, 0, 0], (0, lean, 0)) @ pose)[:3].ravel() for pose in poses]
    return folder / "scans", "--poses", save(folder / "poses.txt", rows(table))


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    return record(tmp_path_factory.mktemp("walk"))


@pytest.fixture(scope="module")
def survey(polyscout, walk):
    evidence = walk[0].with_name("survey")
    polyscout("map", *walk, "--evidence", evidence, "-o", evidence.with_name("ball.json"))
    return evidence


@pytest.fixture
def make(polyscout, tmp_path):
    def run(*words):
        polyscout(*words, "-o", tmp_path / "map.json")
        return json.loads((tmp_path / "map.json").read_text())

    return run


def holds(content, point):
    return any(np.all(np.dot(cell["A"], point) <= cell["b"]) for cell in content["cells"])


def test_a_balls_map_stays_version_1(survey):
    content = json.loads(survey.with_name("ball.json").read_text())
    assert content["version"] == 1 and "height" not in content
    assert holds(content, [0, 0, FLOOR + 0.45]) and not holds(content, [0, 0, FLOOR + 0.25])


@pytest.mark.parametrize("command", ["map", "cover"])
def test_a_flat_drone_flies_lower_than_its_ball(make, walk, survey, command):
    content = make(command, *(walk if command == "map" else [survey]), "--height", 0.2)
    assert (content["version"], content["dim"], content["height"]) == (2, 3, 0.2)
    assert holds(content, [0, 0, FLOOR + 0.25]) and not holds(content, [0, 0, FLOOR + 0.09])


@pytest.mark.parametrize("command", ["map", "cover"])
def test_a_rovers_cells_lie_on_the_floor(polyscout, make, walk, survey, command, tmp_path):
    content = make(command, *(walk if command == "map" else [survey]), *ROVER)
    assert (content["version"], content["dim"]) == (2, 2)
    for cell in content["cells"]:
        assert np.dot(cell["floor"], [*cell["centroid"], 1]) == approx(FLOOR, abs=0.02)
    route = polyscout.json("plan", tmp_path / "map.json", "--from", "-2,0", "--to", "3,0")
    assert route["length"] == approx(5, abs=0.01)
    assert polyscout.json("check", tmp_path / "map.json", *walk)["through_floor"] == 0


def test_check_fails_a_floor_that_is_not_there(polyscout, make, walk, tmp_path):
    content = make("map", *walk, *ROVER)
    for cell in content["cells"]:
        cell["floor"][2] += 0.4
    raised = save(tmp_path / "raised.json", json.dumps(content))
    report = json.loads(polyscout("check", raised, *walk, "--json", status=3).stdout)
    assert report["through_floor"] > 1000


def test_check_fails_a_body_that_is_taller_than_the_cells_allow(polyscout, make, walk, tmp_path):
    content = make("map", *walk, "--height", 0.2)
    polyscout("check", tmp_path / "map.json", *walk)
    taller = save(tmp_path / "taller.json", json.dumps(content | {"height": 1.2}))
    polyscout("check", taller, *walk, status=3)


def test_body_points_keep_one_side_further_from_the_wall(make, survey):
    content = make("cover", survey, "--body-point", "1,0,0")
    assert content["version"] == 2
    assert holds(content, [-2.4, 0, 0]) and holds(content, [2.4, 0, 0])
    assert not holds(content, [2.72, 0, 0])


def test_max_rows_bounds_every_cell(make, walk):
    assert max(len(cell["b"]) for cell in make("map", *walk)["cells"]) > 8
    assert max(len(cell["b"]) for cell in make("map", *walk, "--max-rows", 8)["cells"]) <= 8


def test_a_band_that_leaves_the_floor_names_ground(polyscout, walk, tmp_path):
    band = ("--band", f"{FLOOR + 0.15},{FLOOR + 1}", "-o", tmp_path / "map.json")
    assert "--ground" not in polyscout("map", *walk, *band).stderr
    assert "--ground" in polyscout("map", *record(tmp_path, 0.05), *band).stderr


def test_a_planar_scanner_cannot_see_a_floor(polyscout, tmp_path):
    log = save(tmp_path / "room.log", carmen(np.arange(4) * 0.3))
    result = polyscout("map", log, *ROVER, "-o", tmp_path / "map.json", status=2)
    assert "cannot see a floor" in result.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--ground"], "height"),
        (["--max-step", 0.1], "--ground"),
        ([*ROVER, "--max-slope", 15], "radians"),
        (["--max-rows", 5], "rows"),
        (["--height", -1], "height"),
    ],
)
def test_a_robot_that_makes_no_sense_is_refused(polyscout, survey, tmp_path, flags, cause):
    assert cause in polyscout("cover", survey, *flags, "-o", tmp_path / "m.json", status=2).stderr
    assert not (tmp_path / "m.json").exists()


def test_cover_leaves_its_evidence_alone(polyscout, survey):
    before = survey.read_bytes()
    polyscout("cover", survey, "-o", survey, status=2)
    assert survey.read_bytes() == before


def test_a_robot_that_fits_nowhere_gets_no_map(polyscout, survey, tmp_path):
    result = polyscout("cover", survey, "--height", 3, "-o", tmp_path / "m.json", status=3)
    assert str(survey) in result.stderr and not (tmp_path / "m.json").exists()
