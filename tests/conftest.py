import os
import signal
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from patchbook.core.noise import add_noise
from patchbook.datasets.bundled import photo
from tests.tools import MAIN


def pytest_configure(config):
    # Hypothesis caches things even with no database, by default in the current folder.
    home = tempfile.TemporaryDirectory()
    config.add_cleanup(home.cleanup)
    os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = home.name
    # A shell's background job ignores SIGINT, and so would every program that a test starts.
    # A signal that has a handler here is back to its default in them.
    if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_itemcollected(item):
    on_files = item.nodeid.startswith(("tests/video/", "tests/test_batch", "tests/test_example_"))
    if on_files or {"bounds_checked", "data"} & set(item.fixturenames):
        item.add_marker("slow")


def pytest_runtest_setup(item):
    """Skip a test with JPEG XL in its name or parameters, if patchbook cannot use it here."""
    if "jpeg_xl" in item.name or "jxl" in item.name:
        from patchbook.io.jpeg_xl import libjxl

        try:
            libjxl()
        except ValueError as error:
            pytest.skip(str(error))


@pytest.fixture(scope="session")
def run_folder(tmp_path_factory):
    """A folder for this run, which all its processes share."""
    own = tmp_path_factory.getbasetemp()
    return own.parent if "PYTEST_XDIST_WORKER" in os.environ else own


@pytest.fixture(scope="session", autouse=True)
def private_cache(run_folder):
    """Default databases are built afresh, and never in the user's own cache.

    `make test` names an empty folder in PATCHBOOK_TEST_CACHE, and the notebooks use it afterwards.
    """
    folder = os.environ.get("PATCHBOOK_TEST_CACHE") or run_folder / "cache"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATCHBOOK_CACHE", os.path.abspath(folder))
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
def bounds_checked(python, run_folder):
    """Run a program whose kernels check every index. They have a cache of their own."""
    return partial(python, NUMBA_BOUNDSCHECK="1", NUMBA_CACHE_DIR=str(run_folder / "checked"))


@pytest.fixture
def patchbook(python):
    """Run a command line, whose arguments hold no spaces."""
    return lambda line: python(MAIN, *line.split())
