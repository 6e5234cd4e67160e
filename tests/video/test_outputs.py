"""Pipes, animations and numbered images."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np
import PIL.Image
import pytest

import patchbook as pb
from patchbook.commands.shared import progress_bar
from patchbook.io.encoding import Encoding
from patchbook.io.sources import open_video
from patchbook.io.video import process_video
from tests.tools import MAIN, posix_only
from tests.video.tools import ffmpeg, pan, pattern, plane, times, video

COPY = "interpolate --factor 1 --method average"


@pytest.fixture
def send(monkeypatch):
    """Put bytes on standard input."""

    def to_stdin(data):
        file = files.enter_context(TemporaryFile(buffering=0))  # noqa: SIM115
        file.write(data)
        file.seek(0)
        monkeypatch.setattr(sys, "stdin", file)

    with ExitStack() as files:
        yield to_stdin


def y4m(name):
    return ffmpeg(f"-i {name} -strict -1 -f yuv4mpegpipe -")


def test_a_pipeline_gives_what_files_give_and_keeps_words_out_of_it(run):
    ffmpeg(f"{pattern(1)} -vf setsar=16/11,format=yuv422p10le -c:v ffv1 in.mkv")
    run("deinterlace in.mkv file.mkv --lossless")
    command = [sys.executable, "-c", MAIN, "deinterlace", "-", "-"]
    done = subprocess.run(command, input=y4m("in.mkv"), capture_output=True, check=True)
    Path("piped.y4m").write_bytes(done.stdout)
    assert done.stdout.startswith(b"YUV4MPEG2 W96 H64 F50:1 Ip A16:11 C422p10")
    assert np.array_equal(plane("piped.y4m"), plane("file.mkv")) and b"wrote -" in done.stderr


@posix_only
def test_a_reader_that_goes_away_gives_one_line():
    ffmpeg(f"{pattern(4)} in.mkv")
    command = [sys.executable, "-c", MAIN, "deinterlace", "in.mkv", "-", "--quiet"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(100)
        process.stdout.close()
        said = process.stderr.read()
    assert process.returncode == 1 and said.endswith(b"cannot write: Broken pipe\n")
    assert b"Traceback" not in said


def test_a_long_pipe_is_not_kept(send):
    ffmpeg(f"{pattern(8)} in.y4m")
    send(Path("in.y4m").read_bytes())
    source = open_video("-")
    assert process_video(source, "out.mkv", iter, encoding=Encoding(lossless=True)) == 200
    assert source.pipe._copy.seek(0, os.SEEK_END) < os.path.getsize("in.y4m") / 10


@pytest.mark.parametrize(
    "line",
    [
        "restore {} {}.mkv --start 0.4 --duration 0.4",
        "denoise {} {}.mkv --sigma 3",
        "hybrid split {0} {1}.mkv {1}-keys.mkv",
    ],
)
def test_every_job_reads_a_pipe(run, send, line):
    ffmpeg(f"{pattern(1)} in.y4m")
    send(Path("in.y4m").read_bytes())
    run(line.format("in.y4m", "file") + " --lossless")
    run(line.format("-", "piped") + " --lossless")
    assert np.array_equal(plane("piped.mkv"), plane("file.mkv"))


def test_a_pipe_that_is_cut_or_is_not_video_says_so(run, send):
    ffmpeg(f"{pattern()} in.y4m")
    send(Path("in.y4m").read_bytes()[:-100])
    assert "middle of a frame" in run(f"{COPY} - cut.mkv") and len(times("cut.mkv")) == 9
    Path("cut.y4m").write_bytes(Path("in.y4m").read_bytes()[:-100])
    assert "middle of a frame" in run(f"{COPY} cut.y4m file.mkv")
    for data, message in [(b"", "must be YUV4MPEG"), (b"YUV4MPEG2 W\n", "no picture")]:
        send(data)
        with pytest.raises(OSError, match=message):
            run(f"{COPY} - out.mkv")


def test_uneven_frames_are_evened_for_y4m(run):
    ffmpeg("-f lavfi -i testsrc2=s=96x64:d=1 -vf \"setpts='PTS+gt(N,10)*0.4/TB'\" -vsync 0 in.mp4")
    assert "repeated or dropped" in run("denoise in.mp4 out.y4m --sigma 0")
    assert np.array_equal(plane("out.y4m"), plane("in.mp4").repeat([1] * 10 + [11] + [1] * 14, 0))


def frames_of(name):
    with PIL.Image.open(name) as image:
        found = []
        for number in range(image.n_frames):
            image.seek(number)
            found.append((np.array(image.convert("RGBA")), image.info["duration"]))
        return [pixels for pixels, _ in found], [delay for _, delay in found], image.info["loop"]


def test_apng_keeps_every_colour_the_alpha_and_the_delays(run):
    frames = np.random.default_rng(0).integers(1, 256, (3, 16, 24, 4), dtype=np.uint8)
    first, *others = map(PIL.Image.fromarray, frames)
    first.save("in.png", save_all=True, append_images=others, duration=[100, 50, 700])
    run("upscale in.png out.apng --method nearest")
    pixels, delays, loops = frames_of("out.apng")
    assert np.array_equal(pixels, frames.repeat(2, 1).repeat(2, 2))
    assert delays == [100, 50, 700] and loops == 0


@pytest.mark.parametrize("output", ["out.apng", "out.gif", "frames/%02d.png"])
def test_images_are_upright_and_in_the_colours_that_a_player_shows(run, output):
    halves = "color=0x20c040:s=1280x96:d=0.08,drawbox=w=640:c=0xd03020:t=fill,format=rgb24"
    untagged = "scale=out_color_matrix=bt709,format=yuv420p,setparams=colorspace=unknown"
    ffmpeg(f"-f lavfi -i {halves},{untagged} -qp 0 flat.mp4")
    ffmpeg("-i flat.mp4 -c copy -metadata:s:v rotate=90 in.mp4")
    if not open_video("in.mp4").look.is_sideways:  # FFmpeg 7 dropped that way to say it
        ffmpeg("-display_rotation 90 -i flat.mp4 -c copy in.mp4")
    assert "rotation" not in run(f"{COPY} in.mp4 {output}")
    picture = np.array(PIL.Image.open(output.replace("%02d", "00")).convert("RGB"), int)
    assert picture.shape == (1280, 96, 3)
    assert np.abs(picture[[100, 1200], 48] - [[0x20, 0xC0, 0x40], [0xD0, 0x30, 0x20]]).max() <= 4


def test_numbered_images_go_round_exactly(run):
    os.mkdir("in")
    frames = np.random.default_rng(0).integers(65536, size=(3, 16, 24, 3), dtype=np.uint16)
    for number, frame in enumerate(frames):
        pb.write_image(f"in/{number}.png", frame)
    run("denoise in 'out/take 1 %03d.tif' --sigma 0")
    assert sorted(os.listdir("out")) == [f"take 1 00{n}.tif" for n in range(3)]
    assert np.array_equal([pb.read_image(f"out/take 1 00{n}.tif") for n in range(3)], frames)


def test_a_folder_of_frames_is_whole_or_absent_and_replaces_only_frames(run):
    pan("in.mkv", frames=4)
    assert "audio track 1: left out" in run(f"{COPY} in.mkv out/%d.jpg")
    with pytest.raises(OSError, match="already exists"):
        run(f"{COPY} in.mkv out/%d.jpg")
    run(f"{COPY} in.mkv out/%d.jpg --overwrite --duration 0.08")
    assert sorted(os.listdir("out")) == ["0.jpg", "1.jpg"]

    def failing(frames):
        yield next(frames)
        raise RuntimeError("a bug")

    with pytest.raises(RuntimeError):
        process_video(open_video("in.mkv"), "out/%d.jpg", failing, overwrite=True, tell=print)
    refusals = {
        "in.mkv out/%d.png": "other things",
        "in.mkv %d.png": "folder of their own",
        "in.mkv new/%d-%d.png": "one number",
        "in.mkv new/%d.doc": "no known format",
        "in.mkv new/%d.png --crf 20": "take no",
        "in.mkv new/%d.png --lossless": "exactly",
        "in.mkv new.y4m --codec h264": "takes no",
        "out out/%d.jpg": "it is the input",
        "in.mkv in.mkv -": "part of a batch",
    }
    for names, message in refusals.items():
        with pytest.raises((OSError, ValueError), match=message):
            run(f"{COPY} {names} --overwrite")
    assert sorted(os.listdir("out")) == ["0.jpg", "1.jpg"]
    assert sorted(os.listdir()) == ["in.mkv", "out", "photo.png"]


def test_batches_read_and_write_animations(run):
    os.mkdir("in")
    ffmpeg("-f lavfi -i testsrc2=s=32x32:r=10:d=0.3 in/a.gif")
    ffmpeg("-f lavfi -i testsrc2=s=32x32:r=10:d=0.3 in/b.mp4")
    run("upscale in large --method nearest")
    run("upscale in/b.mp4 gifs/ --method nearest --format gif")
    for name in ("large/a.gif", "large/b.mp4", "gifs/b.gif"):
        assert len(times(name)) == 3 and video(name)["width"] == 64


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--width 145", (144, 96, "32:27")),
        ("--height 100", (150, 100, "32:27")),
        ("--width 192 --height 108", (192, 108, "1:1")),
    ],
)
def test_upscale_to_a_size_that_the_pixel_format_takes(run, options, expected):
    ffmpeg("-f lavfi -i testsrc2=s=96x64:d=0.1 -vf setsar=32/27 in.mp4")
    run(f"upscale in.mp4 out.mp4 --fast {options}")
    found = video("out.mp4")
    assert (found["width"], found["height"], found["sample_aspect_ratio"]) == expected
    assert found["pix_fmt"] == "yuv420p"


def test_the_progress_bar_shows_the_rate_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_bar("working", False, lambda: 30) as progress:
        time.sleep(1.1)
        progress(0, 1000)
        time.sleep(0.15)
        progress(100, 1000)
    unknown, known = capsys.readouterr().err.split("\r")[1:3]
    assert re.fullmatch(r"working: 00:0\d, 30 frames, [\d.]+ a second", unknown)
    assert re.search(r"10%.* 00:\d\d left, 30 frames, [\d.]+ a second", known)


def test_rare_forms_of_y4m_are_read(run, send):
    header = b"YUV4MPEG2 W16 H16 F25:1 Im A1:1 Cmono" + b" XCOMMENT=long" * 20 + b"\n"
    send(header + b"".join(mark + bytes(256) for mark in [b"FRAME\n", b"FRAME Itpp\n"] * 2))
    assert "note" not in run(f"{COPY} - out.mkv --lossless") and len(times("out.mkv")) == 4


@posix_only
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    ("names", "sent"), [("- out.mkv", 0.5), ("- out.mkv", 0.02), ("in.y4m -", 0)]
)
def test_a_job_can_be_stopped_while_its_pipe_has_stalled(names, sent, stop):
    ffmpeg(f"{pattern(4)} in.y4m")
    command, pipe = [sys.executable, "-c", MAIN, "restore", *names.split()], subprocess.PIPE
    command += ["--kind", "progressive"] * (sent != 0.02)  # or it stalls while it is being judged
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        data = Path("in.y4m").read_bytes()
        process.stdin.write(data[: max(int(sent * len(data)), 100_000) if sent else 0])
        process.stdin.flush()
        process.stdout.read(0 if sent else 10)
        time.sleep(0.4)
        process.send_signal(stop)
        try:
            assert process.wait(20) == 128 + stop
        finally:
            process.kill()
        assert b"Traceback" not in process.stderr.read() and os.listdir() == ["in.y4m"]


def test_an_opaque_frame_of_a_gif_does_not_show_through_later_ones(run):
    frames = np.full((3, 16, 24, 4), 255, np.uint8)
    frames[1, :, 8:, 3] = frames[2, :, :16, 3] = 0
    os.mkdir("in")
    for number, frame in enumerate(frames):
        pb.write_image(f"in/{number}.png", frame)
    run(f"{COPY} in out.gif")
    decoded = np.frombuffer(ffmpeg("-i out.gif -vsync 0 -pix_fmt rgba -f rawvideo -"), np.uint8)
    assert np.array_equal(decoded.reshape(frames.shape)[..., 3], frames[..., 3])


@pytest.mark.parametrize("delays", [[100], [70, 130, 30]])
def test_pixel_art_in_a_gif_is_enlarged_exactly(run, delays):
    rng = np.random.default_rng(0)
    colours = rng.integers(100, 116, (200, 3), dtype=np.uint8)  # so close that a dither would show
    images = [PIL.Image.fromarray(rng.integers(200, size=(16, 24), dtype=np.uint8)) for _ in delays]
    for image in images:
        image.putpalette(colours.tobytes())
    more = {"save_all": True, "append_images": images[1:], "duration": delays} if images[1:] else {}
    images[0].save("in.gif", **{"duration": delays[0], "loop": 0} | more)
    run("upscale in.gif out.gif --method nearest")
    (old, _, _), (new, kept, _) = frames_of("in.gif"), frames_of("out.gif")
    assert np.array_equal(new, np.repeat(old, 2, 1).repeat(2, 2)) and kept == delays
