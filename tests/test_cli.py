"""The command line, run as a user runs it."""

import re
import signal
import subprocess
import sys

import numpy as np
import PIL.Image
import pytest
import tifffile

import patchbook as pb
from patchbook.cli import compare
from patchbook.commands.flow import flow
from patchbook.io.flo import read_flo
from patchbook.io.images import read_picture, write_picture
from patchbook.io.picture import Picture
from tests.tools import MAIN, posix_only


@pytest.fixture
def patchbook(python, tmp_path, noisy):
    pb.write_image(tmp_path / "noisy.png", noisy)
    pb.denoise(noisy)  # so that no command has to compile, and say so
    return lambda line: python(MAIN, *line.split())


def test_denoise_matches_the_library(patchbook, tmp_path, noisy):
    done = patchbook("denoise noisy.png out.PNG")
    assert done.stdout == f"wrote out.PNG (found {pb.estimate_noise(noisy)})\n"
    assert np.array_equal(pb.read_image(tmp_path / "out.PNG"), pb.denoise(noisy))
    done = patchbook(
        "denoise noisy.png out.PNG --overwrite --quiet --sigma 30 --method nonuniform --workers 1"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert np.array_equal(
        pb.read_image(tmp_path / "out.PNG"), pb.denoise(noisy, 30, method="nonuniform")
    )


def test_depth_alpha_and_resolution_are_kept_or_reported(patchbook, tmp_path, noisy):
    deep = np.dstack([noisy, noisy[..., 0]]).astype(np.uint16) * 256 + 1
    write_picture(tmp_path / "deep.png", Picture(deep, dpi=(254, 254)))
    assert "note" not in patchbook("denoise deep.png out.tif").stderr
    back = read_picture(tmp_path / "out.tif")
    assert back.dpi == (254, 254) and np.array_equal(back.pixels, pb.denoise(deep))
    report = patchbook("denoise deep.png out.jpg --quiet").stderr
    assert "out.jpg: JPEG cannot hold 16-bit" in report and "cannot hold alpha" in report


def test_all_four_inks_are_denoised(patchbook, tmp_path, noisy):
    inks = np.dstack([noisy, noisy[..., 0]])
    write_picture(tmp_path / "inks.tif", Picture(inks, cmyk=True))
    patchbook("denoise inks.tif out.tif")
    back = read_picture(tmp_path / "out.tif")
    assert back.cmyk and np.array_equal(back.pixels, pb.denoise(inks, alpha=False))


def test_floats_of_another_range(patchbook, tmp_path, noisy):
    np.save(tmp_path / "a.npy", noisy.astype(np.float32))
    assert "--data-range" in patchbook("denoise a.npy out.png").stderr
    patchbook("denoise a.npy out.png --data-range 255")
    assert pb.psnr(pb.read_image(tmp_path / "out.png"), pb.denoise(noisy)) > 50


def test_a_stack_is_whole_or_reported_and_never_overwritten_by_less(patchbook, tmp_path, noisy):
    tifffile.imwrite(
        tmp_path / "stack.tif",
        np.stack([noisy, noisy]),
        extratags=[(65000, "s", 0, "private", True)],
    )
    before = (tmp_path / "stack.tif").read_bytes()
    assert "stack.tif: it has 2 pages" in patchbook("denoise stack.tif out.png").stderr
    done = patchbook("denoise stack.tif out.tif --sigma 20")
    assert done.stdout == "wrote out.tif (2 planes; sigma 20)\n"
    assert np.array_equal(tifffile.imread(tmp_path / "out.tif"), [pb.denoise(noisy, 20)] * 2)
    assert patchbook("denoise stack.tif ./stack.tif --overwrite").returncode == 1
    assert (tmp_path / "stack.tif").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("denoise absent.png out.png", "absent.png: No such file"),
        ("denoise cut.png out.png", "cut.png: this PNG file is truncated"),
        ("denoise noisy.png cut.png", "cut.png: cannot write: it already exists"),
        ("denoise noisy.png noisy.png/out.png", "noisy.png/out.png: cannot write"),
        ("denoise noisy.png out.xyz", "out.xyz: cannot write: its extension"),
        ("denoise noisy.png out.jpg --quality 101", "quality must be"),
        ("denoise noisy.png out.png --method blur", "choose from collaborative, nlm"),
        ("denoise noisy.png out.png --sigma -1", "sigma must be"),
        ("compare noisy.png absent.png", "absent.png: No such file"),
        ("compare noisy.png small.png", "small.png: it is 5×4, but noisy.png is 80×64"),
        ("demo cut.png", "already exists"),
    ],
)
def test_mistakes_get_one_line_before_any_work(patchbook, python, tmp_path, noisy, line, message):
    (tmp_path / "cut.png").write_bytes((tmp_path / "noisy.png").read_bytes()[:999])
    pb.write_image(tmp_path / "small.png", noisy[:4, :5])
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = python("import patchbook.core.tiles as t; t.run_threaded = None;" + MAIN, *line.split())
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and message in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
@posix_only
def test_long_work_shows_progress_and_can_be_stopped(tmp_path, noisy, stop):
    pb.write_image(tmp_path / "big.bmp", np.tile(noisy, (30, 30, 1)))
    command = [sys.executable, "-c", MAIN, "denoise", "big.bmp", "out.png", "--method=nonuniform"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as running:
        assert any(re.search(r"denoising: +\d+%", line) for line in running.stderr)
        running.send_signal(stop)
        assert "Traceback" not in running.stderr.read()
    assert running.returncode == 128 + stop
    assert [path.name for path in tmp_path.iterdir()] == ["big.bmp"]


def test_compare(patchbook, tmp_path, clean, noisy):
    pb.write_image(
        tmp_path / "clean.tif", np.dstack([clean, clean[..., 0]]).astype(np.uint16) * 257
    )
    done = patchbook("compare clean.tif noisy.png")
    assert done.stdout == f"PSNR {pb.psnr(clean, noisy):.2f} dB\nSSIM {pb.ssim(clean, noisy):.4f}\n"
    assert "alpha differs" in done.stderr
    assert patchbook("compare noisy.png noisy.png").stdout == "PSNR inf dB\nSSIM 1.0000\n"


def test_demo(patchbook, tmp_path):
    before, after = map(float, re.findall(r"PSNR: ([\d.]+) dB", patchbook("demo").stdout))
    assert after > before + 4
    with PIL.Image.open(tmp_path / "patchbook-demo.png") as figure:
        assert np.asarray(figure).std() > 30


@pytest.mark.parametrize("job", ["", "denoise", "compare", "demo", "lessons"])
def test_help_has_examples(python, job):
    assert re.search(rf"Examples?:\n +patchbook {job}", python(MAIN, *job.split(), "--help").stdout)


def test_an_interrupt_while_the_progress_bar_is_made_prints_no_traceback(python):
    done = python(
        "import tqdm\n"
        "from patchbook.commands.shared import progress_bar\n"
        "def interrupt(*_): raise KeyboardInterrupt\n"
        "tqdm.tqdm._get_free_pos = interrupt\n"
        "try: progress_bar('working', False).__enter__()\n"
        "except KeyboardInterrupt: print('stopped')"
    )
    assert (done.stdout, done.stderr) == ("stopped\n", "")


def test_compare_needs_the_range_of_physical_units(patchbook, tmp_path, clean):
    pb.write_image(tmp_path / "a.tif", clean.astype(np.float32))
    pb.write_image(tmp_path / "b.tif", clean.astype(np.float32) + 10)
    assert "range" in patchbook("compare a.tif b.tif").stderr
    assert patchbook("compare a.tif b.tif --data-range 100").stdout.startswith("PSNR 20.00 dB")


@pytest.mark.parametrize(
    ("first", "second", "data_range", "note"),
    [
        (("u2", 10), ("f4", 10), 4095, ""),
        (("u2", 10), ("i2", 10), None, "white was taken to be 65535"),
        (("i2", 10), ("i2", 10), None, "32767; give --data-range"),
        (("u1", 1), ("u2", 257), None, ""),
        (("u1", 1), ("u2", 257), 200, "white was taken to be 255"),
        (("u2", 257), ("f4", 1), 255, "white was taken to be 65535"),
        (("u1", 1), ("u2", 16), 4080, "white was taken to be 255"),
    ],
)
def test_compare_finds_each_files_white(tmp_path, capsys, clean, first, second, data_range, note):
    paths = tmp_path / "a.tif", tmp_path / "b.tif"
    for path, (kind, factor) in zip(paths, (first, second), strict=True):
        pb.write_image(path, clean.astype(kind) * factor)
    compare(*paths, data_range)
    out, err = capsys.readouterr()
    assert float(out.split()[1]) > 200 and (note in err if note else not err)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("shape", [(40, 48, 2), (8, 20, 20)])
def test_compare_and_flow_use_every_measured_channel(tmp_path, capsys, clean, shape):
    paths = tmp_path / "a.tif", tmp_path / "b.tif"
    for path, start in zip(paths, (11, 10), strict=True):
        pixels = np.zeros(shape, np.uint8)
        pixels[..., -1] = clean[20 : 20 + shape[0], start : start + shape[1], 0]
        tifffile.imwrite(path, pixels, photometric="minisblack", planarconfig="contig")
    compare(*paths)
    assert float(capsys.readouterr().out.split()[1]) < 60
    flow(*paths, tmp_path / "a.flo", method="lucas-kanade")
    assert np.median(read_flo(tmp_path / "a.flo")[1]) > 0.3


@pytest.mark.filterwarnings("error::UserWarning")
def test_compare_and_flow_have_notes_only_on_what_they_measure(tmp_path, capsys, clean):
    path, tag = tmp_path / "a.tif", (65001, "s", 0, "private", True)
    pages = np.stack([clean[:20, :20, 0]] * 5)
    tifffile.imwrite(path, pages, photometric="minisblack", extratags=[tag])
    assert len(read_picture(path).notes) > 1
    compare(path, path)
    flow(path, path, tmp_path / "a.flo", method="lucas-kanade", quiet=True)
    notes = capsys.readouterr().err.splitlines()
    assert len(notes) == 4 and all(re.match("patchbook: note: .* 5 pages", n) for n in notes)
