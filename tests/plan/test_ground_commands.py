"""Planning on a map with levels: a yard, a ramp out of it, and a deck that comes back over it."""

import io
import json

import numpy as np
import pytest
from pytest import approx

SLOPE, MAX_SLOPE = 0.2, 0.3
RAMP_WEIGHT = 1 + (np.arctan(SLOPE) / MAX_SLOPE) ** 2
YARD, RAMP, LANDING, DECK, HALL = range(5)
# x0, y0, x1, y1 and the floor. The hall lies under the landing and the deck's far half.
CELLS = {
    YARD: (0, 0, 10.1, 8, [0, 0, 0]),
    RAMP: (9.9, 0, 20.1, 2, [SLOPE, 0, -2]),
    LANDING: (19.9, 0, 22, 8, [0, 0, 2]),
    DECK: (4, 6, 22, 8, [0, 0, 2]),
    HALL: (9, 3, 24, 8, [0, 0, 0]),
}


def write(path, cells=tuple(CELLS), **more):
    def cell(number, x0, y0, x1, y1, floor):
        rows = {"A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [x1, y1, -x0, -y0]}
        return {"id": number, "floor": floor} | rows

    content = {"format": "polyscout-map", "version": 2, "dim": 2, "radius": 0.3, "height": 0.8}
    content |= {"ground": True, "max_step": 0.05, "max_slope": MAX_SLOPE}
    content["cells"] = [cell(number, *CELLS[number]) for number in cells]
    path.write_text(json.dumps(content | more))
    return path


@pytest.fixture
def garage(tmp_path):
    return write(tmp_path / "garage.json")


def assert_on_floors(points, cells):
    """Each is in its cell, and within a step of that cell's floor."""
    for (x, y, z), cell in zip(points, cells, strict=True):
        x0, y0, x1, y1, floor = CELLS[int(cell)]
        assert x0 - 1e-6 <= x <= x1 + 1e-6 and y0 - 1e-6 <= y <= y1 + 1e-6
        assert z == approx(np.dot(floor, [x, y, 1]), abs=0.05)


def assert_route_on_floors(route):
    assert_on_floors(route["waypoints"][:-1], route["cells"])
    assert_on_floors(route["waypoints"][1:], route["cells"])


@pytest.mark.parametrize(
    ("height", "level"), [("", 0), (",0", 0), (",1.9", 0), (",1.96", 2), (",2.4", 2), (",30", 2)]
)
def test_z_picks_the_level_beneath(polyscout, garage, height, level):
    route = polyscout.json("plan", garage, "--from", f"5,7{height}", "--to", f"8,7{height}")
    assert route["cells"] == [DECK if level else YARD]
    assert route["waypoints"] == [[5, 7, level], [8, 7, level]]


@pytest.mark.parametrize("kind", ["shortest", "portals"])
def test_the_way_to_the_deck_overhead_is_the_ramp(polyscout, garage, kind):
    route = polyscout.json("plan", garage, "--from", "5,7", "--to", "5,7,2", "--route", kind)
    assert route["cells"] == [YARD, RAMP, LANDING, DECK]
    assert_route_on_floors(route)
    corners = {
        "shortest": [[5, 7, 0], [10.1, 2, 0], [19.9, 2, 2], [19.9, 6, 2], [5, 7, 2]],
        "portals": [[5, 7, 0], [10, 1, 0], [20, 1, 2], [20.95, 7, 2], [5, 7, 2]],
    }[kind]
    assert route["length"] == approx(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum(), 2e-3)


def test_a_slope_is_longer_and_dearer(polyscout, garage):
    up = ("plan", garage, "--from", "11,1", "--to", "16,1")
    route = polyscout.json(*up)
    assert np.array(route["waypoints"]) == approx(np.array([[11, 1, 0.2], [16, 1, 1.2]]))
    assert route["length"] == approx(np.sqrt(26))
    assert route["cost"] == approx(np.sqrt(26) * RAMP_WEIGHT)
    assert polyscout.json(*up, "--no-terrain")["cost"] == approx(np.sqrt(26))


def test_levels_that_no_ramp_joins_have_no_path(polyscout, tmp_path):
    path = write(tmp_path / "map.json", [YARD, DECK])
    done = polyscout("plan", path, "--from", "5,7", "--to", "5,7,2", status=3)
    assert "not connected" in done.stderr and "5,7,0, 2 m from the goal" in done.stderr


def test_an_end_is_projected_on_its_own_level(polyscout, garage):
    """The start is just off the deck, over the yard."""
    beside = ("plan", garage, "--from", "5,5.8,2.3", "--to", "8,7,2")
    assert "5,6.0001,2," in polyscout(*beside, status=3).stderr
    route = polyscout.json(*beside, "--project")
    assert np.array(route["waypoints"]) == approx(np.array([[5, 6, 2], [8, 7, 2]]))


def test_no_end_is_projected_through_a_floor(polyscout, tmp_path):
    path = write(tmp_path / "map.json", [YARD, DECK])
    polyscout("label", path, "wet", "--box", "4,6,2,22,8,2")
    ends = ("--from", "5,7,2", "--to", "1,1")
    done = polyscout("plan", path, *ends, "--avoid", "wet", "--project", status=3)
    assert "its level has no cell to use" in done.stderr and "5,7,0" in done.stderr
    assert "--project" not in polyscout("plan", path, *ends, "--avoid", "wet", status=3).stderr


def test_a_label_is_on_one_level_unless_its_box_has_no_heights(polyscout, garage):
    assert "point 6,7,2," in polyscout("label", garage, "above", "--at", "6,7,2.4").stdout
    assert "point 6,7,0," in polyscout("label", garage, "below", "--at", "6,7").stdout
    polyscout("label", garage, "both", "--box", "5.5,6.5,6.5,7.5")
    assert [label["touched"] for label in polyscout.json("label", garage)["labels"]] == [1, 1, 2]
    across = ("plan", garage, "--from", "5,7", "--to", "8,7", "--avoid")
    assert polyscout.json(*across, "above")["length"] == approx(3)
    assert 3.05 < polyscout.json(*across, "below")["length"] < 3.15
    assert 3.6 < polyscout.json(*across, "both")["length"] < 4.2


def test_a_clearance_is_kept_on_each_level_and_not_borrowed_from_another(polyscout, garage):
    route = polyscout.json("plan", garage, "--from", "5,7", "--to", "5,7,2", "--clearance", 0.4)
    assert_route_on_floors(route)
    points = np.array(route["waypoints"])
    x, y, z = np.linspace(points[:-1], points[1:], 200).reshape(-1, 3).T
    ramp, deck = (x > 11) & (x < 19.5) & (z < 1.95), (x < 19.5) & (z > 1.99)
    assert y[ramp].max() == approx(1.6, abs=0.01) and y[deck].min() == approx(6.4, abs=0.01)
    # The hall lies under this edge of the deck, and the deck's edge over this part of the hall.
    polyscout("plan", garage, "--from", "15,6.1,2", "--to", "5,7,2", "--clearance", 0.4, status=3)
    under = polyscout.json("plan", garage, "--from", "15,4", "--to", "15,7", "--clearance", 0.4)
    assert under["length"] == approx(3, abs=1e-3)


def test_a_car_takes_the_ramp_to_the_deck_over_its_start(polyscout, garage):
    car = ("--footprint", "1.6,0.8", "--turn-radius", 1.2)
    route = polyscout.json("plan", garage, "--from", "5,7", "--to", "5,7,2", *car)
    assert_route_on_floors(route)
    assert route["waypoints"][-1] == approx([5, 7, 2]) and 36 < route["length"] < 42
    polyscout("plan", garage, "--from", "5,7", "--to", "5,7,2", "--footprint", "3,2.7", status=3)


def test_a_split_keeps_the_floors_and_leaves_other_levels_whole(polyscout, garage):
    polyscout("label", garage, "spill", "--at", "15,7,2", "--split")
    cells = json.loads(garage.read_text())["cells"]
    assert [cell["id"] for cell in cells[:4]] == [YARD, RAMP, LANDING, HALL]
    assert {tuple(cell["floor"]) for cell in cells[4:]} == {(0, 0, 2)}
    route = polyscout.json("plan", garage, "--from", "12,7,2", "--to", "18,7,2", "--avoid", "spill")
    assert {z for _, _, z in route["waypoints"]} == {2}
    assert 6.02 < route["length"] < 6.1


@pytest.mark.parametrize("start", [[], ["--start-velocity", "-0.9,0"]], ids=["still", "braking"])
def test_a_trajectory_lies_on_the_floors(polyscout, garage, start):
    done = polyscout("plan", garage, "--from", "5,7,2", "--to", "5,7", "--trajectory", "-", *start)
    rows = np.loadtxt(io.StringIO(done.stdout), delimiter=",", skiprows=1)
    points, velocities, cells = rows[:, 1:4], rows[:, 4:7], rows[:, 10]
    assert points[[0, -1]] == approx(np.array([[5, 7, 2], [5, 7, 0]]))
    assert_on_floors(points, cells)
    assert np.abs(np.diff(points[:, 2])).max() < 0.05
    assert np.linalg.norm(velocities[:, :2], axis=1).max() <= 1 + 1e-9
    assert velocities[:, 2] == approx(SLOPE * velocities[:, 0] * (cells == RAMP))


def test_the_track_joins_levels_where_the_ramp_has_no_cell(polyscout, tmp_path):
    climb = [[x, 1, np.clip(SLOPE * x - 2, 0, 2)] for x in np.arange(8, 21.1, 0.25)]
    path = write(tmp_path / "map.json", [YARD, LANDING, DECK, HALL], track={"points": climb})
    route = polyscout.json("plan", path, "--from", "5,7", "--to", "5,7,2")
    assert route["cells"] == [YARD, None, LANDING, DECK]
    assert route["track_length"] == approx(9.8 * np.hypot(1, SLOPE), abs=0.01)
    back = polyscout.json("plan", path, "--from", "15,1,1.35", "--to", "5,1")
    assert back["waypoints"][0] == approx([15, 1, 1])
    polyscout("plan", path, "--from", "5,7", "--to", "5,7,2", "--no-track", status=3)


def test_a_track_on_the_deck_is_no_way_across_the_floor(polyscout, tmp_path):
    """It passes over the edge of the yard, and beyond."""
    path = write(tmp_path / "map.json", [YARD], track={"points": [[5, 7, 2], [15, 7, 2]]})
    polyscout("plan", path, "--from", "1,1", "--to", "15,7,2", status=3)
    route = polyscout.json("plan", path, "--from", "5,7,2.3", "--to", "15,7,2")
    assert (route["cells"], route["waypoints"]) == ([None], [[5, 7, 2], [15, 7, 2]])


def test_a_leg_that_climbs_over_a_cell_leaves_it(polyscout, tmp_path):
    path = write(tmp_path / "map.json", [YARD, DECK], track={"points": [[1, 1, 0], [8, 7, 2]]})
    for ends in (("--from", "1,5", "--to", "15,7,2"), ("--to", "1,5", "--from", "15,7,2")):
        route = polyscout.json("plan", path, *ends)
        assert route["cells"][1] is None and set(route["cells"]) == {YARD, None, DECK}
        assert route["track_length"] > 5


@pytest.mark.parametrize(("words", "cell", "level"), [([], YARD, 0), (["--level", 2.3], DECK, 2)])
def test_mpc_keeps_to_its_level(polyscout, garage, words, cell, level):
    """Only the yard has the reference."""
    result = polyscout.json("mpc", garage, "--from", "5,7", "--to", "5,5.5", *words)
    assert set(result["cells"]) == {cell}
    assert_on_floors(result["positions"], [cell] * 17)
    assert result["positions"][-1] == approx([5, 6 if level else 5.5, level], abs=0.05)


def test_mpc_climbs_the_ramp(polyscout, garage):
    result = polyscout.json("mpc", garage, "--from", "9.5,1", "--to", "11,1")
    assert_on_floors(result["positions"][1:], result["cells"])
    assert result["positions"][-1] == approx([11, 1, 0.2], abs=0.05)


def test_a_map_without_floors_has_no_level(polyscout, tmp_path):
    path = write(tmp_path / "map.json", [], version=1)
    done = polyscout("mpc", path, "--from", "1,1", "--to", "2,1", "--level", 2, status=2)
    assert "--ground" in done.stderr


def test_a_mission_visits_two_places_one_over_the_other(polyscout, garage):
    polyscout("label", garage, "above", "--at", "15,7,2")
    polyscout("label", garage, "below", "--at", "15,7")
    visits = ("--visit", "above", "--visit", "below")
    mission = polyscout.json("mission", garage, "--from", "15,7", *visits)
    assert mission["cells"] == [HALL, YARD, RAMP, LANDING, DECK, DECK, LANDING, RAMP, YARD, HALL]
    assert_route_on_floors(mission)
    stops = [mission["waypoints"][stop["waypoint"]] for stop in mission["stops"]]
    assert stops == [[15, 7, 2], [15, 7, 0]]


def test_a_policy_has_its_points_on_the_floors(polyscout, garage):
    polyscout("label", garage, "above", "--at", "15,7,2")
    result = polyscout.json("mdp", garage, "--goal", "above", "--from", "15,7")
    assert result["start"]["cell"] == HALL
    policy = result["policy"]
    assert [step.get("toward") for step in policy] == [RAMP, LANDING, DECK, None, YARD]
    assert_on_floors([step["point"] for step in policy], CELLS)
    assert policy[RAMP]["cost"] - policy[LANDING]["cost"] == approx(
        5 * RAMP_WEIGHT + np.hypot(0.95, 3)
    )
    table = polyscout("mdp", garage, "--goal", "above").stdout.splitlines()
    assert table[0].startswith("cell,action,toward,x,y,z,")
    assert table[1 + DECK].startswith("3,arrive,,15,7,2,")


def test_a_mission_stops_where_the_ramp_reaches_its_place(polyscout, garage):
    polyscout("label", garage, "top", "--box", "10,0,2.5,20,2,3")
    mission = polyscout.json("mission", garage, "--from", "1,1", "--visit", "top")
    assert mission["waypoints"][-1][2] + 0.8 >= 2.5 - 1e-6
