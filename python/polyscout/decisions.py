"""The map as a Markov decision process: a state is a cell, and a move may end elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import byref, c_bool, c_size_t
from dataclasses import dataclass, replace
from typing import Any, Literal

from . import _structs as c
from ._convert import FilePath, Floats, frozen, path_in, text_in
from ._native import Owned, call, library, options
from ._places import NO_CELL, Labels, Places, labels_in
from .errors import InvalidArgumentError


@dataclass(frozen=True)
class Outcome:
    """One way in which a move from a cell toward its neighbour ends.

    It has either a probability or a count of how often it was seen.
    """

    cell: int
    toward: int
    result: int | None
    """None if the robot is lost for good."""
    probability: float | None = None
    count: float | None = None


@dataclass(frozen=True, eq=False)
class Decision:
    """What a policy does in a cell."""

    action: Literal["move", "arrive", "avoided", "none"]
    toward: int | None
    point: Floats | None
    """To head for: the portal, or a point of the goal."""
    chance: float
    """The highest of reaching the goal."""
    cost: float
    """The least expected; infinite unless reaching the goal is certain."""
    run_cost: float
    """Expected under the policy, until the goal or a chance of 0 is reached."""


def _outcome_in(outcome: Outcome) -> c.psc_outcome:
    if (outcome.probability is None) == (outcome.count is None):
        raise InvalidArgumentError(f"{outcome} needs either a probability or a count")
    counted = outcome.count is not None
    result = NO_CELL if outcome.result is None else outcome.result
    amount = outcome.count if counted else outcome.probability
    return c.psc_outcome(outcome.cell, outcome.toward, result, amount, counted)


def _outcome_out(found: c.psc_outcome) -> Outcome:
    result = None if found.result == NO_CELL else found.result
    amounts = (None, found.amount) if found.counted else (found.amount, None)
    return Outcome(getattr(found, "from"), found.toward, result, *amounts)


def read_outcomes(path: FilePath) -> list[Outcome]:
    """The table that `polyscout outcomes` takes."""
    owned, count = Owned("psc_free"), c_size_t()
    call("psc_outcomes_read", path_in(path), owned.out, byref(count))
    return [_outcome_out(each) for each in owned.view(c.psc_outcome)[: count.value]]


class Deciding(Places):
    """The part of `Map` for moves that may fail."""

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """Those that are stored. A move without any always succeeds."""
        handle = self._handle
        indices = range(library.psc_map_outcome_count(handle))
        return tuple(_outcome_out(library.psc_map_outcome_at(handle, i).contents) for i in indices)

    def set_outcomes(self, outcomes: Iterable[Outcome], *, add: bool = False) -> None:
        """Stores them in place of all earlier ones of the same moves: `polyscout outcomes`.

        add: add their counts to the stored ones instead.
        """
        listed = [_outcome_in(outcome) for outcome in outcomes]
        array = (c.psc_outcome * len(listed))(*listed)
        self._edit("psc_map_add_counts" if add else "psc_map_set_outcomes", array, len(array))

    def clear_outcomes(self) -> None:
        """Forgets them all."""
        self._edit("psc_map_clear_outcomes")

    def _portal(self, handle: Owned, cell: c.psc_cell, toward: int) -> Floats:
        x, y, z = library.psc_map_edge(handle, cell.id, toward).contents.portal
        shape = cell.shape.contents
        if shape.has_floor:
            z = shape.floor[0] * x + shape.floor[1] * y + shape.floor[2]
        return frozen((x, y, z)[: self.place_dim])

    def _decision(
        self, handle: Owned, cell: c.psc_cell, found: Any, goal: bytes | None
    ) -> Decision:
        """The goal is None unless the cell is one of its."""
        values = found.chance, found.cost, found.run_cost
        if goal is not None:
            point = c.point()
            call("psc_map_visit_point", handle, goal, cell.id, point)
            return Decision("arrive", None, frozen(point[: self.place_dim]), *values)
        if not found.move:
            return Decision("none", None, None, *values)
        toward = library.psc_map_cell_at(handle, found.move.contents.toward).contents.id
        return Decision("move", toward, self._portal(handle, cell, toward), *values)

    def policy(
        self, goal: str, *, avoid: Labels = (), max_sweeps: int | None = None
    ) -> dict[int, Decision]:
        """By cell id, how to reach a labelled place most surely, then cheaply: `polyscout mdp`.

        avoid: labels; entering a cell that touches one is a failure.
        max_sweeps: of value iteration, before `NotConvergedError`.
        """
        handle, name, names = self._handle, text_in(goal, "goal"), labels_in(avoid)
        count = library.psc_map_cell_count(handle)
        goals, avoided = (c_bool * (count + 1))(), (c_bool * (count + 1))()
        call("psc_map_goal_cells", handle, name, names, len(names), goals)
        for each in names:
            call("psc_map_mark_touching", handle, each, avoided)
        process, found = Owned("psc_mdp_destroy"), (c.psc_decision * (count + 1))()
        call("psc_mdp_create", handle, avoided, process.out)
        settings = options(c.psc_mdp_options, "psc_mdp_defaults", max_sweeps=max_sweeps)
        call("psc_mdp_solve", process, goals, byref(settings), found)
        policy = {}
        for i in range(count):
            cell = library.psc_map_cell_at(handle, i).contents
            decision = self._decision(handle, cell, found[i], name if goals[i] else None)
            policy[cell.id] = replace(decision, action="avoided") if avoided[i] else decision
        return policy
