"""Routes with the planner's options, trajectories, missions, MPC and policies."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
START = 0.5, 0.5


@pytest.fixture
def site(ring, tmp_path):
    ring.add_label("dock", (9.2, 5.2), (9.8, 5.8))
    ring.add_label("store", (0.5, 5.5))
    ring.add_label("crate", (4, -1), (5, 0.1))
    ring.save(tmp_path / "map.json")
    return ring


@pytest.fixture
def command(polyscout, site, tmp_path):
    def ask(name, flags):
        return polyscout.json(name, tmp_path / "map.json", "--from", "0.5,0.5", *flags.split())

    return ask


@pytest.mark.parametrize(
    ("goal", "keywords", "flags"),
    [
        ((9.5, 3), {"clearance": 0.2}, "--to 9.5,3 --clearance 0.2"),
        ((9.5, 0.2), {"avoid": "crate"}, "--to 9.5,0.2 --avoid crate"),
        ([(9.5, 3), (5, 7)], {"max_shift": 2}, "--to 9.5,3 --to 5,7 --max-shift 2"),
        ((19, 0.5), {"project": True}, "--to 19,0.5 --project"),
        (
            (9.5, 3),
            {"footprint": (0.7, 0.3), "turn_radius": 0.4, "start_heading": 0, "reverse": False},
            "--to 9.5,3 --footprint 0.7,0.3 --turn-radius 0.4 --start-heading 0 --no-reverse",
        ),
    ],
    ids=["clearance", "avoid", "goals", "project", "footprint"],
)
def test_a_route_is_the_commands(site, command, goal, keywords, flags):
    ours, theirs = site.plan(START, goal, **keywords), command("plan", f"{flags} --corridor")
    assert ours.waypoints.tolist() == theirs["waypoints"]
    assert (ours.start_shift, ours.goal_shift) == (theirs["start_shift"], theirs["goal_shift"])
    assert list(ours.stops) == [stop["waypoint"] for stop in theirs["stops"]]
    assert [part.b.tolist() for part in ours.corridor] == [p["b"] for p in theirs["corridor"]]
    if "footprint" in keywords:
        assert ours.headings.tolist() == theirs["headings"] and ours.headings[0] == 0
        assert list(ours.reversing) == theirs["reversing"]
    else:
        assert ours.headings is None
    assert pickle.loads(pickle.dumps(ours)).length == ours.length


def test_the_corridor_keeps_the_clearance_and_shifts_are_bounded(psc, site):
    (part,) = site.plan(START, (8, 0.5), clearance=0.2).corridor
    assert part.contains((5, 0.5)) and not part.contains((5, 0.1))
    assert site.plan(START, [(5, 2), (5, 0.5)], project=True).shifts == approx((1, 0), abs=1e-4)
    with pytest.raises(psc.NoAnswerError):
        site.plan(START, (5, 2), max_shift=0.5)


def test_bad_questions(psc, site):
    for goal, keywords in [
        ([], {}),
        (3, {}),
        ([(1, 0.5), (1,)], {}),
        (START, {"turn_radius": 1}),
        (START, {"footprint": (1, 0)}),
        (START, {"max_shift": -1}),
        (START, {"clearance": -1}),
    ]:
        with pytest.raises(psc.InvalidArgumentError):
            site.plan(START, goal, **keywords)
    with pytest.raises(TypeError, match="clearance"):
        site.plan(START, START, clearence=1)
    with pytest.raises(ValueError, match="not both"):
        site.trajectory(START)
    with pytest.raises(psc.NotFoundError):
        site.mission(START, "shed")
    with pytest.raises(psc.InfeasibleError):
        site.trajectory((0.1, 0.5), (5, 0.5), start_velocity=(-1, 0))


def test_a_mission_and_its_trajectory_are_the_commands(site, command, tmp_path):
    table = tmp_path / "path.csv"
    flags = f"--visit dock --visit store --trajectory {table} --max-speed 2 --start-velocity 0.5,0"
    theirs = command("mission", flags)
    path = site.trajectory(START, visit=["dock", "store"], max_speed=2, start_velocity=(0.5, 0))
    states, rows = path.sample(), np.loadtxt(table, delimiter=",", skiprows=1)
    ours = np.c_[states.time, states.position, states.velocity, states.accel, states.cell]
    assert ours.tolist() == rows[:, [0, 1, 2, 4, 5, 7, 8, 10]].tolist()
    assert [curve.points.tolist() for curve in path.curves] == [
        p["points"] for p in theirs["pieces"]
    ]
    assert 1.5 < np.linalg.norm(states.velocity, axis=1).max() <= 2 + 1e-9

    route = site.mission(START, ["dock", "store"])
    assert route.waypoints[route.stops[0]] == approx((9.5, 5.5), abs=0.3)
    assert path.at(path.duration + 1).position == approx(route.waypoints[-1])


def test_a_trajectory_climbs_to_the_deck(deck):
    end = deck.trajectory((1, 1), (5, 5, 2.5)).at([0, 1e6])
    assert end.position == approx(np.array([(1, 1, 0), (5, 5, 2)]))


@pytest.mark.parametrize("from_file", [False, True])
def test_mpc_is_the_commands(psc, site, command, from_file):
    model = psc.LinearModel.load(EXAMPLES / "cart.json") if from_file else None
    flags = "--to 0.5,3 --horizon 8 --inset 0.05 --time-limit 600"
    theirs = command("mpc", flags + (f" --model {EXAMPLES}/cart.json" if from_file else ""))
    ours = site.mpc(START, (0.5, 3), model, horizon=8, inset=0.05, time_limit=600)
    assert ours.optimal and (ours.cost, list(ours.cells)) == (theirs["cost"], theirs["cells"])
    for name in "inputs", "states", "positions":
        assert getattr(ours, name).tolist() == theirs[name]


def test_a_controller_turns_the_corner(psc, site):
    model = psc.LinearModel.point_mass(2, step=0.5)
    state, guess = (8, 0.5, 0, 0), None
    for _ in range(20):
        solution = site.mpc(state, (9.5, 3), model, horizon=6, guess=guess, time_limit=600)
        state, guess = solution.states[1], (*solution.cells[1:], solution.cells[-1])
        assert site.locate(state[:2]) is not None
    assert state == approx((9.5, 3, 0, 0), abs=0.01)


def test_bad_models(psc, site, tmp_path):
    model = psc.LinearModel.point_mass(2)
    for name, value in ("A", np.eye(3)), ("B", [1]), ("between", [[1]]), ("input_max", [1] * 4):
        with pytest.raises(ValueError, match=f"{name} must"):
            site.mpc(START, START, replace(model, **{name: value}))
    with pytest.raises(ValueError, match="guess"):
        site.mpc(START, START, guess=[0])
    with pytest.raises(ValueError, match="4 or 2"):
        site.mpc((1, 2, 3), START)
    with pytest.raises(psc.InfeasibleError):
        site.mpc((0.05, 0.5, -1, 0), START)
    with pytest.raises(psc.FormatError, match="map.json: not a model"):
        psc.LinearModel.load(tmp_path / "map.json")


def test_a_policy_is_the_commands(psc, site, command, tmp_path):
    table = tmp_path / "moves.csv"
    table.write_text("from,toward,result,count\n0,1,1,8\n0,1,lost,1\n")
    site.set_outcomes(psc.read_outcomes(table))
    site.set_outcomes([psc.Outcome(0, 1, None, count=1)], add=True)
    assert set(site.outcomes) == {psc.Outcome(0, 1, 1, count=8), psc.Outcome(0, 1, None, count=2)}
    site.save(tmp_path / "map.json")
    for avoid, chance in ([], 1), (["store"], 0.8):
        policy = site.policy("dock", avoid=avoid)
        assert policy[0].chance == approx(chance)
        flags = "--goal dock" + " --avoid store" * len(avoid) + " --from 5,0.5"
        for theirs in command("mdp", flags)["policy"]:
            ours = policy[theirs["cell"]]
            assert (ours.action, ours.toward) == (theirs["action"], theirs.get("toward"))
            assert theirs.get("point") == (None if ours.point is None else ours.point.tolist())
            assert (ours.chance, ours.run_cost) == (theirs["chance"], theirs["run_cost"])
    with pytest.raises(ValueError, match="either"):
        site.set_outcomes([psc.Outcome(0, 1, 1)])
    site.clear_outcomes()
    assert site.outcomes == ()
