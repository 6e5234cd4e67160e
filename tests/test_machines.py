"""A failing kernel cache, a container's CPU quota, and paths on two drives."""

import errno
import math
import ntpath
import os
from pathlib import Path
from types import FunctionType, SimpleNamespace

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from patchbook.batch import record
from patchbook.core import cores
from patchbook.core.jit import kernel
from patchbook.core.tiles import count_workers


def triple(x):
    return 3 * x


@pytest.fixture
def was_loaded(tmp_path, monkeypatch):
    """Call a kernel as a new process would, and say whether it came from the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def call(value=5):
        function = FunctionType(triple.__code__, globals())
        function.__module__ = "patchbook.core.jit"
        compiled = kernel(function)
        assert compiled(value) == 3 * value
        return bool(compiled.stats.cache_hits)

    return call


def flipped(data):
    start = len(data) // 8  # in a data file, this is machine code
    return data[:start] + bytes(b ^ 255 for b in data[start : start + 64]) + data[start + 64 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-9], flipped])
def test_a_damaged_cache_is_compiled_afresh_and_mended(was_loaded, tmp_path, suffix, damage):
    assert [was_loaded(), was_loaded()] == [False, True]
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [was_loaded(), was_loaded()] == [False, True]


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk_stops_nothing_even_with_an_empty_index(was_loaded, tmp_path, monkeypatch):
    was_loaded()
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert not was_loaded(2.5)
    next(tmp_path.rglob("*.nbi")).write_bytes(b"")
    assert not was_loaded()


def test_a_write_that_fails_halfway_never_gives_other_code(was_loaded, tmp_path, monkeypatch):
    was_loaded(5)
    next(tmp_path.rglob("*.nbi")).unlink()
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full)
        was_loaded(2.5)  # the index now sends floats to the code for integers
    assert not was_loaded(2.5)


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "200000 100000\n"}, 2),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/cpu.max": "50000 100000", "a/b/cpu.max": "400000 100000"}, 0.5),
        ("0::/a/b", {"a/c/cpu.max": "50000 100000"}, math.inf),
        ("4:cpu,cpuacct:/docker/1f\n0::/", version_1("cpu,cpuacct", 150000), 1.5),
        ("4:cpuacct,cpu:/job", version_1("cpu/job", 300000), 3),
        ("3:cpuset:/job\n1:cpu:/", version_1("cpu/job", 1000) | version_1("cpu", -1), math.inf),
        ("0::/", {"cpu.max": ""}, math.inf),
        ("nonsense", {}, math.inf),
        (None, {}, math.inf),
    ],
)
def test_the_quota_is_read_from_either_version_of_cgroups(tmp_path, groups, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.cpu_quota(tmp_path) == expected


@pytest.mark.parametrize(("quota", "threads"), [(0.2, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_the_default_threads_follow_the_quota(monkeypatch, quota, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert (count_workers(None), count_workers(7)) == (threads, 7)


def test_a_recipe_may_name_a_file_on_another_drive(monkeypatch):
    paths = SimpleNamespace(realpath=ntpath.normpath, relpath=ntpath.relpath)
    monkeypatch.setattr(record, "os", SimpleNamespace(path=paths))

    def digest(source, folder):
        return record.recipe({"source": Path(source)}, Path(folder))

    assert digest("C:/in/a.png", "D:/out") == digest("C:/in/a.png", "E:/moved")
    assert digest("C:/in/a.png", "D:/out") != digest("C:/in/b.png", "D:/out")
    assert digest("C:/in/a.png", "C:/out") == digest("D:/x/in/a.png", "D:/x/out")
