"""The manual's links lead somewhere, and its commands and flags exist."""

import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def prose_of(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.S | re.M)


@cache
def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^#:)\s]*)(?:#([^)]*))?\)", prose_of(page)):
            yield page, (page.parent / target).resolve() if target else page, anchor


def test_links_lead_somewhere():
    broken = [
        f"{page.name}: {target.name}#{anchor}"
        for page, target, anchor in links()
        if not target.exists() or (anchor and anchor not in anchors_of(target))
    ]
    assert broken == []


def test_the_readme_lists_every_page():
    listed = {target for page, target, _ in links() if page == ROOT / "README.md"}
    assert {page.name for page in ROOT.glob("docs/**/*.md") if page not in listed} == set()


def test_commands_take_the_flags_that_they_are_shown_with(polyscout):
    flags_of = cache(lambda name: re.findall(r"--[\w-]+", polyscout(name, "--help").stdout))
    shown = [
        (page.name, command, flag)
        for page in PAGES
        for command, rest in re.findall(
            r"(?:^ *(?:build/)?|\$ |`)polyscout ([a-z-]+) ((?:\\\n|[^`|#\n])*)",
            page.read_text(),
            re.M,
        )
        for flag in re.findall(r"(?<!\S)--[\w-]+", rest.split("--ros-args")[0])
        if flag != "--help"
    ]
    assert len(shown) > 200
    assert [each for each in shown if each[2] not in flags_of(each[1])] == []
