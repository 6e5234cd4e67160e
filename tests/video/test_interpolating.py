"""`patchbook interpolate`: rates, times, sound and stored samples."""

from fractions import Fraction

import numpy as np
import pytest

import patchbook as pb
from patchbook.api import INTERPOLATORS
from tests.video.tools import ffmpeg, length, pan, plane, times, tracks, video


@pytest.mark.parametrize("method", INTERPOLATORS)
def test_old_frames_and_sound_are_kept_exactly(run, method):
    pan("in.mkv")
    run(f"interpolate in.mkv out.mkv --factor 3 --lossless --method {method}")
    for name in "yuv":
        assert np.array_equal(plane("out.mkv", name)[::3], plane("in.mkv", name))
    assert np.allclose(times("out.mkv"), np.arange(36) / 72, atol=0.0015)
    assert length("out.mkv") == pytest.approx(length("in.mkv"), abs=0.002)
    assert ffmpeg("-i out.mkv -f s16le -") == ffmpeg("-i in.mkv -f s16le -")


@pytest.mark.parametrize("method", ["flow", "blocks"])
@pytest.mark.parametrize(
    ("pixels", "names"), [("yuv420p", "yuv"), ("yuv422p10le", "yuv"), ("bgr0", "rgb")]
)
def test_every_plane_follows_the_motion(run, method, pixels, names):
    pan("in.mkv", frames=4, step=8, pixels=pixels)
    pan("truth.mkv", frames=8, pixels=pixels)
    run(f"interpolate in.mkv out.mkv --lossless --method {method}")
    for name in names:
        truth, ours = (plane(path, name)[3] for path in ("truth.mkv", "out.mkv"))
        assert pb.psnr(truth, ours, data_range=1023 if "10" in pixels else 255) > 38


@pytest.mark.parametrize(
    ("old", "option", "new", "count", "period"),
    [
        ("24", "--fps 60", "60", 30, (2, 5)),
        ("24", "--factor 2.5", "60", 30, (2, 5)),
        ("24000/1001", "--fps 59.94", "60000/1001", 30, (2, 5)),
        ("30", "--fps 20", "20", 8, (3, 2)),
    ],
)
def test_any_rate_keeps_the_length(run, old, option, new, count, period):
    pan("in.mkv", old)
    run(f"interpolate in.mkv out.mp4 {option} --lossless")
    assert Fraction(video("out.mp4")["r_frame_rate"]) == Fraction(new)
    assert np.allclose(times("out.mp4"), np.arange(count) / float(Fraction(new)), atol=0.001)
    assert float(video("out.mp4")["duration"]) == pytest.approx(length("in.mkv"), abs=0.002)
    assert np.array_equal(plane("out.mp4")[:: period[1]], plane("in.mkv")[:: period[0]])
    assert tracks("out.mp4", "audio")


def test_uneven_times_are_kept_and_a_pause_is_held(run):
    pan("in.mkv", 25, more=",setpts='PTS+(gt(N,3)*0.04+gt(N,7)*2)/TB'")
    run("interpolate in.mkv out.mkv --lossless")
    old, new, pictures = times("in.mkv"), times("out.mkv"), plane("out.mkv")
    assert np.allclose(new[::2], old) and np.allclose(new[1:-1:2], (old[1:] + old[:-1]) / 2)
    assert (pictures[15] == pictures[14]).all() and (pictures[7] != pictures[6]).any()


def test_a_cut_is_held(run):
    pan("in.mkv", more=",vflip=enable='gt(n,5)'")
    run("interpolate in.mkv out.mkv --lossless")
    run("interpolate in.mkv across.mkv --lossless --no-cuts")
    held, across = plane("out.mkv"), plane("across.mkv")
    assert (held[11] == held[10]).all() and (across[11] != across[10]).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--factor 2 --fps 60", "not both"),
        ("--fps fast", "--fps"),
        ("--factor 0", "--factor"),
        ("--factor nan", "--factor"),
        ("--method rife", "flow"),
    ],
)
def test_mistakes_are_explained(run, tmp_path, options, message):
    pan("in.mkv", frames=2)
    with pytest.raises(ValueError, match=message):
        run(f"interpolate in.mkv out.mkv {options}")
    assert not (tmp_path / "out.mkv").exists()
