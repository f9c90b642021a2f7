"""Arrays in, cells out."""

import pickle
import runpy
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from room_views import HALF, mapped, room_scan

ROOT = Path(__file__).resolve().parents[2]


def test_the_manuals_example_runs(psc, capsys):
    example = ROOT / "examples/route.py"
    assert example.read_text() in (ROOT / "docs/python.md").read_text()
    assert len([line for line in example.read_text().splitlines() if line]) <= 10
    runpy.run_path(example)
    assert capsys.readouterr().out.split()[:2] == ["[[-3.", "-1.]"]


@pytest.mark.parametrize("dim", [2, 3])
def test_cells_fill_the_room_and_keep_the_radius(psc, dim):
    mapper = mapped(psc, room_scan(dim), radius=0.25)
    cells = mapper.snapshot().cells.values()
    assert all((np.abs(cell.vertices) <= HALF[:dim] - 0.25 + 1e-6).all() for cell in cells)
    assert sum(cell.volume for cell in cells) > 0.4 * np.prod(2 * HALF[:dim] - 0.5)
    assert [mapper.space_at((x, 0, 0)) for x in (2, 6)] == ["free", "unknown"]
    assert np.abs(mapper.surface() / HALF[:dim]).max(axis=1) == approx(1, abs=0.1)


def test_poses_in_each_form(psc):
    matrix = np.array([[0, -1, 0, 10], [1, 0, 0, 20], [0, 0, 1, 0], [0, 0, 0, 1]])
    for pose in (matrix, matrix[:3].tolist(), (10, 20, np.pi / 2)):
        turned = mapped(psc, room_scan(2), pose).snapshot()
        assert turned.locate((10, 23.2)) is not None
        assert turned.locate((13.2, 20)) is None
    for pose, cause in [(matrix.T, "transposed"), (np.eye(3), "4x4"), (np.diag([2, 1, 1, 1]), "")]:
        with pytest.raises(ValueError, match=cause or None):
            mapped(psc, room_scan(2), pose)


def test_any_layout_of_the_array_gives_the_same_map(psc):
    points = room_scan(2)[0].astype(np.float32)
    layouts = [points, points.astype(">f8"), np.asfortranarray(points), points.repeat(2, 0)[::2]]
    assert len({mapped(psc, layout).snapshot().to_json() for layout in layouts}) == 1


def test_bad_arguments(psc):
    with pytest.raises(ValueError, match=r"\(3, 100\)"):
        psc.Mapper().add_scan(np.ones((3, 100)))
    with pytest.raises(ValueError, match="radius"):
        psc.Mapper(radius=-1)
    with pytest.raises(TypeError, match="radius"):
        psc.Mapper(radius="wide")
    with pytest.raises(ValueError, match="dim"):
        psc.Mapper(dim=2**32 + 2)
    with pytest.raises(ValueError, match="observed, paper"):
        psc.Mapper(method="iris")
    assert psc.Mapper().add_scan([]).added == ()


def test_the_papers_method_warns(psc):
    with pytest.warns(UserWarning, match="never seen"):
        assert mapped(psc, room_scan(2), method="paper").snapshot().cells


def test_changes_add_up_to_the_map(psc):
    mapper, cells, edges = psc.Mapper(dim=2), set(), set()
    for update in (
        lambda: mapper.declare_clear((0, 0), 1),
        lambda: mapper.add_scan(room_scan(2), sensor=psc.Sensor(kind="planar", noise=0.01)),
        mapper.settle,
        lambda: mapper.keep_out((1, -1), (2, 1)),
        mapper.finish,
        mapper.refit,
    ):
        changes = update()
        cells = (cells - set(changes.removed)) | set(changes.added)
        edges = (edges - set(changes.removed_edges)) | set(changes.added_edges)
        now = mapper.snapshot()
        assert (cells, edges) == (set(now.cells), {edge.cells for edge in now.edges})
    assert now.locate((0.8, 0)) is None
    assert now.plan((0, 0), (3, 0)).length > 3.5


def test_finishing_gives_the_commands_map(psc, polyscout, tmp_path):
    mapper = psc.Mapper(dim=2)
    points = room_scan(2)[0]
    points[np.arange(360) % 60 < 5] *= 0.5
    mapper.add_scan(points)
    mapper.finish()
    np.savetxt(tmp_path / "scan.xyz", points)
    polyscout("map", tmp_path / "scan.xyz", "-o", tmp_path / "map.json")
    ours, theirs = (
        [cell.volume for cell in site.cells.values()]
        for site in (mapper.snapshot(), psc.load(tmp_path / "map.json"))
    )
    assert len(ours) > 1 and ours == approx(theirs)


def test_resuming_equals_one_run(psc, tmp_path):
    whole = mapped(psc, room_scan(2))
    whole.save(tmp_path / "state")
    twins = [whole, psc.Mapper.resume(tmp_path / "state"), pickle.loads(pickle.dumps(whole))]
    for mapper in twins:
        mapper.add_scan(room_scan(2), (20, 0, 0), time=1)
        mapper.settle()
    assert len({mapper.snapshot().to_json() for mapper in twins}) == 1
    (tmp_path / "state").write_bytes(b"no state")
    with pytest.raises(psc.FormatError, match="state: "):
        psc.Mapper.resume(tmp_path / "state")


def test_a_finished_cloud(psc):
    mapper = psc.Mapper(dim=2)
    mapper.cover_cloud(room_scan(2), start=(0, 0))
    covered = mapper.snapshot()
    assert covered.locate((3, 2)) is not None
    assert "evidence" in covered.notes


def test_other_threads_run_during_an_update(psc):
    mapper, points = psc.Mapper(), room_scan(3)
    update, inside, witnessed = psc._native.library.psc_intake_add_scan, [False], []

    def marked(*arguments):
        inside[0] = True
        status = update(*arguments)
        inside[0] = False
        return status

    def work():
        for _ in range(200):
            if not witnessed:
                mapper.add_scan(points)

    # With no switching by time, this thread can see the mark only if the call gives up the GIL.
    interval = sys.getswitchinterval()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(psc._native.library, "psc_intake_add_scan", marked)
        sys.setswitchinterval(1000)
        worker = threading.Thread(target=work)
        worker.start()
        while worker.is_alive():
            if inside[0]:
                witnessed.append(mapper.snapshot())
            worker.join(0.001)
        sys.setswitchinterval(interval)
    assert witnessed


@pytest.mark.parametrize("dim", [2, 3])
def test_a_region_holds_its_seed_and_no_point(psc, dim):
    points = np.random.default_rng(1).uniform(-5, 5, (500, dim))
    points = points[np.linalg.norm(points, axis=1) > 1]
    found = psc.region(points, seed=[0] * dim, bounds=([-5] * dim, [5] * dim), radius=0.2)
    assert found.contains([0] * dim)
    assert (points @ found.A.T - found.b).max(axis=1).min() >= 0.2 - 1e-9
    assert found.volume > 1.5


def test_regions_at_the_edge_of_the_question(psc):
    bounds = ([-1, -2], [3, 2])
    assert psc.region([], (0, 0), bounds).volume == approx(16)
    with pytest.raises(psc.SeedError, match="bounds"):
        psc.region([], (9, 0), bounds)
    with pytest.raises(psc.SeedError, match="collision"):
        psc.region([[0.1, 0]], (0, 0), bounds, radius=0.3)


def test_a_region_keeps_a_segment_and_avoids_convex_obstacles(psc):
    wall = [[-5, 1], [5, 1]]
    found = psc.region([], (0, 0), ([-4, -4], [4, 4]), obstacles=[wall], seed_end=(3, 0.5))
    assert found.contains([[0, 0], [3, 0.5]]).all()
    assert found.volume == approx(40)
