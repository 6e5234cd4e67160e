"""The five test clips, and FFmpeg's filters as peers."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, starmap
from pathlib import Path

import av
import numpy as np

from patchbook.core.arrays import Image

CLIPS = ("foreman", "mobile", "akiyo", "coastguard", "walk")


def video_file(name: str) -> Path:
    """One video of PATCHBOOK_DATA."""
    path = Path(os.environ.get("PATCHBOOK_DATA", ""), name)
    if not path.is_file():
        raise SystemExit(f"set PATCHBOOK_DATA to a folder that holds {name}; see the results page")
    return path


def _luma(frame: av.VideoFrame) -> Image:
    plane = frame.planes[0]
    return np.array(memoryview(plane), np.uint8).reshape(-1, plane.line_size)[:, : plane.width]


def load_clip(name: str) -> Image:
    """The stored luma of the first 20 frames of a clip."""
    with av.open(video_file(f"clips/{name}.mkv")) as container:
        return np.array([_luma(frame) for frame in container.decode(video=0)][:20])


def through_filter(frames: Iterable[av.VideoFrame], description: str) -> Iterator[av.VideoFrame]:
    """Pass frames through one FFmpeg filter, such as "bwdif=1:0"."""
    graph = av.filter.Graph()
    for frame in chain(frames, [None]):
        if frame is not None and not graph.configured:
            shape = {"width": frame.width, "height": frame.height, "format": frame.format}
            source = graph.add_buffer(**shape, time_base=frame.time_base)  # type: ignore[arg-type]
            middle = graph.add(*description.split("=", 1))
            graph.link_nodes(source, middle, graph.add("buffersink")).configure()
        graph.vpush(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield graph.vpull()


def filtered(pictures: Iterable[Image], description: str) -> Iterator[Image]:
    """Pass grey uint8 pictures, at 25 a second, through one FFmpeg filter."""

    def frame_of(number: int, picture: Image) -> av.VideoFrame:
        frame = av.VideoFrame.from_ndarray(picture, "gray")
        frame.pts, frame.time_base = number, Fraction(1, 25)
        return frame

    return map(_luma, through_filter(starmap(frame_of, enumerate(pictures)), description))
