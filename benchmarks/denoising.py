"""The quality and speed of the denoisers."""

from functools import partial
from typing import Any

from benchmarks.datasets import Denoiser, load, mean_psnr
from benchmarks.peers import THREADS, bm3d_package, opencv, scikit_image
from benchmarks.timing import race
from patchbook.core.arrays import Image
from patchbook.core.noise import add_noise
from patchbook.denoising.nlm import nlm
from patchbook.denoising.nonuniform import nonuniform

NLM_AND_PEERS: dict[str, Denoiser] = {
    "OpenCV": opencv,
    "scikit-image": scikit_image,
    "nlm": partial(nlm, workers=THREADS),
    "nlm, σ estimated": lambda noisy, _: nlm(noisy, workers=THREADS),
}
TIMED = NLM_AND_PEERS | {"nlm, one thread": partial(nlm, workers=1)}
VARIANTS: dict[str, dict[str, Any]] = {
    "fixed": {"resize": False},
    "free": {"thresholds": None},
    "thresholds": {},
}


def nlm_quality() -> dict[str, Any]:
    """Mean PSNR on Set12 at three noise levels, and in colour on 20 test photos."""
    grey, colour = load("set12"), load("bsds300/test", grey=False)[:20]
    set12 = {
        str(level): {name: mean_psnr(run, grey, level) for name, run in NLM_AND_PEERS.items()}
        for level in (15, 25, 50)
    }
    set12["25"]["BM3D"] = mean_psnr(bm3d_package, grey, 25)
    in_colour = {name: run for name, run in NLM_AND_PEERS.items() if name != "OpenCV"}
    return {
        "set12": set12,
        "colour": {name: mean_psnr(run, colour, 25) for name, run in in_colour.items()},
    }


def nonuniform_quality() -> dict[str, Any]:
    """Mean PSNR on bsds300/test in grey at the paper's noise level, for every variant."""
    methods = {name: NLM_AND_PEERS[name] for name in ("scikit-image", "nlm")}
    for weights, floor in {"paper's weights": False, "with floor": True}.items():
        for variant, options in VARIANTS.items():
            methods[f"{variant}, {weights}"] = partial(nonuniform, noise_floor=floor, **options)
    images = load("bsds300/test")
    return {name: mean_psnr(run, images, 15.3) for name, run in methods.items()}


def whole_image_quality() -> dict[str, Any]:
    """The first ten of those photos, with candidates from the window and from the whole image."""
    images, scores = load("bsds300/test")[:10], {}
    for search, radius in {"window": 10, "whole image": None}.items():
        method = partial(nonuniform, search_radius=radius)
        scores[search] = {
            "fixed, paper's weights": mean_psnr(
                partial(method, resize=False, noise_floor=False), images, 15.3
            ),
            "thresholds, paper's weights": mean_psnr(
                partial(method, noise_floor=False), images, 15.3
            ),
            "thresholds, with floor": mean_psnr(method, images, 15.3),
        }
    return scores


def _jobs(methods: dict[str, Denoiser], clean: Image, level: float) -> dict[str, Any]:
    noisy = add_noise(clean, level / 255)
    return {name: partial(run, noisy, level / 255) for name, run in methods.items()}


def nlm_speed() -> dict[str, Any]:
    """Seconds for an image of each size in Set12. OpenCV uses both threads only on the larger."""
    by_size = {"{}×{}".format(*image.shape): image for image in load("set12")}
    return {size: race(_jobs(TIMED, image, 25), rounds=15) for size, image in by_size.items()}


def speed() -> dict[str, Any]:
    """Seconds for the first photo of bsds300/test, in grey, which is 481×321."""
    clean = load("bsds300/test")[0]

    slow: dict[str, Denoiser] = {"BM3D": bm3d_package}
    for variant, options in VARIANTS.items():
        slow[f"nonuniform, {variant}"] = partial(nonuniform, workers=THREADS, **options)
    slow["nonuniform, whole image"] = partial(nonuniform, workers=THREADS, search_radius=None)
    return race(_jobs(TIMED, clean, 25), rounds=15) | race(_jobs(slow, clean, 15.3), rounds=3)
