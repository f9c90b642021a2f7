"""Usage: make_reference.py [--check]

Writes docs/reference from the public headers and the Python package's docstrings. It reads only
their text, so it needs no build. With --check it only fails if a page is out of date.
"""

import sys
from pathlib import Path

from reference import c_page, python_page

ROOT = Path(__file__).resolve().parent.parent


def main(check: bool) -> None:
    pages = {
        "docs/reference/c.md": c_page.render(ROOT / "include/polyscout"),
        "docs/reference/python.md": python_page.render(ROOT / "python/polyscout"),
    }
    for name, text in pages.items():
        path = ROOT / name
        if path.exists() and path.read_text() == text:
            continue
        if check:
            sys.exit(f"{name} is out of date: run make reference")
        path.write_text(text)


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["--check"]):
        sys.exit(__doc__)
    main(check=len(sys.argv) > 1)
