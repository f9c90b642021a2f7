"""The Segway's LQR against SciPy, and its MPC against OSQP."""

import json
import subprocess

import numpy as np
import osqp
import pytest
from scipy import linalg, signal, sparse


@pytest.fixture(scope="module")
def printed(build):
    text = subprocess.check_output([build / "tests/control/control_probe"], text=True)
    lines = map(json.loads, text.splitlines())
    return [{key: np.array(value) for key, value in line.items()} for line in lines]


def upright_model(mass, pitch_inertia, yaw_inertia, height, wheel, spin, radius, track, friction):
    """From the Lagrangian in (distance, yaw, pitch), for (speed, yaw rate, pitch, pitch rate)."""
    ground = np.array([[1, -track / 2, 0], [1, track / 2, 0]])
    centre = np.array([1, 0, height])
    inertia = (wheel + spin / radius**2) * ground.T @ ground + mass * np.outer(centre, centre)
    inertia += np.diag([0, yaw_inertia + spin, pitch_inertia])
    motors = ground / radius - [0, 0, 1]
    rates = np.eye(4)[[0, 1, 3]]
    forces = -friction * motors.T @ motors @ rates
    forces[2, 2] += mass * 9.81 * height
    a = rates.T @ linalg.solve(inertia, forces)
    a[2, 3] = 1
    return a, rates.T @ linalg.solve(inertia, motors.T)


def test_gain_is_that_of_scipy_on_an_independent_model(printed):
    lqr = printed[0]
    continuous = (*upright_model(*lqr["model"]), np.eye(4), np.zeros((4, 2)))
    a, b, *_ = signal.cont2discrete(continuous, lqr["period"][0])
    r = lqr["r"][0] * np.eye(2)
    cost = linalg.solve_discrete_are(a, b, np.diag(lqr["q"]), r)
    gain = linalg.solve(r + b.T @ cost @ b, b.T @ cost @ a)
    np.testing.assert_allclose(lqr["gain"].reshape(2, 4), gain, rtol=1e-5)
    assert abs(linalg.eigvals(a)).max() > 1 > abs(linalg.eigvals(a - b @ gain)).max()


def test_mpc_optimum_is_that_of_osqp(printed):
    held_by_a_cell = 0
    for problem in printed[1:]:
        ours, gradient, limits = problem["solution"], problem["gradient"], problem["limits"]
        hessian = problem["hessian"].reshape(len(ours), -1)
        rows = problem["rows"].reshape(len(limits), -1)
        solver = osqp.OSQP()
        solver.setup(
            sparse.csc_matrix(np.triu(hessian)),
            gradient,
            sparse.csc_matrix(rows),
            np.full(len(limits), -np.inf),
            limits,
            eps_abs=1e-8,
            eps_rel=1e-8,
            max_iter=200_000,
            verbose=False,
        )
        theirs = solver.solve(raise_error=True).x
        assert (rows @ ours - limits).max() < 1e-7
        np.testing.assert_allclose(ours, theirs, atol=1e-4)
        held_by_a_cell += ours[-2] > 1e-6
    assert held_by_a_cell >= 5
