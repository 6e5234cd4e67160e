"""Many files in one command: the plan, failures, reruns and kills."""

import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import patchbook as pb
from patchbook.batch import plan
from patchbook.batch.record import Record, recipe
from patchbook.batch.running import Task, attempt, run_here
from patchbook.cli import app
from patchbook.commands import batch
from tests.tools import MAIN, contents, wait_for

QUICK = "--method", "nlm", "--sigma", "20"


@pytest.fixture(autouse=True)
def photos(tmp_path, monkeypatch, noisy):
    monkeypatch.chdir(tmp_path)
    Path("in/trip é").mkdir(parents=True)
    for number, name in enumerate(["a.png", "b.TIF", "trip é/a.png"]):
        pb.write_image(f"in/{name}", noisy[number:])


@pytest.fixture
def run(capsys, monkeypatch):
    """Run a command with its work in this process, and return its status and all that it said."""
    monkeypatch.setattr(batch, "run_here", lambda tasks: (attempt(task) for task in tasks))

    def command(*words):
        status = app(list(words), standalone_mode=False)
        return status or 0, "".join(capsys.readouterr())

    return command


def test_a_folder_is_mirrored_and_a_bad_file_stops_nothing(python):
    Path("in/a bad.png").write_bytes(Path("in/a.png").read_bytes()[:999])
    Path("in/notes.txt").touch()
    done = python(MAIN, "denoise", "in", "out/deep", *QUICK)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "a bad.png: this PNG file is truncated" in done.stderr and ".txt" in done.stderr
    assert done.stderr.endswith("3 written, 0 finished earlier, 1 failed:\n  in/a bad.png\n")
    assert list(contents("out/deep")) == ["a.png", "b.TIF", "trip é/a.png"]
    for name in contents("out/deep"):
        expected = pb.denoise(pb.read_image(f"in/{name}"), 20, method="nlm")
        assert np.array_equal(pb.read_image(f"out/deep/{name}"), expected)


@pytest.mark.parametrize(
    ("words", "names"),
    [
        (["in/a.png", "in/b.TIF", "out"], ["a.png", "b.TIF"]),
        (["in/a.png", "out/"], ["a.png"]),
        (["in/a.png", "./in/a.png", "in/../in/a.png", "out"], ["a.png"]),
        (["in/trip é", "in/a.png", "out"], ["a.png", "trip é/a.png"]),
        (["in", "out", "--format", " .JPG"], ["a.jpg", "b.jpg", "trip é/a.jpg"]),
    ],
)
def test_where_outputs_go(run, words, names):
    assert run("upscale", *words, "--method", "bicubic")[0] == 0
    assert list(contents("out")) == names


def test_a_sigma_in_the_wrong_units_gets_a_note(run, noisy):
    pb.write_image("in/deep.png", noisy.astype(np.uint16) * 257)
    pb.write_image("in/floats.tif", noisy / np.float32(255))
    noted = [
        line for line in run("denoise", "in", "out", *QUICK)[1].splitlines() if "units" in line
    ]
    assert [line.split(": ")[2] for line in noted] == ["in/deep.png", "in/floats.tif"]


def test_an_odd_name_stays_on_one_line(run):
    Path("in/two\nlines\x1b.png").touch()
    assert run("denoise", "in", "out", *QUICK)[1].endswith("  in/two\\nlines\\x1b.png\n")


def test_depth_maps(run, noisy):
    Path("maps").mkdir()
    np.save("maps/a.npy", small := noisy[:12, :12, 0].astype(np.float32))
    assert run("depth", "maps", "out")[0] == 0
    assert np.array_equal(np.load("out/a.npy")[::2, ::2], small)


def test_a_rerun_does_only_what_is_left_even_after_a_move(run):
    run("denoise", "in", "in/out", *QUICK)
    first, made = contents("in/out"), os.stat("in/out/a.png").st_mtime_ns
    os.remove("in/out/b.TIF")
    os.rename("in", "moved")
    status, said = run("denoise", "moved", "moved/out", *QUICK, "--workers", "1")
    assert status == 0 and said.endswith("1 written, 2 finished earlier, 0 failed\n")
    assert contents("moved/out") == first and os.stat("moved/out/a.png").st_mtime_ns == made


@pytest.mark.parametrize("change", ["options", "input", "another input", "output", "no record"])
def test_what_was_made_otherwise_is_neither_finished_nor_replaced(run, clean, change):
    words = ["denoise", "in/a.png", "out/", *QUICK]
    run(*words)
    if change == "options":
        words[-1] = "5"
    elif change == "input":
        pb.write_image("in/a.png", clean)
    elif change == "another input":
        words[1] = shutil.copy2("in/a.png", "a.png")
    elif change == "output":
        Path("out/a.png").write_bytes(b"")
    else:
        os.remove("out/.patchbook-record")
    before = contents("out")
    status, said = run(*words)
    assert status == 1 and "--overwrite" in said and contents("out") == before
    assert "1 written" in run(*words, "--overwrite")[1]
    assert run(*words) == (0, "0 written, 1 finished earlier, 0 failed\n")


def test_an_overwrite_that_was_stopped_is_taken_up_where_it_ended(run, monkeypatch):
    run("denoise", "in", "out", *QUICK)
    run("denoise", "in", "expected", "--method", "nlm")
    with monkeypatch.context() as patch:
        patch.setattr(batch, "run_here", lambda tasks: (attempt(task) for task in tasks[:1]))
        run("denoise", "in", "out", "--method", "nlm", "--overwrite")
    assert "2 written, 1 finished earlier" in run("denoise", "in", "out", "--method", "nlm")[1]
    assert contents("out") == contents("expected")


@pytest.mark.parametrize("way", ["same name", "format", "link", "case"])
def test_two_inputs_never_share_an_output(run, monkeypatch, way):
    words = ["in/a.png", "in/trip é/a.png", "in/b.TIF", "out"]
    if way == "format":
        words[1] = shutil.copy("in/b.TIF", "in/a.tif")
        words += ["--format", "tif"]
    elif way == "link":
        words[1] = shutil.copy("in/a.png", "in/c.png")
        os.mkdir("out")
        os.symlink("a.png", "out/c.png")
    elif way == "case":
        words[1] = shutil.copy("in/a.png", "A.png")
        monkeypatch.setattr(plan, "_ignores_case", lambda folder: True)
    status, said = run("denoise", *words, *QUICK, "--overwrite")
    assert status == 1 and said.count("would be written to") == 2
    assert [name.lower() for name in contents("out")] == ["b.tif"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' drives may ignore case")
def test_names_that_differ_in_case_are_two_on_a_drive_that_tells_them_apart(run):
    assert run("denoise", "in/a.png", shutil.copy("in/a.png", "A.png"), "out", *QUICK)[0] == 0
    assert list(contents("out")) == ["A.png", "a.png"]


def test_inputs_are_never_replaced_and_odd_ones_are_named(run):
    os.mkfifo("in/pipe.png")
    os.symlink("nowhere", "in/gone.png")
    os.symlink("trip é", "in/link")
    before = contents("in")
    status, said = run("denoise", "in/a.png", "in/b.TIF", "in", *QUICK, "--overwrite")
    assert status == 1 and said.count("is an input") == 2 and contents("in") == before
    said = run("denoise", "in", "absent.png", "out", *QUICK)[1]
    assert "3 written, 0 finished earlier, 4 failed" in said
    assert "not a plain file" in said and "not followed" in said and "absent.png: no such" in said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("denoise in in", "output folder too"),
        ("denoise in/a.png in/b.TIF c.png", "need a folder"),
        ("denoise in out.png", "need a folder"),
        ("denoise in film.tiff", "need a folder"),
        ("denoise in out --method blur", "unknown method"),
        ("denoise in out --sigma -1", "sigma must be"),
        ("denoise in out --method nlm --passes 3", "--passes is for"),
        ("denoise in out --database absent", "absent: no such file"),
        ("denoise in out --crf 20", "none of these files"),
        ("denoise in out --format mp4", "none of these files"),
        ("denoise in out --format doc", "must be one of png"),
        ("denoise in/a.png out.png --format png", "for a folder of outputs"),
        ("upscale in out --scale 0.5", "scale"),
        ("depth in out --scale 3", "2 or 4"),
        ("deinterlace in out", "numbered frames"),
        ("hybrid split in out out/", "of its own"),
    ],
)
def test_a_mistake_in_the_command_is_one_error_and_writes_nothing(run, line, message):
    with pytest.raises((OSError, ValueError), match=message):
        run(*line.split())
    assert os.listdir() == ["in"]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM, signal.SIGINT])
@pytest.mark.slow
def test_a_run_that_is_killed_carries_on(python, run, noisy, stop):
    pb.write_image("in/b big.bmp", np.tile(noisy, (24, 24, 1)))
    command = [sys.executable, "-c", MAIN, "denoise", "in", "out", *QUICK]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as running:
        wait_for(lambda: Path("out/a.png").exists() and list(Path("out").glob("*.part")))
        wait_for(lambda: [d for d in Path("out").glob("*.part") if not d.stat().st_size])
        os.killpg(running.pid, stop)
        assert b"Traceback" not in running.stderr.read()
    assert running.returncode and len(list(Path("out").glob("*.part"))) == (stop == signal.SIGKILL)
    assert "3 written, 1 finished earlier, 0 failed" in run("denoise", "in", "out", *QUICK)[1]
    assert not list(Path("out").rglob("*.part"))


def _copy_or_fail(source, output, overwrite):
    if source.name == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if source.name == "hang":
        output.write_text(str(os.getpid()))
        time.sleep(300)
    return {}["bug"] if source.name == "bug" else output.write_text("done")


def task(name, **more):
    return Task(_copy_or_fail, Path(name), Path(name), {Path("in"): None}, **more)


def test_a_crash_or_a_bug_costs_one_file():
    crash, bug, fine = (outcome.error for outcome in run_here(map(task, ["crash", "bug", "ok"])))
    assert "crash: the process" in crash and bug == "bug: unexpected KeyError('bug')" and not fine


def test_the_work_ends_when_only_the_command_is_killed():
    program = "from tests.test_batch import *; list(run_here([task('hang')]))"
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    start = partial(subprocess.Popen, env=environment, stdout=subprocess.PIPE)
    with start([sys.executable, "-c", program]) as running:
        wait_for(Path("in/hang").exists)
        running.kill()
        running.communicate(timeout=60)  # the pipe closes only when the child has gone too


def test_a_task_that_is_given_twice_is_done_once():
    assert [attempt(task("ok")).result for _ in range(2)] == [len("done"), None]
    assert "and not 0.0" in attempt(task("other", release="0.0")).error


def test_the_record_outlasts_damage_and_its_first_version_is_read():
    first = '{"version": 1, "name": "a.png", "recipe": "r", "before": null, "after": null}'
    Path("in/.patchbook-record").write_bytes(b'\xff\n[]\n%s\n{"version": 1, "na' % first.encode())
    Record(Path("in")).announce({Path("b.TIF"): "r"})
    states = [Record(Path("in")).state(Path(name), "r") for name in ("a.png", "b.TIF")]
    assert states == ["finished", "to do"]
    Path("in/a.png").write_bytes(b"abc")
    os.utime("in/a.png", ns=(0, 5))
    digest = recipe({"job": "denoise", "source": Path("in/a.png")}, Path("out"))
    assert digest == "4066c439782c24a6c1ecb437"  # as stored by version 1
