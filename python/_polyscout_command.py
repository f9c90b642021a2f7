"""Starts the `polyscout` command that the wheel holds, without the cost of importing NumPy."""

import os
import signal
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "polyscout", "bin", "polyscout")
    if not os.path.exists(program):
        sys.exit(
            "polyscout: this package was built without the command, for lack of its libraries. "
            "Install the wheel, or run tools/install-packages core command and build it again"
        )
    # Python ignores these, and the command would inherit that.
    for number in signal.SIGPIPE, signal.SIGXFSZ:
        signal.signal(number, signal.SIG_DFL)
    os.execv(program, ["polyscout", *sys.argv[1:]])
