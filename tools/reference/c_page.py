"""The public headers as one page. It relies on their being formatted by clang-format."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .markdown import code, escaped, page, prose

INTRODUCTION = """# C reference

`make reference` makes this page from `include/polyscout`. [The C API](../api.md) is its guide.
"""
_ITEM = re.compile(
    r"""(?P<comment> /\*.*?\*/\n)
    | (?P<unshown> \n | \#(?!define\ (?!PSC_API)\w+\ ).*?\n | extern\ "C"\ \{\n | \}\n
                 | struct\ \w+;\n)
    | (?P<declaration> \#define.*?\n | \w[^;{]* (?:\{\n.*?^\})? .*?\n)""",
    re.S | re.M | re.X,
)
# A comment that begins so is of all the declarations under it, and any other of the first.
_OF_SEVERAL = re.compile(r"These |Both |Those |All |Each of |Indices ")


@dataclass
class Entry:
    comment: str
    declarations: list[str] = field(default_factory=list)


def _text_of(comment: str) -> str:
    return re.sub(r"^ \* ?", "", comment.strip()[2:-2].strip(), flags=re.M)


def _name_of(declaration: str) -> str:
    bare = re.sub(r"/\*.*?\*/", "", declaration, flags=re.S).strip()
    for pattern in r"^#define (\w+)", r"^typedef [^{]*?\(\*(\w+)\)", r"^enum \{\s*(\w+)":
        if found := re.search(pattern, bare):
            return found[1]
    is_plain_type = bare.startswith("typedef") and ("{" in bare or "(" not in bare)
    names: list[str] = re.findall(r"(\w+)(?:\[\w*\])?;$" if is_plain_type else r"(\w+)\(", bare)
    return names[0]


def _shown(declaration: str) -> str:
    """Without the body of an inline function, or the mark of an exported one."""
    if declaration.startswith("static inline"):
        return declaration.split(" {\n")[0] + ";"
    if declaration.startswith("PSC_API "):
        return re.sub(r"^(PSC_API | {8})", "", declaration, flags=re.M).rstrip()
    return declaration.rstrip()


def _entries(path: Path) -> Iterator[Entry]:
    text, entry, at = path.read_text(), Entry(""), 0
    while at < len(text):
        item = _ITEM.match(text, at)
        if not item:
            raise SystemExit(f"{path}: cannot read line {text.count(chr(10), 0, at) + 1}")
        at = item.end()
        if item["declaration"]:
            entry.declarations.append(item[0])
            if not entry.comment or _OF_SEVERAL.match(entry.comment):
                continue
        if item[0].startswith("/* NOLINT"):
            continue
        if entry.comment or entry.declarations:
            yield entry
        entry = Entry(_text_of(item[0]) if item["comment"] else "")


def _render_entry(entry: Entry) -> str:
    if entry.comment.startswith("---"):
        return f"**{entry.comment.strip('- ')}**"
    if not entry.declarations:
        return prose(entry.comment, "c")
    names = ", ".join(f"`{_name_of(each)}`" for each in entry.declarations)
    shown = "\n".join(map(_shown, entry.declarations))
    return page(f"### {names}", prose(entry.comment, "c"), code(shown, "c"))


def render(folder: Path) -> str:
    rows, sections = ["| header | for |\n|---|---|"], []
    for path in sorted(folder.glob("*.h")):
        entries = list(_entries(path))
        summary = re.split(r"(?<=\.)\s", entries[0].comment)[0].replace("\n", " ")
        rows.append(f"| [`{path.name}`](#{path.stem}h) | {escaped(summary)} |")
        sections += [f"## {path.name}", *map(_render_entry, entries)]
    return page(INTRODUCTION, "\n".join(rows), *sections)
