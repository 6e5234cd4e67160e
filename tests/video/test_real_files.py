"""Files from cameras and broadcasters."""

import numpy as np
import pytest

from tests.video.tools import ffmpeg, length, times, tracks, video

KEPT = "width height sample_aspect_ratio color_range color_space color_primaries color_transfer"


@pytest.mark.parametrize(
    ("name", "frames", "words"),
    [
        ("h264_tff_576i_audio.ts", 222, ["tff, from the", "cannot be decoded"]),
        ("dv_ntsc_bff.dv", 5, ["bff, from the frames' flags", "converted to aac", "yuv422p"]),
        ("mpeg2_fieldpics_576i.ts", 31, ["bff, from the stream", "cannot be decoded"]),
        ("synthetic_telecined_hard.ts", 300, ["telecined"]),
        ("variable_rate.mp4", 7, []),
        ("hevc_10bit_rotated.mp4", 9, ["looks progressive", "data track 2: left out"]),
    ],
)
def test_a_real_file_keeps_its_frames_length_look_and_sound(run, data, name, frames, words):
    path = data / "video-files" / name
    said = run(f"deinterlace {path} out.mp4 --method bob --crf 35")
    assert all(word in said for word in words) and ("telecined" in said) == ("telecined" in name)
    old, new = video(path), video("out.mp4")
    assert len(times("out.mp4")) == 2 * frames and new["field_order"] == "progressive"
    assert length("out.mp4") == pytest.approx(length(path), abs=0.025)
    assert all(new.get(key) == old[key] for key in KEPT.split() if key in old)
    turns = [
        [d["rotation"] for d in v.get("side_data_list", []) if "rotation" in d] for v in (old, new)
    ]
    assert turns[0] == turns[1] and new["pix_fmt"] == old["pix_fmt"].replace("411", "422")
    for a, b in zip(tracks(path, "audio"), tracks("out.mp4", "audio"), strict=True):
        lead = times(path)[0] - float(a["start_time"])
        assert times("out.mp4")[0] - float(b["start_time"]) == pytest.approx(lead, abs=2e-3)


def test_a_tape_is_archived_with_its_rows_and_its_sound_exact(run, data):
    path = data / "video-files/dv_ntsc_bff.dv"
    run(f"deinterlace {path} out.mkv --lossless")
    old, new = (
        np.frombuffer(ffmpeg(f"-i {p} -vsync 0 -vf extractplanes=u -f rawvideo -"), np.uint8)
        for p in (path, "out.mkv")
    )
    assert np.array_equal(old.reshape(5, 480, 180)[:, 1::2], new.reshape(10, 480, 180)[::2, 1::2])
    assert ffmpeg(f"-i {path} -map a:1 -f s16le -") == ffmpeg("-i out.mkv -map a:1 -f s16le -")
