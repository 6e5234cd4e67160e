"""The public test sets, and the one way in which noise is added and results are scored."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import PIL.Image

from patchbook.core.arrays import Image
from patchbook.core.metrics import psnr
from patchbook.core.noise import add_noise

Denoiser = Callable[[Image, float], Image]


def load(name: str, *, grey: bool = True) -> list[Image]:
    """The images of one folder of PATCHBOOK_DATA, in order of name, as float32 from 0 to 1."""
    root = os.environ.get("PATCHBOOK_DATA")
    paths = sorted(Path(root, name).glob("*.[jp][pn]g")) if root else []
    if not paths:
        raise SystemExit(f"set PATCHBOOK_DATA to a folder that holds {name}/; see the results page")
    images = []
    for path in paths:
        with PIL.Image.open(path) as opened:
            images.append(np.asarray(opened.convert("L" if grey else "RGB"), np.float32) / 255)
    return images


def mean_psnr(denoiser: Denoiser, images: Sequence[Image], level: float) -> float:
    """Mean PSNR of the clipped results, for unclipped noise of `level`/255 seeded by position."""
    sigma = level / 255
    scores = [
        psnr(clean, np.clip(denoiser(add_noise(clean, sigma, rng=seed), sigma), 0, 1))
        for seed, clean in enumerate(images)
    ]
    return round(float(np.mean(scores)), 3)
