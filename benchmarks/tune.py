"""Score the candidates for each default on training photos: `python -m benchmarks.tune`."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import Any

from benchmarks.datasets import load, mean_psnr
from patchbook.core.arrays import Image
from patchbook.denoising.nlm import nlm
from patchbook.denoising.nonuniform import nonuniform


def sweep(
    label: str,
    method: Callable[..., Image],
    option: str,
    values: Sequence[float],
    images: Sequence[Image],
    level: float,
) -> None:
    """Print the score of each value of one option, and the best."""
    scores = {v: mean_psnr(partial(method, **{option: v}), images, level) for v in values}
    print(f"{label}: best {option} {max(scores, key=scores.__getitem__)} of {scores}", flush=True)


def main() -> None:
    """Sweep over the centres of 25 photos of bsds300/train."""
    for grey in (True, False):
        kind = "grey" if grey else "colour"
        images = [image[96:224, 96:224] for image in load("bsds300/train", grey=grey)[::8]]
        for level, blend in product((15, 25, 50), (1, 2, 3)):
            method = partial(nlm, blend_radius=blend)
            label = f"nlm, {kind}, sigma {level}, blend {blend}"
            sweep(label, method, "strength", (0.4, 0.45, 0.5, 0.55, 0.6, 0.7), images, level)
        for floor, (resize, thresholds) in product(
            (True, False), ((False, None), (True, None), (True, "auto"))
        ):
            options: dict[str, Any] = {
                "noise_floor": floor,
                "resize": resize,
                "thresholds": thresholds,
            }
            centre = (0.35 if resize else 0.55) if floor else (0.65 if resize else 0.75)
            taus = [round(centre + 0.05 * step, 2) for step in range(-3, 3)]
            method = partial(nonuniform, **options)
            sweep(f"nonuniform, {kind}, {options}", method, "tau", taus, images, 15.3)


if __name__ == "__main__":
    main()
