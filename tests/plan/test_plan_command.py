"""plan as a user runs it, with lengths compared to ones that SciPy finds."""

import itertools
import json
import subprocess

import numpy as np
import pytest
from mission.sample_maps import EXAMPLES, document, lattice, saved
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path

DEPOT = EXAMPLES / "depot.json"
TRIP = ["plan", DEPOT, "--from", "1,1", "--to", "24,6"]


def words(values):
    return ",".join(repr(float(value)) for value in values)


def excess(cell, points):
    return (np.atleast_2d(points) @ np.array(cell["A"]).T - cell["b"]).max(axis=1)


def maze(polyscout, tmp_path, dim, seed):
    """A lattice with holes, and the middles of its cells."""
    cells, middles = lattice(dim, 6 - dim, seed)
    kept = [i for i in range(len(cells)) if i not in (5 + seed, 9, 10)]
    content = saved(polyscout, tmp_path / "map.json", document(dim, [cells[i] for i in kept]))
    return tmp_path / "map.json", content, [middles[i] for i in kept]


def exact_length_2d(cells, start, goal):
    """A shortest path bends only where the union's boundary does: at corners of the cells and of
    their intersections. Two points see each other if the cells cover the segment between them."""
    rows = np.vstack([np.column_stack([cell["A"], cell["b"]]) for cell in cells])
    lines = np.array(list(itertools.combinations(rows, 2)))
    lines = lines[np.abs(np.linalg.det(lines[:, :, :2])) > 1e-6]
    corners = np.linalg.solve(lines[:, :, :2], lines[:, :, 2:])[:, :, 0]
    depths = np.array([excess(cell, corners) for cell in cells])
    points = np.vstack([start, goal, corners[np.abs(depths.min(axis=0)) < 1e-9]])
    first, second = np.triu_indices(len(points), 1)
    spans = []
    for cell in cells:
        heights = points @ np.array(cell["A"]).T - cell["b"] - 1e-8
        rise = heights[second] - heights[first]
        with np.errstate(divide="ignore"):
            share = -heights[first] / rise
        spans.append([np.where(rise < 0, share, 0).max(1), np.where(rise >= 0, share, 1).min(1)])
    covered = np.zeros(len(first))
    for _ in cells:
        for enter, leave in spans:
            covered = np.where(enter <= covered, np.maximum(covered, leave), covered)
    lengths = np.zeros((len(points), len(points)))
    lengths[first, second] = (covered >= 1) * np.linalg.norm(points[first] - points[second], axis=1)
    return shortest_path(lengths, directed=False, indices=0)[1]


@pytest.mark.parametrize("seed", range(3))
def test_lengths_in_2d_are_those_of_the_visibility_graph(polyscout, tmp_path, seed):
    path, content, middles = maze(polyscout, tmp_path, 2, seed)
    for start, goal in [(middles[0], middles[-1]), (middles[1], middles[-2])]:
        route = polyscout.json("plan", path, "--from", words(start), "--to", words(goal))
        exact = exact_length_2d(content["cells"], start, goal)
        assert exact > np.linalg.norm(goal - start) + 0.01
        assert exact - 1e-6 <= route["length"] <= 1.005 * exact


@pytest.mark.parametrize("seed", range(2))
def test_a_route_in_3d_is_taut_in_its_corridor(polyscout, tmp_path, seed):
    path, _, middles = maze(polyscout, tmp_path, 3, seed)
    trip = ["plan", path, "--from", words(middles[0]), "--to", words(middles[-2]), "--corridor"]
    route = polyscout.json(*trip)
    points = np.array(route["waypoints"])
    assert [cell["id"] for cell in route["corridor"]] == route["cells"]

    def whole(inner):
        return np.vstack([points[0], inner.reshape(-1, 3), points[-1]])

    def room(inner):
        legs = zip(route["corridor"], itertools.pairwise(whole(inner)), strict=True)
        return np.concatenate(
            [(c["b"] - np.array(leg) @ np.array(c["A"]).T).ravel() for c, leg in legs]
        )

    def length(inner):
        return np.linalg.norm(np.diff(whole(inner), axis=0), axis=1).sum()

    assert room(points[1:-1]).min() >= -1e-9
    assert length(points[1:-1]) == pytest.approx(route["length"])
    guess = np.linspace(points[0], points[-1], len(points))[1:-1].ravel()
    best = minimize(length, guess, constraints={"type": "ineq", "fun": room}, tol=1e-9)
    assert room(best.x).min() > -1e-6
    assert route["length"] == pytest.approx(best.fun, rel=1e-4)


def test_the_papers_route_runs_from_portal_to_portal(polyscout, tmp_path):
    content = saved(polyscout, tmp_path / "depot.json", json.loads(DEPOT.read_text()))
    portals = {tuple(edge["cells"]): edge["portal"] for edge in content["edges"]}
    route = polyscout.json(*TRIP, "--route", "portals")
    crossed = [portals[tuple(sorted(pair))] for pair in itertools.pairwise(route["cells"])]
    assert route["waypoints"] == [[1, 1], *crossed, [24, 6]]
    assert route["length"] > polyscout.json(*TRIP)["length"] + 1


@pytest.mark.parametrize("velocity", [(0, 0), (-0.6, 1.2)])
def test_a_trajectory_keeps_the_cells_and_both_limits(polyscout, tmp_path, velocity):
    limits = ["--max-speed", 2, "--max-accel", 1.5, "--start-velocity", words(velocity)]
    answer = polyscout.json(*TRIP, "--trajectory", tmp_path / "out.csv", *limits, "--rate", 100)
    table = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    cells = {cell["id"]: cell for cell in json.loads(DEPOT.read_text())["cells"]}
    assert table[0, :6].tolist() == [0, 1, 1, 0, *velocity]
    assert table[-1, :10] == pytest.approx([answer["duration"], 24, 6] + [0] * 7, abs=1e-9)
    assert max(excess(cells[row[-1]], row[1:3])[0] for row in table) < 1e-7
    assert max(excess(cells[p["cell"]], p["points"]).max() for p in answer["pieces"]) < 1e-7
    speeds = np.diff(table[:-1, 1:3], axis=0) * 100
    assert 1.9 < np.linalg.norm(speeds, axis=1).max() <= 2 + 1e-9
    assert 1.2 < np.linalg.norm(np.diff(speeds, axis=0) * 100, axis=1).max() <= 1.5 + 1e-6


def test_a_failed_trajectory_leaves_the_earlier_file(polyscout, tmp_path):
    out = tmp_path / "out.csv"
    out.write_text("earlier")
    polyscout(*TRIP, "--trajectory", out, "--max-speed", 9, "--start-velocity", "-9,0", status=3)
    assert out.read_text() == "earlier"


def test_the_point_that_a_refusal_suggests_is_accepted(polyscout):
    refusal = polyscout(*TRIP, "--to", "10,3", "--json", status=3)
    assert not refusal.stdout
    suggested = refusal.stderr.split("nearest valid point is ")[1].split(", ")[0]
    assert polyscout.json(*TRIP, "--to", suggested)["waypoints"][-1] == pytest.approx([10, 2], 1e-3)
    assert polyscout.json(*TRIP, "--to", "10,3", "--project")["waypoints"][-1] == [10, 2]


@pytest.mark.parametrize(
    ("more", "status", "message"),
    [
        (["--to", "9,13"], 3, "not connected"),
        (["--min-clearance", 2], 3, "the widest way has a clearance of 0.5 m"),
        (["--avoid", "moat"], 1, "moat"),
        (["--to", "24"], 2, "X,Y on a 2D map"),
        (["--max-speed", 2], 2, "needs --trajectory"),
        (["--trajectory", "-", "--max-accel", 0], 2, "above 0"),
        (["--inset", -1], 2, "negative"),
    ],
)
def test_a_question_without_an_answer_is_told_why(polyscout, more, status, message):
    assert message in polyscout(*TRIP, *more, status=status).stderr


def test_the_c_example(build):
    done = subprocess.run([build / "examples/routes", DEPOT], capture_output=True, check=True)
    assert b"shortest: 24.09 m through cells 1 2 5\n" in done.stdout
    assert b"through cells 0 4 2 5\n" in done.stdout
    assert done.stdout.endswith(b"at 24.00,6.00\n")
