"""Robots that are no ball, maps for a second robot, and cells with few rows."""

import gc
import json

import numpy as np
import pytest
from pytest import approx
from room_views import HALF, mapped, room_scan

ARM = [[1, 0, 0], [0, 0.5, 0]]


def furthest(site):
    """How far the cells reach along each axis, forwards and backwards."""
    corners = np.vstack([cell.vertices for cell in site.cells.values()])
    return corners.max(axis=0), -corners.min(axis=0)


def round_room():
    around = np.linspace(-np.pi, np.pi, 720, endpoint=False)
    return 4 * np.column_stack([np.cos(around), np.sin(around)])


def test_a_flat_cylinder_comes_nearer_the_ceiling_than_its_ball(psc):
    site = mapped(psc, room_scan(3), radius=0.8, height=0.4).snapshot()
    for reach in furthest(site):
        assert (reach <= HALF - [0.8, 0.8, 0.2] + 1e-6).all()
        assert reach[2] > HALF[2] - 0.8
    assert json.loads(site.to_json())["version"] == 2
    assert (site.body.support((0, 0, -1)), site.body.reach) == approx((0.2, np.hypot(0.8, 0.2)))


@pytest.mark.parametrize("points", [ARM, np.array(ARM)[:, :2]], ids=["xyz", "xy"])
def test_body_points_shrink_the_cells_on_their_own_side(psc, points):
    mapper = psc.Mapper(dim=2, radius=0.2, body_points=points)
    gc.collect()
    mapper.add_scan(room_scan(2))
    mapper.finish()
    site = mapper.snapshot()
    forwards, backwards = furthest(site)
    for reach, limit in [(forwards, [2.8, 2.3]), (backwards, [3.8, 2.8])]:
        assert (reach <= np.add(limit, 1e-6)).all() and reach == approx(limit, abs=0.15)
    assert site.body.points.tolist() == ARM
    assert [site.body.support((x, 0)) for x in (1, -1)] == approx([1.2, 0.2])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"height": -1}, "height"),
        ({"dim": 2, "height": 1}, "height"),
        ({"body_points": [1, 2, 3]}, "body_points"),
        ({"body_points": np.zeros((257, 3))}, "256"),
        ({"body_points": [[np.nan, 0]]}, "point 0"),
        ({"ground": True}, "height"),
        ({"ground": True, "height": 1, "band": (0, 1)}, "band"),
        ({"ground": True, "height": 1, "max_slope": 15}, "radians"),
        ({"max_step": 0.1}, "ground=True"),
        ({"max_rows": 5}, "max_rows"),
        ({"max_rows": -1}, "max_rows"),
    ],
)
def test_bodies_that_cannot_be(psc, options, cause):
    with pytest.raises(psc.InvalidArgumentError, match=cause):
        psc.Mapper(**options)


def test_a_mapper_keeps_to_its_most_rows(psc):
    free, limited = (
        max(len(cell.b) for cell in mapped(psc, round_room(), max_rows=n).snapshot().cells.values())
        for n in (0, 5)
    )
    assert limited <= 5 < free


def test_limiting_a_polytopes_rows(psc):
    whole = psc.region(round_room(), (0, 0), ([-5, -5], [5, 5]))
    kept = 0.98 * whole.vertices[3]
    part = whole.limit_rows(8, keep=[kept])
    assert len(part.b) <= 8 < len(whole.b)
    assert whole.contains(part.vertices).all() and part.contains(kept)
    assert 0.8 * whole.volume < part.volume < whole.volume
    assert whole.limit_rows(2**64).b.tolist() == whole.b.tolist()
    with pytest.raises(ValueError, match="at least 4"):
        whole.limit_rows(3)


def test_a_limited_cell_stays_on_its_floor(deck):
    assert deck.cells[1].limit_rows(4, keep=[(15, 1, 0.5)]).floor.tolist() == [0.1, 0, -1]


@pytest.mark.parametrize("refit", [False, True])
def test_a_survey_serves_a_larger_robot_as_the_command_does(psc, polyscout, tmp_path, refit):
    survey = mapped(psc, room_scan(2), radius=0.2)
    survey.keep_out((1, -1), (2, 1))
    before = survey.snapshot().to_json()
    site = survey.cover(radius=0.6, refit=refit).snapshot()
    assert survey.snapshot().to_json() == before
    assert (furthest(site)[0] <= HALF[:2] - 0.6 + 1e-6).all()
    assert [site.locate((x, 0)) is not None for x in (0, 0.6)] == [True, False]
    survey.save(tmp_path / "survey")
    flags = ["--radius", "0.6", *["--refit"] * refit]
    polyscout("cover", tmp_path / "survey", *flags, "-o", tmp_path / "map.json")
    theirs = json.loads((tmp_path / "map.json").read_text())
    assert json.loads(site.to_json())["cells"] == theirs["cells"]


def test_what_a_survey_cannot_give(psc):
    survey = mapped(psc, room_scan(2), margin=0.1)
    with pytest.raises(psc.UnsupportedError, match="no floor"):
        survey.cover(ground=True, height=1)
    with pytest.warns(UserWarning, match="margin=0.1"):
        survey.cover()
    with pytest.warns(UserWarning, match="margin is raised"):
        mapped(psc, room_scan(3), radius=0.5).cover(radius=0.05)
