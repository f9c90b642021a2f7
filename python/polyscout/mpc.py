"""Model predictive control in the union of the cells."""

from __future__ import annotations

import json
from collections.abc import Sequence
from ctypes import byref, c_double, c_int64
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import FilePath, Floats, floats, frozen, points_out, table_out
from ._native import Owned, call, fill, options
from ._places import Labels, Places
from .errors import FormatError, InvalidArgumentError
from .planning import plan_options_in


@dataclass(frozen=True, eq=False)
class LinearModel:
    """`x[k + 1] = A x[k] + B u[k] + c`, with n states and m inputs, and its cost and bounds.

    Each step costs `e' Q e + u' R u`, where e is the next state less the reference.

    Q_final: replaces Q in the last step.
    position: (dim, n), giving metres. By default the first states are the position.
    between: (k, dim, n + m); further points of x[k] and u[k] that must lie in the step's cell, such
        as the control points of the motion between two steps.
    state_min, state_max, input_min, input_max: infinite for none.
    final_min, final_max: further bounds on the last state. If they leave the model at rest, a
        controller never runs out of answers.
    """

    A: ArrayLike
    B: ArrayLike
    Q: ArrayLike
    R: ArrayLike
    c: ArrayLike | None = None
    Q_final: ArrayLike | None = None
    position: ArrayLike | None = None
    between: ArrayLike | None = None
    state_min: ArrayLike | None = None
    state_max: ArrayLike | None = None
    input_min: ArrayLike | None = None
    input_max: ArrayLike | None = None
    final_min: ArrayLike | None = None
    final_max: ArrayLike | None = None

    @staticmethod
    def point_mass(
        dim: int, *, step: float = 0.25, max_speed: float = 1.0, max_accel: float = 1.0
    ) -> LinearModel:
        """The state is the position and velocity, and the input the acceleration. It ends at rest.

        step: s. The limits are along each axis.
        """
        if not (step > 0 and max_speed > 0 and max_accel > 0):
            raise InvalidArgumentError("step, max_speed and max_accel must be above 0")

        def each_axis(*rows: list[float]) -> Floats:
            return np.asarray(np.kron(rows, np.eye(dim)), dtype=np.float64)

        state, final = np.repeat([np.inf, max_speed], dim), np.repeat([np.inf, 0], dim)
        return LinearModel(
            A=each_axis([1, step], [0, 1]),
            B=each_axis([step * step / 2], [step]),
            Q=each_axis([1, 0], [0, 0.1]),
            R=each_axis([0.1]),
            # The middle control point of the parabola between two steps.
            between=[each_axis([1, step / 2, 0])],
            state_min=-state,
            state_max=state,
            input_min=np.full(dim, -max_accel),
            input_max=np.full(dim, max_accel),
            final_min=-final,
            final_max=final,
        )

    @staticmethod
    def load(path: FilePath) -> LinearModel:
        """The JSON of `polyscout mpc --model`, in which a bound of null is none."""
        try:
            keys = json.loads(Path(path).read_bytes())
            for name in (name for name in keys if name.endswith(("_min", "_max"))):
                unbounded = np.inf if name.endswith("_max") else -np.inf
                keys[name] = [unbounded if bound is None else bound for bound in keys[name]]
            return LinearModel(**keys)
        except (ValueError, TypeError, AttributeError, RecursionError) as error:
            raise FormatError(f"{path}: not a model: {error}") from None


@dataclass(frozen=True, eq=False)
class MpcSolution:
    """It keeps every constraint, whether or not it is optimal."""

    optimal: bool
    cost: float
    bound: float
    """No solution costs less."""
    nodes: int
    """The quadratic programs that were solved."""
    cells: tuple[int, ...]
    """Step k stays in `cells[k]`."""
    inputs: Floats
    """(horizon, m)."""
    states: Floats
    """(horizon + 1, n), from the start."""
    positions: Floats


def _array_in(values: Floats) -> Any:
    return (c_double * values.size)(*values.flat)


def _model_in(model: LinearModel, dim: int) -> c.psc_mpc_problem:
    given = {each.name: getattr(model, each.name) for each in fields(model)}
    arrays = {name: floats(value, name) for name, value in given.items() if value is not None}
    if arrays["B"].ndim != 2:
        raise InvalidArgumentError("B must be a matrix, of states by inputs")
    n, m = arrays["B"].shape
    between = len(np.atleast_1d(arrays.get("between", [])))
    shapes = {"A": (n, n), "B": (n, m), "Q": (n, n), "Q_final": (n, n), "R": (m, m)}
    others = {"position": (dim, n), "between": (between, dim, n + m)}
    for name, array in arrays.items():
        shape = (shapes | others).get(name, (m if name.startswith("input") else n,))
        if array.shape != shape:
            raise InvalidArgumentError(f"{name} must have shape {shape}, not {array.shape}")
    return options(
        c.psc_mpc_problem,
        "psc_mpc_defaults",
        state_count=n,
        input_count=m,
        between_count=between,
        **{name.lower(): _array_in(array) for name, array in arrays.items()},
    )


def _states_in(value: ArrayLike, problem: c.psc_mpc_problem, dim: int, name: str) -> Floats:
    """(k, n). A position alone is a state at rest, unless the model says where its position is."""
    states, n = np.atleast_2d(floats(value, name)), problem.state_count
    widths = (n,) if problem.position or n < dim else (n, dim)
    if states.ndim != 2 or states.shape[1] not in widths:
        raise InvalidArgumentError(f"{name} takes {' or '.join(map(str, widths))} numbers a state")
    return np.pad(states, ((0, 0), (0, n - states.shape[1])))


class Predicting(Places):
    """The part of `Map` that solves for a controller."""

    def mpc(
        self,
        start: ArrayLike,
        reference: ArrayLike,
        model: LinearModel | None = None,
        *,
        horizon: int = 16,
        guess: Sequence[int] | None = None,
        time_limit: float = 1.0,
        node_limit: int | None = None,
        gap: float | None = None,
        level: float | None = None,
        inset: float = 0.0,
        min_clearance: float = 0.0,
        avoid: Labels = (),
    ) -> MpcSolution:
        """The best inputs that keep a linear model inside the cells: `polyscout mpc`.

        `InfeasibleError` is a proof that there are none, and `NotConvergedError` is none.

        start: the state now; a position alone means at rest.
        reference: a state, or one for each step.
        model: by default `LinearModel.point_mass(dim)`.
        guess: a cell for each step, to try first: the last solution's, shifted by a step.
        time_limit: then give the best solution so far, s. `node_limit` does so repeatably.
        gap: a cost within this share of the bound is optimal.
        level: on the ground, start on the floor beneath this height; by default the lowest.
        inset, min_clearance, avoid: as for `plan`, but all of the inset is kept.
        """
        if level is not None and not self.body.ground:
            raise InvalidArgumentError("level is for a ground map")
        if guess is not None and len(guess) != horizon:
            raise InvalidArgumentError(f"guess must hold {horizon} cells, not {len(guess)}")
        problem = _model_in(model or LinearModel.point_mass(self.dim), self.dim)
        now = _states_in(start, problem, self.dim, "start")
        wanted = _states_in(reference, problem, self.dim, "reference")
        if len(now) != 1:
            raise InvalidArgumentError("start must be one state")
        fill(
            problem,
            start=_array_in(now),
            reference=_array_in(wanted),
            reference_count=len(wanted),
            horizon=horizon,
            guess=None if guess is None else (c_int64 * horizon)(*guess),
            time_limit=time_limit,
            node_limit=node_limit,
            gap=gap,
            level=level,
        )
        plan = plan_options_in({"inset": inset, "min_clearance": min_clearance, "avoid": avoid})
        owned = Owned("psc_mpc_solution_destroy")
        call("psc_mpc_solve", self._handle, byref(problem), byref(plan), owned.out)
        found = owned.view(c.psc_mpc_solution).contents
        return MpcSolution(
            found.optimal,
            found.cost,
            found.bound,
            found.node_count,
            tuple(found.cells[:horizon]),
            frozen(table_out(found.inputs, horizon, problem.input_count)),
            frozen(table_out(found.states, horizon + 1, problem.state_count)),
            points_out(found.positions, horizon + 1, self.place_dim),
        )
