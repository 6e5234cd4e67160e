"""Film on video, through `patchbook deinterlace`."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import patchbook as pb
from patchbook.commands.deinterlace import film_frames
from patchbook.datasets.bundled import photo
from patchbook.datasets.clips import Layer, render_clip
from patchbook.deinterlacing.interlacing import interlace
from patchbook.io.frames import Frame
from patchbook.io.sources import open_video
from tests.video.tools import ffmpeg, times

RAW = "--size 96x96 --pixel-format gray --lossless --input-fps"
NTSC = Fraction(30000, 1001)


@pytest.fixture(scope="module")
def film():
    return render_clip([Layer(photo("coffee", grey=True, size=384), (0.4, 1.3))], 28, 96)


def pictures(name):
    return [frame.planes[0] for frame in open_video(name).frames()]


@pytest.mark.parametrize(
    ("holds", "stored", "rate"), [([2, 3], NTSC, 24000 / 1001), ([2, 2], 25, 25)]
)
def test_hard_telecine_gives_back_the_film_at_an_even_rate(run, film, holds, stored, rate):
    interlace(film.repeat(holds * 14, axis=0)).tofile("in.yuv")
    assert "looks" not in run(f"deinterlace in.yuv out.mkv --rate film {RAW} {stored}")
    assert np.array_equal(pictures("out.mkv"), film)
    assert np.allclose(times("out.mkv"), np.arange(28) / rate, atol=1e-3)


@pytest.mark.parametrize("tick", [Fraction(1, 60_000), Fraction(1, 1000)])
def test_soft_telecine_loses_no_picture(film, tick):
    fields = [3, 2] * 14
    starts = [round(start / NTSC / 2 / tick) * tick for start in np.cumsum([0, *fields]).tolist()]
    frames = [
        Frame((picture,), start, end - start)
        for picture, start, end in zip(film, starts, starts[1:], strict=False)
    ]
    step = Fraction(1001, 24000)
    found = list(film_frames(iter(frames), NTSC))
    assert np.array_equal([frame.planes[0] for frame in found], film)
    assert [replace(f, planes=()) for f in found] == [Frame((), n * step, step) for n in range(28)]


def test_dropping_frames_of_true_video_gets_a_warning(run, film):
    interlace(film).tofile("in.yuv")
    assert "drops one frame in five" in run(f"deinterlace in.yuv out.mkv --rate film {RAW} {NTSC}")


def test_the_pictures_overrule_a_wrong_flag(run):
    film = render_clip([Layer(photo("astronaut", grey=True, size=384), (0.4, 1.3))], 28, 96)
    interlace(film, "bff").tofile("in.yuv")
    ffmpeg("-f rawvideo -s 96x96 -pix_fmt gray -i in.yuv -vf setfield=tff -c:v ffv1 in.mkv")
    assert "bff, from the pictures, which" in run("deinterlace in.mkv out.mkv --lossless")
    assert np.array_equal(pictures("out.mkv")[0][1::2], film[0, 1::2])


def test_frames_that_flags_and_pictures_call_progressive_are_not_touched(run):
    """By the pictures alone, the moving stripes would pass for a title made as video."""
    scene = np.rint(255 * photo("astronaut", grey=True, size=384)[:96, 100:260]).astype(np.uint8)
    scene[40:56:2, 50:70] = 250
    np.array([scene[:, 3 * k : 3 * k + 96] for k in range(10)]).tofile("in.yuv")
    whole = "-f rawvideo -s 96x96 -pix_fmt gray -i in.yuv -q:v 2"
    ffmpeg(f"{whole} -vf setfield=tff -flags +ildct+ilme video.ts")
    ffmpeg(f"{whole} film.ts")
    Path("in.ts").write_bytes(Path("video.ts").read_bytes() + Path("film.ts").read_bytes())
    run("deinterlace in.ts out.mkv --rate frame --lossless")
    assert np.array_equal(pictures("out.mkv")[-8:], pictures("film.ts")[-8:])
    assert not np.array_equal(list(pb.deinterlace(pictures("film.ts")))[::2], pictures("film.ts"))


@pytest.mark.parametrize("name", ["in.mkv", "in.m2v"])
def test_a_soft_telecined_dvd_survives_remuxing(run, data, name):
    ffmpeg(f"-fflags +genpts -i {data}/awkward/video/soft.vob -an -c copy {name}")
    assert "soft-telecined" in run(f"restore {name} out.mkv --lossless")
    old, new = pictures(name), pictures("out.mkv")
    assert [np.argmax([pb.psnr(each, picture) for each in old]) for picture in new] == [*range(48)]
    assert np.allclose(times("out.mkv"), np.arange(48) * 1001 / 24000, atol=2e-3)
