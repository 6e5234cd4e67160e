import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from patchbook.core.noise import add_noise
from patchbook.data import photo


def pytest_addoption(parser):
    parser.addoption("--require-browser", action="store_true", help="fail, not skip, without one")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Default databases are built afresh, and never in the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATCHBOOK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public test data."""
    root = os.environ.get("PATCHBOOK_DATA")
    if not root:
        pytest.skip("set PATCHBOOK_DATA to run the tests on public data")
    return Path(root).resolve()


@pytest.fixture(scope="session")
def clean():
    pixels = np.rint(photo("astronaut")[80:144, 180:260] * 255).astype(np.uint8)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture(scope="session")
def noisy(clean):
    pixels = add_noise(clean, 20)
    pixels.flags.writeable = False
    return pixels


@pytest.fixture
def python(tmp_path):
    """Run a program in a new interpreter, in the test's own folder."""

    def run(program, *arguments, **environment):
        return subprocess.run(
            [sys.executable, "-c", program, *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            timeout=300,
        )

    return run


@pytest.fixture
def patchbook(python):
    """Run a command line, whose arguments hold no spaces."""
    return lambda line: python("from patchbook.cli import main; main()", *line.split())
