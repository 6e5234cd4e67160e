"""Turn an executed notebook into a page of MyST Markdown."""

import re
from collections.abc import Mapping
from itertools import groupby
from typing import Any

_DIRECTIVE = re.compile(r"^# ?\| *([\w-]+):? *(.*)\n?", re.MULTILINE)
# Fenced code and links are matched only so that they are passed over.
_NAME = re.compile(r"```.*?```|\[[^\]\n]*\]\([^)]*\)|`([^`\n]+)`", re.DOTALL)


class PageError(Exception):
    """A notebook holds something that must not reach a reader."""


def directives(cell: Any) -> dict[str, str]:
    """The `#| name: value` lines of a code cell."""
    return dict(_DIRECTIVE.findall(cell.source)) if cell.cell_type == "code" else {}


def fenced(kind: str, content: str, style: str = "") -> str:
    """A fenced block, with a fence longer than any inside it."""
    fence = "`" * max(3, *(len(run) + 1 for run in re.findall("`*", content)))
    options = f":class: {style}\n\n" if style else ""
    return f"{fence}{kind}\n{options}{content.rstrip()}\n{fence}"


def _folded(summary: str, content: str, style: str) -> str:
    opening = fenced("{raw} html", f'<details class="{style}"><summary>{summary}</summary>')
    return "\n\n".join([opening, content, fenced("{raw} html", "</details>")])


def _output(output: Any) -> str:
    if output.get("name") == "stderr":
        lines = [line for line in output.text.splitlines() if "the first time" not in line]
        if lines:
            raise PageError("a cell warned: " + "\n".join(lines))
        return ""
    data = output.get("data") or {"text/plain": output.text}
    if "text/html" in data:
        return fenced("{raw} html", f'<div class="result">{data["text/html"]}</div>')
    if any(kind.startswith(("image/", "application/")) for kind in data):
        raise PageError(
            "draw with show(), slider() or picker(), which work on a page, with alt text"
        )
    return str(
        data.get("text/markdown") or fenced("{code-block} text", data["text/plain"], "printed")
    )


def _prose(text: str, symbols: Mapping[str, str]) -> str:
    def link(match: re.Match[str]) -> str:
        known = match[1] in symbols
        return f"{{py:obj}}`{match[1]} <{symbols[match[1]]}>`" if known else match[0]

    text = re.sub(r"</?details>|<summary>.*?</summary>", "", text)
    return _NAME.sub(link, re.sub(r"(\]\([^):]+)\.ipynb", r"\1.md", text))


def _cell(cell: Any, symbols: Mapping[str, str]) -> str:
    if cell.cell_type != "code":
        return _prose(cell.source, symbols)
    marks = directives(cell)
    if "hide" in marks or "default_exp" in marks:
        return ""
    style = "exported" if "export" in marks else "lesson"
    code = fenced("{code-block} python", _DIRECTIVE.sub("", cell.source), style)
    if marks.get("echo") == "false":
        code = ""
    elif marks.get("code-fold") == "true" and not _is_solution(cell):
        code = _folded(marks.get("code-summary", "Code"), code, "folded")
    return "\n\n".join([code, *map(_output, cell.outputs)])


def _is_solution(cell: Any) -> bool:
    return "solution" in cell.metadata.get("tags", [])


def to_markdown(notebook: Any, links: str, symbols: Mapping[str, str]) -> str:
    """The page for a notebook, with `links` under its title.

    A name in backticks that is a key of `symbols` links to that object in the API reference.
    """
    blocks = []
    for solution, cells in groupby(notebook.cells, _is_solution):
        content = "\n\n".join(_cell(cell, symbols) for cell in cells)
        blocks.append(_folded("Solution", content, "solution") if solution else content)
    page = "\n\n".join(blocks)
    head = re.match(r"(# .+)\n\n> (.+)\n", page + "\n")
    if head is None:
        raise PageError("start with '# Title', a blank line and '> A one-line summary'")
    return f"{head[1]}\n\n{{.lead}}\n{head[2]}\n\n{{.links}}\n{links}\n{page[head.end() :]}\n"
