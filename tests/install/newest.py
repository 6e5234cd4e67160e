"""Run the file and video tests as a new user would get patchbook.

That is the wheel, with the newest dependencies, on the newest Python of this machine. Arguments
go to pytest, in place of the usual ones. This script needs only the standard library.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
USUAL = [
    *("--numprocesses", "logical", "--maxprocesses", "4", "--dist", "loadfile"),
    "tests/video",
    "tests/test_bad_files.py",
    "tests/test_file_properties.py",
    "tests/test_metadata.py",
    "tests/test_more_formats.py",
    "tests/test_pixels_in_files.py",
]

# Wheels lag behind for previews, free-threaded builds and other implementations.
_VERSION = """
import ensurepip, sys, sysconfig, venv
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def candidates() -> Iterator[Path]:
    """Programs that may be a Python 3: pyenv's, which win a tie with its shims, and the PATH's."""
    root = os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv"
    if pyenv := shutil.which("pyenv"):
        root = subprocess.run([pyenv, "root"], capture_output=True, text=True).stdout.strip()
    yield from Path(root).glob("versions/*/bin/python3")
    for folder in os.get_exec_path():
        named = Path(folder).glob("python3*")
        yield from (path for path in named if re.fullmatch(r"python3(\.\d+)?", path.name))


def version_of(python: Path) -> tuple[int, ...]:
    """The version of a released CPython that can make environments; empty for anything else."""
    with suppress(OSError, subprocess.SubprocessError):
        done = subprocess.run([python, "-c", _VERSION], capture_output=True, check=True, timeout=60)
        return tuple(map(int, done.stdout.split()))
    return ()


def newest_python() -> Path:
    """The candidate with the highest version, or else the Python that runs this."""
    return max([Path(sys.executable), *candidates()], key=version_of)


def main(arguments: list[str]) -> int:
    """Build, install and test in a temporary folder, and return pytest's status."""
    unwanted = "PYTHONPATH", "PYTHONDONTWRITEBYTECODE", "PATCHBOOK_TEST_CACHE"
    environment = {name: text for name, text in os.environ.items() if name not in unwanted}
    environment |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if data := environment.get("PATCHBOOK_DATA"):
        environment["PATCHBOOK_DATA"] = os.path.abspath(data)
    with TemporaryDirectory() as name:
        folder = Path(name)
        python = folder / "env/bin/python"

        def run(*command: str | Path, check: bool = True) -> int:
            return subprocess.run(command, cwd=folder, env=environment, check=check).returncode

        run(newest_python(), "-m", "venv", folder / "env")
        # pip builds the wheel, and installs that.
        wanted = f"{ROOT}[fits]", "hypothesis", "pytest", "pytest-xdist"
        run(python, "-m", "pip", "install", "--quiet", "--no-compile", *wanted)
        run(python, "--version")
        run(python, "-m", "pip", "list", "--format", "freeze")

        # With only these beside them, the tests have no patchbook to import but the wheel's.
        bytecode = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "tests", folder / "tests", ignore=bytecode)
        shutil.copy(ROOT / "pyproject.toml", folder)
        return run(python, "-m", "pytest", *(arguments or USUAL), check=False)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
