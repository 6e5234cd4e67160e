"""`--start`, `--duration` and `--slow`: pictures, sound, subtitles and chapters stay together."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

from patchbook.io import sources
from patchbook.io.excerpts import parse_time
from tests.video.tools import ffmpeg, length, pan, pattern, plane, probe, times

COPY = "interpolate --factor 1 --method average"
SUBTITLES = """1
00:00:00,500 --> 00:00:01,000
before

2
00:00:03,500 --> 00:00:04,500
across the start

3
00:00:05,500 --> 00:00:07,000
across the end

4
00:00:07,200 --> 00:00:07,800
after
"""
CHAPTERS = ";FFMETADATA1\n" + "".join(
    f"[CHAPTER]\nTIMEBASE=1/1\nSTART={start}\nEND={end}\ntitle={title}\n"
    for start, end, title in [(0, 2, "one"), (2, 5, "two"), (5, 8, "three")]
)


def film(name, codecs):
    """Eight seconds at 25 a second, with a beep from 5.0 to 5.2 seconds."""
    beep = "aevalsrc='0.5*sin(2*PI*880*t)*between(t,5,5.2)':d=8:s=48000"
    ffmpeg(f'-f lavfi -i testsrc2=s=96x64:d=8 -f lavfi -i "{beep}" {codecs} {name}')


def sound(path):
    """The samples at 8000 a second, from the moment of the first picture."""
    filled = "-af aresample=8000:async=1:min_hard_comp=0.001:first_pts=0"
    samples = np.frombuffer(ffmpeg(f"-copyts -i {path} {filled} -ac 1 -f f32le -"), np.float32)
    return samples[round(8000 * times(path)[0]) :]


def beep_starts(path):
    return np.argmax(np.abs(sound(path)) > 0.2) / 8000


def cues(path):
    lines = ffmpeg(f"-copyts -i {path} -map s:0 -f srt -").decode().splitlines()
    spans = [line.replace(",", ".").split(" --> ") for line in lines if "-->" in line]
    return [[float(parse_time(time, "")) for time in span] for span in spans]


@pytest.mark.parametrize(
    ("name", "codecs"),
    [
        ("in.mp4", "-g 30"),
        ("in.mp4", "-g 500"),
        ("in.mkv", "-g 30 -x264-params open-gop=1 -c:a flac"),
        ("in.ts", "-g 12 -bf 2 -c:a mp2"),
        ("in.vob", "-g 12 -bf 2 -c:a ac3"),
        ("in.avi", "-c:v mpeg4 -c:a pcm_s16le"),
    ],
)
def test_an_excerpt_is_those_very_frames_with_their_sound(run, name, codecs):
    film(name, codecs)
    run(f"{COPY} {name} whole.mkv --lossless")
    said = run(f"{COPY} {name} part.mkv --lossless --start 0:04 --duration 2")
    # The MP4's pictures start at 0, but a copy in Matroska may be later by AAC's first packet.
    first = 100 if name.endswith("mp4") else np.abs(times("whole.mkv") - 4).argmin()
    assert np.array_equal(plane("part.mkv"), plane("whole.mkv")[first : first + 50])
    assert "damaged" not in said and "cut" not in said
    assert length("part.mkv") == pytest.approx(2, abs=0.11) and times("part.mkv")[0] < 0.002
    assert beep_starts("part.mkv") == pytest.approx(
        beep_starts("whole.mkv") - first / 25, abs=0.004
    )


@pytest.mark.parametrize("output", ["out.mkv", "out.mp4"])
@pytest.mark.parametrize("slow", [1, 2])
def test_subtitles_and_chapters_are_cut_and_stretched(run, output, slow):
    Path("words.srt").write_text(SUBTITLES)
    Path("chapters.txt").write_text(CHAPTERS)
    ffmpeg("-f lavfi -i testsrc2=s=96x64:d=8 -i words.srt -i chapters.txt -map_chapters 2 in.mkv")
    run(f"{COPY} in.mkv {output} --start 4 --duration 2" + f" --slow {slow}" * (slow > 1))
    assert np.allclose(cues(output), slow * np.array([[0, 0.5], [1.5, 2]]), atol=0.01)
    chapters = probe(output)["chapters"]
    assert [each["tags"]["title"] for each in chapters] == ["two", "three"]
    assert [float(each["start_time"]) for each in chapters] == [0, slow]


def test_the_frames_before_the_start_are_not_decoded(run, monkeypatch):
    film("in.ts", "-g 12")
    decode, decoded = sources.decode_pictures, []

    def counting(*given, **named):
        for picture in decode(*given, **named):
            decoded.append(float(picture.time))
            yield picture

    monkeypatch.setattr(sources, "decode_pictures", counting)
    run(f"{COPY} in.ts out.mkv --start 7")
    assert not [time for time in decoded if 0.5 < time < 5] and len(times("out.mkv")) == 25


def test_time_runs_on_across_a_join_of_two_recordings(run):
    film("half.ts", "-g 12")
    Path("in.ts").write_bytes(2 * Path("half.ts").read_bytes())
    run(f"{COPY} in.ts whole.mkv --lossless")
    run(f"{COPY} in.ts part.mkv --lossless --start 12 --duration 1")
    first = np.abs(times("whole.mkv") - 12).argmin()
    assert np.array_equal(plane("part.mkv"), plane("whole.mkv")[first : first + 25])


@pytest.mark.parametrize("name", ["in.yuv", "in.264", "frames/%d.png"])
def test_sources_with_no_clock(run, name):
    os.mkdir("frames")
    ffmpeg(f"-f lavfi -i testsrc2=s=96x64:d=3 {name}")
    line = f"{COPY} --lossless {name.split('/')[0]}" + " --size 96x64" * (name == "in.yuv")
    run(f"{line} whole.mkv")
    run(f"{line} part.mkv --start 2 --duration 0.2")
    whole, part = (
        [f.planes for f in sources.open_video(n).frames()] for n in ("whole.mkv", "part.mkv")
    )
    assert len(part) == 5 and all(
        np.array_equal(a[0], b[0]) for a, b in zip(part, whole[50:55], strict=True)
    )


def test_a_long_hold_is_cut_at_both_ends(run):
    ffmpeg("-f lavfi -i testsrc2=s=96x64:d=1 -vf \"setpts='PTS+gt(N,10)*8/TB'\" -vsync 0 in.mp4")
    run("denoise in.mp4 out.mp4 --sigma 0 --start 3 --duration 2")
    assert len(times("out.mp4")) == 1 and length("out.mp4") == pytest.approx(2)


@pytest.mark.parametrize(
    ("job", "frames"), [("deinterlace", 10), ("upscale --fast", 5), ("denoise", 5), ("restore", 10)]
)
def test_every_job_takes_an_excerpt(run, job, frames):
    ffmpeg(f"{pattern(1)} -vf setfield=tff -c:v ffv1 in.mkv")
    run(f"{job} in.mkv out.mp4 --start 0.4 --duration 0.2")
    assert len(times("out.mp4")) == frames and length("out.mp4") == pytest.approx(0.2)


def test_an_excerpt_of_hybrid_video_finds_its_keys(run):
    pan("in.mkv", rate=25, frames=20)
    run("hybrid split in.mkv low.mkv keys.mkv --lossless")
    run("hybrid restore low.mkv keys.mkv whole.mkv --lossless")
    said = run("hybrid restore low.mkv keys.mkv part.mkv --lossless --start 0.32 --duration 0.24")
    assert np.array_equal(plane("part.mkv"), plane("whole.mkv")[8:14]) and "note" not in said


@pytest.mark.parametrize(("slow", "sounds"), [(2.5, "-c:a flac"), (4, "-ac 6")])
def test_slow_motion_keeps_the_rate_the_pitch_and_the_sync(run, slow, sounds):
    film("in.mkv", sounds)
    run(f"interpolate in.mkv out.mkv --slow {slow} --method average --start 4.6 --duration 0.8")
    assert np.allclose(np.diff(times("out.mkv")), 0.04) and len(times("out.mkv")) == 20 * slow
    assert beep_starts("out.mkv") == pytest.approx(0.4 * slow, abs=0.025 * slow)
    heard = sound("out.mkv")
    assert np.abs(np.fft.rfft(heard)).argmax() * 8000 / len(heard) == pytest.approx(880, abs=5)
    assert len(heard) / 8000 == pytest.approx(0.8 * slow, abs=0.11 * slow)


def test_slow_motion_paints_the_frames_that_a_higher_rate_would(run):
    pan("in.mkv", frames=4)
    run("interpolate in.mkv slow.mkv --slow 3 --lossless")
    run("interpolate in.mkv smooth.mkv --factor 3 --lossless")
    assert np.array_equal(plane("slow.mkv"), plane("smooth.mkv"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--start 9", "ends before --start"),
        ("--start 0.4", "ends before --start"),
        ("--start 999999999:00:00", "ends before --start"),
        ("--start -1", "must be a time"),
        ("--start 1:99", "must be a time"),
        ("--start 1,5", "must be a time"),
        ("--duration 0", "0.01 seconds or more"),
        ("--slow 0.5", "above 1"),
        ("--slow nan", "above 1"),
    ],
)
def test_mistakes_are_refused(run, options, message):
    ffmpeg(f"{pattern()} in.mp4")
    with pytest.raises((OSError, ValueError), match=message):
        run(f"interpolate in.mp4 out.mp4 {options}")
    assert os.listdir() == ["in.mp4"]


def test_only_damage_within_the_excerpt_is_reported(run):
    film("in.ts", "-g 12")
    stored = Path("in.ts").read_bytes()
    middle = len(stored) // 376 * 188
    Path("in.ts").write_bytes(stored[:middle] + stored[middle + 188 * 20 :])
    at = float(re.search(r"near ([\d.]+) s", run(f"{COPY} in.ts whole.mkv"))[1])
    assert "damaged" in run(f"{COPY} in.ts within.mkv --start {at} --duration 1")
    assert "damaged" not in run(f"{COPY} in.ts after.mkv --start {at + 2} --duration 1")
