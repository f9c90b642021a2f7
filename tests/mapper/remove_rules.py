"""Removes each safety rule in turn, and checks that its test in assumptions.tsv then fails.

    python3 tests/mapper/remove_rules.py [--build FOLDER] [RULE...]

It needs a build that has the tests. Only the files that a rule reaches are compiled again, in a
scratch folder, so the checkout is left as it is.
"""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HEADER = ROOT / "src/evidence/assumptions.h"
FLAGS = ["-std=c11", "-O1", "-w", "-DNDEBUG", "-D_XOPEN_SOURCE=700", "-ffp-contract=off"]
FLAGS += ["-fno-math-errno", "-fno-trapping-math"]
FILTER = """#include <stdlib.h>
void cmocka_set_test_filter(const char *pattern);
__attribute__((constructor)) static void choose(void) { cmocka_set_test_filter(getenv("TEST")); }
"""
# Rules that are code and no constant: the file, and the text that the table's value replaces.
CODE = {
    "chance_of_showing": ("evidence/clearing.c", "chance_of_showing(job, hit, offset)"),
    "joined_rows": ("sensor/beam_layout.c", "image->model.no_return_is_free;"),
    "level_of_a_hit": ("evidence/clearing.c", "!model->flat"),
    "every_point_tells_the_kind": ("sensor/sensor_model.c", "ahead); i++"),
    "panes_ruled_out_when_tilted": ("sensor/uprights.c", "if (downwards)"),
}


def read_table():
    with Path(__file__).with_name("assumptions.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def file_of(test):
    """The C file that defines a test, or None."""
    files = sorted((ROOT / "tests").glob("*/test_*.c"))
    return next((file for file in files if f"TEST({test})" in file.read_text()), None)


def remove(rule, value, scratch):
    """Writes the changed file under scratch, and returns the sources to compile."""
    if rule in CODE:
        name, old = CODE[rule]
        text = (ROOT / "src" / name).read_text()
        assert text.count(old) == 1, f"{name} no longer holds {old}"
        (scratch / "changed.c").write_text(text.replace(old, value))
        return [scratch / "changed.c"]
    pattern = rf"(#define {rule} ).*|(\b{rule} = )\d+"
    text, count = re.subn(pattern, lambda found: (found[1] or found[2]) + value, HEADER.read_text())
    assert count == 1, f"{HEADER.name} does not define {rule}"
    (scratch / "evidence").mkdir()
    (scratch / "evidence" / HEADER.name).write_text(text)
    users = [
        file
        for file in (ROOT / "src").rglob("*.[ch]")
        if file != HEADER and re.search(rf"\b{rule}\b", file.read_text())
    ]
    if any(file.suffix == ".h" for file in users):
        for layer in ("sensor", "evidence", "cell", "mapper"):
            users += (ROOT / "src" / layer).glob("*.c")
    return sorted({file for file in users if file.suffix == ".c"})


def run_test(test, sources, scratch, build):
    """Runs one test, with these sources in place of the library's own."""
    file = file_of(test)
    area = file.parent.name
    (scratch / "filter.c").write_text(FILTER)
    includes = [scratch, ROOT / "src", ROOT / "include", build / "include"]
    built = [
        next(build.glob(f"tests/**/test_{area}_*.dir/**/{file.name}.o")),
        next(build.glob(f"tests/**/lib{area}_test_helpers.a")),
        build / "tests/libtest_support.a",
        build / "libpolyscout.a",
    ]
    command = ["cc", *FLAGS, *(f"-I{path}" for path in includes), scratch / "filter.c", *sources]
    libraries = ["-lcmocka", "-lqhull_r", "-lm", "-pthread"]
    subprocess.run([*command, *built, *libraries, "-o", scratch / "test"], check=True)
    return subprocess.run(
        [scratch / "test"],
        env={"TEST": test + "*"},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


def is_guarded(row, build):
    """Whether the test passes with the rule, and fails without it. A crash does not count."""
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        kept = run_test(row["test"], [], scratch, build)
        sources = remove(row["rule"], row["removed_by"], scratch)
        removed = run_test(row["test"], sources, scratch, build)
    return kept.returncode == 0 and "error: Failure!" in removed.stdout + removed.stderr


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--build", type=Path, default=ROOT / "build")
    parser.add_argument("rules", nargs="*", help="all, if none is given")
    arguments = parser.parse_args()
    unguarded = 0
    for row in read_table():
        if row["test"] == "none" or (arguments.rules and row["rule"] not in arguments.rules):
            continue
        guarded = is_guarded(row, arguments.build.resolve())
        unguarded += not guarded
        print(row["rule"], "is guarded by" if guarded else "IS MISSED by", row["test"], flush=True)
    return 1 if unguarded else 0


if __name__ == "__main__":
    sys.exit(main())
