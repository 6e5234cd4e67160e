"""Folders of videos."""

import os
from pathlib import Path

import numpy as np
import pytest

import patchbook as pb
from tests.tools import contents
from tests.video.tools import ffmpeg, pan, pattern, plane, tracks


@pytest.fixture(autouse=True)
def clips(in_own_folder):
    os.makedirs("in/old")
    pan("in/a.mkv", frames=7)
    ffmpeg(f"{pattern(0.2)} -c:v mpeg2video -flags +ildct+ilme in/old/b.avi")


@pytest.mark.parametrize("job", ["deinterlace --method bob", "interpolate --method average"])
def test_each_output_is_that_of_a_single_command(run, job):
    assert "2 written" in run(f"{job} in out --lossless")
    run(f"{job} in/old/b.avi alone.mkv --lossless")
    assert list(contents("out")) == ["a.mkv", "old/b.mkv"] and tracks("out/a.mkv", "audio")
    assert np.array_equal(plane("out/old/b.mkv"), plane("alone.mkv"))


def test_options_go_to_the_files_of_their_kind(run, noisy):
    pb.write_image("in/c.jpg", noisy)
    Path("in/d.yuv").write_bytes(bytes(2 * 32 * 24))
    said = run("upscale in out --method bicubic --crf 30 --quality 50 --size 32x16 --format mp4")
    assert "4 written" in said and "flagged as interlaced" in said
    assert list(contents("out")) == ["a.mp4", "c.jpg", "d.mp4", "old/b.mp4"]


def test_a_split_is_finished_only_when_both_its_outputs_are(run):
    run("hybrid split in low keys")
    assert list(contents("low")) == list(contents("keys")) == ["a.mkv", "old/b.mkv"]
    os.remove("keys/a.mkv")
    assert "1 written, 1 finished earlier" in run("hybrid split in low keys")
    assert len(plane("keys/a.mkv")) == 2 and len(plane("low/a.mkv")) == 7
    os.remove("keys/a.mkv")
    Path("low/a.mkv").write_text("mine")
    assert "has been changed" in run("hybrid split in low keys")
    assert Path("low/a.mkv").read_text() == "mine"
