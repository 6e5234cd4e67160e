"""Removing JPEG artefacts: by itself, and before upscaling."""

import io
from functools import partial
from typing import Any

import numpy as np
import PIL.Image

from benchmarks.datasets import load, load_luma, reduced_pairs, upscaled_psnr
from patchbook.core.arrays import Image
from patchbook.core.metrics import psnr
from patchbook.core.quantisation import Quantisation, find_quantisation, standard_tables
from patchbook.denoising.deblocking import deblock
from patchbook.upscaling.bicubic import bicubic
from patchbook.upscaling.regression import regression


def _eight_bits(image: Image) -> Image:
    return np.asarray(np.rint(255 * image.clip(0, 1)), np.uint8)


def _compressed(pixels: Image, quality: int) -> tuple[Image, Quantisation]:
    """8-bit pixels as Pillow saves and reads them, with what the file says. Colour is 4:2:0."""
    file = io.BytesIO()
    PIL.Image.fromarray(pixels).save(file, "JPEG", quality=quality)
    tables = standard_tables(quality)[: 1 if pixels.ndim == 2 else 3]
    return np.asarray(PIL.Image.open(file)), Quantisation(tables, (2, 2))


def _scores(images: list[Image], quality: int) -> dict[str, float]:
    rows = []
    for clean in map(_eight_bits, images):
        decoded, stored = _compressed(clean, quality)
        told = deblock(decoded, stored)
        blind = told if find_quantisation(decoded) == stored else deblock(decoded)
        rows.append([psnr(clean, made) for made in (decoded, told, blind)])
    scores = np.array(rows)
    figures = [*scores.mean(axis=0), np.min(scores[:, 1] - scores[:, 0])]
    names = "the JPEG", "deblock", "tables from the pixels", "least gain"
    return {name: round(float(value), 3) for name, value in zip(names, figures, strict=True)}


def quality() -> dict[str, Any]:
    """Mean PSNR by JPEG quality, on Classic5 in grey and on Set14 in colour.

    Set14 is halved first, since an original that was once a JPEG would reward keeping its blocks.
    """
    grey, whole = load("classic5"), map(_eight_bits, load("set14", grey=False))
    colour = [np.asarray(PIL.Image.fromarray(each).reduce(2)) / 255 for each in whole]
    return {
        "classic5": {str(level): _scores(grey, level) for level in (10, 20, 30, 40)},
        "set14, halved": {str(level): _scores(colour, level) for level in (10, 40, 75, 90)},
    }


def upscaling() -> dict[str, Any]:
    """Mean PSNR of Set14's luma at ×2, when the small picture is a JPEG, by its quality."""
    pairs, measured = reduced_pairs(load_luma("set14"), 2), {}
    for level in (90, 75, 40):
        files = [(truth, *_compressed(_eight_bits(small), level)) for truth, small in pairs]
        plain = [(truth, decoded / np.float32(255)) for truth, decoded, _ in files]
        cleaned = [(truth, deblock(small, its) / np.float32(255)) for truth, small, its in files]
        measured[str(level)] = {
            "bicubic": upscaled_psnr(bicubic, plain),
            "regression": upscaled_psnr(regression, plain),
            "deblock, regression": upscaled_psnr(regression, cleaned),
            "deblock, restraint=0": upscaled_psnr(partial(regression, restraint=0), cleaned),
        }
    return measured
