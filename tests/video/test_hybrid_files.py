"""`patchbook hybrid`: splitting, placing the keys, and restoring."""

import os

import numpy as np
import pytest

import patchbook as pb
from patchbook.io.safe import FileError
from tests.video.tools import ffmpeg, length, pan, plane, times, tracks, video


def refused(run, line, message):
    before = set(os.listdir())
    with pytest.raises((FileError, ValueError), match=message):
        run(f"hybrid {line}")
    assert set(os.listdir()) == before


@pytest.mark.parametrize(
    ("pixels", "names"), [("yuv420p", "yuv"), ("yuv422p10le", "yuv"), ("bgr0", "rgb")]
)
def test_a_round_trip_keeps_keys_sound_and_times(run, pixels, names):
    pan("in.mkv", "24000/1001", step=2, pixels=pixels)
    run("hybrid split in.mkv low.mkv keys.mkv --period 5 --lossless")
    assert plane("low.mkv", names[0]).shape == (12, 48, 64) and not tracks("keys.mkv", "audio")
    assert "match" not in run("hybrid restore low.mkv keys.mkv out.mkv --lossless")
    for name in names:
        truth, ours = plane("in.mkv", name), plane("out.mkv", name)
        assert np.array_equal(ours[::5], truth[::5])
        assert pb.psnr(truth[2], ours[2], data_range=1023 if "10" in pixels else 255) > 40
    assert np.allclose(times("out.mkv"), times("in.mkv"), atol=0.001)
    assert length("out.mkv") == pytest.approx(length("in.mkv"), abs=0.002)
    assert ffmpeg("-i out.mkv -f s16le -") == ffmpeg("-i in.mkv -f s16le -")


@pytest.mark.parametrize("matrix", ["bt709", "smpte170m"])
def test_stills_are_placed_by_name_and_keep_their_colours(run, matrix):
    pan("in.mkv", step=2, more=f",setparams=colorspace={matrix}")
    run("hybrid split in.mkv low.mkv stills --at 3,4,9 --lossless")
    assert sorted(os.listdir("stills")) == ["000003.png", "000004.png", "000009.png"]
    ffmpeg("-i in.mkv -vf select=eq(n\\\\,9) -vsync 0 shown.png")
    assert pb.psnr(pb.read_image("shown.png"), pb.read_image("stills/000009.png")) > 35
    run("hybrid restore low.mkv stills out.mkv --lossless --method predefined")
    for name in "yuv":
        truth, ours = plane("in.mkv", name), plane("out.mkv", name)
        assert pb.psnr(truth[9], ours[9]) > 42 and pb.psnr(truth[0], ours[0]) > 30


@pytest.mark.parametrize(("keys", "period"), [("keys.mp4", 6), ("keys.mkv", 11), ("keys.mp4", 100)])
def test_a_video_of_keys_gives_its_own_period(run, keys, period):
    pan("in.mkv", 30)
    run(f"hybrid split in.mkv low.mp4 {keys} --period {period} --scale 3")
    assert "match" not in run(f"hybrid restore low.mp4 {keys} out.mp4")
    assert (video("low.mp4")["width"], video("out.mp4")["width"]) == (42, 128)


def test_keys_that_cannot_be_placed_are_refused(run):
    pan("in.mkv")
    run("hybrid split in.mkv low.mkv keys.mkv --at 0,4,9")
    os.mkdir("empty")
    ffmpeg("-i keys.mkv -vf crop=128:60 wide.mkv")
    for line, message in {
        "low.mkv keys.mkv out.mkv": "--period or --at",
        "low.mkv keys.mkv out.mkv --at 0,4": "more keys",
        "low.mkv keys.mkv out.mkv --at 0,4,9,10": "3 readable keys",
        "low.mkv keys.mkv out.mkv --at 20,30,40": "the last frame is 11",
        "low.mkv keys.mkv out.mkv --at 4,0,9": "rising",
        "low.mkv keys.mkv keys.mkv --period 2 --overwrite": "name of its own",
        "low.mkv empty out.mkv": "no keys",
        "low.mkv wide.mkv out.mkv --period 4": "different shapes",
        "keys.mkv low.mkv out.mkv --period 4": "must be larger",
    }.items():
        refused(run, f"restore {line}", message)
    assert "do not match" in run("hybrid restore low.mkv keys.mkv out.mkv --period 3")


def test_doubtful_places_are_reported(run):
    pan("in.mkv", step=8)
    run("hybrid split in.mkv low.mkv one --at 3")
    run("hybrid restore low.mkv one out.mkv")
    os.rename("one/000003.png", "one/DSC_0001.png")
    ffmpeg("-i in.mkv -frames:v 1 one/DSC_0005.png")
    refused(run, "restore low.mkv one other.mkv", "frame 1, but it does not look like")
    assert "keys stop at frame 2" in run("hybrid restore low.mkv one other.mkv --period 2")


def test_upright_keys_for_a_turned_video_are_told_which_way_to_go(run):
    pan("in.mkv")
    run("hybrid split in.mkv low.mp4 keys.mkv")
    ffmpeg("-i low.mp4 -an -c copy -metadata:s:v rotate=90 turned.mp4")
    if not video("turned.mp4").get("side_data_list"):  # later FFmpegs have another option
        ffmpeg("-display_rotation 90 -i low.mp4 -an -c copy turned.mp4")
    ffmpeg("-i turned.mp4 -vf scale=96:128 upright.mkv")
    stored = plane("low.mp4")[0]
    way = min(
        (1, -1), key=lambda k: np.std(np.rot90(plane("upright.mkv")[0, ::2, ::2], k) / 1 - stored)
    )
    refused(run, "restore turned.mp4 upright.mkv out.mkv", "° " + "anti" * (way == 1) + "clockwise")


def test_a_failed_split_leaves_nothing_and_replaces_nothing(run, tmp_path):
    pan("in.mkv")
    (tmp_path / "photos").mkdir()
    (tmp_path / "photos" / "mine.png").write_bytes(b"mine")
    for line, message in {
        "in.mkv low.mkv photos --overwrite": "other things",
        "in.mkv low.mkv in.mkv --overwrite": "name of its own",
        "in.mkv low.txt keys.mkv": "end its name",
        "in.mkv low.mkv keys.xyz": r"^keys\.xyz: cannot write",
        "in.mkv low.mkv stills --at 0,50": "the last is 11",
        "in.mkv low.mkv keys.mkv --scale 1": "--scale",
    }.items():
        refused(run, f"split {line}", message)
    run("hybrid split in.mkv low.mkv stills")
    refused(run, "split in.mkv other.mkv stills", "--overwrite")
    run("hybrid split in.mkv low.mkv stills --period 7 --overwrite")
    assert sorted(os.listdir("stills")) == ["000000.png", "000007.png"]
