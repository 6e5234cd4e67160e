"""Metadata survives, as another library sees it, or is reported."""

import struct
from itertools import product

import numpy as np
import PIL.Image
import pytest
import tifffile
from PIL import ImageCms, ImageOps, PngImagePlugin
from PIL.ExifTags import GPS, IFD, Base

import patchbook as pb
from patchbook.io.images import read_picture, write_picture
from patchbook.io.picture import Picture

RICH = ["png", "jpg", "tif", "webp"]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><d tiff:Orientation="6"/></x:xmpmeta>'


def camera_tags(orientation=1, order=">"):
    exif = PIL.Image.Exif()
    exif.endian = order
    exif[Base.Model], exif[Base.Orientation], exif[Base.Copyright] = (
        "Example",
        orientation,
        "Nobody",
    )
    exif[IFD.Exif] = {Base.ISOSpeedRatings: 6400, Base.ExifImageWidth: 80, Base.ExifImageHeight: 64}
    exif[IFD.GPSInfo] = {GPS.GPSLatitudeRef: "N", GPS.GPSLatitude: (51.0, 30.0, 7.5)}
    return exif.tobytes()


def copy(source, target):
    return write_picture(target, read_picture(source))


@pytest.mark.parametrize(("source", "target"), list(product(RICH, RICH)))
def test_profile_resolution_and_exif_survive(tmp_path, clean, source, target):
    first, second = tmp_path / f"a.{source}", tmp_path / f"b.{target}"
    xmp = XMP.replace(b'"6"', b'"1"')
    PIL.Image.fromarray(clean).save(first, icc_profile=PROFILE, exif=camera_tags(), dpi=(300, 150))
    picture = read_picture(first)
    picture.xmp = xmp
    lost = write_picture(second, picture)
    with PIL.Image.open(second) as opened:
        exif = opened.getexif()
        assert opened.info["icc_profile"] == PROFILE and opened.info["xmp"] == xmp
        assert (exif[Base.Model], exif[Base.Copyright]) == ("Example", "Nobody")
        assert exif.get_ifd(IFD.Exif)[Base.ISOSpeedRatings] == 6400
        assert exif.get_ifd(IFD.GPSInfo)[GPS.GPSLatitude] == (51, 30, 7.5)
        if "webp" not in (source, target):
            assert tuple(map(float, opened.info["dpi"])) == pytest.approx((300, 150), abs=0.02)
    assert lost == ["WebP cannot hold the resolution: left out"] * (target == "webp" != source)
    assert read_picture(second).xmp == xmp


@pytest.mark.parametrize("suffix", RICH)
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_exactly_once(tmp_path, clean, suffix, orientation):
    first, second = tmp_path / f"a.{suffix}", tmp_path / "b.png"
    exif = camera_tags(orientation, "<>"[orientation % 2])
    PIL.Image.fromarray(clean).save(first, exif=exif, lossless=True)
    with first.open("rb") as file:
        expected = np.asarray(ImageOps.exif_transpose(PIL.Image.open(file)))
    copy(first, second)
    assert np.array_equal(pb.read_image(first), expected)
    assert np.array_equal(pb.read_image(second), expected)
    with PIL.Image.open(second) as opened:
        assert np.array_equal(ImageOps.exif_transpose(opened), expected)
        assert opened.getexif().get_ifd(IFD.Exif)[Base.ExifImageWidth] == opened.width


def test_turning_also_turns_the_resolution_and_the_xmp(tmp_path, clean):
    PIL.Image.fromarray(clean).save(
        tmp_path / "a.jpg", exif=camera_tags(6), xmp=XMP, dpi=(300, 150)
    )
    picture = read_picture(tmp_path / "a.jpg")
    assert picture.dpi == (150, 300) and b'tiff:Orientation="1"' in picture.xmp


def test_exif_bytes_are_untouched_when_upright(tmp_path, clean):
    PIL.Image.fromarray(clean).save(tmp_path / "a.jpg", exif=camera_tags() + b"private")
    copy(tmp_path / "a.jpg", tmp_path / "b.jpg")
    assert camera_tags() + b"private" in (tmp_path / "b.jpg").read_bytes()


def test_damaged_exif_costs_only_the_exif(tmp_path, clean):
    PIL.Image.fromarray(clean).save(tmp_path / "a.jpg", exif=b"Exif\0\0rubbish here")
    picture = read_picture(tmp_path / "a.jpg")
    assert picture.pixels.shape == clean.shape and picture.notes == [
        "its EXIF is damaged: left out"
    ]


def test_accents_and_ratings_pass_through_tiff(tmp_path, clean):
    exif = PIL.Image.Exif()
    exif[Base.Copyright], exif[Base.Rating], exif[Base.XPTitle] = "© Zoë".encode(), 4, b"H\0i\0\0\0"
    exif[IFD.Exif] = {Base.LensModel: "ƒ/2".encode()}
    PIL.Image.fromarray(clean).save(tmp_path / "a.jpg", exif=exif)
    assert (
        copy(tmp_path / "a.jpg", tmp_path / "b.tif")
        == copy(tmp_path / "b.tif", tmp_path / "c.jpg")
        == []
    )
    with PIL.Image.open(tmp_path / "a.jpg") as before, PIL.Image.open(tmp_path / "c.jpg") as after:
        for tag in (Base.Copyright, Base.Rating, Base.XPTitle):
            assert after.getexif()[tag] == before.getexif()[tag]
    assert "ƒ/2".encode() in (tmp_path / "c.jpg").read_bytes()


def test_no_resolution_is_invented(tmp_path, clean):
    for suffix in [*RICH, "bmp"]:
        write_picture(tmp_path / f"a.{suffix}", Picture(clean, exif=camera_tags()[6:]))
        assert read_picture(tmp_path / f"a.{suffix}").dpi is None, suffix


def test_each_thing_left_out_is_named(tmp_path, clean):
    rich = Picture(clean, profile=PROFILE, dpi=(72, 72), exif=camera_tags()[6:], xmp=XMP)
    names = ["the colour profile", "the resolution", "EXIF", "XMP"]
    assert write_picture(tmp_path / "a.npy", rich) == [
        f"NumPy cannot hold {n}: left out" for n in names
    ]
    rich.exif += bytes(70_000)
    assert write_picture(tmp_path / "a.jpg", rich) == [
        "JPEG cannot hold EXIF of this size: left out"
    ]


def test_extras_stay_in_their_own_format_and_are_reported_in_others(tmp_path, clean):
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "A portrait")
    PIL.Image.fromarray(clean).save(tmp_path / "a.png", pnginfo=text)
    PIL.Image.fromarray(clean).save(tmp_path / "a.jpg", comment="A portrait")
    place = [(34737, "s", 0, "A portrait", True), (33550, "d", 3, (0.5, 0.5, 0), True)]
    tifffile.imwrite(tmp_path / "a.tif", clean, extratags=place, byteorder=">")
    for suffix in ("png", "jpg", "tif"):
        assert copy(tmp_path / f"a.{suffix}", tmp_path / f"b.{suffix}") == []
        assert b"A portrait" in (tmp_path / f"b.{suffix}").read_bytes()
        assert any(
            f"the {suffix[0].upper()}" in note
            for note in copy(tmp_path / f"a.{suffix}", tmp_path / "c.bmp")
        )
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        assert tiff.pages.first.tags[33550].value == (0.5, 0.5, 0)


@pytest.mark.parametrize("order", "<>")
def test_tiff_fractions_descriptions_and_comments_are_kept(tmp_path, clean, order):
    white = [(318, "2I", 2, (313, 1000, 329, 1000), True)]
    tifffile.imwrite(
        tmp_path / "a.tif", clean, extratags=white, description="mine", byteorder=order
    )
    assert copy(tmp_path / "a.tif", tmp_path / "b.tif") == []
    with tifffile.TiffFile(tmp_path / "b.tif") as tiff:
        page = tiff.pages.first
        assert (page.tags[318].value, page.description) == ((313, 1000, 329, 1000), "mine")

    exif = PIL.Image.Exif()
    exif.endian, exif[IFD.Exif] = order, {Base.UserComment: b"UNICODE\0H\0i\0"}
    write_picture(tmp_path / "c.tif", Picture(clean, exif=exif.tobytes()[6:]))
    typed = struct.pack(order + "HH", Base.UserComment, 7)
    assert (
        typed in (tmp_path / "c.tif").read_bytes()
        and typed in read_picture(tmp_path / "c.tif").exif
    )


@pytest.mark.parametrize(
    ("suffix", "dpi"), [("jpg", 254_000), ("bmp", 2.5e8), ("png", 2.5e8), ("png", 0.01)]
)
def test_a_resolution_out_of_range_is_reported_not_mangled(tmp_path, clean, suffix, dpi):
    (note,) = write_picture(tmp_path / f"a.{suffix}", Picture(clean, dpi=(dpi, dpi)))
    assert "resolution of this size" in note and read_picture(tmp_path / f"a.{suffix}").dpi is None


def test_a_turned_photo_keeps_no_hidden_thumbnail(tmp_path, clean):
    first = struct.pack(">4sIHHHIHHI", b"MM\0*", 8, 1, Base.Orientation, 3, 1, 6, 0, 26)
    second = struct.pack(">HHHIIHHIII", 2, 513, 4, 1, 56, 514, 4, 1, 9, 0)
    write_picture(tmp_path / "a.png", Picture(clean, exif=first + second + b"thumbnail"))
    assert read_picture(tmp_path / "a.png").exif.endswith(bytes(9))


def test_exif_written_as_png_text_is_applied(tmp_path, clean):
    text, exif = PngImagePlugin.PngInfo(), camera_tags(6)
    text.add_text("Raw profile type exif", f"\nexif\n{len(exif)}\n{exif.hex()}\n", zip=True)
    PIL.Image.fromarray(clean).save(tmp_path / "a.png", pnginfo=text)
    assert np.array_equal(pb.read_image(tmp_path / "a.png"), np.rot90(clean, -1))


def test_what_is_not_read_is_noted(tmp_path, clean):
    image = PIL.Image.fromarray(clean)
    image.save(
        tmp_path / "a.png", save_all=True, default_image=True, append_images=[image.rotate(9)]
    )
    image.save(tmp_path / "b.jpg")
    assert not read_picture(tmp_path / "b.jpg").incomplete
    (tmp_path / "b.jpg").write_bytes((tmp_path / "b.jpg").read_bytes() + b"a video")
    tifffile.imwrite(tmp_path / "c.tif", clean, extratags=[(65000, "s", 0, "private", True)])
    tifffile.imwrite(tmp_path / "e.tif", clean, resolution=(2, 1), resolutionunit=1)
    for path, word in zip(
        sorted(tmp_path.iterdir()),
        ["2 pages", "after", "65000", "square"],
        strict=True,
    ):
        picture = read_picture(path)
        assert picture.incomplete and word in " ".join(picture.notes), path.name


def test_sample_photos_come_out_the_same_way_up(data):
    level, turned = (pb.read_image(data / f"image-files/exif/Landscape_{n}.jpg") for n in (1, 6))
    assert pb.psnr(level, turned) > 20
