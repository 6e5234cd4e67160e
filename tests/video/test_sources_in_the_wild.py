"""What DVDs, phones, stickers and screen recorders make."""

import os
import re
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest

import patchbook as pb
from patchbook.io.timing import evened
from tests.video.tools import ffmpeg, length, pan, plane, probe, times, tracks, video

QUICK = "--method bicubic"


def clip(size="64x64", seconds=0.2, more=""):
    return f"-f lavfi -i testsrc2=s={size}:d={seconds}{more}"


@pytest.mark.slow
def test_av1_at_crf_0_is_at_its_finest(run):
    ffmpeg(f"{clip()} -c:v ffv1 in.mkv")
    for crf in (0, 10):
        run(f"upscale in.mkv {crf}.mkv {QUICK} --codec av1 --crf {crf}")
    assert os.path.getsize("0.mkv") > 1.3 * os.path.getsize("10.mkv")


@pytest.mark.parametrize("options", ["out.mp4", "out.mov --codec hevc"])
@pytest.mark.parametrize("pauses", ["gt(N,16)*(N-16)*2", "min(N,2)*2"])
def test_pauses_keep_the_length_of_the_track_and_every_frame(run, pauses, options):
    ffmpeg(f"{clip(seconds=0.8)} -vf \"setpts='PTS+({pauses})/TB'\" -vsync 0 -c:v ffv1 in.mkv")
    said, name = run(f"upscale in.mkv {options} {QUICK}"), options.split()[0]
    assert np.allclose(times(name), times("in.mkv"), atol=1e-3) and "20 frames" in said
    assert float(video(name)["duration"]) == pytest.approx(length("in.mkv"), abs=2e-3)


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv", "out.ts"])
def test_the_count_that_is_reported_decodes(run, output):
    ffmpeg(f"{clip(seconds=0.012, more=':r=900')} -video_track_timescale 90000 in.mp4")
    said = run(f"deinterlace in.mp4 {output} --method bob")
    assert int(re.search(r"(\d+) frames, ", said)[1]) == len(times(output)) == 22


@pytest.mark.parametrize(
    ("size", "tag", "expected"),
    [
        ("720x480", "", "smpte170m"),
        ("720x576", "", "bt470bg"),
        ("720x480", "-colorspace bt709", "bt709"),
        ("320x240", "", None),
    ],
)
def test_growing_to_hd_keeps_the_matrix(run, size, tag, expected):
    ffmpeg(f"-f lavfi -i color=green:s={size}:d=0.04 {tag} in.mp4")
    run(f"upscale in.mp4 out.mp4 {QUICK} --scale 1.5")
    assert video("out.mp4").get("color_space") == expected


@pytest.mark.parametrize(
    ("pixels", "option", "width", "stored"),
    [
        ("yuv420p", "", 128, "yuv420p"),
        ("bgr0", "--output-pixel-format yuv420p", 128, "yuv420p"),
        ("yuv444p", "", 129, "yuv444p"),
    ],
)
def test_a_new_size_is_rounded_to_suit_the_pixel_format(run, pixels, option, width, stored):
    ffmpeg(f"{clip('86x48')} -pix_fmt {pixels} -c:v ffv1 in.mkv")
    run(f"upscale in.mkv out.mp4 {QUICK} --scale 1.5 --crf 4 {option}")
    assert [video("out.mp4")[key] for key in ("width", "height", "pix_fmt")] == [width, 72, stored]
    matrix = ":out_color_matrix=bt709" * bool(option)
    ffmpeg(f"-i in.mkv -vf scale={width}:72{matrix} -pix_fmt {stored} -c:v ffv1 peer.mkv")
    assert pb.psnr(np.vstack(plane("peer.mkv")), np.vstack(plane("out.mp4"))) > 38


def sticker(name, codec):
    """A picture whose left half is clear."""
    clear = ":r=10,format=yuva420p,geq=lum='p(X,Y)':a='255*gte(X,W/2)'"
    ffmpeg(f'-f lavfi -i "testsrc2=s=32x32:d=0.3{clear}" {codec} {name}')


def assert_left_half_is_clear(path, count):
    decoder = "-c:v libvpx-vp9" * (video(path)["codec_name"] == "vp9")
    stored = ffmpeg(f"{decoder} -i {path} -vsync 0 -pix_fmt rgba -f rawvideo -")
    side = video(path)["width"]
    alpha = np.frombuffer(stored, np.uint8).reshape(count, side, side, 4)[..., 3]
    assert alpha[..., : side // 3].max() < 5 and alpha[..., -side // 3 :].min() > 250


@pytest.mark.parametrize(
    ("codec", "line", "count"),
    [
        ("libvpx-vp9", f"upscale in.webm out.webm {QUICK}", 3),
        ("libvpx-vp9", "interpolate in.webm out.mkv --method average", 6),
        ("libvpx -auto-alt-ref 0", f"upscale in.webm out.mov {QUICK}", 3),
    ],
)
def test_transparency_is_kept(run, codec, line, count):
    sticker("in.webm", f"-c:v {codec}")
    assert "transparency" not in run(line)
    assert_left_half_is_clear(line.split()[2], count)


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9"])
def test_transparency_that_is_lost_gets_a_note(run, codec):
    sticker("in.webm", "-c:v libvpx-vp9")
    assert "transparency is left out" in run(f"upscale in.webm out.mp4 {QUICK} --codec {codec}")


def test_a_phone_clip_plays_on_a_phone_and_keeps_its_tags(run):
    tags = {"com.apple.quicktime.make": "Apple", "com.apple.quicktime.location.ISO6709": "+1+2/"}
    given = " ".join(f"-metadata {key}={text}" for key, text in tags.items())
    ffmpeg(f"{clip()} -pix_fmt yuv420p10le {given} -movflags use_metadata_tags in.mov")
    assert "left out" not in run(f"upscale in.mov out.mp4 {QUICK}")
    assert (video("out.mp4")["profile"], video("out.mp4")["codec_tag_string"]) == (
        "Main 10",
        "hvc1",
    )
    assert tags.items() <= probe("out.mp4")["format"]["tags"].items()
    said = run(f"upscale in.mov out.ts {QUICK} --output-pixel-format yuv420p")
    assert "com.apple.quicktime.make" in said and video("out.ts")["profile"] == "High"


def subtitles(seconds, canvas):
    """Write sub.idx and sub.sub, with one DVD subtitle of 2×2 pixels."""
    shown = "0000 001e 01 033210 04fff0 05002003002003 0600040005 ff"
    drawn = bytes.fromhex(f"0024 0006 9090 {shown} 0010 001e 02 ff")
    pack = bytes.fromhex("000001ba 440004000401 0189c3 f8 000001bd 002d 8180 05 2100010001 20")
    Path("sub.sub").write_bytes((pack + drawn).ljust(2048, b"\xff"))
    Path("sub.idx").write_text(
        f"# VobSub index file, v7\nsize: {canvas}\npalette: {', '.join(['ffffff'] * 16)}\n"
        f"id: en, index: 0\ntimestamp: 00:00:{seconds:02}:000, filepos: 000000000\n"
    )


@pytest.mark.slow
def test_late_subtitles_are_kept_without_the_sound(run):
    subtitles(9, "64x64")
    sound = "-f lavfi -i sine=d=16:r=48000"
    ffmpeg(
        f"-copyts {clip('32x32', 16)} {sound} -i sub.idx -c:s copy -c:a ac3 -b:a 448k -f dvd in.vob"
    )
    assert not tracks("in.vob", "subtitle")  # it starts too late for a glance to find it
    run("deinterlace in.vob out.mkv --method weave --rate frame --no-audio")
    (packet,) = probe("out.mkv", "-select_streams s -show_packets")["packets"]
    assert float(packet["pts_time"]) == pytest.approx(9, abs=0.1)
    assert b"size: 32x32" in Path("out.mkv").read_bytes()


@pytest.mark.parametrize("output", ["out.mp4", "out.mkv"])
def test_subtitles_keep_their_canvas(run, output):
    subtitles(0, "1280x720")
    ffmpeg(f"{clip()} -i sub.idx -c:s dvdsub -s:s 1280x720 in.mp4")
    run(f"upscale in.mp4 {output} {QUICK}")
    (track,) = tracks(output, "subtitle")
    assert (track["width"], track["height"]) == (1280, 720)


def pulled_down(name):
    """Twelve frames of film, flagged to last three fields and two by turns."""
    ffmpeg(f"{clip(seconds=0.4, more=':r=30000/1001')} -flags +ildct film.m2v")
    stream = bytearray(Path("film.m2v").read_bytes())
    for n, found in enumerate(re.finditer(rb"\x00\x00\x01\xb5[\x80-\x8f]", bytes(stream))):
        at = found.end() + 2  # the flags for top field first and for a repeat, then progressive
        stream[at] = stream[at] & 0x7D | (0x82, 0x00, 0x02, 0x80)[n % 4]
        stream[at + 1] |= 0x80
    Path("film.m2v").write_bytes(stream)
    ffmpeg(f"-fflags +genpts -i film.m2v -c copy {name}")


@pytest.mark.parametrize("name", ["in.vob", "in.mkv"])
def test_soft_telecine_is_interpolated_at_the_rate_of_the_film(run, name):
    pulled_down(name)
    assert "soft-telecined" in run(f"interpolate {name} out.mp4 --method average")
    assert video("out.mp4")["r_frame_rate"] == "48000/1001"
    assert np.allclose(times("out.mp4"), np.arange(24) * 1001 / 48000, atol=1e-4)
    assert "24 frames" in run(f"deinterlace {name} fields.mp4 --method bob")


def test_video_between_parts_of_film_keeps_its_times():
    fields = [3, 2] * 4 + [2] * 12 + [2, 3] * 6
    gaps, step = [n * Fraction(1001, 60000) for n in fields], Fraction(1001, 24000)
    old = list(zip(fields, accumulate([0, *gaps]), gaps, strict=False))
    new = list(evened(old, step))
    assert new[12:20] == old[12:20] and {duration for *_, duration in new[:8] + new[22:]} == {step}


@pytest.mark.parametrize("shown", [2, 3])
def test_repeats_are_dropped_on_request(run, shown):
    pan("drawn.mkv", rate=24 // shown, frames=4, step=12)
    pan("truth.mkv", frames=4 * shown, step=12 // shown)
    ffmpeg("-i drawn.mkv -r 24 -vf fps=24 -an in.mp4")
    run("interpolate in.mp4 out.mkv --factor 1 --drop-repeats --lossless")
    ours, truth = plane("out.mkv"), plane("truth.mkv")
    assert len(ours) == len(plane("in.mp4"))
    assert min(map(pb.psnr, truth[: 3 * shown], ours)) > 28


def test_a_hold_is_not_taken_for_repeats(run):
    pan("drawn.mkv", rate=4, frames=2)
    ffmpeg("-i drawn.mkv -vf fps=24 -an -c:v ffv1 in.mkv")
    run("interpolate in.mkv out.mkv --factor 1 --drop-repeats --lossless --method average")
    assert np.array_equal(plane("out.mkv"), plane("in.mkv"))


@pytest.mark.parametrize("output", ["out.gif", "out.webm"])
def test_a_gif_keeps_its_transparency_and_its_timing(run, output):
    sticker("in.webm", "-c:v libvpx-vp9")
    graph = "setpts='PTS+gt(N,1)*0.3/TB',split[a][b];[a]palettegen[p];[b][p]paletteuse"
    ffmpeg(f'-c:v libvpx-vp9 -i in.webm -vf "{graph}" -vsync 0 -final_delay 20 in.gif')
    run(f"upscale in.gif {output} {QUICK}")
    assert_left_half_is_clear(output, 3)
    assert np.allclose(times(output), [0, 0.1, 0.5]) and length(output) == pytest.approx(0.7)


def test_what_a_gif_cannot_hold_is_refused(run):
    pan("in.mkv", frames=2)
    for options, remedy in [("--fps 60", "at most 50"), ("--lossless", ".mkv")]:
        with pytest.raises(OSError, match=remedy):
            run(f"interpolate in.mkv out.gif {options}")
    assert "audio track 1: left out" in run("interpolate in.mkv out.gif --method average")
    assert len(times("out.gif")) == 4
