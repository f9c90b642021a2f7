"""The audit and the verdict, on scans that are cast in a room of boxes."""

import json

import numpy as np
import pytest
from pytest import approx
from room_views import ANGLES, beams, pose

ROOM = np.array([[-5, -4, -1], [5, 4, 2]])


def ranges(origins, rays, boxes=(), room=ROOM):
    inverse = 1 / np.where(np.abs(rays) < 1e-12, 1e-12, rays)
    found = np.maximum(*((corner - origins) * inverse for corner in room)).min(axis=1)
    for box in boxes:
        ends = [(np.array(corner) - origins) * inverse for corner in box]
        near, far = np.minimum(*ends).max(axis=1), np.maximum(*ends).min(axis=1)
        found = np.where((near > 0) & (near <= far), np.minimum(found, near), found)
    return found


def cloud(at, rays, boxes=(), room=ROOM):
    return rays * ranges(at[:3, 3], rays @ at[:3, :3].T, boxes, room)[:, None]


def one_cell(psc, dim, low=(-4.7, -3.7, -0.3), high=(4.7, 3.7, 0.3), **more):
    rows = np.vstack([np.eye(dim), -np.eye(dim)]).tolist()
    cell = {"id": 3, "A": rows, "b": [*high[:dim], *(-value for value in low[:dim])]}
    head = {"format": "polyscout-map", "version": 1, "dim": dim, "radius": 0.3}
    return psc.Map.from_json(json.dumps(head | {"cells": [cell]} | more))


def audited(psc, site, scans, **options):
    """With no limit on the shares, so that only a cluster fails."""
    audit = psc.Audit(site, max_intruding=1, max_unseen=1, **options)
    for i, (points, at) in enumerate(scans):
        audit.add_scan(points, at, time=i / 10)
    return audit.report()


def post(x, y, width):
    return (x - width / 2, y - width / 2, -1), (x + width / 2, y + width / 2, 0.8)


def wander(count=60):
    return [pose(-3 + i / 30, 0.3 * np.sin(i / 7), 0.15 * np.sin(i / 3)) for i in range(count)]


@pytest.mark.parametrize(
    ("rings", "thing"),
    [(16, ((2, -1, 0.1), (2.02, 1, 0.12))), (1, post(2.01, 0.5, 0.02))],
    ids=["cable", "pole"],
)
def test_a_thin_thing_is_a_cluster_however_small_its_share(psc, rings, thing):
    scans = [(cloud(at, beams(rings), [thing]), at) for at in wander()]
    report = audited(psc, one_cell(psc, 2 if rings == 1 else 3), scans)
    assert report.intruding_share < 0.002 and not report.passed and report.clusters
    for cluster in report.clusters:
        assert (cluster.cell, cluster.point[0]) == (3, approx(2.01, abs=0.02))


def test_a_wall_that_a_cell_goes_through_is_a_cluster(psc):
    site = one_cell(psc, 3, low=(4, -0.2, -0.2), high=(5.2, 0.2, 0.2))
    report = audited(psc, site, [(cloud(at, beams(16)), at) for at in wander(12)])
    assert report.clusters[0].point[0] == approx(5) and report.clusters[0].depth > 0.4


@pytest.mark.parametrize("rings", [1, 16])
def test_dust_and_noise_are_no_cluster(psc, rings):
    random, rays, scans = np.random.default_rng(1), beams(rings), []
    for at in wander():
        found = ranges(at[:3, 3], rays) + random.normal(0, 0.04, len(rays))
        motes = random.random(len(rays)) < 0.003
        found[motes] = np.minimum(found[motes], random.uniform(0.5, 3, motes.sum()))
        scans.append((rays * found[:, None], at))
    report = audited(psc, one_cell(psc, 2 if rings == 1 else 3), scans)
    assert report.intruding > 100 and report.passed


@pytest.mark.parametrize("rings", [1, 16])
@pytest.mark.parametrize("stays", [False, True])
def test_a_person_is_a_cluster_only_while_still_there(psc, rings, stays):
    def person(i):
        """Walks in, stands for a second and a half, and walks on unless staying."""
        y = -2 + 0.1 * (min(i, 20) + (0 if stays else max(i - 35, 0)))
        return [post(2, y, 0.4)] if i < 50 or stays else []

    scans = [(cloud(at, beams(rings), person(i)), at) for i, at in enumerate(wander())]
    report = audited(psc, one_cell(psc, 2 if rings == 1 else 3), scans)
    assert report.intruding > 100 and len(report.clusters) == stays


def test_someone_who_follows_the_robot_is_no_cluster(psc):
    path = [pose(-3 + i / 40) for i in range(160)]
    scans = [
        (cloud(at, beams(), [post(at[0, 3] - 1, 0, 0.4)] * (i > 45)), at)
        for i, at in enumerate(path)
    ]
    assert audited(psc, one_cell(psc, 2), scans).passed


def judged(psc, site, scans, **options):
    audit = psc.Audit(site, max_unseen=1, **options)
    for i, (points, at) in enumerate(scans):
        audit.add_scan(points, at, time=i / 10)
    return audit.report()


@pytest.mark.parametrize("rings", [1, 16])
@pytest.mark.parametrize("too_near", [0, 0.1])
def test_dust_and_a_passer_by_neither_fail_a_map_nor_hide_a_wall(psc, rings, too_near):
    """The sensor keeps its height and backs away, so it looks again wherever it saw them."""
    random, rays, scans = np.random.default_rng(2), beams(rings), []
    for i, at in enumerate(pose(*at[:2, 3]) for at in wander()[::-1]):
        found = ranges(at[:3, 3], rays, [post(0.5, 0.1 * i - 2, 0.4)] * (i < 40))
        found += random.normal(0, 0.01, len(rays))
        motes = random.random(len(rays)) < 0.003
        found[motes] = np.minimum(found[motes], random.uniform(0.5, 3, motes.sum()))
        scans.append((rays * found[:, None], at))
    site = one_cell(psc, 2 if rings == 1 else 3, low=(-4.7 - too_near, -3.7, -0.3))
    report = judged(psc, site, scans)
    assert report.transient > 0.013 * report.returns
    assert report.passed == (too_near == 0)
    assert report.standing_share > 0.03 if too_near else report.standing_share < 0.001


def test_a_return_is_lone_only_if_another_beam_came_by(psc):
    site, mote = one_cell(psc, 2), ([[2, 0]], pose())
    assert judged(psc, site, [mote]).standing_share == 1
    report = judged(psc, site, [mote, ([[5, 0.12]], pose())])
    assert (report.lone, report.transient, report.standing_share) == (1, 0, 0)
    report = judged(psc, site, [mote, mote, ([[5, 0.12]], pose())])
    assert (report.lone, report.standing_share) == (0, approx(2 / 3))


def test_beams_along_a_wall_do_not_excuse_its_returns(psc):
    wall = [([[x, 1] for x in np.arange(1, 2, 0.02)], pose())]
    along = [([[5, 0]], pose(y=y)) for y in [0.93, 0.95, 0.97] * 30]
    report = judged(psc, one_cell(psc, 2), wall + along)
    assert (report.intruding, report.transient, report.lone) == (50, 0, 0)


@pytest.mark.parametrize(("last_seen", "goes_to"), [(1.5, 4), (3.5, 4), (1.5, 2)])
def test_beside_the_wake_only_a_follower_is_no_cluster(psc, last_seen, goes_to):
    """It shows at x = 0 once the robot is past, and no beam goes there after its last return."""
    path = np.arange(-1, goes_to, 0.1)
    scans = [([[-x, 0.4]] * int(1 < x < last_seen), pose(x)) for x in path]
    report = audited(psc, one_cell(psc, 2), scans, on_robot=True)
    assert len(report.clusters) == ((last_seen, goes_to) != (1.5, 4))


def test_a_mast_above_the_robots_ball_is_no_cluster(psc):
    mote = [[1.15, 0, 0.4]], pose(-1)
    scans = [mote] + [([[0.15, 0, 0.4]], pose())] * 5
    assert audited(psc, one_cell(psc, 3), scans, on_robot=True).passed
    assert not audited(psc, one_cell(psc, 3), scans).passed


def test_a_beam_over_a_crate_does_not_clear_it(psc):
    crate = (2, -0.3, -1), (2.5, 0.3, 0.1)
    path = [pose(z=0.0 if i < 5 else 0.4) for i in range(40)]
    report = audited(psc, one_cell(psc, 2), [(cloud(at, beams(), [crate]), at) for at in path])
    assert [cluster.scans for cluster in report.clusters] == [5]


def turning_scan(start, times):
    """From a sensor that turns at 1.5 rad/s and moves along x at 1 m/s."""
    origins = np.outer(start + times, [1, 0, 0])
    return beams() * ranges(origins, beams(angles=ANGLES + 1.5 * (start + times)))[:, None]


def turning_pose(time):
    return pose(time, yaw=1.5 * time)


@pytest.mark.parametrize("shift", [0, -0.1, -0.2])
@pytest.mark.parametrize("motion", ["unknown", "sweep", "beyond the sweep", "previous scan"])
def test_each_return_gets_the_pose_of_its_time(psc, shift, motion):
    times = np.linspace(0, 0.2, 360) + shift
    audit = psc.Audit(one_cell(psc, 2))
    audit.add_scan([], turning_pose(0.8), time=0.8 if motion == "previous scan" else -9)
    known = {"sweep": np.linspace(times[0], times[-1], 4), "beyond the sweep": [-0.02]}
    sweep = [(time, turning_pose(1 + time)) for time in known.get(motion, [])]
    audit.add_scan(turning_scan(1, times), turning_pose(1), time=1, times=times, sweep=sweep)
    assert (audit.report().intruding > 0) == (motion == "unknown")


def test_an_end_pose_is_a_sweep_and_deskewed_points_stay(psc):
    times, site = np.linspace(0, 0.2, 360), one_cell(psc, 2)
    timing = {"times": times, "end_pose": turning_pose(1.2)}
    audit = psc.Audit(site)
    audit.add_scan(turning_scan(1, times), turning_pose(1), **timing)
    audit.add_scan(cloud(turning_pose(1), beams()), turning_pose(1), **timing, deskewed=True)
    assert (audit.report().returns, audit.report().intruding) == (720, 0)


def test_the_robots_own_returns_and_swept_body(psc):
    site = one_cell(psc, 2, low=(0, -0.1), high=(1.8, 0.1), notes={"on_robot": "yes"})
    reports = []
    for on_robot in (None, False):
        audit = psc.Audit(site, on_robot=on_robot)
        for x in (0, 0.9, 1.8):
            # The sensor is 0.5 m to the side, and sees nothing but a strut.
            audit.add_scan([[0, -0.4]], pose(x, 0.5), mount=pose(0, 0.5))
        reports.append(audit.report())
    own, foreign = reports
    assert (own.passed, own.own_returns, own.poses_inside, own.unseen_share) == (True, 3, 3, 0)
    assert (foreign.intruding, foreign.poses_inside) == (3, 0) and foreign.unseen_share > 0.5
    assert foreign.cells[0].depth == approx(0.3)


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"times": [0]}, "times must hold 360"),
        ({"end_pose": pose()}, "end_pose needs times"),
        ({"sweep": [(0.1, pose()), (0.0, pose())]}, "order"),
        ({"sensor_id": 16}, "less than 16"),
        ({"sensor_id": -1}, "sensor_id"),
        ({"mount": np.diag([2, 1, 1, 1])}, "rigid"),
        ({"lost": [[1, 0]], "lost_times": [0, 0]}, "lost_times"),
    ],
)
def test_bad_details_of_a_scan(psc, details, cause):
    with pytest.raises(psc.InvalidArgumentError, match=cause):
        psc.Audit(one_cell(psc, 2)).add_scan(cloud(pose(), beams()), **details)


def test_bad_options_notes_and_keywords(psc):
    with pytest.raises(TypeError, match="stamp"):
        psc.Mapper().add_scan([], stamp=1)
    with pytest.raises(psc.InvalidArgumentError, match="range"):
        psc.Audit(one_cell(psc, 2), min_range=11)
    with pytest.raises(psc.InvalidArgumentError, match="band"):
        psc.Audit(one_cell(psc, 2, notes={"band": "low"}))
    with pytest.raises(psc.NoAnswerError, match="no scan"):
        psc.Mapper().verdict()


def verdict_of(psc, scans, **options):
    mapper = psc.Mapper(**{"dim": 2, "range": 7} | options)
    for i, (points, at) in enumerate(scans):
        mapper.add_scan(points, at, time=i / 10)
    mapper.settle()
    return mapper.verdict()


def test_the_verdicts_sample_stays_bounded_and_even(psc):
    clear, blocked = (cloud(pose(), beams(), boxes) for boxes in ([], [post(2, 0, 0.6)]))
    share = np.mean(np.any(clear != blocked, axis=1)) / 10
    verdicts = [verdict_of(psc, [(blocked, None)] * 30 + [(clear, None)] * 270) for _ in range(2)]
    assert verdicts[0] == verdicts[1]
    assert 8000 < verdicts[0].sampled_returns <= 16384
    assert verdicts[0].contradicting_share == approx(share, rel=0.35)
    assert (verdicts[0].poses, verdicts[0].advice) == (300, None)


@pytest.mark.parametrize(("floor_rise", "robot_rise"), [(0, 0), (0, 0.4), (0.4, 0.4), (-0.4, -0.4)])
def test_a_band_on_a_floor_that_rises(psc, floor_rise, robot_rise):
    scans = []
    for share in np.linspace(0, 1, 10):
        at, room = pose(share, z=robot_rise * share), ROOM + [0, 0, floor_rise * share]
        scans.append((cloud(at, beams(32, 0.9), room=room), at))
    assert (verdict_of(psc, scans, band=(-0.5, 0.5)).advice == "ground") == (floor_rise != 0)


def test_a_mapper_on_a_robot_that_turns_as_it_sweeps(psc):
    mapper, times = psc.Mapper(dim=2, on_robot=True), np.linspace(0, 0.2, 360)
    scans = []
    for start in np.arange(12) * 0.2:
        points = turning_scan(start, times)
        points[::60] = beams()[::60] * 0.15
        details = {"time": start, "times": times, "end_pose": turning_pose(start + 0.2)}
        scans.append((points, turning_pose(start), details | {"lost": [[1, 0]], "sensor_id": 2}))
        mapper.add_scan(*scans[-1][:2], **scans[-1][2])
    mapper.settle()
    assert mapper.tally == psc.Tally(12, 12, 0, 0, 12 * 6)
    verdict, site = mapper.verdict(), mapper.snapshot()
    assert verdict.connected_by and (verdict.contradicting_share, verdict.advice) == (0, None)
    assert site.track.open.all() and site.track.points[-1] == approx([2.2, 0], abs=0.21)
    audit = psc.Audit(site)
    for points, at, details in scans:
        audit.add_scan(points, at, **details)
    assert audit.report().passed and audit.report().own_returns == 12 * 6
