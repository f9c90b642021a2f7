"""The exports whose readers are light; tests/interop has the others."""

import ast
import base64
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
import yaml
from mission.sample_maps import AWKWARD_NAMES, EXAMPLES, awkward_map, document


@pytest.fixture(scope="module", params=[2, 3])
def sample(request, polyscout, tmp_path_factory):
    """A map's content, and a function that exports it."""
    path = tmp_path_factory.mktemp("exports") / "map.json"

    def export(form, suffix=None):
        output = path.with_suffix("." + (suffix or form))
        polyscout("export", path, "--to", form, "-o", output)
        return output

    return awkward_map(polyscout, path, request.param), export


def tool(name, *words):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    return subprocess.run([name, *words], capture_output=True, check=True).stdout


def test_networkx_reads_graphml(sample):
    content, export = sample
    graph = nx.read_graphml(export("graphml"), node_type=int)
    axes = "xyz"[: content["dim"]]
    assert [node["labels"] for node in graph.nodes.values() if "labels" in node] == AWKWARD_NAMES
    for cell in content["cells"]:
        node = graph.nodes[cell["id"]]
        assert [node[axis] for axis in axes] == cell["centroid"]
        assert (json.loads(node["A"]), json.loads(node["b"])) == (cell["A"], cell["b"])
    assert len(graph.edges) == len(content["edges"])
    for edge in content["edges"]:
        data = graph.edges[edge["cells"]]
        assert [data[f"portal_{axis}"] for axis in axes] == edge["portal"]
        assert data["cost"] == edge["cost"]
        assert (data["weight"] > data["cost"]) == (0 in edge["cells"])


def test_graphviz_draws_the_names(sample):
    content, export = sample
    drawing = ElementTree.fromstring(tool("neato", "-Tsvg", export("dot")))
    texts = [element.text for element in drawing.iterfind(".//{*}text")]
    assert set(AWKWARD_NAMES) <= set(texts)
    assert len(drawing.findall(".//{*}g[@class='edge']")) == len(content["edges"])


@pytest.mark.parametrize(("form", "suffix"), [("ply", "ply"), ("gltf", "gltf"), ("gltf", "glb")])
def test_assimp_reads_meshes(sample, form, suffix):
    content, export = sample
    report = tool("assimp", "info", export(form, suffix), "--raw").decode(errors="replace")
    # A polygon has n - 2 triangles, and a polyhedron whose corners join three faces has 4n - 12.
    counts = [len(cell["b"]) for cell in content["cells"]]
    expected = sum(n - 2 if content["dim"] == 2 else 4 * n - 12 for n in counts)
    assert int(re.search(r"Faces: +(\d+)", report)[1]) == expected


def test_gltf_carries_the_track_as_lines(polyscout, tmp_path):
    points = [[1, 1], [2, 1], [2, 3], [5, 3], [6, 4]]
    track = {"points": points, "blocked": [2], "gaps": [3]}
    path, output = tmp_path / "map.json", tmp_path / "map.gltf"
    path.write_text(
        json.dumps(json.loads((EXAMPLES / "depot.json").read_text()) | {"track": track})
    )
    polyscout("export", path, "--to", "gltf", "-o", output)
    scene = json.loads(output.read_text())
    buffer = base64.b64decode(scene["buffers"][0]["uri"].split(",")[1])
    for name, ends in {"track": [0, 1, 3, 4], "track_blocked": [1, 2]}.items():
        [node] = [node for node in scene["nodes"] if node["name"] == name]
        [lines] = scene["meshes"][node["mesh"]]["primitives"]
        accessor = scene["accessors"][lines["attributes"]["POSITION"]]
        vertices = np.frombuffer(buffer, "<f4", 3 * accessor["count"], accessor["byteOffset"])
        placed = vertices.reshape(-1, 3) + node["translation"]
        assert placed[:, :2].tolist() == [points[end] for end in ends]
    assert "lines" in tool("assimp", "info", output, "--raw").decode(errors="replace")


def test_drake_yaml_holds_the_exact_rows(sample):
    content, export = sample
    assert yaml.safe_load(export("drake").read_bytes()) == {
        f"cell_{cell['id']}": {"ambient_dimension": content["dim"], "A": cell["A"], "b": cell["b"]}
        for cell in content["cells"]
    }


def test_names_are_only_strings_in_the_python_module(sample):
    module = ast.parse(sample[1]("tulip").read_bytes())
    assignment = next(node for node in module.body if isinstance(node, ast.Assign))
    assert list(ast.literal_eval(assignment.value)) == AWKWARD_NAMES


@pytest.mark.parametrize(
    ("form", "pattern"),
    [
        ("prism", r"// label \w+ is (.*)"),
        ("storm", r"// label \w+ is (.*)"),
        ("ply", r'"name": (.*), "min'),
    ],
)
def test_comments_hold_the_names_in_ascii(sample, form, pattern):
    text = sample[1](form).read_text("ascii")
    assert [json.loads(name) for name in re.findall(pattern, text)] == AWKWARD_NAMES


def test_a_cell_that_grazes_a_place_is_near_it_but_has_no_stop(polyscout, tmp_path):
    path = tmp_path / "map.json"
    polyscout("label", EXAMPLES / "depot.json", "bay", "--box", "2.999,7,6,9.5", "-o", path)
    module = polyscout("export", path, "--to", "tulip", "-o", "-").stdout
    states = ast.literal_eval(re.search(r"\nstates = ({.*?\n})", module, re.DOTALL)[1])
    assert {name: state["ap"] for name, state in states.items() if state["ap"]} == {
        "c0": ["near_bay"],
        "c3": ["near_bay"],
        "c3_bay": ["near_bay", "at_bay"],
    }


def test_an_empty_map_has_nothing_to_export(polyscout, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps(document(3, [])))
    said = polyscout("export", tmp_path / "map.json", "--to", "gltf", "-o", "-", status=3)
    assert "no cells" in said.stderr and not said.stdout
