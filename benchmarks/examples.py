"""The denoisers that draw on a database, with bsds300/train as that database."""

import json
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import faiss
import numpy as np

from benchmarks.datasets import Denoiser, folder, load, mean_psnr
from benchmarks.peers import THREADS, bm3d_package, scikit_image
from benchmarks.resources import PEAK_GB, run
from benchmarks.timing import race
from patchbook.core.arrays import Image
from patchbook.core.noise import add_noise
from patchbook.core.tiles import run_threaded
from patchbook.database import PatchDatabase
from patchbook.denoising.con_patch import con_patch
from patchbook.denoising.external import external
from patchbook.denoising.nlm import nlm

LEVELS = (15, 25, 35, 50, 75, 100)
METHODS: dict[str, Any] = {"external": external, "con-patch": con_patch}
PEERS: dict[str, Denoiser] = {"scikit-image": scikit_image, "nlm": nlm}
PAPER_SIZE = 4_500_000


@cache
def _database() -> PatchDatabase:
    return PatchDatabase.from_folder(folder("bsds300/train"), PAPER_SIZE)


def _both(label: str = "", **options: Any) -> dict[str, Denoiser]:
    options = {"database": _database(), "workers": THREADS} | options
    return {name + label: partial(method, **options) for name, method in METHODS.items()}


def _scores(methods: dict[str, Denoiser], images: list[Image], level: int) -> dict[str, float]:
    scores = {name: mean_psnr(method, images, level) for name, method in methods.items()}
    print(level, scores, flush=True)
    return scores


def default_quality() -> dict[str, Any]:
    """Mean PSNR at the default settings on the first 20 photos of bsds300/test, by noise level."""
    images = load("bsds300/test")[:20]
    return {str(level): _scores(PEERS | _both(), images, level) for level in LEVELS}


def other_quality() -> dict[str, Any]:
    """At σ = 25, on the first ten of those photos: the default database, in grey and in colour."""
    methods = PEERS | _both(database=None)
    return {
        kind: _scores(methods, load("bsds300/test", grey=kind == "grey")[:10], 25)
        for kind in ("grey", "colour")
    }


def paper_quality() -> dict[str, Any]:
    """The 20 photos at the paper's settings, but with a patch at every third pixel."""
    images, scores = load("bsds300/test")[:20], {}
    for level in LEVELS:
        methods = _both(paper=True, spacing=3)
        if level in (25, 100):
            methods |= _both(", means kept", paper=True, spacing=3, remove_means=False)
        scores[str(level)] = _scores(methods, images, level)
    return scores


def _crops_psnr(method: Denoiser, crops: list[Image], level: int) -> float:
    scores = np.zeros(len(crops))

    def score(number: int) -> None:  # a crop is a single tile, so the crops share the threads
        scores[number] = mean_psnr(method, [crops[number]], level, first_seed=number)

    run_threaded(score, range(len(crops)), workers=THREADS)
    return round(float(scores.mean()), 3)


@contextmanager
def _matrix_products() -> Iterator[None]:
    """Let exact search use its fastest code, which faiss keeps for batches larger than a crop's."""
    settings: Any = vars(faiss)["cvar"]
    usual, settings.distance_compute_blas_threshold = settings.distance_compute_blas_threshold, 20
    try:
        yield
    finally:
        settings.distance_compute_blas_threshold = usual


def against_exact() -> dict[str, Any]:
    """The index beside exact faiss search, at the paper's settings and every third pixel."""
    photos, quality = load("bsds300/test"), {}
    crops = [photo[128:188, 128:188] for photo in photos[:10]]
    exact, index = (_both(paper=True, spacing=3, exact=exact) for exact in (True, False))
    cases = [("external", level) for level in (25, 50, 100)]
    for name, level in cases + [("con-patch", level) for level in (15, 50, 100)]:
        with _matrix_products():
            score = _crops_psnr(exact[name], crops, level)
        quality[f"{name}, σ = {level}"] = {
            "exact": score,
            "index": _crops_psnr(index[name], crops, level),
        }
    strip = add_noise(photos[0][100:148, :256], 50 / 255), 50 / 255
    jobs = {
        "exact": _matrix_products()(partial(exact["con-patch"], *strip)),
        "index": partial(index["con-patch"], *strip),
    }
    return {"quality": quality, "seconds": race(jobs, rounds=3)}


_PAPER_JOB = f"""
import json, re, sys, time
import patchbook as pb
from benchmarks.datasets import load, mean_psnr
times = [time.perf_counter()]
database = pb.PatchDatabase.from_folder(sys.argv[1], {PAPER_SIZE})
times.append(time.perf_counter())
clean = load("bsds300/test")[0].copy()
for image in (clean[:8, :8], clean):
    job = lambda y, s: pb.denoise(y, s, method="con-patch", database=database, paper=True)
    mean_psnr(job, [image], 50)
    times.append(time.perf_counter())
steps = ["sampling (s)", "indexing (s)", "one photo (s)"]
peak = {PEAK_GB}
print(json.dumps({{n: b - a for n, a, b in zip(steps, times, times[1:])}} | {{"peak (GB)": peak}}))
"""


def paper_cost() -> dict[str, Any]:
    """One process that samples the paper's database and denoises a photo, with every patch."""
    report = json.loads(run(sys.executable, "-c", _PAPER_JOB, folder("bsds300/train")))
    return {name: round(value, 2) for name, value in report.items()}


def speed() -> dict[str, Any]:
    """Seconds at the defaults for a grey 481×321 photo, with the index built in each call."""
    clean, whole = load("bsds300/test")[0], _database()

    def afresh(method: Any, noisy: Image, sigma: float) -> None:
        method(noisy, sigma, database=PatchDatabase(whole.recipe, whole.table), workers=THREADS)

    seconds: dict[str, Any] = {}
    for level in (15, 25, 50):
        arguments = add_noise(clean, level / 255), level / 255
        jobs = {name: partial(afresh, method, *arguments) for name, method in METHODS.items()}
        seconds[f"σ = {level}"] = race({"BM3D": partial(bm3d_package, *arguments)} | jobs, rounds=3)
    return seconds


def first_use() -> dict[str, Any]:
    """Seconds for a new process to build each default database, and the size of its file."""
    measured = {}
    for name, arguments in {
        "photo": "",
        "depth ×2": "'depth', 2",
        "depth ×4": "'depth', 4",
    }.items():
        with TemporaryDirectory() as empty:
            start = time.perf_counter()
            program = f"import patchbook as pb; pb.PatchDatabase.default({arguments})"
            run(sys.executable, "-c", program, cache=empty)
            seconds, (file,) = time.perf_counter() - start, Path(empty).glob("*.patches")
            measured[name] = {"seconds": round(seconds, 1), "MB": round(file.stat().st_size / 1e6)}
    return measured
