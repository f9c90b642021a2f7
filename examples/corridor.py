"""The smoothest motion along a route's corridor, by CVXPY.

python corridor.py map.json 0,0 10,-18
"""

import json
import sys

import cvxpy
import numpy as np
import polyscout

STEP, SPEED = 0.2, 0.5  # s, and the mean m/s

start, goal = (np.array(word.split(","), float) for word in sys.argv[2:4])
site = polyscout.load(sys.argv[1])
route = site.plan(start, goal, track=False)

# Each leg gets steps in proportion to its length. Both ends of a step lie in that leg's region,
# which is convex, so the straight line between them does too.
lengths = np.linalg.norm(np.diff(route.waypoints, axis=0), axis=1)
ends = np.r_[0, np.cumsum(2 + (lengths / (SPEED * STEP)).astype(int))]
x = cvxpy.Variable((ends[-1] + 1, site.dim))
constraints = [x[k] == route.waypoints[0, : site.dim] for k in (0, 1)]  # at rest
constraints += [x[k] == route.waypoints[-1, : site.dim] for k in (-2, -1)]
for region, first, last in zip(route.corridor, ends, ends[1:], strict=False):
    assert region is not None  # with track=False
    constraints.append(region.b[:, None] >= region.A @ x[first : last + 1].T)

accelerations = cvxpy.diff(x, 2) / STEP**2
problem = cvxpy.Problem(cvxpy.Minimize(STEP * cvxpy.sum_squares(accelerations)), constraints)
problem.solve(solver=cvxpy.CLARABEL)
print(json.dumps({"status": problem.status, "step": STEP, "positions": x.value.tolist()}))
