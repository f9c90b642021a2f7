"""Comments and docstrings as Markdown."""

import re
import textwrap

# What Markdown would take for emphasis, a link or HTML; and the names of the C API.
_SPECIAL = re.compile(r"`[^`]*`|\b(?:psc|PSC)_\w+|[*<\\]|\[(?=[^\]]*\]\()")


def escaped(text: str) -> str:
    def escape(found: re.Match[str]) -> str:
        word = found[0]
        return word if word[0] == "`" else f"`{word}`" if len(word) > 1 else f"\\{word}"

    return _SPECIAL.sub(escape, text)


def code(text: str, language: str) -> str:
    return f"```{language}\n{textwrap.dedent(text).strip(chr(10))}\n```"


def prose(text: str, language: str) -> str:
    """Lines that are indented by four are code."""
    parts = re.split(r"((?:^    .*\n?)+)", text, flags=re.M)
    blocks = [code(part, language) if i % 2 else escaped(part) for i, part in enumerate(parts)]
    return page(*(block.strip() for block in blocks)).strip()


def page(*blocks: str) -> str:
    return "\n\n".join(block.strip() for block in blocks if block) + "\n"
