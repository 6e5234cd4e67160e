"""`patchbook restore`: one pass beside its steps, and its memory at two lengths."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.clips import BROADCAST, peak_of, video_file
from benchmarks.resources import COMMAND, run
from benchmarks.timing import race

_QUIET = "--quiet", "--overwrite", "--workers", "2"


def _one_by_one(source: Path, folder: str) -> None:
    steps = [
        "deinterlace --lossless --duration 0.8",
        "denoise --lossless",
        "upscale --lossless --width 2094 --height 1152",
        "interpolate --fps 60",
    ]
    for number, step in enumerate(steps):
        output = Path(folder, f"{number}.{'mkv' if '--lossless' in step else 'mp4'}")
        run(COMMAND, *step.split(), source, output, *_QUIET)
        source = output


def chain() -> dict[str, Any]:
    """Seconds for the same work as one command and as four, and peak megabytes by length."""
    broadcast = video_file(BROADCAST)
    with TemporaryDirectory() as folder:
        source, output = Path(folder, "in.ts"), Path(folder, "out.mp4")
        stored = broadcast.read_bytes()
        source.write_bytes(stored[: len(stored) // 188 * 188] * 3)
        work = ["--denoise", "--scale", "2", "--fps", "60", "--duration", "0.8"]
        jobs: dict[str, Callable[[], object]] = {
            "restore": partial(run, COMMAND, "restore", broadcast, output, *work, *_QUIET),
            "four commands": partial(_one_by_one, broadcast, folder),
        }
        seconds, peaks = race(jobs, rounds=3), {}
        quick = "--denoise", "--scale", "1.5", "--fps", "60", "--fast", "--kind", "interlaced"
        for length in ("0.2", "2", "20"):  # the first run may have to compile
            peaks[length] = peak_of("restore", source, output, *quick, "--duration", length)
    return {"seconds": seconds, "peak MB": {length: peaks[length] for length in ("2", "20")}}
