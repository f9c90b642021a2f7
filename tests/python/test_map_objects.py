"""Queries, routes, labels, exports and pictures of a map whose answers are known."""

import gc
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import networkx
import numpy as np
import pytest
import yaml
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pytest import approx

START, GOAL = (0.5, 0.5), (9.5, 3)
DIRECT = np.hypot(8.5, 0.5) + np.hypot(0.5, 2)
ROUND_THE_BACK = np.hypot(0.5, 4.5) + 8 + np.hypot(0.5, 2)


def test_cells_and_edges(ring):
    assert list(ring.cells) == [0, 1, 2, 3, 7]
    south = ring.cells[0]
    assert (south.A.shape, south.vertices.shape, len(south.faces)) == ((4, 2), (4, 2), 4)
    assert (south.volume, *south.centroid) == approx((10, 5, 0.5))
    assert south.contains([[5, 0.5], [5, 2]]).tolist() == [True, False]
    assert [edge.cells for edge in ring.edges] == [(0, 1), (0, 3), (1, 2), (2, 3)]
    assert (*ring.edges[0].portal, ring.edges[0].cost) == approx((9.5, 0.5, 7))
    assert repr(ring) == "<Map: 2D, radius 0.3, 5 cells, 4 edges>"


def test_arrays_outlive_their_map_and_are_read_only(psc, ring):
    twin = pickle.loads(pickle.dumps(ring))
    cell, route = twin.cells[0], twin.plan(START, GOAL)
    del twin
    gc.collect()
    assert cell.b.tolist() == [10, 1, 0, 0]
    assert route.waypoints[-1].tolist() == [9.5, 3]
    with pytest.raises(ValueError, match="read-only"):
        cell.b[0] = 0


def test_locate_and_project(ring):
    assert (ring.locate((5, 0.5)), ring.locate((5, 3))) == (0, None)
    assert ring.project((5, 2)) == approx([5, 1])


def test_routes(ring, tower):
    route = ring.plan(START, GOAL)
    assert route.cells == (0, 1)
    assert route.length == approx(DIRECT, abs=1e-4)
    assert ring.plan(START, GOAL, route="portals").waypoints[1] == approx([9.5, 0.5])
    assert ring.plan(START, GOAL, inset=0.2).waypoints[1] == approx([9.2, 0.8], abs=1e-3)
    assert ring.plan((5, 2), GOAL, project=True).waypoints[0] == approx([5, 1], abs=1e-5)
    climb = tower.plan((0.5, 0.5, 0), (5, 0.5, 4))
    assert climb.waypoints[1] == approx([1, 0.5, 4], abs=1e-3)


def test_questions_without_answers(psc, ring):
    with pytest.raises(psc.OutsideMapError, match="nearest"):
        ring.plan((5, 2), GOAL)
    with pytest.raises(psc.NoPathError):
        ring.plan(START, (20.5, 0.5))
    with pytest.raises(psc.NoAnswerError):
        ring.plan(START, GOAL, min_clearance=0.6)
    with pytest.raises(LookupError, match="kitchen"):
        ring.plan(START, GOAL, avoid="kitchen")


@pytest.mark.parametrize("start", [(1,), (1, 2, 3, 4), (np.nan, 0), "here", None, [[0.5, 0.5]]])
def test_bad_points_are_value_errors(ring, start):
    with pytest.raises(ValueError, match="start"):
        ring.plan(start, GOAL)


def test_labels_steer_routes(ring):
    name = 'wet "floor" </script> é'
    ring.add_label(name, (4, 0), (5, 1))
    assert [(label.name, label.high.tolist()) for label in ring.labels] == [(name, [5, 1])]
    assert ring.cells_touching(name) == [0]
    assert ring.plan(START, GOAL, avoid=[name]).length == approx(ROUND_THE_BACK, abs=1e-4)
    ring.remove_label(name)
    assert ring.labels == ()
    ring.add_label("mud", (4, 0.5), weight=10)
    assert ring.plan(START, GOAL).cells == (3, 2, 1)
    assert ring.plan(START, GOAL, terrain=False).cells == (0, 1)


@pytest.mark.parametrize("name", ["", "a\0b", "a\nb", "\ud800", 3])
def test_bad_labels_change_nothing(ring, name):
    with pytest.raises(ValueError):
        ring.add_label(name, START)
    assert ring.labels == ()


def test_threads_plan_while_others_label(ring):
    def work(number):
        ring.add_label(f"spot {number}", (20.5, 0.5))
        return ring.plan(START, GOAL).length

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(100))) == approx([DIRECT] * 100, abs=1e-4)
    assert len(ring.labels) == 100


def test_networkx_agrees_with_the_graph_search(ring):
    ring.add_label("dock", (5, 5.5))
    graph = ring.to_networkx()
    assert graph.nodes[2]["labels"] == ["dock"]
    assert networkx.number_connected_components(graph) == 2
    assert networkx.shortest_path_length(graph, 0, 2, weight="weight") == approx(14)


def test_exports(psc, ring, tmp_path):
    ring.export("graphml", tmp_path / "ring.graphml")
    assert networkx.is_isomorphic(
        networkx.read_graphml(tmp_path / "ring.graphml"), ring.to_networkx()
    )
    ring.export("drake", tmp_path / "ring.yaml")
    assert len(yaml.safe_load((tmp_path / "ring.yaml").read_text())) == 5
    with pytest.raises(psc.NotFoundError, match="kitchen"):
        ring.export("prism", tmp_path / "ring.prism", start=START, avoid="kitchen")
    with pytest.raises(psc.Error, match="graphml"):
        ring.export("step", tmp_path / "ring.step")
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".graphml", ".yaml"]


def colour_at(axes, point):
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    column, row = axes.transData.transform(point).astype(int)
    return tuple(np.asarray(canvas.buffer_rgba())[-row, column, :3])


def test_the_plot_shows_cells_and_leaves_the_block_empty(ring):
    ring.add_label(r"$\notlatex$", (5, 5.5))
    axes = ring.plot(Figure().add_subplot(), route=ring.plan(START, GOAL), points=[[5, -1]])
    assert colour_at(axes, (5, 3)) == (255, 255, 255)
    assert colour_at(axes, (0.2, 4)) != (255, 255, 255)
    assert axes.get_xlim()[1] >= 21


def test_3d_plots_in_space_and_from_above(tower):
    tower.add_label("top", (5, 0, 4), (6, 1, 5))
    route = tower.plan((0.5, 0.5, 0), (5, 0.5, 4))
    axes = tower.plot(Figure().add_subplot(projection="3d"), route=route)
    FigureCanvasAgg(axes.figure).draw()
    assert axes.get_zlim()[1] >= 5
    assert colour_at(tower.plot(Figure().add_subplot()), (4, 0.2)) != (255, 255, 255)


def test_the_track_and_routes_that_follow_it(psc, ring, ring_document):
    points = [[9.5, 0.5], [15, 0.5], [20.5, 0.5], [25, 0.5], [30, 0.5]]
    track = {"points": points, "blocked": [3], "gaps": [4]}
    site = psc.Map.from_json(json.dumps(ring_document | {"track": track}))
    site.add_label("dock", (1, 1))
    assert site.track.points.tolist() == points
    assert site.track.open.tolist() == [True, True, False, False]
    assert site.track.blocked.tolist() == [False, False, True, False]
    assert [site.on_track((x, 0.52)) for x in (12, 23)] == [True, False]
    route = site.plan((5, 0.5), (20.5, 0.5))
    assert route.on_track.count(True) == 1 and route.cells[-2:] == (psc.NO_CELL, 7)
    assert (route.length, route.track_length) == pytest.approx((15.5, 10))
    with pytest.raises(psc.NoPathError, match="not connected"):
        site.plan((5, 0.5), (20.5, 0.5), track=False)
    with pytest.raises(psc.NoPathError, match="blocked"):
        site.plan((5, 0.5), (25, 0.5))
    assert ring.track.points.shape == (0, 2) and not ring.track.open.size
    axes = site.plot(Figure().add_subplot(), route=route)
    assert {"track", "blocked track"} <= {line.get_label() for line in axes.lines}
