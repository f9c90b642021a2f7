"""The Python examples that need CVXPY, Drake or Open3D, judged against the true room."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
START, GOAL, RADIUS = (-2, 0.2, 1.5), (2, 0.2, 1.5), 0.3
ENDS = [",".join(map(str, end)) for end in (START, GOAL)]


@pytest.fixture(scope="module")
def example(build):
    def run(name, *words):
        environment = os.environ | {"PYTHONPATH": str(build / "python")}
        command = [sys.executable, "-W", "error::UserWarning", EXAMPLES / name, *words]
        return subprocess.check_output(command, env=environment, text=True)

    return run


@pytest.fixture(scope="module")
def room(example, tmp_path_factory):
    path = tmp_path_factory.mktemp("room") / "map.json"
    example("clouds.py", path)
    return path


def clearance(points):
    """From the walls, floor and ceiling of clouds.py, and from its pillar."""
    walls = (np.array([4, 3, 1.5]) - np.abs(points - (0, 0, 1.5))).min(axis=1)
    pillar = np.linalg.norm(np.maximum(np.abs(points[:, :2]) - 0.5, 0), axis=1)
    return np.minimum(walls, pillar)


def assert_safe_path(points):
    assert points[[0, -1]] == pytest.approx(np.array([START, GOAL]), abs=1e-5)
    assert clearance(np.linspace(points[:-1], points[1:], 50).reshape(-1, 3)).min() >= RADIUS


def test_open3d_clouds_give_safe_cells_that_fill_the_room(room):
    points = np.random.default_rng(1).uniform((-5, -4, -1), (5, 4, 4), (200_000, 3))
    inside = np.zeros(len(points), bool)
    for cell in json.loads(room.read_text())["cells"]:
        inside |= (points @ np.transpose(cell["A"]) <= cell["b"]).all(axis=1)
    assert clearance(points[inside]).min() >= RADIUS
    assert inside.sum() > 0.7 * (clearance(points) >= RADIUS).sum()


def test_cvxpy_smooths_a_corridor(example, room):
    found = json.loads(example("corridor.py", room, *ENDS))
    positions = np.array(found["positions"])
    assert found["status"] == "optimal"
    assert_safe_path(positions)
    assert np.abs(np.diff(positions, 2, axis=0)).max() / found["step"] ** 2 < 0.6


def test_drake_finds_a_path_as_short_as_the_planners(example, room, polyscout):
    waypoints = np.array(json.loads(example("gcs.py", room, *ENDS))["waypoints"])
    assert_safe_path(waypoints)
    ours = polyscout.json("plan", room, "--from", ENDS[0], "--to", ENDS[1])["length"]
    assert np.linalg.norm(np.diff(waypoints, axis=0), axis=1).sum() == pytest.approx(ours, rel=0.03)
