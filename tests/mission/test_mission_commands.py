"""label, mission, outcomes and mdp, as a user runs them."""

import csv
import json
import subprocess
from collections import defaultdict

import numpy as np
import pytest
from mission.sample_maps import AWKWARD_NAMES, EXAMPLES, awkward_map, slippery_map
from scipy.optimize import linprog


@pytest.fixture
def depot(polyscout, tmp_path):
    path = tmp_path / "depot.json"
    polyscout("label", EXAMPLES / "depot.json", "dock", "--at", "1,5", "-o", path)
    polyscout("label", path, "store", "--box", "24,6,22,4")
    polyscout("label", path, "ramp", "--box", "9,4,11,6")
    return path


def test_labels_are_added_reweighted_replaced_and_removed(polyscout, depot):
    polyscout("label", depot, "dock", "--at", "1,1")
    polyscout("label", depot, "dock", "--weight", "2")
    polyscout("label", depot, "store", "--remove", "--at", "19.5,5")
    polyscout("label", depot, "ramp", "--remove")
    assert [tuple(label.values()) for label in polyscout.json("label", depot)["labels"]] == [
        ("dock", [1, 5], [1, 5], 2, 1),
        ("dock", [1, 1], [1, 1], 2, 2),
        ("store", [19.5, 5], [19.5, 5], 1, 2),
    ]
    assert "touches no cell" in polyscout("label", depot, "wall", "--at", "10,3").stderr


def test_a_flat_box_in_3d_is_as_high_as_the_map(polyscout, tmp_path):
    awkward_map(polyscout, tmp_path / "map.json", 3)
    (shaft,) = polyscout.json("label", tmp_path / "map.json", "x", "--box", "0,0,1,1")["labels"]
    assert shaft["touched"] == 2


def test_routes_honour_terrain_and_avoiding(polyscout, depot):
    trip = ["plan", depot, "--from", "1,5", "--to", "23,5"]
    assert 4 in polyscout.json(*trip)["cells"]
    assert 4 not in polyscout.json(*trip, "--avoid", "ramp")["cells"]
    polyscout("label", depot, "ramp", "--weight", "3")
    assert 4 not in polyscout.json(*trip)["cells"]


def test_mission_stops_in_each_place(polyscout, depot):
    words = ["--from", "1,9", "--visit", "store", "--visit", "dock", "--avoid", "ramp"]
    found = polyscout.json("mission", depot, *words)
    stops = [(stop["name"], found["waypoints"][stop["waypoint"]]) for stop in found["stops"]]
    assert stops == [("store", pytest.approx([23, 5])), ("dock", [1, 5])]
    assert 4 not in found["cells"]
    assert "stop 2: dock, at 1.000,5.000" in polyscout("mission", depot, *words).stdout


def test_a_hazard_closes_a_room_only_to_policies_and_until_it_is_split(polyscout, depot):
    polyscout("label", depot, "spill", "--box", "20.5,4.5,21,5.5")
    words = ["mission", depot, "--from", "1,5", "--visit", "store", "--avoid", "spill"]
    policy = ["mdp", depot, "--from", "1,5", "--goal", "store", "--avoid", "spill"]
    assert "also touches 'spill'" in polyscout(*policy, status=3).stderr
    points = np.array(polyscout.json(*words)["waypoints"])
    path = np.linspace(points[:-1], points[1:], 200).reshape(-1, 2)
    gaps = np.linalg.norm(path - np.clip(path, [20.5, 4.5], [21, 5.5]), axis=1)
    assert 0.3 < gaps.min() < 0.31
    polyscout("label", depot, "spill", "--split")
    polyscout(*policy)


def test_names_come_back_as_they_were_given(polyscout, depot):
    for name in AWKWARD_NAMES:
        polyscout("label", depot, name, "--at", "2,2")
    visits = [f"--visit={name}" for name in AWKWARD_NAMES]
    stops = polyscout.json("mission", depot, "--from", "1,1", *visits)["stops"]
    assert [stop["name"] for stop in stops] == AWKWARD_NAMES
    assert "<" not in depot.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("label x", 2, "--at or --box"),
        ("label x --box 1,2,3", 2, "--box takes"),
        ("label x --at 1,1 --weight -1", 1, "weight is -1"),
        ("label Dock --remove", 1, "no label is named 'Dock'; the map has 'dock', 'store', 'ramp'"),
        ("mission --from 1,1", 2, "--visit"),
        ("mission --from 50,1 --visit dock", 3, "nearest valid point"),
        ("mdp --goal dock --avoid pit", 1, "no label is named 'pit'"),
        ("mdp --goal dock --avoid dock", 3, "which is avoided"),
        ("mdp --goal dock --from 9,13", 3, "not connected"),
        ("mdp --goal dock --max-sweeps 1", 3, "not settled"),
        ("mdp --goal dock -o depot.json", 2, "would overwrite depot.json"),
        ("export --to ply -o depot.json", 2, "would overwrite depot.json"),
        ("export --to ply --avoid ramp -o out", 1, "not to ply"),
        ("export --to prism --from 50,1 -o out", 3, "nearest valid point"),
        ("export --to obj -o out", 2, "drake|tulip"),
    ],
)
def test_refusals_say_why_and_write_nothing(polyscout, depot, words, status, message):
    before = depot.read_bytes()
    command, *rest = words.split()
    assert message in polyscout(command, depot, *rest, status=status, cwd=depot.parent).stderr
    assert depot.read_bytes() == before
    assert list(depot.parent.iterdir()) == [depot]


TABLE = "from,toward,result,probability\n2,5,5,0.75\n2,5,lost,0.25\n"


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode(),
        TABLE.replace("\n", "\r\n").encode("utf-16"),
        ("Trial 3\n\n" + TABLE.replace(",", ";").replace(".", ",")).encode("utf-8-sig"),
        b'"Count","Result","From","Toward"\n6,5,2,5\n\n2,"LOST",2,5\n',
        b"time,from,toward,result\n0.5,2,5,5\n1.5,2,5,lost\n2,2,5,5\n3,2,5,5\n",
    ],
)
def test_tables_of_outcomes_as_people_save_them(polyscout, depot, content):
    table = depot.with_name("moves.csv")
    table.write_bytes(content)
    polyscout("outcomes", depot, table)
    start = polyscout.json("mdp", depot, "--goal", "store", "--from", "1,5")["start"]
    assert (start["chance"], start["cost"], start["toward"]) == (0.75, None, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("2,5,5,1\n", "needs a header"),
        (TABLE.replace("probability", "chance"), "no column is named count or probability"),
        (TABLE.replace("0.25", "0.5"), "sum to 1.25"),
        (TABLE.replace("2,5,", "0,5,"), "no edge"),
        (TABLE.replace("lost", "gone"), "line 3: 'gone'"),
        (TABLE[:-7], "truncated"),
        ("from;toward;result;count\n2;5;5;1,000\n", "whole number"),
    ],
)
def test_bad_tables_are_refused(polyscout, depot, content, message):
    table = depot.with_name("moves.csv")
    table.write_text(content)
    said = polyscout("outcomes", depot, table, status=1).stderr
    assert "moves.csv" in said and message in said


def test_counts_accumulate_and_the_listing_reads_back(polyscout, depot):
    table = depot.with_name("moves.csv")
    polyscout("outcomes", depot, EXAMPLES / "depot_moves.csv")
    table.write_text("from,toward,result,count\n0,4,lost,20\n")
    polyscout("outcomes", depot, table, "--add")
    listing = polyscout("outcomes", depot).stdout
    assert "0,4,lost,0.525\n" in listing
    table.write_text(listing)
    polyscout("outcomes", depot, table, "--clear")
    assert polyscout("outcomes", depot).stdout == listing


def test_a_move_that_never_succeeds_is_named_as_the_cause(polyscout, depot):
    table = depot.with_name("moves.csv")
    table.write_text("from,toward,result\n2,5,2\n")
    polyscout("outcomes", depot, table)
    said = polyscout("mdp", depot, "--goal", "store", "--from", "1,5", status=3).stderr
    assert "never succeeds" in said


@pytest.mark.parametrize(("seed", "danger"), [(0, 0.3), (1, 0.8), (2, 1)])
def test_chances_match_a_linear_program_and_the_policy_attains_them(
    polyscout, tmp_path, seed, danger
):
    path, table = tmp_path / "map.json", tmp_path / "policy.csv"
    content = slippery_map(polyscout, path, seed, danger)
    polyscout("mdp", path, "--goal", "goal", "-o", table)
    policy = list(csv.DictReader(table.read_text().splitlines()))
    index = {cell["id"]: i for i, cell in enumerate(content["cells"])} | {"lost": -1}
    moves = defaultdict(lambda: np.zeros(len(index)))
    for outcome in json.loads(path.read_text())["outcomes"]:
        moves[outcome["from"], outcome["toward"]][index[outcome["result"]]] += outcome["count"]
    unit = np.eye(len(index))
    # The highest chances are the least values that no move improves on.
    rows = {move: counts / counts.sum() - unit[index[move[0]]] for move, counts in moves.items()}
    goals = [step["action"] == "arrive" for step in policy] + [False]
    best = linprog(
        np.ones(len(index)),
        list(rows.values()),
        np.zeros(len(rows)),
        bounds=[(g, 1) for g in goals],
    ).x
    assert [float(step["chance"]) for step in policy] == pytest.approx(best[:-1], abs=1e-7)
    followed = unit.copy()
    for i, step in enumerate(policy):
        if step["action"] == "move":
            followed[i] = rows[int(step["cell"]), int(step["toward"])]
    assert np.linalg.solve(followed, np.array(goals, float)) == pytest.approx(best, abs=1e-7)


def test_the_c_example(build, tmp_path):
    words = [build / "examples/missions", EXAMPLES / "depot.json", tmp_path / "depot.prism"]
    said = subprocess.run(words, capture_output=True, text=True, check=True).stdout
    assert "store at 23.0,5.0\ndock at 1.0,5.0\n44.0 m in all\n" in said
    assert "in cell 0 head for 1: chance 1, cost 62.5\n" in said
    assert 'label "avoided" = state=3;' in (tmp_path / "depot.prism").read_text()
