"""A loop round the simulator is `polyscout explore`."""

import json

import numpy as np
import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"robot": "drone", "height": 0.2, "realistic": True}, "--height 0.2 --realistic"),
        ({"robot": "rover", "ground": True, "seed": 4}, "--ground --seed 4"),
        ({"robot": "segway", "sensor": "rplidar", "radius": 0.2}, "--sensor rplidar --radius 0.2"),
    ],
    ids=["drone", "rover", "segway"],
)
def test_it_makes_the_commands_map(psc, polyscout, tmp_path, keywords, flags):
    robot = psc.Simulator("hall", **keywords)
    explorer = psc.Explorer(psc.Mapper(**robot.mapper_options), time_limit=1.5, **robot.motion)
    path = []
    while True:
        if robot.scan_due and explorer.wants_scan(robot.time):
            scan = robot.scan()
            explorer.add_scan(scan.points, scan.pose, **scan.details)
        command = explorer.step(*robot.state)
        if not command.running:
            break
        robot.step(command.velocity, command.speed, command.yaw_rate)
        path.append([robot.truth.time, *robot.truth.position])
    words = "--robot", keywords["robot"], *flags.split(), "--time-limit", 1.5, "-o", tmp_path
    polyscout("explore", "hall", *words)
    cells = json.loads(explorer.mapper.snapshot().to_json())["cells"]
    assert cells and cells == json.loads((tmp_path / "map.json").read_text())["cells"]
    theirs = np.loadtxt(tmp_path / "trajectory.csv", delimiter=",", skiprows=1)
    assert theirs[1 : len(path) + 1, :4] == approx(np.array(path), abs=1e-3)


def test_the_truth_counts_a_crash(psc):
    robot = psc.Simulator("hall", "rover", sensor="rplidar", yaw=np.pi)
    for _ in range(200):
        robot.step(speed=1)
    assert robot.truth.time == approx(200 * robot.period)
    assert robot.truth.contacts and robot.truth.least_clearance < 0.3


@pytest.mark.parametrize(
    ("world", "keywords", "cause"),
    [
        ("lab", {"robot": "boat"}, "robot must be one of"),
        ("lab", {"ground": True}, "ground is for a rover"),
        ("lab", {"radius": 0}, "radius"),
        ("lab", {"length": 50}, "length is for the mine"),
        ("mine", {"up": "y"}, "up is for a mesh file"),
        ("mine", {"robot": "segway"}, "start="),
        ("lab", {"start": (0, 0)}, "start must be 3"),
    ],
)
def test_what_does_not_suit_is_refused(psc, world, keywords, cause):
    with pytest.raises(psc.InvalidArgumentError, match=cause):
        psc.Simulator(world, **keywords)


def test_a_start_in_a_surface_and_a_missing_mesh(psc, tmp_path):
    with pytest.raises(psc.SeedError, match="less than the radius"):
        psc.Simulator("lab", start=(0, 0, 0.1))
    with pytest.raises(FileNotFoundError):
        psc.Simulator(tmp_path / "absent.ply", start=(0, 0, 0))
