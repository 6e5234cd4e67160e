"""`patchbook upscale`, and the metadata of what it writes."""

import numpy as np
import PIL.Image
import pytest
import tifffile
from PIL.ExifTags import IFD, Base

import patchbook as pb
from patchbook.commands.upscale import upscale
from patchbook.datasets.scenes import licence_plate
from patchbook.io.enlarged import enlarged_picture
from patchbook.io.images import read_picture, write_picture
from patchbook.io.picture import Picture, parse_exif, upright


def camera_data(endian):
    tags = PIL.Image.Exif()
    tags.endian = endian
    tags.update({Base.Model: "Example", Base.XResolution: 72.0, Base.YResolution: 72.0})
    tags[IFD.Exif] = {
        Base.ExifImageWidth: 80,
        Base.ExifImageHeight: 64,
        Base.FocalPlaneXResolution: 1000.5,
        0x9214: (40, 32, 10, 8),
    }
    return tags.tobytes().removeprefix(b"Exif\0\0")


def test_a_16_bit_picture_with_alpha(patchbook, tmp_path, clean):
    pixels = np.dstack([clean, np.tri(64, 80) * 255]).astype(np.uint16) * 257
    write_picture(tmp_path / "in.png", Picture(pixels, dpi=(254, 254)))
    done = patchbook("upscale in.png out.tif --scale 1.5")
    assert done.stdout == "wrote out.tif (120×96)\n", done.stderr
    written = read_picture(tmp_path / "out.tif")
    assert np.array_equal(written.pixels, pb.upscale(pixels, 1.5))
    assert written.dpi == pytest.approx((381, 381))


def test_cmyk_stays_cmyk(patchbook, tmp_path, clean):
    inks = np.dstack([clean, np.tri(64, 80, dtype=np.uint8) * 200])
    write_picture(tmp_path / "in.tif", Picture(inks, cmyk=True))
    assert patchbook("upscale in.tif out.tif --back-projection 0 --overshoot 0").returncode == 0
    written = read_picture(tmp_path / "out.tif")
    assert written.cmyk and np.array_equal(
        written.pixels, pb.upscale(inks, back_projection=0, overshoot=0, alpha=False)
    )


@pytest.mark.parametrize("endian", "<>")
def test_metadata_that_counts_pixels_is_scaled(clean, endian):
    xmp = b'<a exif:PixelXDimension="80" xmp:Rating="4"><tiff:XResolution>72/1</tiff:XResolution>'
    large = enlarged_picture(Picture(clean, exif=camera_data(endian), xmp=xmp), (160, 200), 2.5)
    tags = parse_exif(large.exif)
    assert (tags[Base.Model], tags[Base.XResolution], tags[Base.YResolution]) == (
        "Example",
        180,
        180,
    )
    assert tags.get_ifd(IFD.Exif) == {
        Base.ExifImageWidth: 200,
        Base.ExifImageHeight: 160,
        Base.FocalPlaneXResolution: 2501.25,
        0x9214: (100, 80, 25, 20),
    }
    assert large.xmp == xmp.replace(b"80", b"200").replace(b"72", b"180")


def test_each_axis_of_the_metadata_has_its_own_scale(clean):
    xmp = b'<a exif:PixelXDimension="80" tiff:ImageLength="64" GPano:CroppedAreaLeftPixels="5">'
    large = enlarged_picture(Picture(clean, exif=camera_data("<"), xmp=xmp), (128, 240))
    tags = parse_exif(large.exif)
    assert (tags[Base.XResolution], tags[Base.YResolution]) == (216, 144)
    assert tags.get_ifd(IFD.Exif)[0x9214] == (120, 64, 30, 16)
    assert large.xmp == xmp.replace(b"80", b"240").replace(b"64", b"128").replace(b"5", b"15")


@pytest.mark.parametrize(
    ("asked", "shape"),
    [
        ({"width": 200}, (160, 200)),
        ({"height": 96}, (96, 120)),
        ({"width": 240, "height": 128}, (128, 240)),
    ],
)
def test_a_width_or_a_height_or_both(tmp_path, clean, asked, shape):
    write_picture(tmp_path / "in.tif", Picture(clean, dpi=(100, 100)))
    upscale(tmp_path / "in.tif", tmp_path / "out.tif", quiet=True, **asked)
    written = read_picture(tmp_path / "out.tif")
    size = asked.get("height"), asked.get("width")
    assert written.pixels.shape[:2] == shape and written.dpi == (shape[1] / 0.8, shape[0] / 0.64)
    assert np.array_equal(written.pixels, pb.upscale(clean, size=size))


def test_nearest_repeats_pixels(tmp_path, clean):
    pb.write_image(tmp_path / "in.png", clean)
    upscale(tmp_path / "in.png", tmp_path / "out.png", 3, "nearest", quiet=True)
    assert np.array_equal(pb.read_image(tmp_path / "out.png"), clean.repeat(3, 0).repeat(3, 1))


def test_xmp_sizes_turn_with_the_picture(clean):
    tags = PIL.Image.Exif()
    tags[Base.Orientation] = 6
    xmp = b'<a exif:PixelXDimension="80"><exif:PixelYDimension>64</exif:PixelYDimension>'
    turned = upright(Picture(clean, exif=tags.tobytes().removeprefix(b"Exif\0\0"), xmp=xmp))
    expected = b'<a exif:PixelYDimension="160"><exif:PixelXDimension>128</exif:PixelXDimension>'
    assert enlarged_picture(turned, (160, 128), 2).xmp == expected


def test_damaged_exif_is_no_error(clean):
    whole, rng = camera_data("<"), np.random.default_rng(0)
    for at in range(1, len(whole)):
        for exif in (whole[:at], whole[:at] + rng.bytes(2) + whole[at + 2 :]):
            assert len(enlarged_picture(Picture(clean, exif=exif), (83, 104), 1.3).exif) == len(
                exif
            )


def test_map_coordinates_are_dropped_aloud_and_never_in_place(patchbook, tmp_path, clean):
    tifffile.imwrite(tmp_path / "map.tif", clean, extratags=[(33550, "d", 3, (30, 30, 0), True)])
    assert "map coordinates" in patchbook("upscale map.tif out.tif --method bicubic --quiet").stderr
    assert not read_picture(tmp_path / "out.tif").extras
    assert "another name" in patchbook("upscale map.tif map.tif --overwrite").stderr
    assert np.array_equal(pb.read_image(tmp_path / "map.tif"), clean)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("out.png --scale 1", "above 1"),
        ("out.png --scale nan", "above 1"),
        ("out.png --scale 1000", "80×64 pixels would become 80000×64000"),
        ("out.png --scale 1e12", "the scale is far too large"),
        ("out.png --scale 2 --width 100", "not both"),
        ("out.png --height 64", "ask for a larger size"),
        ("out.webp --scale 300", "at most 16383"),
        ("out.png --scale 3 --method trellis", "powers of two"),
        ("out.png --method magic", "choose from"),
        ("out.png --method bicubic --database a.patches", "--database is for"),
        ("out.png --method trellis --back-projection 3", "--back-projection is for"),
        ("out.png --database a.patches --overshoot 0", "--overshoot is for"),
        ("out.png --database a.patches", "a.patches"),
        ("in.png", "--overwrite"),
    ],
)
def test_mistakes_get_one_line_and_leave_nothing(patchbook, tmp_path, clean, arguments, message):
    pb.write_image(tmp_path / "in.png", clean)
    done = patchbook(f"upscale in.png {arguments}")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and message in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


def test_from_a_folder_of_examples_to_a_result(patchbook, tmp_path):
    (tmp_path / "plates").mkdir()
    for seed in range(30):
        pb.write_image(tmp_path / f"plates/{seed}.tif", licence_plate(seed))
    truth = licence_plate(999)
    np.save(tmp_path / "in.npy", PIL.Image.fromarray(truth).resize((68, 28)))
    assert "25×25" in patchbook("database build plates a.patches --upscale --count 9000").stdout
    assert patchbook("upscale in.npy out.npy --database a.patches").returncode == 0
    alone = pb.upscale(np.load(tmp_path / "in.npy"))
    assert pb.psnr(truth, np.load(tmp_path / "out.npy")) > pb.psnr(truth, alone) + 3
