"""The quality, speed and memory of the photo upscalers."""

import json
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.ndimage import map_coordinates

from benchmarks import peers
from benchmarks.datasets import (
    Pairs,
    Upscaler,
    load,
    load_luma,
    reduced_pairs,
    resized,
    upscaled_psnr,
)
from benchmarks.resources import PEAK_GB, run
from benchmarks.timing import race
from patchbook.api import UPSCALERS, upscale
from patchbook.core.arrays import Image
from patchbook.core.noise import add_noise
from patchbook.database import PatchDatabase
from patchbook.datasets.scenes import licence_plate
from patchbook.upscaling.back_projection import back_project
from patchbook.upscaling.bicubic import bicubic
from patchbook.upscaling.exemplars import exemplars
from patchbook.upscaling.nonuniform import nonuniform
from patchbook.upscaling.self_examples import self_examples
from patchbook.upscaling.trellis import trellis

METHODS: dict[str, Upscaler] = {
    "bicubic": bicubic,
    "Lanczos": peers.lanczos,
    "bicubic, back-projected": lambda small, scale: back_project(bicubic(small, scale), small, 10),
    "self-examples": self_examples,
    "self-examples, back-projected": partial(self_examples, back_projection=10),
    "exemplars": exemplars,
    "nonuniform": nonuniform,
}

_LARGE_JOB = f"""
import json, re, sys, time
import numpy as np
import patchbook as pb
from patchbook.datasets.bundled import photo
method, height, width = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
tile = np.rint(255 * photo("coffee")).astype(np.uint8)
image = np.pad(tile, ((0, height - 400), (0, width - 600), (0, 0)), "reflect")
options = {{"method": method, "workers": 2}}
if method == "self-examples":
    options |= {{"back_projection": 2, "overshoot": 0.1}}
pb.upscale(tile[:64, :64], **options)
start = time.perf_counter()
pb.upscale(image, **options)
seconds = time.perf_counter() - start
print(json.dumps({{"seconds": seconds, "bytes a pixel": {PEAK_GB} * 1e9 / (4 * height * width)}}))
"""


def quality() -> dict[str, Any]:
    """Mean PSNR by set, scale and method."""
    measured: dict[str, Any] = {}
    for name, scales in (("set5", (2, 3, 4)), ("set14", (2, 3, 4)), ("bsds300/test", (2,))):
        images, measured[name] = load_luma(name), {}
        for scale in scales:
            pairs = reduced_pairs(images, scale)
            measured[name][f"×{scale}"] = {m: upscaled_psnr(f, pairs) for m, f in METHODS.items()}
    return measured


def consistency() -> dict[str, Any]:
    """How far Set5's results are from the inputs when reduced again: RMS, as a % of the mean."""

    def off(method: Upscaler, small: Image, scale: int) -> float:
        again = resized(method(small, scale), small.shape[0], small.shape[1])
        return float(100 * np.sqrt(np.mean((again - small) ** 2)) / small.mean())

    measured = {}
    for scale in (2, 3, 4):
        inputs = [small for _, small in reduced_pairs(load_luma("set5"), scale)]
        measured[f"×{scale}"] = {
            name: round(float(np.mean([off(METHODS[name], small, scale) for small in inputs])), 3)
            for name in ("self-examples", "self-examples, back-projected")
        }
    return measured


def _gains(pairs: Pairs, least_radius: int, **options: Any) -> dict[str, float]:
    methods = {
        f"{2 * r + 1}×{2 * r + 1}": partial(exemplars, patch_radius=r, **options)
        for r in range(1, 5)
    }
    free = partial(nonuniform, least_radius=least_radius, **options)
    methods |= {"nonuniform": free, "nonuniform, no thresholds": partial(free, thresholds=None)}
    baseline = upscaled_psnr(bicubic, pairs)
    return {name: round(upscaled_psnr(f, pairs) - baseline, 3) for name, f in methods.items()}


def exemplar_sizes() -> dict[str, Any]:
    """The paper's Table 3, as gains over bicubic: on 20 photos, and on 30 rendered plates."""
    plates = PatchDatabase.from_images(map(licence_plate, range(450)), 100_000, patch_radius=12)
    kinds = {
        "photos": (load_luma("bsds300/test")[::5], None),
        "plates": ([licence_plate(seed) for seed in range(2000, 2030)], plates),
    }
    measured = {}
    for kind, (images, database) in kinds.items():
        gains = partial(_gains, reduced_pairs(images, 2), database=database)
        measured[kind] = {"one vote": gains(1, votes=1, spacing=1), "all vote": gains(2)}
    return measured


def trellis_quality() -> dict[str, Any]:
    """Mean PSNR at ×2 on point samples of bsds300/test."""
    luma = reduced_pairs(load_luma("bsds300/test"), 2, points=True)
    colour = reduced_pairs(load("bsds300/test", grey=False), 2, points=True)
    methods: dict[str, Upscaler] = {
        "trellis": trellis,
        "cubic spline": peers.spline,
        "bilinear": partial(peers.spline, order=1),
        "bicubic, on the wrong grid": bicubic,
    }
    forms = {"joint": trellis, "per channel": partial(trellis, joint=False)}
    return {
        "luma": {name: upscaled_psnr(method, luma) for name, method in methods.items()},
        "colour": {name: upscaled_psnr(method, colour) for name, method in forms.items()},  # type: ignore[arg-type]
    }


def speed() -> dict[str, Any]:
    """Seconds for each method beside its peer. All but the first make a 480×320 result."""
    truth, small = reduced_pairs(load_luma("bsds300/test")[:1], 2)[0]
    colour = load("bsds300/test", grey=False)[0][:-1:2, :-1:2]
    frame = np.pad(truth, ((0, 640), (0, 640)), "reflect")[:360, :640].copy()
    samples, places = truth[::2, ::2].copy(), np.indices(truth.shape) / 2
    ours = partial(upscale, workers=peers.THREADS)
    video = {
        "scikit-image": partial(peers.scikit_image_resize, frame, 3),
        "self-examples": partial(ours, frame, 3, method="self-examples"),
        "the paper's four steps": partial(
            ours, frame, 3, method="self-examples", steps=(4, 4, 3, 2)
        ),
        "regression": partial(ours, frame, 3, method="regression"),
        "bicubic": partial(ours, frame, 3, method="bicubic"),
    }
    examples = {
        "BM3D": partial(peers.bm3d_package, add_noise(truth, 0.1), 0.1),
        **{name: partial(ours, small, method=name) for name in ("exemplars", "nonuniform")},
    }
    points = {
        "cubic spline": partial(map_coordinates, samples, places, order=3, mode="mirror"),
        "trellis": partial(ours, samples, method="trellis"),
        "colour, joint": partial(ours, colour, method="trellis"),
        "colour, per channel": partial(ours, colour, method="trellis", joint=False),
    }
    return {
        "to 1920×1080": race(video, 15),
        "examples": race(examples, 3),
        "trellis": race(points, 25),
    }


def large_photos(methods: Sequence[str] = tuple(UPSCALERS)[1:-1]) -> dict[str, Any]:
    """One ×2 call on 8-bit colour by megapixels of input, with the process's peak memory."""
    measured: dict[str, Any] = {}
    for method in methods:
        measured[method] = {}
        for height, width in [(1250, 1600), (4000, 5000)]:
            report = json.loads(
                run(sys.executable, "-c", _LARGE_JOB, method, str(height), str(width))
            )
            measured[method][f"{height * width / 1e6:g}"] = {
                k: round(v, 2) for k, v in report.items()
            }
    return measured
