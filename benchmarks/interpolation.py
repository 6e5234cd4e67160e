"""Frame interpolation beside FFmpeg's minterpolate: every second frame is dropped and remade."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.clips import CLIPS, drain, filtered, load_clip, peak_megabytes, score_table
from benchmarks.timing import race
from patchbook.api import INTERPOLATORS, interpolate_frames
from patchbook.core.arrays import Image
from patchbook.core.metrics import psnr

Method = Callable[[Image], Iterable[Image]]
MINTERPOLATE = "minterpolate=fps=50:mi_mode=mci:mc_mode=aobmc:me_mode=bidir:vsbmc=1:scd=none"


def _methods() -> dict[str, Method]:
    peer: dict[str, Method] = {"minterpolate": partial(filtered, description=MINTERPOLATE)}
    return peer | {
        name: partial(interpolate_frames, method=name) for name in reversed(INTERPOLATORS)
    }


def score(method: Method, truth: Image) -> float:
    """Mean PSNR of frames 1, 3 and so on to 15, made from the even ones."""
    made = list(method(truth[::2]))
    return float(np.mean([psnr(truth[k], made[k]) for k in range(1, 16, 2)]))


def quality() -> dict[str, Any]:
    """The score of each method, and of the two block methods with a plain search."""
    methods = _methods()
    for name in ("blocks", "con-patch"):
        methods[f"{name}, no pooling or toll"] = partial(
            interpolate_frames, method=name, pooling=0, toll=0
        )
    return score_table(methods, {name: load_clip(name) for name in CLIPS}, score)


def speed() -> dict[str, Any]:
    """Seconds to double the five clips, of ten frames each."""
    clips = [load_clip(name)[::2] for name in CLIPS]
    return race({name: partial(drain, method, clips) for name, method in _methods().items()}, 7)


def memory() -> dict[str, Any]:
    """Peak megabytes of the two commands that follow motion."""
    return {
        "interpolate": peak_megabytes((1, 4), "interpolate"),
        "motion-compensated": peak_megabytes(
            (1, 4), "deinterlace", "--method", "motion-compensated"
        ),
    }
