"""Video files are made by the ffmpeg program and checked by ffprobe, and not by our own reader."""

import shlex
import shutil

import pytest

from patchbook.cli import app


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
        pytest.skip("install FFmpeg to run the tests of video files")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run(capsys):
    """Run a command in this process, and return all that it printed."""

    def command(line):
        app(shlex.split(line), standalone_mode=False)
        return "".join(capsys.readouterr())

    return command
