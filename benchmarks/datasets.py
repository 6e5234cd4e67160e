"""The public test sets, and the one way in which noise is added and results are scored."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import PIL.Image

from patchbook.core.arrays import Image
from patchbook.core.depth import DepthScores, depth_scores
from patchbook.core.metrics import psnr
from patchbook.core.noise import add_noise

Denoiser = Callable[[Image, float], Image]
Upscaler = Callable[[Image, int], Image]


def folder(name: str) -> Path:
    """One folder of PATCHBOOK_DATA, which must hold images."""
    root = os.environ.get("PATCHBOOK_DATA")
    if not root or not any(Path(root, name).glob("*.[jp][pn]g")):
        raise SystemExit(f"set PATCHBOOK_DATA to a folder that holds {name}/; see the results page")
    return Path(root, name)


def load(name: str, *, grey: bool = True) -> list[Image]:
    """The images of one folder, in order of name, as float32 from 0 to 1."""
    images = []
    for path in sorted(folder(name).glob("*.[jp][pn]g")):
        with PIL.Image.open(path) as opened:
            images.append(np.asarray(opened.convert("L" if grey else "RGB"), np.float32) / 255)
    return images


def mean_psnr(
    denoiser: Denoiser, images: Sequence[Image], level: float, first_seed: int = 0
) -> float:
    """Mean PSNR of the clipped results, for unclipped noise of `level`/255 seeded by position."""
    sigma = level / 255
    scores = [
        psnr(clean, np.clip(denoiser(add_noise(clean, sigma, rng=seed), sigma), 0, 1))
        for seed, clean in enumerate(images, first_seed)
    ]
    return round(float(np.mean(scores)), 3)


def load_depth(name: str, step: int = 1) -> list[Image]:
    """Every `step`-th sample of the maps in a folder, as uint8, cropped to a multiple of 4."""
    maps = [np.rint(255 * image[::step, ::step]).astype(np.uint8) for image in load(name)]
    return [m[: m.shape[0] // 4 * 4, : m.shape[1] // 4 * 4] for m in maps]


def mean_depth_scores(upscaler: Upscaler, maps: Sequence[Image], scale: int) -> dict[str, float]:
    """The mean of each score, for maps enlarged from their own samples."""
    scores = [depth_scores(truth, upscaler(truth[::scale, ::scale], scale)) for truth in maps]
    return dict(zip(DepthScores._fields, np.mean(scores, axis=0).round(3).tolist(), strict=True))
