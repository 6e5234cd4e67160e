"""`patchbook restore`: one pass beside its steps, and its memory at two lengths."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.clips import BROADCAST, peak_of, video_file
from benchmarks.resources import COMMAND, run
from benchmarks.timing import race

_QUIET = "--quiet --overwrite --workers 2"
_CHAIN = "restore --sigma 3 --scale 2 --fps 60 --duration 0.6"
_STEPS = [
    "deinterlace --lossless --duration 0.6",
    "denoise --lossless --sigma 3",
    "upscale --lossless --scale 2",
    "interpolate --fps 60",
]
_SMALLER = "scale=352:288:interl=1,setsar=1,setpts=PTS-STARTPTS"


def _in_turn(steps: list[str], source: Path) -> None:
    for number, step in enumerate(steps):
        output = source.with_name(f"{number}.{'mkv' if '--lossless' in step else 'mp4'}")
        run(COMMAND, *step.split(), source, output, *_QUIET.split())
        source = output


def chain() -> dict[str, Any]:
    """Seconds for the same work as one command and as four, and peak megabytes by length."""
    with TemporaryDirectory() as folder:
        source, output = Path(folder, "in.mkv"), Path(folder, "out.mp4")
        coding = f"-map v:0 -map a:0 -vf {_SMALLER} -c:v mpeg2video -q:v 3 -flags +ildct -c:a ac3"
        run("ffmpeg", "-i", video_file(BROADCAST), *coding.split(), source)
        jobs: dict[str, Callable[[], object]] = {
            "restore": partial(_in_turn, [_CHAIN], source),
            "four commands": partial(_in_turn, _STEPS, source),
        }
        seconds, peaks = race(jobs, rounds=3), {}
        quick = "--denoise --scale 1.5 --fps 60 --fast --kind interlaced"
        for length in ("0.2", "0.9", "9"):  # the first run may have to compile
            peaks[length] = peak_of("restore", source, output, *quick.split(), "--duration", length)
    return {"seconds": seconds, "peak MB": {length: peaks[length] for length in ("0.9", "9")}}
