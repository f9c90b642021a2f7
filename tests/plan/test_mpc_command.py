"""mpc as a user runs it. The optimum is compared with OSQP's over every chain of cells."""

import itertools
import json
import subprocess

import numpy as np
import osqp
import pytest
from mission.sample_maps import EXAMPLES, document, lattice, neighbours, saved
from scipy import linalg, sparse

DEPOT = EXAMPLES / "depot.json"


def words(values):
    return ",".join(repr(float(value)) for value in values)


def box(index, low, high):
    return {"id": index, "A": [[1, 0], [0, 1], [-1, 0], [0, -1]], "b": [*high, -low[0], -low[1]]}


def point_mass(dim, step, speed, accel):
    """The command's own model."""
    one, zero = np.eye(dim), np.zeros((dim, dim))
    free = [np.inf] * dim
    return {
        "A": np.block([[one, step * one], [zero, one]]),
        "B": np.vstack([step * step / 2 * one, step * one]),
        "Q": np.diag([1] * dim + [0.1] * dim),
        "R": 0.1 * one,
        "between": np.hstack([one, step / 2 * one, zero])[None],
        "state_min": -np.array(free + [speed] * dim),
        "state_max": np.array(free + [speed] * dim),
        "final_min": -np.array(free + [0] * dim),
        "final_max": np.array(free + [0] * dim),
        "input_min": np.full(dim, -accel),
        "input_max": np.full(dim, accel),
    }


def coupled_model(dim, random):
    """Drag, wind, mixed inputs and a full cost; the velocities come first."""
    model = point_mass(dim, 1.0, 3.0, 2.0)
    swap = np.roll(np.eye(2 * dim), dim, axis=0)
    model["A"][dim:, dim:] += random.normal(0, 0.1, (dim, dim))
    model["B"] = swap @ model["B"] @ (np.eye(dim) + random.normal(0, 0.2, (dim, dim)))
    model["A"] = swap @ model["A"] @ swap
    root = np.eye(2 * dim) + random.normal(0, 0.1, (2 * dim, 2 * dim))
    model["Q"] = root @ swap @ model["Q"] @ swap @ root.T
    model["Q"][:dim, dim:] = model["Q"][dim:, :dim] = 0
    model["Q_final"] = 3 * model["Q"]
    model["c"] = np.concatenate([random.normal(0, 0.1, dim), np.zeros(dim)])
    model["position"] = swap[:dim]
    model["between"][0, :, : 2 * dim] = model["between"][0, :, : 2 * dim] @ swap
    for side in ("min", "max"):
        model[f"state_{side}"] = np.roll(model[f"state_{side}"], dim)
        del model[f"final_{side}"]
    return model


def write_model(path, model):
    text = json.dumps({key: value.tolist() for key, value in model.items()})
    path.write_text(text.replace("-Infinity", "null").replace("Infinity", "null"))
    return path


class Oracle:
    """The same problem with the states kept as variables: z = (x_0, u_0, x_1, ..., x_N)."""

    def __init__(self, content, model, start, reference, steps):
        self.cells = {cell["id"]: cell for cell in content["cells"]}
        self.near = neighbours(content)
        n, m = model["B"].shape
        pick = np.eye(steps * (n + m) + n)
        x = [pick[k * (n + m) :][:n] for k in range(steps + 1)]
        u = [pick[k * (n + m) + n :][:m] for k in range(steps)]
        position = model.get("position", np.eye(n)[: content["dim"]])
        self.rows = [(x[0], start, start)]
        self.points, self.terms = [], []
        for k in range(steps):
            c = model.get("c", np.zeros(n))
            self.rows += [
                (x[k + 1] - model["A"] @ x[k] - model["B"] @ u[k], c, c),
                (x[k + 1], model["state_min"], model["state_max"]),
                (u[k], model["input_min"], model["input_max"]),
            ]
            between = [matrix @ np.vstack([x[k], u[k]]) for matrix in model["between"]]
            self.points.append([position @ x[k], position @ x[k + 1], *between])
            q = model.get("Q_final", model["Q"]) if k == steps - 1 else model["Q"]
            self.terms += [(x[k + 1], q, reference), (u[k], model["R"], np.zeros(m))]
        if "final_min" in model:
            self.rows.append((x[-1], model["final_min"], model["final_max"]))
        self.hessian = sparse.csc_matrix(np.triu(sum(2 * s.T @ w @ s for s, w, _ in self.terms)))
        self.gradient = sum(-2 * s.T @ w @ target for s, w, target in self.terms)

    def constraints(self, chain):
        rows = list(self.rows)
        for points, cell in zip(self.points, map(self.cells.get, chain), strict=False):
            a, b = np.array(cell["A"]), np.array(cell["b"])
            rows += [(a @ point, np.full(len(b), -np.inf), b) for point in points]
        return [np.concatenate(part) for part in zip(*rows, strict=True)]

    def cost(self, z):
        return sum((s @ z - target) @ w @ (s @ z - target) for s, w, target in self.terms)

    def least_cost(self, chain=()):
        """Over every chain that begins so; only a beginning that is infeasible is passed over."""
        a, low, high = self.constraints(chain)
        solver = osqp.OSQP()
        settings = {"eps_abs": 1e-8, "eps_rel": 1e-8, "max_iter": 200000, "verbose": False}
        solver.setup(self.hessian, self.gradient, sparse.csc_matrix(a), low, high, **settings)
        result = solver.solve(raise_error=False)
        if result.info.status.startswith("primal infeasible"):
            return np.inf
        if len(chain) == len(self.points):
            assert result.info.status.startswith("solved")
            return self.cost(result.x)
        choices = [chain[-1], *self.near[chain[-1]]] if chain else self.cells
        return min(self.least_cost((*chain, cell)) for cell in choices)

    def check(self, answer):
        """That the answer keeps every constraint, and costs what it says."""
        pairs = zip(answer["states"], [*answer["inputs"], []], strict=True)
        z = np.concatenate([state + applied for state, applied in pairs])
        a, low, high = self.constraints(answer["cells"])
        assert np.all((a @ z >= low - 2e-7) & (a @ z <= high + 2e-7))
        assert all(b == a or b in self.near[a] for a, b in itertools.pairwise(answer["cells"]))
        assert answer["cost"] == pytest.approx(self.cost(z), rel=1e-9)


@pytest.fixture
def ring(polyscout, tmp_path):
    """Four corridors round a block."""
    corners = [((0, 0), (5, 1)), ((4, 0), (5, 4)), ((0, 3), (5, 4)), ((0, 0), (1, 4))]
    cells = [box(i, *pair) for i, pair in enumerate(corners)]
    return tmp_path / "ring.json", saved(polyscout, tmp_path / "ring.json", document(2, cells))


@pytest.mark.parametrize("start", [(2.2, 0.5, 0, 0), (2.2, 0.5, 1.5, 0), (0.5, 0.9, 0, 1)])
def test_the_way_round_a_block_is_the_best_of_all_chains(polyscout, ring, start):
    path, content = ring
    goal = np.array([2.6, 3.5, 0, 0])
    limits = ["--step", 1, "--max-speed", 2, "--max-accel", 2, "--horizon", 5, "--time-limit", 600]
    answer = polyscout.json("mpc", path, "--from", words(start), "--to", "2.6,3.5", *limits)
    oracle = Oracle(content, point_mass(2, 1.0, 2.0, 2.0), np.array(start), goal, 5)
    oracle.check(answer)
    assert answer["status"] == "optimal"
    assert answer["cost"] == pytest.approx(oracle.least_cost(), rel=1e-5)
    assert answer["cells"][-1] == 2


@pytest.mark.parametrize("seed", range(4))
def test_a_users_model_in_irregular_cells_is_optimal(polyscout, tmp_path, seed):
    dim, random = 2 + seed % 2, np.random.default_rng(seed)
    cells, middles = lattice(dim, 2, seed)
    content = saved(polyscout, tmp_path / "map.json", document(dim, cells[:1] + cells[2:]))
    model = coupled_model(dim, random)
    start = np.concatenate([random.normal(0, 0.5, dim), middles[0]])
    goal = np.concatenate([np.zeros(dim), middles[1] + random.normal(0, 0.5, dim)])
    answer = polyscout.json(
        *["mpc", tmp_path / "map.json", "--model", write_model(tmp_path / "model.json", model)],
        *["--from", words(start), "--to", words(goal), "--horizon", 6 - dim, "--time-limit", 600],
    )
    oracle = Oracle(content, model, start, goal, 6 - dim)
    oracle.check(answer)
    assert answer["status"] == "optimal"
    assert answer["cost"] == pytest.approx(oracle.least_cost(), rel=1e-5)


def test_the_motion_between_steps_cuts_no_corner(polyscout, ring):
    path, _ = ring
    limits = ["--step", 1, "--max-speed", 5, "--max-accel", 9, "--horizon", 6, "--time-limit", 600]
    answer = polyscout.json("mpc", path, "--from", "2,0.9", "--to", "2.5,3.1", *limits)
    states, inputs = np.array(answer["states"])[:-1], np.array(answer["inputs"])
    time = np.linspace(0, 1, 201)[:, None, None]
    curve = (states[:, :2] + time * states[:, 2:] + time**2 / 2 * inputs).reshape(-1, 2)
    assert curve[:, 1].max() > 3
    depth_in_block = np.minimum(curve - [1, 1], [4, 3] - curve).min(axis=1)
    assert -0.2 < depth_in_block.max() < 1e-6


def test_an_early_stop_says_so_and_its_bound_holds(polyscout, ring):
    path, content = ring
    trip = ["mpc", path, "--from", "2.2,0.5", "--to", "2.6,3.5", "--horizon", 30]
    trip += ["--time-limit", 600]
    best = polyscout.json(*trip)
    start, goal = np.array([2.2, 0.5, 0, 0]), np.array([2.6, 3.5, 0, 0])
    oracle = Oracle(content, point_mass(2, 0.25, 1.0, 1.0), start, goal, 30)
    assert best["status"] == "optimal"
    for nodes in (1, 4):
        early = polyscout.json(*trip, "--node-limit", nodes)
        oracle.check(early)
        assert early["status"] == "feasible"
        assert early["bound"] < best["cost"] <= early["cost"]
    assert "not proved optimal" in polyscout(*trip, "--node-limit", 4).stdout


def test_a_proof_of_infeasibility_differs_from_giving_up(polyscout, ring):
    path, _ = ring
    crash = polyscout(
        "mpc", path, "--from", "2,0.8,0,1", "--to", "2,0.5", "--time-limit", 600, status=3
    )
    assert "infeasible" in crash.stderr
    late = polyscout(
        "mpc", path, "--from", "2,0.5", "--to", "2,3.5", "--time-limit", 1e-9, status=3
    )
    assert "no proof that there is none: the search reached its limit" in late.stderr


def test_a_balancing_robot_is_solved_over_a_long_horizon(polyscout, tmp_path):
    """Its open loop grows by 1e11 over the horizon."""
    rates = np.zeros((5, 5))
    rates[:4] = [[0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [0, -1, 0, 0, 1], [0, 20, 0, 0, -2]]
    step = np.kron(linalg.expm(0.1 * rates)[:4], np.eye(2))
    model = {"A": step[:, :8], "B": step[:, 8:], "Q": np.eye(8), "R": 0.1 * np.eye(2)}
    model |= {"input_min": np.full(2, -8), "input_max": np.full(2, 8)}
    model |= {"state_min": np.full(8, -20), "state_max": np.full(8, 20)}
    content = saved(polyscout, tmp_path / "map.json", json.loads(DEPOT.read_text()))
    answer = polyscout.json(
        *["mpc", DEPOT, "--model", write_model(tmp_path / "model.json", model)],
        *["--from", "1,1", "--to", "6,5", "--horizon", 60, "--time-limit", 600],
    )
    start, goal = np.array([1, 1] + [0] * 6), np.array([6, 5] + [0] * 6)
    oracle = Oracle(content, model | {"between": []}, start, goal, 60)
    oracle.check(answer)
    assert (answer["status"], answer["cells"][-1]) == ("optimal", 4)
    assert answer["cost"] == pytest.approx(oracle.least_cost(answer["cells"]), rel=1e-5)


def test_avoided_places_and_the_inset_are_kept(polyscout, ring):
    path, _ = ring
    polyscout("label", path, "spill", "--at", "0.5,2")
    trip = ["mpc", path, "--from", "2,0.5", "--to", "2,3.5", "--step", 1, "--horizon", 12]
    assert 3 in polyscout.json(*trip, "--time-limit", 600)["cells"]
    answer = polyscout.json(*trip, "--time-limit", 600, "--avoid", "spill", "--inset", 0.2)
    assert 3 not in answer["cells"]
    points = np.array(answer["positions"])
    assert np.minimum(points - [1, 1], [4, 3] - points).min(axis=1).max() < -0.2 + 1e-6


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"B": [[1, 0]]}, '"B" must hold 4 x 2 numbers'),
        ({"Q": None}, '"Q" must hold 4 x 4 numbers'),
        ({"input_mxa": [1, 1]}, 'unknown key "input_mxa"'),
        ({"R": [[-9, 0], [0, -9]]}, "not strictly convex"),
        ({"input_min": [3, 3]}, "hold nothing"),
        ({"A": []}, "a model is an object"),
    ],
)
def test_a_faulty_model_is_named(polyscout, tmp_path, change, message):
    path = write_model(tmp_path / "model.json", point_mass(2, 0.5, 1.0, 1.0))
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    done = polyscout("mpc", DEPOT, "--model", path, "--from", "1,5", "--to", "2,5", status=1)
    assert message in done.stderr


def test_faulty_questions_are_refused(polyscout, tmp_path):
    trip = ["mpc", DEPOT, "--from", "1,5", "--to", "2,5"]
    (tmp_path / "model.json").write_text('{"A": [[1,')
    assert "line 1" in polyscout(*trip, "--model", tmp_path / "model.json", status=1).stderr
    assert "4 states" in polyscout(*trip, "--from", "1,5,0", status=2).stderr
    assert "give 1 or 16" in polyscout(*trip, "--to", "3,5", status=1).stderr
    assert "512" in polyscout(*trip, "--horizon", 10**9, status=1).stderr
    assert "nearest valid" in polyscout(*trip, "--from", "10,3", status=3).stderr


def test_the_examples(polyscout, build):
    done = subprocess.run([build / "examples/mpc", DEPOT], capture_output=True, check=True)
    assert done.stdout.startswith(b"at 24.0,6.0 after")
    trip = ["--from", "1,1,0,1", "--to", "6,5", "--horizon", 10, "--time-limit", 600]
    answer = polyscout.json("mpc", DEPOT, "--model", EXAMPLES / "cart.json", *trip)
    assert answer["cells"] == [0] * 5 + [4] * 5
