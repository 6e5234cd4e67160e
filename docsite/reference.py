"""The API reference: a page for each module, filled from its docstrings by Sphinx."""

import inspect
from collections import Counter
from collections.abc import Iterable
from importlib import import_module

from typer.testing import CliRunner

import patchbook
from docsite.pages import fenced
from patchbook import cli

_JOBS = (
    "batch",
    "database",
    "deinterlace",
    "denoise",
    "depth",
    "flow",
    "hybrid",
    "interpolate",
    "train",
    "upscale",
    "video",
)
_COMMANDS = (cli.__name__, *(f"patchbook.commands.{job}" for job in _JOBS))


def members(module: str) -> dict[str, str]:
    """The public functions and classes of a module, and which of the two each is."""
    if module in _COMMANDS:  # their functions are commands, which their help describes
        return {}
    loaded = import_module(module)
    values = {name: getattr(loaded, name) for name in loaded.__all__}
    return {
        name: "class" if inspect.isclass(value) else "function"
        for name, value in values.items()
        if callable(value) and getattr(value, "__module__", None) == module
    }


def symbols(modules: Iterable[str]) -> dict[str, str]:
    """The full name for each way in which prose may mention a member of `modules`."""
    every = [(name, f"{module}.{name}") for module in modules for name in members(module)]
    uses = Counter(name for name, _ in every)
    found = {name: full for name, full in every if uses[name] == 1}
    for name in patchbook.__all__:
        found[name] = found[f"pb.{name}"] = f"{getattr(patchbook, name).__module__}.{name}"
    return found


def _command_help() -> list[str]:
    blocks, groups = [], [("", cli.app)]
    groups += [
        (f"{g.name} ", g.typer_instance) for g in cli.app.registered_groups if g.typer_instance
    ]
    names = [
        lead + getattr(c.callback, "__name__", "")
        for lead, app in groups
        for c in app.registered_commands
    ]
    for name in names:
        shown = CliRunner().invoke(cli.app, [*name.split(), "--help"], prog_name="patchbook")
        blocks += [f"## patchbook {name}", fenced("{code-block} text", shown.output)]
    return blocks


def module_page(module: str, chapter: str) -> str:
    """The page for one module, which links back to the page `chapter` that builds it."""
    entries = [f".. automodule:: {module}", f"Built step by step in :doc:`/{chapter}`."]
    for name, kind in members(module).items():
        entries.append(f".. auto{kind}:: {module}.{name}" + "\n   :members:" * (kind == "class"))
    title = module.removeprefix("patchbook.")
    blocks = [f"# {title}", fenced("{eval-rst}", "\n\n".join(entries))]
    return "\n\n".join(blocks + (_command_help() if module == cli.__name__ else [])) + "\n"
