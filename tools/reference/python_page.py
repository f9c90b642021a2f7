"""The names that the package exports, as one page."""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from .markdown import code, escaped, page, prose

INTRODUCTION = """# Python reference

`make reference` makes this page from the docstrings. [Python](../python.md) is its guide.
"""
WIDTH = 100
_PARAMETER = re.compile(r"^(\w+(?:, \w+)*): (.*(?:\n    .*)*)", re.M)
Definition = ast.ClassDef | ast.FunctionDef | ast.Assign


def _described(docstring: str | None) -> str:
    """A paragraph of `name: text` lines becomes a list."""

    def item(found: re.Match[str]) -> str:
        names = ", ".join(f"`{name}`" for name in found[1].split(", "))
        return f"- {names}: {escaped(' '.join(found[2].split()))}"

    paragraphs = (docstring or "").split("\n\n")
    return page(
        *(
            _PARAMETER.sub(item, each) if i and _PARAMETER.match(each) else prose(each, "python")
            for i, each in enumerate(paragraphs)
        )
    ).strip()


def _parameters(arguments: ast.arguments) -> Iterator[str]:
    def spelt(argument: ast.arg, default: ast.expr | None = None) -> str:
        return ast.unparse(argument) + (f" = {ast.unparse(default)}" if default else "")

    plain = arguments.posonlyargs + arguments.args
    defaults = [None] * (len(plain) - len(arguments.defaults)) + [*arguments.defaults]
    yield from (each for each in map(spelt, plain, defaults) if each not in ("self", "cls"))
    if arguments.vararg or arguments.kwonlyargs:
        yield "*" + (spelt(arguments.vararg) if arguments.vararg else "")
    yield from map(spelt, arguments.kwonlyargs, arguments.kw_defaults)
    if arguments.kwarg:
        yield "**" + spelt(arguments.kwarg)


def _signature(name: str, function: ast.FunctionDef) -> str:
    returns = ast.unparse(function.returns) if function.returns else "None"
    end = ")" if returns == "None" else f") -> {returns}"
    parameters = list(_parameters(function.args))
    line = f"{name}({', '.join(parameters)}{end}"
    if len(line) > WIDTH:
        line = "".join([f"{name}(\n", *(f"    {each},\n" for each in parameters), end])
    return code(line, "python")


def _render_function(heading: str, name: str, function: ast.FunctionDef) -> str:
    described = _described(ast.get_docstring(function))
    return page(f"{heading} {name}", _signature(name, function), described)


def _is_property(function: ast.FunctionDef) -> bool:
    return any(ast.unparse(each).endswith("property") for each in function.decorator_list)


def _is_of_self(statement: ast.stmt) -> bool:
    """Anything but a local variable's annotation."""
    return not isinstance(statement, ast.AnnAssign) or isinstance(statement.target, ast.Attribute)


def _row(name: str, kind: str, text: str) -> str:
    cells = f"`{name}`", f"`{kind}`", escaped(" ".join(text.split()))
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def _attributes(body: list[ast.stmt]) -> Iterator[tuple[str, str, str]]:
    """The name, type and description of each field and property."""
    for node, after in zip(body, [*body[1:], None], strict=True):
        described = after.value if isinstance(after, ast.Expr) else None
        text = str(described.value) if isinstance(described, ast.Constant) else ""
        if isinstance(node, ast.AnnAssign):
            yield ast.unparse(node.target).removeprefix("self."), ast.unparse(node.annotation), text
        elif isinstance(node, ast.FunctionDef) and node.name == "__init__":
            yield from _attributes([each for each in node.body if _is_of_self(each)])
        elif isinstance(node, ast.FunctionDef) and node.returns and _is_property(node):
            yield node.name, ast.unparse(node.returns), ast.get_docstring(node) or ""


class Package:
    def __init__(self, folder: Path) -> None:
        self.definitions: dict[str, Definition] = {}
        for path in sorted(folder.glob("*.py")):
            for node in ast.parse(path.read_text()).body:
                if isinstance(node, ast.ClassDef | ast.FunctionDef):
                    self.definitions[node.name] = node
                elif isinstance(node, ast.Assign):
                    self.definitions.setdefault(ast.unparse(node.targets[0]), node)
        listed = self.definitions["__all__"]
        assert isinstance(listed, ast.Assign)
        self.exported: list[str] = sorted(ast.literal_eval(listed.value), key=str.lower)

    def lineage(self, node: ast.ClassDef) -> list[ast.ClassDef]:
        """The class, and those of its bases that have no section of their own."""
        found = [node]
        for name in map(ast.unparse, node.bases):
            base = self.definitions.get(name)
            if isinstance(base, ast.ClassDef) and name not in self.exported:
                found += [each for each in self.lineage(base) if each not in found]
        return found

    def render_class(self, node: ast.ClassDef) -> str:
        lineage = self.lineage(node)
        functions = {
            member.name: member
            for each in reversed(lineage)
            for member in each.body
            if isinstance(member, ast.FunctionDef) and not _is_property(member)
        }
        made = functions.get("__init__")
        is_public = made and not any("Owned" in each for each in _parameters(made.args))
        bases = [name for name in map(ast.unparse, node.bases) if name in self.exported]
        rows = {
            name: _row(name, kind, text)
            for each in reversed(lineage)
            for name, kind, text in _attributes(each.body)
            if name[0] != "_"
        }
        return page(
            f"## {node.name}",
            _signature(node.name, made) if made and is_public else "",
            _described(ast.get_docstring(node)),
            "".join(f"It extends [`{name}`](#{name.lower()})." for name in bases),
            "\n".join(["| member | type | |\n|---|---|---|", *rows.values()]) if rows else "",
            *(
                _render_function("###", f"{node.name}.{name}", functions[name])
                for name in sorted(functions)
                if name[0] != "_"
            ),
        )

    def render_name(self, name: str) -> str:
        node = self.definitions[name]
        if isinstance(node, ast.ClassDef):
            return self.render_class(node)
        if isinstance(node, ast.FunctionDef):
            return _render_function("##", name, node)
        return page(f"## {name}", code(ast.unparse(node), "python"))

    def render_aliases(self, used_in: str) -> str:
        """Those that the signatures use."""
        aliases = [
            ast.unparse(node)
            for name, node in sorted(self.definitions.items())
            if isinstance(node, ast.Assign)
            and re.fullmatch(r"(?:[A-Z][a-z]+)+", name)
            and re.search(rf"(?:: |\[|\| |-> |`){name}\b", used_in)
        ]
        return page("## Type aliases", code("\n".join(aliases), "python"))


def render(folder: Path) -> str:
    package = Package(folder)
    index = ",\n".join(f"[`{name}`](#{name.lower()})" for name in package.exported)
    sections = page(*map(package.render_name, package.exported))
    return page(INTRODUCTION, index, sections, package.render_aliases(sections))
