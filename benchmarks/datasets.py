"""The public test sets, and the one way in which each is damaged and results are scored."""

import io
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
Pairs = list[tuple[Image, Image]]  # each truth, with the small image made from it


def _images_in(path: Path) -> list[Path]:
    return sorted(
        file for file in path.glob("*") if file.suffix.lower() in (".bmp", ".jpg", ".png")
    )


def folder(name: str) -> Path:
    """One folder of PATCHBOOK_DATA, which must hold images."""
    root = os.environ.get("PATCHBOOK_DATA")
    if not root or not _images_in(Path(root, name)):
        raise SystemExit(f"set PATCHBOOK_DATA to a folder that holds {name}/; see the results page")
    return Path(root, name)


def load(name: str, *, grey: bool = True) -> list[Image]:
    """The images of one folder, in order of name, as float32 from 0 to 1."""
    images = []
    for path in _images_in(folder(name)):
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


def load_luma(name: str) -> list[Image]:
    """The images of one folder as video luma, from 16/255 to 235/255, as upscaling papers use."""
    weights = np.array([65.481, 128.553, 24.966], np.float32)
    return [(16 + image @ weights) / 255 for image in load(name, grey=False)]


def reduced_pairs(images: Sequence[Image], scale: int, *, points: bool = False) -> Pairs:
    """Each image, cropped to a multiple of `scale`, with its bicubic reduction or its samples."""
    pairs = []
    for image in images:
        height, width = (side // scale for side in image.shape[:2])
        truth = image[: height * scale, : width * scale]
        pairs.append((truth, truth[::scale, ::scale] if points else resized(truth, height, width)))
    return pairs


def resized(
    plane: Image, height: int, width: int, curve: int = PIL.Image.Resampling.BICUBIC
) -> Image:
    """Pillow's antialiased resize of a float plane."""
    return np.asarray(PIL.Image.fromarray(plane).resize((width, height), curve))


def as_jpeg(plane: Image, quality: int) -> Image:
    """A float plane after it has been saved as a JPEG and read again."""
    file = io.BytesIO()
    pixels = np.rint(255 * plane.clip(0, 1)).astype(np.uint8)
    PIL.Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    return np.asarray(PIL.Image.open(file), np.float32) / 255


def upscaled_psnr(upscaler: Upscaler, pairs: Pairs) -> float:
    """Mean PSNR of the clipped enlargements, without a border as wide as the scale."""
    scores = []
    for truth, small in pairs:
        scale = len(truth) // len(small)
        inside = np.s_[scale:-scale, scale:-scale]
        scores.append(psnr(truth[inside], upscaler(small, scale).clip(0, 1)[inside]))
    return round(float(np.mean(scores)), 3)


def load_depth(name: str, step: int = 1) -> list[Image]:
    """Every `step`-th sample of the maps in a folder, as uint8, cropped to a multiple of 4."""
    maps = [np.rint(255 * image[::step, ::step]).astype(np.uint8) for image in load(name)]
    return [m[: m.shape[0] // 4 * 4, : m.shape[1] // 4 * 4] for m in maps]


def mean_depth_scores(upscaler: Upscaler, maps: Sequence[Image], scale: int) -> dict[str, float]:
    """The mean of each score, for maps enlarged from their own samples."""
    scores = [depth_scores(truth, upscaler(truth[::scale, ::scale], scale)) for truth in maps]
    return dict(zip(DepthScores._fields, np.mean(scores, axis=0).round(3).tolist(), strict=True))
