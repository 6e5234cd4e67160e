"""What `--help` shows."""

import re

import pytest
from typer.testing import CliRunner

from patchbook.cli import app

JOBS = "denoise upscale depth flow restore deinterlace interpolate train compare demo lessons"
COMMANDS = [*JOBS.split(), "database build", "database info", "hybrid split", "hybrid restore"]


def help_of(command):
    done = CliRunner().invoke(app, [*command.split(), "--help"], prog_name="patchbook")
    assert done.exit_code == 0
    return done.output


@pytest.mark.parametrize("command", COMMANDS)
def test_no_python_type_or_range_is_shown(command):
    shown = help_of(command)
    assert not re.search(r"[<>]|list\[|\b(TEXT|INTEGER|FLOAT|PATH)\b|\s\]", shown)


@pytest.mark.parametrize("command", ["", "database", "hybrid"])
def test_no_summary_is_cut_short(command):
    listed = help_of(command).partition("Commands:")[2]
    assert listed.rstrip().endswith(".") and "..." not in listed


def test_options_are_grouped_by_what_they_are_for():
    _, *parts = re.split(r"\n(For images|For video|For many files):\n", help_of("upscale"))
    groups = dict(zip(parts[::2], parts[1::2], strict=True))
    assert "--quality N" in groups["For images"] and "--crf NUMBER" in groups["For video"]
    assert "--format EXT" in groups["For many files"] and "--scale" not in "".join(parts)
