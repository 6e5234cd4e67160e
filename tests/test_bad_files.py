"""A file that cannot be used gets one clear line, and nothing is lost."""

import os
import struct
import zlib

import numpy as np
import pytest
import tifffile

import patchbook as pb
from patchbook.io.formats import FORMATS
from patchbook.io.safe import FileError, safe_output
from patchbook.io.stacks import open_stack
from tests.tools import posix_only

SUFFIXES = [known.suffixes[0] for known in FORMATS if known.holds]
pytestmark = pytest.mark.filterwarnings("ignore::patchbook.io.images.FileWarning")


def refusal(path):
    with pytest.raises(FileError) as caught:
        pb.read_image(path)
    message = str(caught.value)
    assert message.startswith(f"{path}: ") and "\n" not in message
    return message.removeprefix(f"{path}: ")


def test_not_an_image(tmp_path):
    assert "No such file" in refusal(tmp_path / "a.png")
    assert "folder" in refusal(tmp_path)
    for content, cause in [(b"", "empty"), (b"BMW is a car, not a bitmap", "not an image")]:
        (tmp_path / "a.png").write_bytes(content)
        assert cause in refusal(tmp_path / "a.png")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_truncated(tmp_path, noisy, suffix):
    path = tmp_path / f"a{suffix}"
    pb.write_image(path, noisy)
    whole = path.read_bytes()
    whole = whole.rstrip(b"\0") if suffix == ".fits" else whole  # padding is not missed
    for length in (20, 40, 100, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:length])
        assert "truncated or damaged" in refusal(path), length


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_random_damage_gives_an_image_or_one_line(tmp_path, noisy, suffix):
    path, rng, refused = tmp_path / f"a{suffix}", np.random.default_rng(0), 0
    pb.write_image(path, noisy[:12, :12])
    whole = path.read_bytes()
    for _ in range(150):
        damaged = bytearray(whole)
        damaged[rng.integers(min(len(whole), 220))] = rng.integers(256)
        path.write_bytes(damaged)
        try:
            assert pb.read_image(path).ndim in (2, 3)
        except FileError as error:
            refused += 1
            assert str(error).startswith(str(path)) and "\n" not in str(error)
    assert refused


@pytest.mark.parametrize(
    ("layout", "tag", "value"),
    [
        (layout, tag, value)
        for layout in (
            {},
            {"rowsperstrip": 8},
            {"rowsperstrip": 8, "compression": "zlib"},
            {"tile": (16, 16)},
            {"tile": (16, 16), "compression": "lzw"},
        )
        for tag, value in [(257, 6400), (257, 65), (257, 32), (256, 6400), (256, 32)]
    ],
)
def test_a_tiff_whose_size_does_not_fit_its_data(tmp_path, noisy, layout, tag, value):
    path, planes = tmp_path / "a.tif", np.moveaxis(noisy, -1, 0)
    for page in 0, 2:
        tifffile.imwrite(path, planes, photometric="minisblack", metadata=None, **layout)
        with tifffile.TiffFile(path, mode="r+") as tiff:
            tiff.pages[page].tags[tag].overwrite(value)
        if page == 0:
            assert "damaged" in refusal(path)
        with pytest.raises(FileError, match="damaged"), open_stack(path, path) as stack:
            list(stack.planes())


def test_sparse_tiles_and_padded_strips_are_not_damage(tmp_path):
    path, tile = tmp_path / "a.tif", np.full((16, 16), 7, np.uint8)
    tifffile.imwrite(path, iter([tile, None]), shape=(16, 30), dtype="u1", tile=(16, 16))
    assert pb.read_image(path).tolist() == [[7] * 16 + [0] * 14] * 16
    tifffile.imwrite(path, tile, rowsperstrip=8, metadata=None)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages[0].tags["ImageLength"].overwrite(13)
    assert np.array_equal(pb.read_image(path), tile[:13])


def claim_900_megapixels(path):
    data = bytearray(path.read_bytes())
    if path.suffix == ".png":
        data[16:24] = struct.pack(">II", 30_000, 30_000)
        data[29:33] = zlib.crc32(data[12:29]).to_bytes(4)
    elif path.suffix == ".jpg":
        struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, 30_000, 30_000)
    elif path.suffix == ".bmp":
        struct.pack_into("<ii", data, 18, 30_000, -30_000)
    elif path.suffix == ".webp":
        data[12:12] = b"VP8X" + struct.pack("<II", 10, 0) + (29_999).to_bytes(3, "little") * 2
    elif path.suffix == ".pfm":
        data = data.replace(b"80 64", b"30000 30000", 1)
    elif path.suffix == ".npy":
        data = data.replace(b"(64, 80, 3), }      ", b"(30000, 30000, 3), }")
    elif path.suffix == ".avif":
        struct.pack_into(">II", data, data.index(b"ispe") + 8, 30_000, 30_000)
    elif path.suffix == ".jxl":  # a side of 30 bits, a ratio of 1, and defaults for the rest
        data = b"\xff\x0a" + (0b110 | 29_999 << 3 | 0b11001 << 33).to_bytes(32, "little")
    elif path.suffix == ".gif":
        struct.pack_into("<HH", data, 6, 30_000, 30_000)
    elif path.suffix == ".fits":
        data = data.replace(b"    80 ", b" 30000 ", 1).replace(b"    64 ", b" 30000 ", 1)
    elif path.suffix == ".exr":
        struct.pack_into("<ii", data, data.index(b"dataWindow") + 29, 29_999, 29_999)
    else:
        with tifffile.TiffFile(path) as tiff:
            for code in (256, 257):
                struct.pack_into("<I", data, tiff.pages.first.tags[code].valueoffset, 30_000)
    path.write_bytes(data)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_huge_header_is_refused(tmp_path, noisy, suffix):
    pb.write_image(tmp_path / f"a{suffix}", noisy)
    claim_900_megapixels(tmp_path / f"a{suffix}")
    assert "30000×30000 pixels, which is over the limit" in refusal(tmp_path / f"a{suffix}")


def test_arrays_that_are_not_images(tmp_path):
    for array, cause in [
        (np.array([[{}]]), "object"),
        (np.zeros((2, 9, 9)), "channels or frames first"),
        (np.zeros(4), "shape"),
    ]:
        np.save(tmp_path / "a.npy", array)
        assert cause in refusal(tmp_path / "a.npy")
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((5, 5), np.complex64))
    assert "complex64" in refusal(tmp_path / "a.tif")
    tifffile.imwrite(tmp_path / "a.tif", np.full((5, 5), 200.0), photometric="miniswhite")
    assert "black is unknown" in refusal(tmp_path / "a.tif")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("a.psd", "extension"),
        ("a", "extension"),
        ("no/a.png", "folder does not exist"),
        ("wide.webp", "16383"),
    ],
)
def test_impossible_outputs_leave_nothing(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        pb.write_image(tmp_path / name, np.zeros((1, 17_000, 3), np.uint8))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise PermissionError

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    with pytest.raises(FileError, match="already exists"), safe_output(tmp_path / "a"):
        (tmp_path / "a").write_text("theirs")
    with safe_output(tmp_path / "b") as draft:
        draft.write_text("ours")
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "theirs", "b": "ours"}


@posix_only
def test_replacing_keeps_permissions_and_follows_links(tmp_path, clean):
    (tmp_path / "real.png").touch(0o600)
    (tmp_path / "link.png").symlink_to("real.png")
    pb.write_image(tmp_path / "link.png", clean)
    assert (tmp_path / "link.png").is_symlink()
    assert (tmp_path / "real.png").stat().st_mode & 0o777 == 0o600
    assert np.array_equal(pb.read_image(tmp_path / "real.png"), clean)


@pytest.mark.parametrize("suffix", SUFFIXES)
@posix_only
def test_a_full_disk_spares_the_old_file(python, tmp_path, suffix):
    (tmp_path / f"a{suffix}").write_text("old")
    program = f"""
import resource, numpy as np, patchbook as pb
write = pb.write_image
resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
write("a{suffix}", np.random.default_rng(0).integers(0, 256, (90, 90, 3), np.uint8))
"""
    assert f"FileError: a{suffix}: cannot write" in python(program).stderr
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {f"a{suffix}": "old"}
