"""Synthesises a patrol with TuLiP, and prints it as waypoints.

polyscout export map.json --to tulip --from 1,5 --avoid ramp -o system.py
python patrol.py system.py --visit dock --visit store --avoid ramp > patrol.json
"""

import argparse
import contextlib
import json
import runpy
import sys
from typing import Any

from tulip import spec, synth


def synthesise(system: dict[str, Any], visit: list[str], avoid: list[str]) -> Any:
    """A controller that comes to each place again and again, and never near the avoided ones."""
    word = system["identifiers"]
    never = {f"!near_{word[name]}" for name in avoid}
    goals = spec.GRSpec(
        sys_init=never, sys_safety=never, sys_prog=[f"at_{word[name]}" for name in visit]
    )
    goals.moore = True
    goals.qinit = r"\E \A"
    # TuLiP's formula for the system nests one level deeper with each state.
    sys.setrecursionlimit(1000 + 20 * len(system["states"]))
    with contextlib.redirect_stdout(sys.stderr):
        return synth.synthesize(goals, sys=system["ts"])


def unroll(controller: Any, laps: int) -> list[str]:
    """With no inputs a controller runs into a cycle; this goes round that so many times."""
    node = "Sinit"
    nodes: list[Any] = []
    run: list[str] = []
    while True:
        node, outputs = controller.reaction(node, {})
        run.append(outputs["loc"])
        if node in nodes:
            return run + run[nodes.index(node) + 1 :] * (laps - 1)
        nodes.append(node)


def main() -> int:
    parser = argparse.ArgumentParser(description="Synthesises a patrol with TuLiP.")
    parser.add_argument("system", help="written by polyscout export --to tulip")
    parser.add_argument("--visit", action="append", required=True, metavar="LABEL")
    parser.add_argument("--avoid", action="append", default=[], metavar="LABEL")
    parser.add_argument("--laps", type=int, default=2)
    args = parser.parse_args()
    system = runpy.run_path(args.system)
    for name in args.visit + args.avoid:
        if name not in system["identifiers"]:
            parser.error(f"no label is named {name!r}; there are {list(system['identifiers'])}")
    controller = synthesise(system, args.visit, args.avoid)
    if controller is None:
        print(
            "No patrol exists; 'polyscout mission' tells which place is cut off.", file=sys.stderr
        )
        return 3
    run = unroll(controller, args.laps)
    print(json.dumps({"states": run, "waypoints": system["waypoints"](run)}))
    return 0


if __name__ == "__main__":
    sys.exit(main())
