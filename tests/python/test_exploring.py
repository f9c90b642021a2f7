"""The explorer and the follower, stepped from a loop in Python."""

import gc
import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from room_views import beams

PERIOD, HOME = 0.1, (1.5, 2)
BEAMS = beams()[:, :2] + 1e-9


def walls(door):
    """Boxes round two rooms of 6 x 4 m, with a door of this width in the middle of their wall."""
    outer = [(-1, -1, 13, 0), (-1, 4, 13, 5), (-1, 0, 0, 4), (12, 0, 13, 4)]
    return np.array([*outer, (5.9, 0, 6.1, 2 - door / 2), (5.9, 2 + door / 2, 6.1, 4)])


class Robot:
    """Holonomic, and obeys at once."""

    def __init__(self, psc, door=1.4, at=HOME, **options):
        self.boxes, self.time = walls(door), 0.0
        self.position, self.velocity = np.array(at, float), np.zeros(2)
        self.explorer = psc.Explorer(psc.Mapper(dim=2, range=5), **options)

    def scan(self):
        corners = self.boxes.reshape(-1, 1, 2, 2) - self.position
        crossings = np.sort(corners / BEAMS[:, None], axis=2)
        enter, leave = crossings[:, :, 0].max(axis=-1), crossings[:, :, 1].min(axis=-1)
        return BEAMS * np.where((enter > 0) & (enter < leave), enter, np.inf).min(axis=0)[:, None]

    def step(self):
        if self.explorer.wants_scan(self.time):
            self.explorer.add_scan(self.scan(), (*self.position, 0), time=self.time)
        command = self.explorer.step(self.time, self.position, self.velocity)
        self.velocity = command.velocity
        self.position, self.time = self.position + PERIOD * self.velocity, self.time + PERIOD
        nearest = np.clip(self.position, self.boxes[:, :2], self.boxes[:, 2:])
        assert np.linalg.norm(nearest - self.position, axis=1).min() >= 0.3
        return command

    def run(self, until=lambda command: not command.running):
        for _ in range(1500):
            if until(command := self.step()):
                return command
        pytest.fail(f"still at {self.position}: {command}")


def test_the_example_goes_round_the_pillar_and_home(psc):
    found = runpy.run_path(Path(__file__).resolve().parents[2] / "examples/explore.py")
    assert (found["command"].status, found["command"].at_home) == ("complete", True)
    assert found["position"] == approx((5.5, 0), abs=0.4)
    assert found["mapper"].snapshot().plan((5.5, 0), (-5.5, 0)).length > 13


def test_pausing_resuming_and_going_home(psc):
    robot = Robot(psc, max_speed=0.8)
    command = robot.run(lambda _: robot.position[0] > 2.5)
    assert command.mode == "move" and 0 < command.speed <= 0.8 + 1e-9
    assert len(command.route) == len(command.route_cells) + 1
    robot.explorer.pause()
    stopped = robot.run(lambda command: command.speed == 0)
    assert stopped.paused and all(robot.step().speed == 0 for _ in range(10))
    robot.explorer.resume()
    assert not robot.run(lambda _: robot.position[0] > 4).paused
    robot.explorer.go_home()
    assert robot.run().at_home and robot.position == approx(HOME, abs=0.4)
    robot.explorer.resume()
    assert robot.run().status == "complete"
    assert robot.explorer.mapper.snapshot().locate((10.5, 2)) is not None


def test_goals_and_a_fence(psc):
    robot = Robot(psc, goals_only=True, bounds=((-1, -1), (8, 5)), patience=1)
    assert robot.run(lambda _: robot.time > 2).speed == 0
    robot.explorer.set_goal((4, 3))
    assert robot.run().status == "complete" and robot.position == approx((4, 3), abs=0.3)
    robot.explorer.set_goal((11, 2))
    assert robot.run().status == "blocked" and 6.5 < robot.position[0] <= 7.7


def test_another_planner_gets_poses_and_may_refuse_them(psc):
    robot = Robot(psc, outside_tolerance=0.3)
    first = robot.run(lambda command: command.goal_number and command.mode == "move")
    robot.explorer.skip_goal()
    assert robot.step().goal_number != first.goal_number


def test_a_narrow_door_is_left_and_shown(psc):
    robot = Robot(psc, door=0.45)
    assert robot.run().status == "complete"
    (door,) = (place for place in robot.explorer.left() if place.reason == "too_narrow")
    assert door.at == approx((6, 2), abs=0.5)
    site = robot.explorer.mapper.snapshot()
    assert site.to_html(left=[door]).count("too_narrow") > site.to_html().count("too_narrow")


def test_limits_change_under_way(psc):
    robot = Robot(psc, max_speed=1)
    robot.run(lambda command: command.speed > 0.5)
    with pytest.raises(ValueError):
        robot.explorer.set_limits(max_speed=-1)
    robot.explorer.set_limits(time_limit=robot.time + 3)
    robot.explorer.set_limits(max_speed=0.2)
    assert max([robot.step().speed for _ in range(25)][15:]) == approx(0.2, abs=0.01)
    assert robot.run().status == "out_of_time"


def test_a_team_shares_the_rooms(psc):
    team = [Robot(psc, robot_id=1), Robot(psc, robot_id=2, at=(10.5, 2))]
    assert team[0].explorer.intention() == b""
    for _ in range(600):
        commands = [robot.step() for robot in team]
        for sender, taker in team, team[::-1]:
            taker.explorer.hear(sender.explorer.intention())
            ours, theirs = sender.explorer.mapper, taker.explorer.mapper
            for piece in {p.id for p in ours.pieces if p.own} - {p.id for p in theirs.pieces}:
                theirs.take_piece(ours.write_piece(piece))
        assert np.linalg.norm(team[0].position - team[1].position) > 0.6
        if all(command.status == "complete" for command in commands):
            break
    else:
        pytest.fail(str(commands))
    assert team[0].position[0] < 8 and team[0].explorer.mapper.space_at((11.7, 3.7)) == "free"
    with pytest.raises(psc.FormatError):
        team[0].explorer.hear(b"noise")


def test_mistakes(psc):
    explorer = Robot(psc).explorer
    with pytest.raises(ValueError, match="time="):
        explorer.add_scan(BEAMS, (0, 0, 0))
    with pytest.raises(ValueError, match="position"):
        explorer.step(0, (np.nan, 0), (0, 0))
    with pytest.raises(TypeError, match="max_speed"):
        psc.Explorer(psc.Mapper(), maxspeed=1)
    with pytest.raises(psc.Error):
        psc.Explorer(psc.Mapper(dim=3), drive="differential")
    explorer.mapper.limit_memory(100)
    with pytest.raises(psc.UnsupportedError, match="memory"):
        explorer.step(0, HOME, (0, 0))


def test_a_follower_keeps_to_a_map_that_is_edited_meanwhile(psc, ring):
    follower, position, velocity = psc.Follower(ring, max_speed=2), np.array([5, 0.5]), np.zeros(2)
    with pytest.raises(psc.NoAnswerError):
        follower.set_goal(position, (20.5, 0.5))
    follower.set_goal(position, (9.5, 4))
    assert follower.remaining == approx(7.3, abs=0.5)
    ring.add_label("dock", (1, 1))
    gc.collect()
    for _ in range(200):
        velocity = follower.step(PERIOD, position, velocity).velocity
        position = position + PERIOD * velocity
        assert ring.locate(position) is not None
    assert position == approx((9.5, 4), abs=0.1)
