"""The API reference: a page for each subpackage, from the docstrings as griffe reads them."""

import re
from collections import Counter
from collections.abc import Container, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import griffe
import yaml
from typer.testing import CliRunner

import patchbook
from docsite.book import ROOT, Book, Page, relative
from patchbook._moved import MOVED

# Fenced code and links are matched only so that they are passed over.
_NAME = re.compile(r"```.*?```|^#.*?$|\[[^\]]*\]\([^)]*\)|`([^`\n]+)`", re.DOTALL | re.MULTILINE)
_HERE = Path("api/page.qmd")


def page_of(module: str) -> str:
    """The name of the page that describes a module."""
    _, first, *rest = module.split(".")
    return first if (rest and first != "jobs") or first == "cli" else "patchbook"


def address(module: str, anchor: str, source: Path) -> str:
    """The way to a module or one of its members, from the page at `source`."""
    return f"{relative(Path(f'api/{page_of(module)}.qmd'), source)}#{anchor}"


@cache
def _package() -> Any:
    return griffe.load("patchbook", search_paths=[ROOT], docstring_parser="google")


def members(module: str) -> list[Any]:
    """The public functions and classes of a module, but for commands, which have their help."""
    loaded = _package()[module.removeprefix("patchbook.")]
    own = [each for each in loaded.members.values() if not each.is_alias and each.is_public]
    return [
        each
        for each in own
        if each.is_class
        or (each.is_function and not (each.docstring and "\b" in each.docstring.value))
    ]


def _modules(book: Book) -> dict[str, Page]:
    return {page.module: page for page in book.pages.values() if page.module}


@cache
def _symbols(*modules: str) -> dict[str, Any]:
    """The member that is meant by each name that prose may use."""
    every = [each for module in modules for each in members(module)]
    uses = Counter(each.name for each in every)
    found = {each.name: each for each in every if uses[each.name] == 1}
    for name in patchbook.__all__:
        found[name] = found[f"pb.{name}"] = _package()[name].final_target
    return found


def linked(text: str, book: Book, source: Path) -> str:
    """The same Markdown, in which each public name in backticks links to its description."""

    def link(match: re.Match[str]) -> str:
        meant = _symbols(*_modules(book)).get(match[1])
        return (
            f"[{match[0]}]({address(meant.module.path, meant.path, source)})" if meant else match[0]
        )

    return _NAME.sub(link, text)


def _signature(item: Any) -> str:
    words, starred = [], False
    for each in item.parameters:
        kind = each.kind.value
        stars = {"variadic positional": "*", "variadic keyword": "**"}.get(kind, "")
        if kind == "keyword-only" and not starred:
            words.append("*")
        starred |= kind == "keyword-only" or bool(stars)
        typed = f": {each.annotation}" if each.annotation else ""
        default = f" = {each.default}" if each.default is not None and not stars else ""
        if each.name not in ("self", "cls"):
            words.append(f"{stars}{each.name}{typed}{default}")
    if item.is_class and not words:  # a named tuple or a typed dictionary
        fields = (each for each in item.attributes.values() if not each.is_alias)
        words = [
            f"{each.name}: {each.annotation}" + f" = {each.value}" * (each.value is not None)
            for each in fields
            if each.annotation and "property" not in each.labels
        ]
    start = f"{'class' if item.is_class else 'def'} {item.name}("
    end = ")" if item.is_class else f") -> {item.returns}"
    line = start + ", ".join(words) + end
    return line if len(line) < 80 else "\n".join([start, *(f"    {word}," for word in words), end])


def _described(item: Any) -> Iterator[str]:
    options = {"warnings": False, "returns_multiple_items": False}
    for section in item.docstring.parse("google", **options) if item.docstring else []:
        kind = section.kind.value
        if kind == "text":
            yield section.value
        elif kind in ("returns", "yields"):
            yield f"**{kind.title()}:** " + " ".join(each.description for each in section.value)
        elif kind == "examples":
            yield "**Examples:**"
            yield from (f"```python\n{text}\n```" for _, text in section.value)
        elif kind == "admonition" and section.title == "References":
            yield f"**References:**\n\n{section.value.description}"
        elif kind == "admonition":
            yield f"**{section.title}:**\n\n```python\n{section.value.description}\n```"
        else:
            yield f"**{kind.title()}:**"
            terms = {str(getattr(e, "name", e.annotation)): e.description for e in section.value}
            yield "\n".join(f"- `{term}`: {' '.join(text.split())}" for term, text in terms.items())


def _entry(item: Any, level: int) -> Iterator[str]:
    name = item.path.removeprefix(item.module.path + ".")
    yield f"{'#' * level} `{name}` {{#{item.path} .entry}}"
    if item.is_attribute:
        yield f"```python\n{item.name}: {item.annotation}\n```"
    else:
        yield f"```python\n{_signature(item)}\n```"
    yield from _described(item)
    for each in item.members.values() if item.is_class else []:
        if each.docstring and not each.name.startswith("_"):
            yield from _entry(each, level + 1)


def _gathered(described: Container[str]) -> Iterator[str]:
    """A link to each job in these modules, which also answers to its name in `patchbook.api`."""
    for name, each in _package()["api"].members.items():
        if name in patchbook.__all__ and each.final_target.module.path in described:
            where = address(each.final_target.module.path, each.final_target.path, _HERE)
            yield f"- [`{name}`]({where}){{#{each.path}}}"


def _command_help() -> Iterator[str]:
    from patchbook.cli import app

    groups = [("", app), *((f"{g.name} ", g.typer_instance) for g in app.registered_groups)]
    for lead, group in groups:
        for command in group.registered_commands if group else []:
            name = lead + getattr(command.callback, "__name__", "")
            shown = CliRunner().invoke(app, [*name.split(), "--help"], prog_name="patchbook")
            yield f"## patchbook {name}\n\n```default\n{shown.output}```"


def _index(book: Book) -> Iterator[str]:
    every = [each for module in _modules(book) for each in members(module)]
    letter = ""
    for each in sorted(every, key=lambda each: (each.name.lower(), each.path)):
        if letter != (letter := each.name[0].upper()):
            yield f"\n## {letter}\n"
        where = address(each.module.path, each.path, _HERE)
        yield f"- [`{each.name}`]({where}) in {each.module.path.removeprefix('patchbook.')}"


def module_list(book: Book, source: Path) -> str:
    """A link to every module, grouped as the pages are."""
    groups: dict[str, list[str]] = {}
    for module in sorted(_modules(book)):
        link = f"[{module.rpartition('.')[2]}]({address(module, module, source)})"
        groups.setdefault(page_of(module), []).append(link)
    rows = [f"- **{name}**: {', '.join(links)}" for name, links in groups.items()]
    index = relative(Path("api/names.qmd"), source)
    return "\n".join([*rows, f"\nThere is also an [index of every name]({index})."])


def page(name: str) -> str:
    """One page of the reference, as Quarto's Markdown."""
    book, blocks = Book(), []
    modules = {module: page for module, page in _modules(book).items() if page_of(module) == name}
    old = [*modules, *(f"patchbook.{a}" for a, b in MOVED.items() if f"patchbook.{b}" in modules)]
    aliases = [f"/api/{module}.html" for module in old]
    if name == "names":
        blocks, aliases = ["\n".join(_index(book))], ["/genindex.html", "/py-modindex.html"]
    if name == "cli":
        blocks += _command_help()
    for module, lesson in sorted(modules.items()):
        short = module.removeprefix("patchbook.")
        blocks += [f"## {short} {{#{module}}}", *_described(_package()[short])]
        blocks.append(f"Built step by step in {lesson.link(_HERE)}.")
        if short == "api":
            blocks.append("\n".join(_gathered(modules)))
        for each in members(module):
            blocks += _entry(each, 3)
    # A docstring is plain text with backticks, so it holds no citations, maths or HTML.
    plain = "markdown-citations-tex_math_dollars-raw_tex-subscript-superscript-smart"
    front = {"aliases": aliases, "from": plain, "body-classes": "api"}
    return "\n\n".join([f"---\n{yaml.safe_dump(front)}---", *blocks])
