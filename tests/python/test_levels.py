"""Places, routes, labels and pictures of a ground map whose answers are known."""

import copy
import json
import pickle

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from pytest import approx

UNDER, OVER = (5, 5, 0.4), (5, 5, 2.4)


def test_the_body_and_the_floors(deck, ring):
    body = deck.body
    assert (body.radius, body.height, body.max_step, body.max_slope) == (0.3, 0.8, 0.05, 0.2)
    assert (body.ground, deck.dim, deck.place_dim) == (True, 2, 3)
    assert [body.support(way) for way in [(0, 2), (0, 0, 1), (0, 0, -1)]] == approx([0.6, 0.8, 0])
    assert repr(deck) == "<Map: ground, radius 0.3, height 0.8, 4 cells, 3 edges>"
    assert [edge.cells for edge in deck.edges] == [(0, 1), (1, 2), (2, 3)]
    ramp = deck.cells[1]
    assert ramp.floor.tolist() == deck.to_networkx().nodes[1]["floor"].tolist() == [0.1, 0, -1]
    assert ramp.floor_at([[15, 1], [20, 0]]) == approx([0.5, 1])
    assert ramp.contains([[15, 1, 0.5], [15, 3, 0.5]]).tolist() == [True, False]
    assert (ring.cells[0].floor, ring.cells[0].floor_at((1, 1))) == (None, 0)
    assert (ring.body.height, ring.body.ground, ring.body.max_step) == (0, False, None)


def test_a_height_picks_the_level(deck, ring, tower):
    places = [(5, 5), UNDER, (5, 5, 1.9), OVER, (20, 5), (20, 1, 9)]
    assert [deck.locate(place) for place in places] == [0, 0, 0, 3, 3, 1]
    assert [deck.level(place) for place in places] == approx([0, 0, 0, 2, 2, 1])
    assert deck.project((-0.5, 5)) == approx([0, 5, 0])
    assert deck.project((-0.5, 5, 2.4)) == approx([0, 5, 2])
    assert (ring.level((1, 1, 7)), tower.level((1, 1, 7))) == (0, 7)


def test_no_height_is_the_lowest_level_and_not_zero(psc, deck_document):
    for cell in deck_document["cells"]:
        cell["floor"][2] -= 2
    sunken = psc.Map.from_json(json.dumps(deck_document))
    assert (sunken.locate((5, 5)), sunken.locate((5, 5, 0))) == (0, 3)
    assert sunken.plan((5, 5), (1, 5)).waypoints[:, 2].tolist() == [-2, -2]


def test_a_route_climbs_to_the_deck(deck):
    route = deck.plan(UNDER, OVER)
    assert route.cells == (0, 1, 2, 3)
    assert route.waypoints[[0, -1]] == approx(np.array([[5, 5, 0], [5, 5, 2]]))
    assert route.length == approx(np.hypot(5, 3) + np.hypot(19.8, 1.98) + 2 + np.hypot(24.8, 1))
    for leg, cell in enumerate(deck.cells[number] for number in route.cells):
        ends = route.waypoints[leg : leg + 2]
        assert cell.contains(ends).all()
        assert ends[:, 2] == approx(cell.floor_at(ends), abs=0.05)
    uphill = deck.plan((12, 1), (22, 1))
    assert uphill.length == approx(np.hypot(10, 1))
    assert uphill.cost == approx(uphill.length * (1 + (np.arctan(0.1) / 0.2) ** 2))
    assert deck.plan((12, 1), (22, 1), terrain=False).cost == approx(uphill.length)


def test_labels_keep_to_their_level(deck):
    deck.add_label("below", (5, 5))
    deck.add_label("above", OVER)
    deck.add_label("shelf", (4, 4, 1.9), (6, 6, 2.1))
    deck.add_label("column", (4, 4), (6, 6))
    assert [(label.low[2], label.high[2]) for label in deck.labels] == [
        (0, 0),
        (2, 2),
        (1.9, 2.1),
        approx((-0.02, 2.82)),
    ]
    assert [deck.cells_touching(label.name) for label in deck.labels] == [[0], [3], [3], [0, 3]]
    with pytest.raises(ValueError, match="both corners"):
        deck.add_label("half", (4, 4), (6, 6, 1))


def test_the_track_has_heights(psc, deck_document):
    points = [[1, 5, 2], [-3, 5, 2.25]]
    site = psc.Map.from_json(json.dumps(deck_document | {"track": {"points": points}}))
    assert site.track.points.tolist() == points
    assert [site.on_track((0.5, 5, z)) for z in (0.4, 2.4)] == [False, True]
    route = site.plan(OVER, (-3, 5))
    assert route.on_track[-1] and route.waypoints[-1] == approx([-3, 5, 2.25])


def test_an_export_starts_on_the_level(deck, tmp_path):
    for start, index in [((5, 5), 0), (OVER, 3)]:
        deck.export("prism", tmp_path / "deck.prism", start=start)
        assert f" init {index};" in (tmp_path / "deck.prism").read_text()


def test_copies_keep_the_ground(deck):
    for twin in (pickle.loads(pickle.dumps(deck)), copy.deepcopy(deck)):
        assert twin.to_json() == deck.to_json()
        assert twin.locate(OVER) == 3
    assert pickle.loads(pickle.dumps(deck.cells[1])).floor.tolist() == [0.1, 0, -1]
    assert pickle.loads(pickle.dumps(deck.body)).reach == approx(0.3)


def test_plots_from_above_and_on_the_floors(deck):
    deck.add_label("gate", OVER)
    route = deck.plan(UNDER, OVER)
    flat = deck.plot(Figure().add_subplot(), route=route, points=[[1, 1, 0]])
    assert len(flat.collections[0].get_paths()) == 4
    solid = deck.plot(Figure().add_subplot(projection="3d"), route=route, points=[[1, 1, 0]])
    drawn = {line.get_label(): line.get_data_3d() for line in solid.lines}
    assert np.transpose(drawn["route"]) == approx(route.waypoints)
    for axes in (flat, solid):
        FigureCanvasAgg(axes.figure).draw()
    bare = deck.plot(Figure().add_subplot(projection="3d"), graph=False)
    assert bare.zz_dataLim.intervalx == approx([-0.02, 2.02])
