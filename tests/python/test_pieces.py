"""Corrections, merging, pieces as bytes, and a limit on memory."""

import numpy as np
import pytest
from pytest import approx
from room_views import HALF, beams, pose, room_scan

STOPS = np.linspace(-2, 2, 9)
SHIFT = pose(1, -0.5, yaw=0.2)


def view(x, y=0.0):
    """Of the room's walls, from a place in it."""
    rays = beams()[:, :2] + 1e-12
    return rays * ((np.sign(rays) * HALF[:2] - (x, y)) / rays).min(axis=1, keepdims=True)


def walked(psc, frame=None, stops=STOPS, **details):
    mapper = psc.Mapper(dim=2)
    frame = pose() if frame is None else frame
    for time, x in enumerate(stops):
        mapper.add_scan(view(x), frame @ pose(x), time=time, **details)
    mapper.settle()
    return mapper


def assert_fills_the_room(mapper, frame):
    mapper.finish()
    cells = mapper.snapshot().cells.values()
    corners = (np.vstack([cell.vertices for cell in cells]) - frame[:2, 3]) @ frame[:2, :2]
    assert (np.abs(corners) <= HALF[:2] - 0.3 + 1e-6).all()
    assert sum(cell.volume for cell in cells) > 30


@pytest.mark.parametrize("keys", [None, [0, 4, 8]], ids=["each scan", "key frames"])
def test_a_correction_moves_the_cells_and_the_labels(psc, keys):
    mapper = walked(psc)
    mapper.add_label("dock", (1, 1))
    better = np.array([SHIFT @ pose(x) for x in STOPS])
    changes = mapper.correct(better[keys or slice(None)], keys)
    assert changes.reshaped or changes.added
    assert mapper.scan_move(3) == approx(SHIFT, abs=1e-6)
    assert mapper.snapshot().labels[0].low == approx((SHIFT @ (1, 1, 0, 1))[:2], abs=1e-6)
    assert_fills_the_room(mapper, SHIFT)
    furthest = np.linalg.norm(better[:, :2, 3] - [(x, 0) for x in STOPS], axis=1).max()
    assert (mapper.tally.corrections, mapper.tally.latest_correction) == approx((1, furthest), 0.05)

    verdict = mapper.verdict()
    assert (verdict.corrections, verdict.contradicting_share, verdict.path_in_cells) == (1, 0, 1)
    mapper.remove_label("dock")
    assert mapper.snapshot().labels == ()


def test_poses_that_do_not_suit_change_nothing(psc):
    mapper = walked(psc)
    before = mapper.snapshot().to_json()
    for poses, times, more in [
        ([(1, 0, 0)] * 3, None, {}),
        ([(1, 0, 0)] * 2, [500, 501], {}),
        ([(1, 0, 0)] * 2, [0], {}),
        ([(1, 0, 0)] * 2, [4, 6], {"whole": True}),
        ((1, 0, 0), None, {}),
    ]:
        with pytest.raises(psc.Error):
            mapper.correct(poses, times, **more)
    with pytest.raises(psc.NotFoundError):
        mapper.scan_move(len(STOPS))
    assert mapper.snapshot().to_json() == before


@pytest.mark.parametrize("by_scan", [False, True])
def test_a_relocalisation_moves_the_earlier_scans(psc, by_scan):
    mapper, jump = walked(psc), pose(20, 5, yaw=1)
    if by_scan:
        mapper.add_scan(view(2), jump @ pose(2), time=9, odom=jump)
    else:
        mapper.set_odom(jump)
    assert mapper.scan_move(0) == approx(jump, abs=1e-6)
    assert_fills_the_room(mapper, jump)


def test_drift_shows_as_disagreement(psc):
    mapper = psc.Mapper(dim=2)
    for time in range(80):
        x, drift = 2 * np.sin(time / 5), 0.02 * max(time - 20, 0)
        mapper.add_scan(view(x), (x + drift, drift, 0), time=time)
    assert 0.2 < mapper.verdict().disagreement == mapper.tally.disagreement < drift


def test_merging_reports_a_wrong_pose(psc):
    other = walked(psc, np.linalg.inv(SHIFT))
    mapper = walked(psc, stops=STOPS[:2])
    report = mapper.merge(other, SHIFT)
    assert report.overlap > 0.5 and report.conflicting < 0.05 and not report.doubtful
    assert_fills_the_room(mapper, pose())
    with pytest.warns(UserWarning, match="likely wrong"):
        assert walked(psc).merge(other).doubtful
    with pytest.raises(psc.Error):
        psc.Mapper(dim=3).merge(other)
    with pytest.raises(psc.Error):
        other.merge(other)


def test_pieces_carry_a_map_to_another_robot(psc):
    sender, taker = psc.Mapper(dim=2), psc.Mapper(dim=2)
    sender.set_piece_size(1.5)
    for time, x in enumerate(STOPS):
        sender.add_scan(view(x), pose(x), time=time)
    sender.close_piece()
    assert sender.pieces[0].time < 4 and sender.pieces[-1].time == 8
    for piece in reversed(sender.pieces):
        data = sender.write_piece(piece)
        assert piece.own and len(data) == piece.bytes
        taker.take_piece(bytearray(data), SHIFT)
    assert [(p.id, p.own) for p in taker.pieces] == [(p.id, False) for p in sender.pieces]
    assert_fills_the_room(taker, SHIFT)

    first = sender.pieces[0]
    sender.correct([pose(x + 3) for x in STOPS])
    assert sender.pieces[0].revision > first.revision
    with pytest.raises(psc.FormatError):
        taker.take_piece(data[:-9])
    with pytest.raises(psc.NotFoundError):
        sender.write_piece(first.id ^ 1)
    with pytest.raises(ValueError, match="length"):
        sender.set_piece_size(0)


def test_far_evidence_leaves_memory_and_comes_back(psc, tmp_path):
    mapper = psc.Mapper(voxel=0.05)
    for time in range(12):
        mapper.add_scan(room_scan(3), pose(40 * time), time=time)
    mapper.save(tmp_path / "state")
    whole = mapper.memory
    assert mapper.space_at((1, 0, 0)) == "free"
    mapper.limit_memory(20, tmp_path)
    assert mapper.memory < 0.7 * whole and mapper.space_at((1, 0, 0)) == "unknown"
    assert mapper.snapshot().locate((1, 0, 0)) is not None
    assert psc.Mapper.resume(tmp_path / "state", memory=20).memory < 0.9 * whole
    mapper.limit_memory(None)
    assert mapper.space_at((1, 0, 0)) == "free"
    with pytest.raises(ValueError, match="megabytes"):
        psc.Mapper(memory=2**31)
    with pytest.raises(OSError, match="absent"):
        psc.Mapper().limit_memory(20, tmp_path / "absent")
