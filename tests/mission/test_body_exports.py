"""Exports of maps for robots that are no balls: on the ground, with a height, or with points."""

import ast
import base64
import json
import re

import networkx as nx
import numpy as np
import pytest
import yaml
from mission.sample_maps import EXAMPLES, ROVER, STOREYS, deck_map, document, lattice

TRACK = [[9, 1, 0], [10, 1, 0], [20, 1, 2]]
CENTROIDS = {0: [5.5, 3, 0], 2: [14.6, 1, 0.92], 5: [21.9, 3, 2], 7: [13, 4.5, 2]}
PORTALS = {(0, 2): [10, 1, 0], (2, 5): [20, 1, 2], (5, 7): [21.9, 4.5, 2]}


@pytest.fixture
def export(polyscout, tmp_path):
    path = deck_map(tmp_path / "map.json", track={"points": TRACK})
    return lambda form, *flags: polyscout("export", path, "--to", form, *flags, "-o", "-").stdout


def assert_slab(key, vertices):
    (x0, y0), (x1, y1), (a, b, c) = STOREYS[key]
    corners = [
        [x, y, a * x + b * y + c + z] for x in (x0, x1) for y in (y0, y1) for z in (-0.05, 0.05)
    ]
    assert np.array(sorted(np.round(vertices, 5).tolist())) == pytest.approx(np.array(corners))


@pytest.mark.parametrize("east", [0, 5e5])
def test_drake_regions_hold_half_a_step_about_their_own_floor(polyscout, tmp_path, east):
    path = deck_map(tmp_path / "map.json", east)
    regions = yaml.safe_load(polyscout("export", path, "--to", "drake", "-o", "-").stdout)

    def holders(x, y, z):
        point = np.array([east + x, y, z])
        return [name for name, cell in regions.items() if all(cell["A"] @ point <= cell["b"])]

    assert {cell["ambient_dimension"] for cell in regions.values()} == {3}
    assert [holders(4, 5, z) for z in (0, 1, 2)] == [["cell_0"], [], ["cell_7"]]
    assert [holders(15, 1, z) for z in (0.949, 0.951, 1.049, 1.051)] == [
        [],
        ["cell_2"],
        ["cell_2"],
        [],
    ]
    assert holders(10, 1, 0) == ["cell_0", "cell_2"]


def test_a_tiny_step_still_gives_solids(polyscout, tmp_path):
    path = deck_map(tmp_path / "map.json", max_step=1e-12)
    regions = yaml.safe_load(polyscout("export", path, "--to", "drake", "-o", "-").stdout)
    assert regions["cell_7"]["b"][-2:] == pytest.approx([2.001, -1.999])


def test_ply_has_slabs_and_labels_with_heights(export):
    header, body = export("ply").split("end_header\n")
    lines = [line.split() for line in body.splitlines()]
    vertices, faces = np.array(lines[:32], float)[:, :3], np.array(lines[32:], int)
    for key in STOREYS:
        own = faces[faces[:, 4] == key, 1:4]
        assert len(own) == 12
        assert_slab(key, vertices[np.unique(own)])
    labels = [json.loads(text) for text in re.findall("comment label (.*)", header)]
    assert [label["min"] for label in labels] == [[4, 5, 0], [4, 5, 2]]


def test_gltf_has_slabs_places_and_the_track_on_their_levels(export):
    scene = json.loads(export("gltf"))
    buffer = base64.b64decode(scene["buffers"][0]["uri"].split(",")[1])
    nodes = {node["name"]: node for node in scene["nodes"]}

    def vertices(name):
        [part] = scene["meshes"][nodes[name]["mesh"]]["primitives"]
        accessor = scene["accessors"][part["attributes"]["POSITION"]]
        values = np.frombuffer(buffer, "<f4", 3 * accessor["count"], accessor["byteOffset"])
        return values.reshape(-1, 3) + np.array(nodes[name]["translation"], float)

    for key, labels in {0: ["under"], 2: [], 5: [], 7: ["over"]}.items():
        assert_slab(key, vertices(f"cell_{key}"))
        extras = {"cell": key, "labels": labels, "floor": STOREYS[key][2]}
        assert nodes[f"cell_{key}"]["extras"] == extras
    assert vertices("track").tolist() == [TRACK[i] for i in (0, 1, 1, 2)]
    assert nodes["over"]["translation"] == [4, 5, 2]


def test_graphml_lies_on_the_floors_and_joins_no_storeys(export):
    graph = nx.parse_graphml(export("graphml"), node_type=int)
    for key, node in graph.nodes.items():
        assert [node[axis] for axis in "xyz"] == pytest.approx(CENTROIDS[key])
        assert json.loads(node["floor"]) == STOREYS[key][2]
    assert set(graph.edges) == set(PORTALS)
    for ends, edge in graph.edges.items():
        assert [edge[f"portal_{axis}"] for axis in "xyz"] == pytest.approx(PORTALS[ends])


def test_dot_names_each_height(export):
    heights = re.findall(r'label="(\d+)\\nz = ([\d.]+)', export("dot"))
    assert heights == [("0", "0"), ("2", "0.92"), ("5", "2"), ("7", "2")]


@pytest.mark.parametrize(
    ("start", "level", "cell"), [("6,4", 0, 0), ("6,4,0.35", 0, 0), ("6,4,2.35", 2, 7)]
)
def test_the_start_picks_its_level(export, start, level, cell):
    assert f'\nstart = [6, 4, {level}]\ninitial = ["c{cell}"]' in export("tulip", "--from", start)
    assert f" init {list(STOREYS).index(cell)};" in export("prism", "--from", start)


def test_tulip_waypoints_lie_on_the_floors(export):
    module = export("tulip")
    states, portals = (
        ast.literal_eval(re.search(rf"\n{name} = ({{.*?\n}})", module, re.DOTALL)[1])
        for name in ("states", "portals")
    )
    points = {f"c{key}": point for key, point in CENTROIDS.items()}
    points |= {"c0_under": [4, 5, 0], "c7_over": [4, 5, 2]}
    assert {name: pytest.approx(state["point"]) for name, state in states.items()} == points
    assert {ends: pytest.approx(point) for ends, point in portals.items()} == PORTALS


def stated_robot(polyscout, path, form):
    text = polyscout("export", path, "--to", form, "-o", "-").stdout
    found = re.search(r'robot\W+?({"radius.*?})', text)
    return found and json.loads(found[1])


@pytest.mark.parametrize(
    "form", ["drake", "tulip", "prism", "storm", "graphml", "dot", "ply", "gltf"]
)
def test_each_format_states_a_robot_that_is_no_ball(polyscout, tmp_path, form):
    path = tmp_path / "map.json"
    assert stated_robot(polyscout, deck_map(path), form) == ROVER
    for body in ({"height": 0.2}, {"body_points": [[0.5, 0, 0], [0, 0, -0.25]]}):
        path.write_text(json.dumps(document(3, lattice(3, 1, 0)[0], version=2, **body)))
        assert stated_robot(polyscout, path, form) == {"radius": 0.3, **body}
    assert stated_robot(polyscout, EXAMPLES / "depot.json", form) is None
