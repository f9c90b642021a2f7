"""Polytopes against Qhull, and the small solvers against SciPy's."""

import json
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog, minimize, nnls
from scipy.spatial import ConvexHull, Delaunay, HalfspaceIntersection


def random_case(random, dim):
    """A lopsided polytope round 0, with redundant rows, and a point."""
    a = np.vstack([random.normal(size=(random.integers(1, 40), dim)), np.eye(dim), -np.eye(dim)])
    a = a @ (np.eye(dim) + 0.3 * random.normal(size=(dim, dim)))
    a /= np.linalg.norm(a, axis=1, keepdims=True)
    b = random.uniform(0.5, 4, len(a))
    return SimpleNamespace(dim=dim, a=a, b=b, point=random.normal(size=dim) * 4)


@pytest.fixture(scope="module")
def cases(build):
    random = np.random.default_rng(0)
    cases = [random_case(random, 2 + n % 2) for n in range(60)]
    question = []
    for case in cases:
        rows = np.c_[case.a, np.zeros((len(case.a), 3 - case.dim)), case.b]
        rows *= random.choice([1e-6, 1, 1e6], size=(len(rows), 1))
        question += [case.dim, len(rows), *rows.ravel(), *case.point, *[0] * (3 - case.dim)]
    answers = subprocess.check_output(
        [build / "tests/region/region_probe"], input=np.array(question).tobytes()
    )
    for case, line in zip(cases, answers.splitlines(), strict=True):
        case.ours = json.loads(line)
        assert case.ours["status"] == 0
    return cases


def test_vertices_facets_volume_and_centroid_match_qhull(cases):
    for case in cases:
        meeting = HalfspaceIntersection(np.c_[case.a, -case.b], np.zeros(case.dim))
        corners = meeting.intersections
        ours = np.reshape(case.ours["vertices"], (-1, 3))[:, : case.dim]
        assert len(ours) == len(corners)
        assert np.linalg.norm(ours[:, None] - corners, axis=2).min(axis=0).max() < 1e-8
        assert case.ours["rows"] == len(meeting.dual_vertices)
        assert case.ours["volume"] == pytest.approx(ConvexHull(corners).volume, rel=1e-9)
        simplices = corners[Delaunay(corners).simplices]
        weights = np.abs(np.linalg.det(simplices[:, 1:] - simplices[:, :1]))
        centroid = np.average(simplices.mean(axis=1), axis=0, weights=weights)
        assert case.ours["centroid"][: case.dim] == pytest.approx(centroid, abs=1e-8)


def test_projection_matches_least_distance_programming(cases):
    for case in cases:
        # Lawson and Hanson: the shortest step with -A step >= A point - b.
        matrix = np.vstack([-case.a.T, case.a @ case.point - case.b])
        target = np.eye(case.dim + 1)[-1]
        residual = matrix @ nnls(matrix, target)[0] - target
        nearest = case.point - residual[:-1] / residual[-1]
        assert case.ours["nearest"][: case.dim] == pytest.approx(nearest, abs=1e-8)


def test_inscribed_ball_matches_highs(cases):
    for case in cases:
        rows = np.c_[case.a, np.ones(len(case.a))]
        best = linprog(-np.eye(case.dim + 1)[-1], rows, case.b, bounds=(None, None))
        assert case.ours["ball"] == pytest.approx(-best.fun, abs=1e-7)


def scipy_ellipsoid(case):
    def unpack(x):
        lower = np.diag(np.exp(x[: case.dim]))
        lower[np.tril_indices(case.dim, -1)] = x[2 * case.dim :]
        return x[case.dim : 2 * case.dim], lower

    def slack(x):
        centre, lower = unpack(x)
        return case.b - case.a @ centre - np.linalg.norm(case.a @ lower, axis=1)

    start = np.zeros(case.dim * (case.dim + 3) // 2)
    start[: case.dim] = -1
    best = minimize(
        lambda x: -x[: case.dim].sum(),
        start,
        method="SLSQP",
        constraints={"type": "ineq", "fun": slack},
        options={"ftol": 1e-11, "maxiter": 500},
    )
    return unpack(best.x)


def test_inscribed_ellipsoid_matches_slsqp(cases):
    for case in cases:
        centre, lower = scipy_ellipsoid(case)
        shape = np.reshape(case.ours["shape"], (3, 3))[: case.dim, : case.dim]
        assert np.linalg.det(shape) == pytest.approx(np.linalg.det(lower), rel=2e-6)
        assert case.ours["centre"][: case.dim] == pytest.approx(centre, abs=2e-3)
