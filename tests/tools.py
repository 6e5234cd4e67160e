"""What the tests of whole commands share."""

import time
from pathlib import Path

MAIN = "from patchbook.cli import main; main()"


def contents(folder):
    """The bytes of every file that is not hidden, by its name within `folder`."""
    paths = sorted(path for path in Path(folder).rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def wait_for(condition, seconds=180):
    """The first true value of `condition()`, which may look at files that come and go."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := condition():
                return found
        except FileNotFoundError:
            pass
        time.sleep(0.005)
    raise TimeoutError(condition)
