"""How `make test-newest` chooses its Python."""

from tests.install.newest import newest_python


def test_the_newest_python_that_runs_is_found_on_the_path_or_in_pyenv(tmp_path, monkeypatch):
    def fake(name, script):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return path

    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setenv("PYENV_ROOT", str(tmp_path / "pyenv"))
    fake("bin/python3.9", "echo 3 9 0")
    fake("bin/python3.200", "exit 127")  # a shim for a version that is not selected
    on_the_path = fake("bin/python3.100", "echo 3 100 0")
    assert newest_python() == on_the_path
    in_pyenv = fake("pyenv/versions/3.100.1/bin/python3", "echo 3 100 1")
    assert newest_python() == in_pyenv
