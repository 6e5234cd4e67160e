"""Pixels are read and written exactly, or what was changed is reported."""

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import patchbook as pb
from patchbook.core.arrays import white_level
from patchbook.io.images import FileWarning, read_picture, write_picture
from patchbook.io.picture import Picture

pytestmark = pytest.mark.filterwarnings("error")

EXACT = [
    *[("png", kind, c) for kind in ("uint8", "uint16") for c in (1, 2, 3, 4)],
    *[
        (s, kind, c)
        for s in ("TIF", "NPY")
        for kind in ("uint8", "uint16", "float32", "float64")
        for c in (1, 2, 3, 4)
    ],
    *[("webp", "uint8", 3), ("webp", "uint8", 4), ("Bmp", "uint8", 1), ("bmp", "uint8", 3)],
]


def random_image(kind, channels, size=(9, 13)):
    values = np.random.default_rng(0).random(size + (channels,) * (channels > 1))
    return (values * white_level(kind)).astype(kind)


@pytest.mark.parametrize(("suffix", "kind", "channels"), EXACT)
@pytest.mark.parametrize("size", [(9, 13), (1, 1), (3, 4), (5, 1)])
def test_round_trip_told_by_content(tmp_path, suffix, kind, channels, size):
    image, path = random_image(kind, channels, size), tmp_path / f"é x.{suffix}"
    pb.write_image(path, image[::-1])
    back = pb.read_image(path.rename(tmp_path / "misnamed.jpg"))
    assert back.dtype == kind and np.array_equal(back, image[::-1]) and back.flags.writeable
    assert [p.name for p in tmp_path.iterdir()] == ["misnamed.jpg"]


def test_jpeg_is_written_at_high_quality(tmp_path, clean):
    pb.write_image(tmp_path / "best.jpg", clean)
    pb.write_image(tmp_path / "small.jpeg", clean, quality=30)
    best, small = (pb.psnr(clean, pb.read_image(tmp_path / n)) for n in ("best.jpg", "small.jpeg"))
    assert best > 38 > small


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("kind", ["uint8", "uint16", "float32"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"compression": "lzw"},
        {"tile": (16, 16)},
        {"bigtiff": True},
        {"planarconfig": "separate"},
    ],
)
def test_tiff_variants(tmp_path, order, kind, options):
    image = random_image(kind, 3)
    stored = np.moveaxis(image, -1, 0) if "planarconfig" in options else image
    tifffile.imwrite(tmp_path / "a.tif", stored, byteorder=order, photometric="rgb", **options)
    back = read_picture(tmp_path / "a.tif")
    assert back.pixels.dtype == kind and np.array_equal(back.pixels, image) and not back.notes


@pytest.mark.parametrize(
    ("stored", "options", "expected"),
    [
        (np.uint8([[0, 55]]), {"photometric": "miniswhite"}, [[255, 200]]),
        (np.array([[True, False]]), {"photometric": "minisblack"}, [[255, 0]]),
        (np.array([[True, False]]), {"photometric": "miniswhite"}, [[0, 255]]),
        (np.float16([[0.5, 1]]), {}, [[0.5, 1]]),
        (
            np.uint8([[[10, 20, 0, 51]]]),
            {"photometric": "rgb", "extrasamples": [1]},
            [[[50, 100, 0, 51]]],
        ),
        (
            np.uint8([[2]]),
            {"colormap": np.uint16(np.outer([1, 0, 1], range(256)) * 257)},
            [[[2, 0, 2]]],
        ),
    ],
)
def test_tiff_numbers_get_their_meaning(tmp_path, stored, options, expected):
    tifffile.imwrite(tmp_path / "a.tif", stored, **options)
    assert pb.read_image(tmp_path / "a.tif").tolist() == expected


@pytest.mark.parametrize("suffix", ["png", "bmp", "tif"])
@pytest.mark.parametrize("mode", ["1", "P"])
def test_palettes_are_expanded_and_reported(tmp_path, clean, suffix, mode):
    image = PIL.Image.fromarray(clean).convert(mode)
    image.save(tmp_path / f"a.{suffix}")
    back = read_picture(tmp_path / f"a.{suffix}")
    assert np.array_equal(back.pixels, image.convert("L" if mode == "1" else "RGB")) and back.notes


def test_a_colour_key_becomes_alpha(tmp_path):
    PIL.Image.fromarray(np.uint8([[7, 9]])).save(tmp_path / "a.png", transparency=9)
    assert pb.read_image(tmp_path / "a.png").tolist() == [[[7, 255], [9, 0]]]


@pytest.mark.parametrize(
    ("name", "image", "report", "expected"),
    [
        (
            "a.bmp",
            np.uint16([[65535, 385, 386]]),
            "16-bit pixels: reduced to 8 bits",
            [[255, 1, 2]],
        ),
        (
            "a.png",
            np.float32([[-0.1, 0.2, 1.5]]),
            "reduced to 16 bits, clipped",
            [[0, 13107, 65535]],
        ),
        (
            "a.bmp",
            np.uint8([[[0, 0], [0, 51], [9, 255]]]),
            "alpha: the picture was laid on white",
            [[255, 204, 9]],
        ),
        ("a.webp", np.uint8([[[5, 9]]]), "grey: written as RGB", [[[5, 5, 5, 9]]]),
    ],
)
def test_what_a_format_cannot_hold_is_converted_and_reported(
    tmp_path, name, image, report, expected
):
    with pytest.warns(FileWarning, match=report):
        pb.write_image(tmp_path / name, image)
    assert pb.read_image(tmp_path / name).tolist() == expected


def test_floats_of_another_range_are_never_clipped_by_accident(tmp_path):
    with pytest.raises(OSError, match="data_range"):
        pb.write_image(tmp_path / "a.png", np.array([[0, 51.0]]))
    with pytest.warns(FileWarning):
        pb.write_image(tmp_path / "a.png", np.array([[0, 51.0]]), data_range=255)
    assert pb.read_image(tmp_path / "a.png").tolist() == [[0, 13107]]


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_stays_cmyk_where_it_can(tmp_path, suffix):
    inks, path = np.tile(np.uint8([255, 0, 0, 51]), (8, 8, 1)), tmp_path / f"a.{suffix}"
    assert write_picture(path, Picture(inks, cmyk=True)) == []
    with PIL.Image.open(path) as opened:
        assert opened.mode == "CMYK" and np.allclose(opened, inks, atol=1)
    with pytest.warns(FileWarning, match="CMYK was converted"):
        assert np.allclose(pb.read_image(path), [0, 204, 204], atol=1)
    assert write_picture(tmp_path / "a.png", read_picture(path)) == [
        "PNG cannot hold CMYK: converted to RGB"
    ]


@pytest.mark.parametrize(
    ("suffix", "name"), [("tif", "TIFF"), ("png", "PNG"), ("webp", "WEBP"), ("jpg", "MPO")]
)
def test_pages_left_out_are_reported(tmp_path, suffix, name):
    first, *others = (PIL.Image.new("RGB", (8, 8), (value,) * 3) for value in (10, 90, 200))
    first.save(tmp_path / f"a.{suffix}", name, save_all=True, append_images=others, lossless=True)
    with pytest.warns(FileWarning, match="3 pages or frames"):
        assert np.allclose(pb.read_image(tmp_path / f"a.{suffix}"), 10, atol=1)


def test_float_inks_of_another_range(tmp_path):
    write_picture(
        tmp_path / "a.bmp", Picture(np.float32([[[255, 0, 0, 51]]]), cmyk=True), data_range=255
    )
    assert pb.read_image(tmp_path / "a.bmp").tolist() == [[[0, 204, 204]]]


def test_pngsuite_keeps_its_depth_and_transparency(data, tmp_path):
    paths = sorted((data / "image-files/pngsuite").glob("*.png"))
    assert paths
    for path in paths:
        picture = read_picture(path)
        assert picture.pixels.dtype == ("uint16" if path.stem.endswith("16") else "uint8")
        channels = np.atleast_3d(picture.pixels).shape[2]
        assert (channels in (2, 4)) == (path.stem[0] == "t" or path.stem[5] == "a")
        if picture.pixels.dtype == np.uint8:
            with PIL.Image.open(path) as opened:
                expected = np.asarray(opened.convert("RGBA" if channels > 2 else "LA"))
            assert np.array_equal(np.atleast_3d(picture.pixels)[..., 0], expected[..., 0]), (
                path.name
            )
        assert write_picture(tmp_path / "a.png", picture) == []
        assert np.array_equal(imagecodecs.imread(tmp_path / "a.png"), picture.pixels)


def test_sample_tiffs_and_cmyk(data):
    for name in ("grey16.tif", "rgb16.tiff"):
        image = pb.read_image(data / "image-files" / name)
        assert image.dtype == np.uint16
        assert np.array_equal(image, tifffile.imread(data / "image-files" / name))
    with pytest.warns(FileWarning), PIL.Image.open(data / "image-files/cmyk.jpg") as opened:
        assert np.allclose(pb.read_image(opened.filename), opened.convert("RGB"), atol=1)
