"""`--scheduler`, with a real Dask scheduler and workers on the loopback interface."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

import patchbook as pb
from patchbook.batch.running import connected
from tests.tools import MAIN, contents, wait_for

QUICK = "--method", "nlm"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Start a Python program, which is killed when the test ends."""
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:

        def program(*words, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, *words], **options))
            stack.callback(process.kill)
            return process

        yield program


@pytest.fixture
def cluster(start, tmp_path):
    """The scheduler's process and address, and a function that adds a worker in another folder."""
    (elsewhere := tmp_path / "elsewhere").mkdir()
    local = "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"
    scheduler = start("-m", "dask", "scheduler", *local, "--port=0", "--scheduler-file=s.json")
    text = wait_for(lambda: (found := Path("s.json").read_text()).endswith("}") and found)
    address = json.loads(text)["address"]

    def add_worker():
        words = "-m", "dask", "worker", address, *local, "--nthreads=1", "--no-nanny"
        return start(*words, cwd=elsewhere)

    return scheduler, address, add_worker


def command(start, address):
    words = "-c", MAIN, "denoise", "in é", "far", *QUICK, "--scheduler", address
    return start(*words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


@pytest.mark.slow
def test_a_worker_is_killed_midway_and_the_outputs_equal_a_local_run(start, cluster, python, noisy):
    Path("in é/more").mkdir(parents=True)
    for number in range(8):
        name = f"in é/{'more/' * (number % 2)}{number}.bmp"
        pb.write_image(name, np.tile(noisy[number:], (12, 12, 1)))
    Path("in é/bad.png").write_text("no picture")
    assert python(MAIN, "denoise", "in é", "near", *QUICK).returncode == 1

    _, address, add_worker = cluster
    victim, survivor = add_worker(), add_worker()
    with connected(address) as client:
        client.wait_for_workers(2, timeout=120)
    running = command(start, address)

    def drafts():
        return [path for path in Path("far").rglob("*.part") if not path.stat().st_size]

    def frozen_at_work():
        if not list(Path("far").rglob("*.bmp")) or len(drafts()) < 2:
            return False
        victim.send_signal(signal.SIGSTOP)
        if not (caught := len(drafts()) == 2):
            victim.send_signal(signal.SIGCONT)
        return caught

    wait_for(frozen_at_work)
    victim.kill()
    said = running.communicate(timeout=300)[0]
    assert running.returncode == 1 and "8 written, 0 finished earlier, 1 failed" in said, said
    assert survivor.poll() is None and not list(Path("far").rglob("*.part"))
    assert len(contents("far")) == 8 and contents("far") == contents("near")
    assert "0 written, 8 finished earlier" in python(MAIN, "denoise", "in é", "far", *QUICK).stderr


@pytest.mark.slow
def test_no_workers_and_a_lost_scheduler_are_reported(start, cluster, noisy):
    os.mkdir("in é")
    pb.write_image("in é/a.png", noisy)
    running = command(start, cluster[1])
    assert "no workers" in running.stdout.readline()
    cluster[0].kill()
    said = running.communicate(timeout=120)[0]
    assert running.returncode == 1 and "scheduler was lost" in said and "Traceback" not in said


def test_a_bad_address_and_a_missing_extra_are_explained(monkeypatch):
    with pytest.raises(ValueError, match="should be like tcp"), connected("tcp://127.0.0.1:port"):
        pass
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ValueError, match="`cluster` extra"), connected("tcp://127.0.0.1:1"):
        pass
