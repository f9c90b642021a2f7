"""TuLiP loads the transition system and synthesises a patrol."""

import json
import runpy
import subprocess
import sys

import numpy as np
import pytest
from mission.sample_maps import AWKWARD_NAMES, EXAMPLES, awkward_map, neighbours


def patrol(polyscout, path, start, visit, avoid, status=0):
    system = path.with_name("system.py")
    polyscout("export", path, "--to", "tulip", "--from", start, "-o", system)
    words = [f"--visit={name}" for name in visit] + [f"--avoid={name}" for name in avoid]
    done = subprocess.run(
        [sys.executable, EXAMPLES / "patrol.py", system, *words],
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == status, done.stderr
    return done.stdout


def inside(points, place):
    low, high = np.array(place["min"]), np.array(place["max"])
    return np.all((points >= low) & (points <= high), axis=1)


def check_patrol(points, first, second, forbidden):
    """The points alternate between the two places, twice over."""
    assert not inside(points, forbidden).any()
    where = inside(points, first).astype(int) - inside(points, second)
    assert np.count_nonzero(np.diff(where[where != 0])) >= 3


@pytest.mark.parametrize("dim", [2, 3])
def test_system_has_the_graph_and_the_labels(polyscout, tmp_path, dim):
    content = awkward_map(polyscout, tmp_path / "map.json", dim)
    polyscout("export", tmp_path / "map.json", "--to", "tulip", "-o", tmp_path / "system.py")
    system = runpy.run_path(tmp_path / "system.py")
    ts = system["ts"]
    assert list(system["identifiers"]) == AWKWARD_NAMES
    assert len(ts.atomic_propositions) == 2 * len(AWKWARD_NAMES)
    assert set(ts.states.initial) == {f"c{cell['id']}" for cell in content["cells"]}
    for cell, near in neighbours(content).items():
        assert {system["states"][name]["cell"] for name in ts[f"c{cell}"]} == {cell, *near}
    with pytest.raises(ValueError, match="no transition"):
        system["waypoints"](["c0", f"c{content['cells'][-1]['id']}"])


@pytest.mark.parametrize("dim", [2, 3])
def test_patrol_stays_in_the_cells(polyscout, tmp_path, dim):
    content = awkward_map(polyscout, tmp_path / "map.json", dim)
    first, second, forbidden = (content["labels"][i] for i in (1, 9, 5))
    names = [first["name"], second["name"]]
    route = patrol(polyscout, tmp_path / "map.json", "0.1,0,0", names, [forbidden["name"]])
    waypoints = np.array(json.loads(route)["waypoints"])
    assert waypoints[0, 0] == 0.1
    for leg in np.stack([waypoints[:-1], waypoints[1:]], axis=1):
        assert any(np.all(leg @ np.transpose(c["A"]) <= c["b"]) for c in content["cells"])
    dense = np.linspace(waypoints[:-1], waypoints[1:], 50, axis=1).reshape(-1, dim)
    check_patrol(dense, first, second, forbidden)


def test_impossible_patrol_is_unrealisable(polyscout, tmp_path):
    path = tmp_path / "map.json"
    for name, point in {"dock": "1,5", "store": "24,5", "lift": "18.5,7"}.items():
        source = path if path.exists() else EXAMPLES / "depot.json"
        polyscout("label", source, name, "--at", point, "-o", path)
    assert patrol(polyscout, path, "1,4", ["dock", "store"], [])
    assert not patrol(polyscout, path, "1,4", ["dock", "store"], ["lift"], status=3)


def test_the_segway_drives_the_manuals_patrol(polyscout, tmp_path):
    polyscout("explore", "lab", "--robot", "segway", "-o", tmp_path)
    path, route = tmp_path / "map.json", tmp_path / "patrol.json"
    polyscout("label", path, "dock", "--box", "-0.3,-0.3,0.3,0.3")
    polyscout("label", path, "bench", "--box", "6.9,-0.3,7.5,0.3")
    polyscout("label", path, "spill", "--box", "2.4,-1,3.2,2.4", "--split")
    route.write_text(patrol(polyscout, path, "0,0", ["dock", "bench"], ["spill"]))
    trip = tmp_path / "trip"
    report = polyscout.json("drive", path, "--waypoints", route, "--world", "lab", "-o", trip)
    assert (report["status"], report["contacts"]) == ("complete", 0)
    driven = np.loadtxt(trip / "trajectory.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    check_patrol(driven, *polyscout.json("label", path)["labels"])
