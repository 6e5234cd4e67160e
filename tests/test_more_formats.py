"""AVIF, HEIC, JPEG XL, GIF, FITS and OpenEXR as other libraries see them, and what is refused."""

import io
import struct
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import imagecodecs
import numpy as np
import OpenEXR
import PIL.Image
import pillow_heif
import pytest
import tifffile
from astropy.io import fits
from astropy.wcs import WCS
from PIL import ImageOps, PngImagePlugin
from PIL.ExifTags import IFD, Base

import patchbook as pb
from patchbook.io.depth import depth_writer, read_depth
from patchbook.io.formats import FORMATS
from patchbook.io.heif import box
from patchbook.io.images import FileWarning, picture_writer, read_picture, write_picture
from patchbook.io.picture import Picture, parse_exif, turn
from patchbook.io.safe import FileError
from tests.test_bad_files import refusal
from tests.test_metadata import PROFILE, XMP, camera_tags, copy

ADOBE = bytes(imagecodecs.cms_profile("adobergb"))


def doubled(picture):
    return replace(picture, pixels=picture.pixels.repeat(2, 0).repeat(2, 1))


def save_heic(path, pixels, **options):
    mode = "RGB;16" if pixels.dtype == np.uint16 else "RGB"
    exact = {"quality": -1, "chroma": 444, "matrix_coefficients": 0}
    pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), path, **exact, **options)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", ["avif", "heic"])
def test_the_containers_orientation_is_applied_once(tmp_path, clean, suffix, orientation):
    path, exif = tmp_path / f"a.{suffix}", camera_tags(orientation)
    if suffix == "heic":
        save_heic(path, clean, exif=exif, icc_profile=PROFILE)
    else:
        options = {"quality": 100, "subsampling": "4:4:4", "speed": 10}
        PIL.Image.fromarray(clean).save(path, exif=exif, icc_profile=PROFILE, **options)
    assert copy(path, tmp_path / "b.png") == []
    with PIL.Image.open(tmp_path / "b.png") as opened:
        shown = np.asarray(ImageOps.exif_transpose(opened), int)
        assert np.abs(shown - turn(clean, orientation)).max() <= 3
        assert opened.getexif().get_ifd(IFD.Exif)[Base.ExifImageWidth] == opened.width
        assert opened.info["icc_profile"] == PROFILE


def test_jpeg_xl_obeys_its_header_and_not_its_exif(tmp_path, clean):
    PIL.Image.fromarray(clean).save(jpeg := io.BytesIO(), "JPEG", exif=camera_tags(6))
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue()))
    picture = read_picture(tmp_path / "a.jxl")
    assert pb.psnr(turn(clean, 6), picture.pixels) > 28 and not picture.incomplete
    assert parse_exif(picture.exif)[Base.Orientation] == 1
    write_picture(tmp_path / "b.jxl", Picture(clean, exif=camera_tags(6)[6:], xmp=XMP))
    assert np.array_equal(pb.read_image(tmp_path / "b.jxl"), clean)


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("suffix", ["avif", "jxl", "heic"])
def test_deep_samples_fill_16_bits_and_return_to_their_depth(tmp_path, monkeypatch, suffix, bits):
    stored = np.random.default_rng(0).integers(0, 2**bits, (16, 16, 3), np.uint16)
    path = tmp_path / f"a.{suffix}"
    if suffix == "heic":
        monkeypatch.setattr(pillow_heif.options, "SAVE_HDR_TO_12_BIT", bits == 12)
        save_heic(path, stored << 16 - bits)
    else:
        encode = imagecodecs.avif_encode if suffix == "avif" else imagecodecs.jpegxl_encode
        path.write_bytes(encode(stored, 101 if suffix == "jxl" else 100, bitspersample=bits))
    picture = read_picture(path)
    assert np.abs(picture.pixels - stored * (65535 / (2**bits - 1))).max() < 0.6
    assert write_picture(tmp_path / "b.avif", picture) == []
    assert np.array_equal(imagecodecs.avif_decode((tmp_path / "b.avif").read_bytes()), stored)


def test_a_grey_avif_of_limited_range_is_expanded(tmp_path):
    PIL.Image.fromarray(np.uint8([[0, 128, 255]])).save(
        tmp_path / "a.avif", quality=100, subsampling="4:0:0", range="limited"
    )
    assert np.abs(pb.read_image(tmp_path / "a.avif") - np.array([[0, 128, 255]])).max() <= 1


def test_16_bits_become_12_in_avif(tmp_path):
    with pytest.warns(FileWarning, match="reduced to 12"):
        pb.write_image(tmp_path / "a.avif", np.uint16([[0, 7, 9, 65535]]))
    assert pb.read_image(tmp_path / "a.avif").tolist() == [[0, 0, 16, 65535]]


@pytest.mark.parametrize("quality", [None, 90])
@pytest.mark.parametrize("kind", ["uint8", "uint16"])
@pytest.mark.parametrize("suffix", ["avif", "jxl"])
def test_metadata_and_alpha_survive(tmp_path, clean, suffix, kind, quality):
    pixels = np.dstack([clean, clean[..., 0] | 128]).astype(kind) * (1 if kind == "uint8" else 257)
    exif, path = camera_tags()[6:], tmp_path / f"a.{suffix}"
    write_picture(path, Picture(pixels, profile=ADOBE, exif=exif, xmp=b"<x/>"), quality=quality)
    back = read_picture(path)
    assert (back.exif, back.xmp) == (exif, b"<x/>")
    assert pb.psnr(pixels, back.pixels) > (32 if quality else 75)
    seen = imagecodecs.cms_transform(
        clean, ADOBE, back.profile, colorspace="rgb", outcolorspace="rgb"
    )
    assert np.abs(seen.astype(int) - clean).max() <= 2  # a lossy JPEG XL may restate the profile


def test_a_lossy_jpeg_xl_comes_out_in_its_own_unusual_profile(tmp_path, clean):
    table = (np.linspace(0, 1, 256) ** 1.5 * 0.7 + np.linspace(0, 0.3, 256)) * 65535
    odd = imagecodecs.cms_profile(
        "gray", whitepoint=[0.3127, 0.329, 1], transferfunction=table.astype("u2")
    )
    write_picture(tmp_path / "a.jxl", Picture(clean[..., 1], profile=bytes(odd)), quality=98)
    back = read_picture(tmp_path / "a.jxl")
    assert back.profile == odd and pb.psnr(clean[..., 1], back.pixels) > 38


def test_jpeg_xl_holds_floats_of_either_sign(tmp_path):
    values = np.float32([[-0.0, 0, -1, 3e38, -np.inf, np.nan]])
    pb.write_image(tmp_path / "a.jxl", values)
    assert pb.read_image(tmp_path / "a.jxl").tobytes() == values.tobytes()


def test_jpeg_xl_reports_a_bad_profile(tmp_path, clean):
    assert "profile" in write_picture(tmp_path / "a.jxl", Picture(clean, profile=b"rubbish"))[0]
    assert read_picture(tmp_path / "a.jxl").profile is None


@pytest.mark.parametrize("name", ["b.jxl", "b.avif"])
def test_later_frames_are_reported(tmp_path, clean, name):
    frames = np.stack([clean, clean[::-1], 255 - clean])
    if name == "b.jxl":
        (tmp_path / name).write_bytes(imagecodecs.jpegxl_encode(frames, lossless=True, effort=1))
    else:
        (tmp_path / name).write_bytes(imagecodecs.avif_encode(frames, 100, speed=10))
    with pytest.warns(FileWarning, match="3 pages or frames"):
        assert np.array_equal(pb.read_image(tmp_path / name), clean)


def test_hdr_tags_travel_or_are_named(tmp_path, clean):
    save_heic(tmp_path / "a.heic", clean, color_primaries=9, transfer_characteristics=16)
    assert copy(tmp_path / "a.heic", tmp_path / "b.png") == []
    assert copy(tmp_path / "b.png", tmp_path / "c.avif") == []
    assert b"nclx\0\x09\0\x10" in (tmp_path / "c.avif").read_bytes()
    assert "HDR colour tags: left out" in copy(tmp_path / "c.avif", tmp_path / "d.jpg")[0]


def test_an_avif_is_cropped_as_it_asks(tmp_path, clean):
    aperture = box(b"clap", struct.pack(">8i", 20, 1, 10, 1, -4, 2, 3, 1))
    write_picture(path := tmp_path / "a.avif", Picture(clean, profile=bytes(28)))
    data = bytearray(path.read_bytes().replace(box(b"colr", b"prof" + bytes(28)), aperture))
    data[data.index(b"mdat") - 5] |= 128  # a crop must be marked as essential
    path.write_bytes(data)
    assert np.array_equal(pb.read_image(path), clean[30:40, 28:48])


def test_heic_is_not_written_and_a_huge_one_is_not_read(tmp_path, clean):
    with pytest.raises(FileError, match=r"not written; use \.avif"):
        pb.write_image(tmp_path / "a.heic", clean)
    save_heic(path := tmp_path / "a.heic", clean)
    data = bytearray(path.read_bytes())
    struct.pack_into(">II", data, data.index(b"ispe") + 8, 30_000, 30_000)
    path.write_bytes(data)
    assert "over the limit" in refusal(path)


def test_gif_says_what_it_gives_up(tmp_path, clean):
    opacity = np.full(clean.shape[:2], 200, np.uint8)
    opacity[:9] = 100
    notes = write_picture(tmp_path / "a.gif", Picture(np.dstack([clean, opacity])))
    assert "partial transparency" in notes[0] and "reduced to 255" in notes[1]
    with PIL.Image.open(tmp_path / "a.gif") as opened:
        seen = np.asarray(opened.convert("RGBA"))
    assert np.array_equal(seen, pb.read_image(tmp_path / "a.gif"))
    assert np.array_equal(seen[..., 3] == 255, opacity == 200)
    assert pb.psnr(clean[9:], seen[9:, :, :3]) > 32


def test_an_animated_gif_gives_its_first_frame(tmp_path):
    first, second = (PIL.Image.new("L", (3, 2), value) for value in (10, 90))
    first.save(tmp_path / "a.gif", save_all=True, append_images=[second])
    with pytest.warns(FileWarning, match="2 pages or frames"):
        assert pb.read_image(tmp_path / "a.gif").tolist() == [[10] * 3] * 2


SKY = {
    "CTYPE1": "RA---TAN",
    "CTYPE2": "DEC--TAN",
    "CRVAL1": 10,
    "CRVAL2": 41,
    "CRPIX1": 3,
    "CRPIX2": 9,
}


@pytest.mark.parametrize(
    "cards",
    [
        {"CDELT1": -0.01, "CDELT2": 0.02, "CROTA2": 30},
        {"CD1_1": -0.01, "CD1_2": 0.003, "CD2_1": 0.002, "CD2_2": 0.01},
        {"PC1_1": -0.01, "PC1_2": 0.003, "PC2_1": 0.002, "PC2_2": 0.01},
        {"CD1_1": 0.01, "CD2_2": 0.01, "A_ORDER": 2, "B_ORDER": 2, "A_1_1": 0.01, "B_2_0": 0.02}
        | {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP"},
    ],
)
def test_a_resized_fits_covers_the_same_sky(tmp_path, cards):
    fits.writeto(tmp_path / "a.fits", np.zeros((4, 6), "f4"), fits.Header(SKY | cards))
    picture = replace(read_picture(tmp_path / "a.fits"), pixels=np.zeros((12, 12), "f4"))
    assert "corrected" in write_picture(tmp_path / "b.fits", picture)[0]
    before, after = (
        WCS(fits.getheader(tmp_path / name)).calc_footprint(center=False)
        for name in ("a.fits", "b.fits")
    )
    assert np.abs(before - after).max() < 1e-9


def test_fits_keeps_both_headers_its_axes_and_its_units(tmp_path):
    values = np.arange(6, dtype=np.int16).reshape(1, 1, 2, 3)
    image = fits.ImageHDU(values, fits.Header({"BUNIT": "Jy", "HISTORY": "flat"}), name="SCI")
    image.header.update(BSCALE=0.5, BZERO=10, BLANK=5)
    units = [fits.PrimaryHDU(header=fits.Header({"OBJECT": "M31"})), image]
    units.append(fits.ImageHDU(values, name="ERR"))
    fits.HDUList(units).writeto(tmp_path / "a.fits", checksum=True)
    picture = read_picture(tmp_path / "a.fits")
    assert np.array_equal(picture.pixels, [[11.5, 12, np.nan], [10, 10.5, 11]], equal_nan=True)
    assert picture.notes == ["its other images and tables (ERR): left out"]
    assert write_picture(tmp_path / "b.fits", picture) == []
    with fits.open(tmp_path / "a.fits") as old, fits.open(tmp_path / "b.fits") as new:
        assert np.array_equal(new["SCI"].data, old["SCI"].data, equal_nan=True)
        assert new[0].header["OBJECT"] == "M31" and "CHECKSUM" not in new[0].header
        assert new[1].header["BUNIT"] == "Jy" and list(new[1].header["HISTORY"]) == ["flat"]
    assert "the FITS header" in write_picture(tmp_path / "c.npy", picture)[0]


def test_fits_rows_blanks_cubes_and_compression(tmp_path):
    values = np.uint16([[0, 1], [2, 65535]])
    header = fits.Header({"ROWORDER": "TOP-DOWN", "BLANK": -32768})
    fits.writeto(tmp_path / "a.fits", values, header)
    assert np.array_equal(
        pb.read_image(tmp_path / "a.fits"), [[np.nan, 1], [2, 65535]], equal_nan=True
    )
    fits.CompImageHDU(np.stack([values, values.T])).writeto(tmp_path / "b.fits")
    cube = read_picture(tmp_path / "b.fits")
    assert not cube.alpha and write_picture(tmp_path / "c.fits", cube) == []
    assert np.array_equal(fits.getdata(tmp_path / "c.fits"), [values, values.T])
    with pytest.raises(FileError, match="2 channels of measurements"):
        write_picture(tmp_path / "d.png", cube)
    fits.writeto(tmp_path / "e.fits", np.zeros(5))
    assert "no image" in refusal(tmp_path / "e.fits")


def test_fits_without_astropy_names_the_extra(tmp_path, monkeypatch, clean):
    pb.write_image(tmp_path / "a.fits", clean)
    monkeypatch.setitem(sys.modules, "astropy.io", None)
    assert "`fits` extra" in refusal(tmp_path / "a.fits")
    with (
        pytest.raises(FileError, match="`fits` extra"),
        picture_writer(tmp_path / "b.fits", Picture(clean)),
    ):
        pytest.fail("the work was started")


def exr_channels(path):
    channels = OpenEXR.File(str(path), separate_channels=True).channels()
    return {name: channel.pixels.tolist() for name, channel in channels.items()}


def test_exr_keeps_its_other_channels_attributes_and_windows(tmp_path):
    values = {"R": 0.25, "G": 0.5, "B": 100, "A": 0.5}
    channels = {name: np.full((2, 3), value, "f2") for name, value in values.items()}
    windows = {
        "dataWindow": np.int32([[4, 1], [6, 2]]),
        "displayWindow": np.int32([[0, 0], [9, 4]]),
    }
    header = {"owner": "me", "chromaticities": (0.75, 0.25) * 4} | {
        name: tuple(window) for name, window in windows.items()
    }
    OpenEXR.File(header, channels | {"id": np.full((2, 3), 7, "u4")}).write(str(tmp_path / "a.exr"))
    picture = read_picture(tmp_path / "a.exr")
    assert picture.pixels.dtype == "f2" and picture.pixels[0, 0].tolist() == [0.5, 1, 200, 0.5]
    assert write_picture(tmp_path / "b.exr", picture) == []
    assert exr_channels(tmp_path / "b.exr") == exr_channels(tmp_path / "a.exr")
    assert write_picture(tmp_path / "c.exr", doubled(picture)) == [
        "not carried over to the new size: id"
    ]
    large = OpenEXR.File(str(tmp_path / "c.exr"))
    assert (large.header()["owner"], large.header()["chromaticities"]) == ("me", (0.75, 0.25) * 4)
    assert np.array_equal(
        [large.header()[name] for name in windows], [[[8, 2], [13, 5]], [[0, 0], [19, 9]]]
    )


@pytest.mark.parametrize("values", [{"Y": 3, "A": 0}, {"u": 3, "v": 0}, {"Z": 3}])
def test_exr_measurements_and_glows_are_untouched(tmp_path, values):
    channels = {name: np.full((1, 2), value, "f4") for name, value in values.items()}
    OpenEXR.File({}, channels).write(str(tmp_path / "a.exr"))
    assert not read_picture(tmp_path / "a.exr").alpha
    assert copy(tmp_path / "a.exr", tmp_path / "b.exr") == []
    assert exr_channels(tmp_path / "b.exr") == {name: [[v, v]] for name, v in values.items()}


def test_a_cut_exr_prints_nothing(tmp_path, capfd, noisy):
    pb.write_image(path := tmp_path / "a.exr", noisy.astype("f4"))
    path.write_bytes(path.read_bytes()[:-9])
    assert "ends early" in refusal(path) and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "image", "white", "report", "expected"),
    [
        ("a.png", np.int16([[-5, 20, 100]]), 100, "int16.*16 bits, clipped", [[0, 13107, 65535]]),
        ("a.bmp", np.float16([[np.nan, 1]]), None, "NaN: written as black", [[0, 255]]),
        ("a.pfm", np.int32([[-5, 70000]]), None, "int32 pixels: written as float32", [[-5, 70000]]),
        ("a.fits", np.float16([[0.5, 900]]), None, "written as float32", [[0.5, 900]]),
        ("a.exr", np.float64([[1e300]]), None, "infinite", [[np.inf]]),
        ("a.npy", np.ma.masked_equal(np.int8([[3, 9]]), 9), None, "masked", [[3, 0]]),
    ],
)
def test_unusual_types_are_converted_aloud(tmp_path, name, image, white, report, expected):
    with (
        warnings.catch_warnings(record=True, action="always"),
        pytest.warns(FileWarning, match=report),
    ):
        pb.write_image(tmp_path / name, image, data_range=white)
    assert pb.read_image(tmp_path / name).tolist() == expected


@pytest.mark.parametrize(
    "image", [np.int16([[1]]), np.float32([[np.nan, 900]]), np.zeros((9, 9, 5), "u1")]
)
def test_what_cannot_be_converted_is_refused_before_the_work(tmp_path, image):
    with (
        pytest.raises(FileError, match=r"use \.tif"),
        picture_writer(tmp_path / "a.png", Picture(image)),
    ):
        pytest.fail("the work was started")


def test_a_pillow_image_is_written_by_its_colours(tmp_path, clean):
    indexed = PIL.Image.fromarray(clean).convert("P")
    pb.write_image(tmp_path / "a.png", indexed)
    assert np.array_equal(pb.read_image(tmp_path / "a.png"), indexed.convert("RGB"))


@pytest.mark.parametrize("suffix", ["exr", "fits", "pfm"])
@pytest.mark.parametrize("kind", ["uint16", "int32"])
def test_depths_keep_their_numbers(tmp_path, suffix, kind):
    depths = np.array([[1500, 3], [0, 9]], kind)
    with depth_writer(tmp_path / f"a.{suffix}", Picture(depths), 1) as write:
        assert write(depths) == []
    assert read_depth(tmp_path / f"a.{suffix}").pixels.tolist() == depths.tolist()


@pytest.mark.parametrize(("suffix", "value"), [("png", -1), ("pfm", 2**24 + 1)])
def test_depths_that_would_change_are_refused(tmp_path, suffix, value):
    with (
        pytest.raises(FileError, match="change"),
        depth_writer(tmp_path / f"a.{suffix}", Picture(np.int32([[value]])), 1),
    ):
        pass


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a", b"II*\0\x10\0\0\0CR\x02\0", "camera raw.*develop"),
        ("a", b"\0\0\0\x18ftypcrx \0\0\0\1crx isom", "camera raw"),
        ("a.jpg", b"FUJIFILMCCD-RAW 0201", "camera raw"),
        ("a", b"IIRO\x08\0\0\0", "camera raw"),
        ("a", b"IIU\0\x18\0\0\0", "camera raw"),
        ("a.png", b"8BPS\0\1", "Photoshop.*export"),
        ("a", b"%PDF-1.7", "PDF.*pdfimages"),
        ("a", b'<?xml version="1.0"?>\n<!-- hello -->\n<svg>', "SVG.*render"),
        ("a", bytes(128) + b"DICM", "DICOM.*pydicom"),
        ("a", b"ZISRAWFILE", "CZI.*OME-TIFF"),
        ("a", b"\xda\xce\xbe\x0a", "ND2"),
        ("a", b"\x70\0\0\0\1\1\0\0\x2a", "LIF"),
        ("a.nii.gz", b"\x1f\x8b\x08", "NIfTI"),
        ("a.fits.gz", b"\x1f\x8b\x08", "FITS.*gunzip"),
        ("a.gz", b"\x1f\x8b\x08", "archive.*unpack"),
        ("a.TGA", b"\0\0\2", "texture"),
    ],
)
def test_known_formats_are_named_with_advice(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content + bytes(40))
    with pytest.raises(FileError, match=words):
        pb.read_image(tmp_path / name)


def test_raw_files_that_are_tiffs_are_told_by_name_or_by_tags(tmp_path, clean):
    for name in "a.NEF", "a.arw", "a.pef":
        tifffile.imwrite(tmp_path / name, clean)
    tifffile.imwrite(tmp_path / "dng.tif", clean, extratags=[(50706, "B", 4, b"\1\4\0\0")])
    with tifffile.TiffWriter(tmp_path / "nested.tif") as tiff:
        tiff.write(clean, subifds=1)
        tiff.write(clean[..., 0], photometric="cfa")
    for path in tmp_path.iterdir():
        assert "camera raw" in refusal(path), path.name
    pb.write_image(tmp_path / "a.png", clean)
    assert pb.read_image((tmp_path / "a.png").rename(tmp_path / "b.psd")).shape == clean.shape


PHONE = b"""<?xpacket begin='' id='W5M0'?><x:xmpmeta xmlns:x="adobe:ns:meta/">
<d xmlns:any="http://ns.adobe.com/hdr-gain-map/1.0/" xmlns:n="http://ns.adobe.com/xmp/note/"
 xmlns:C="http://ns.google.com/photos/1.0/container/" xmlns:G="http://ns.google.com/photos/1.0/camera/"
 any:Version="1.0" G:MotionPhoto="1" G:BurstID="kept" n:HasExtendedXMP="18AC">
<C:Directory><C:Item Semantic="GainMap"/></C:Directory><G:MicroVideoOffset>9</G:MicroVideoOffset>
<title>Zo\xc3\xab</title></d></x:xmpmeta><?xpacket end="w"?>"""


@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_a_lost_gain_map_is_named_and_no_longer_claimed(tmp_path, clean, suffix):
    more = b"http://ns.adobe.com/xmp/extension/\0" + b"18AC"
    segment = struct.pack(">HH", 0xFFE1, len(more) + 2) + more
    PIL.Image.fromarray(clean).save(first := io.BytesIO(), "JPEG", xmp=PHONE, extra=segment)
    PIL.Image.new("L", (8, 8)).save(first, "JPEG")
    (tmp_path / "a.jpg").write_bytes(first.getvalue())
    assert read_picture(tmp_path / "a.jpg").notes == ["its HDR gain map: left out"]
    copy(tmp_path / "a.jpg", tmp_path / f"b.{suffix}")
    data = (tmp_path / f"b.{suffix}").read_bytes()
    assert not any(w in data for w in (b"gain-map", b"GainMap", b"MotionPhoto", b"MicroVideo"))
    assert b'G:BurstID="kept"' in data and "Zoë".encode() in data
    assert (b"HasExtendedXMP" in data) == (suffix == "jpg")


@pytest.mark.parametrize("suffix", ["png", "jpg", "webp", "tif"])
@pytest.mark.parametrize(("exif", "expected"), [(None, 6), (1, 1), (3, 3)])
@pytest.mark.parametrize("xmp", [XMP, b"<tiff:Orientation>6</tiff:Orientation>"])
def test_xmp_orientation_counts_when_exif_is_silent(tmp_path, clean, suffix, exif, expected, xmp):
    path = tmp_path / f"a.{suffix}"
    if suffix == "tif":
        tags = [(700, "B", len(xmp), xmp), *[(274, "H", 1, exif)] * bool(exif)]
        tifffile.imwrite(path, clean, extratags=tags)
    else:
        write_picture(path, Picture(clean, exif=exif and camera_tags(exif)[6:], xmp=xmp))
    copy(path, tmp_path / "b.tif")
    for name in path, tmp_path / "b.tif":
        assert np.abs(pb.read_image(name).astype(int) - turn(clean, expected)).mean() < 3


def test_xmp_in_a_pngs_plain_text_counts_too(tmp_path, clean):
    (text := PngImagePlugin.PngInfo()).add_text("XML:com.adobe.xmp", XMP.decode(), zip=True)
    PIL.Image.fromarray(clean).save(tmp_path / "a.png", pnginfo=text)
    assert np.array_equal(pb.read_image(tmp_path / "a.png"), turn(clean, 6))


def test_reading_in_threads_leaves_the_warning_filters_alone(tmp_path, clean):
    paths = [tmp_path / f"a.{suffix}" for suffix in ("jpg", "tif", "webp", "avif", "fits")]
    for path in paths:
        write_picture(path, Picture(clean, exif=camera_tags()[6:]))
    write_picture(paths[0], Picture(clean, exif=camera_tags()[6:40]))  # Pillow warns of this
    with warnings.catch_warnings(record=True, action="always") as heard:
        before, interval = list(warnings.filters), sys.getswitchinterval()
        sys.setswitchinterval(1e-5)
        try:
            with ThreadPoolExecutor(4) as pool:
                assert len(list(pool.map(pb.read_image, paths * 40))) == 200
        finally:
            sys.setswitchinterval(interval)
        assert warnings.filters == before and not heard


@pytest.mark.parametrize("suffix", ["pfm", "bmp", "jpg"])
@pytest.mark.parametrize("kind", ["i2", "i4", "u4", "i8", "u8", "f2", "f4", "f8"])
def test_alpha_in_any_units_is_laid_on_their_white(tmp_path, kind, suffix):
    path, pixels = tmp_path / f"a.{suffix}", np.array([[[55, 255], [55, 102], [55, 0]]], kind)
    with pytest.raises(FileError, match="value of white"):
        write_picture(path, Picture(pixels))
    write_picture(path, Picture(pixels), data_range=255, quality=100)
    assert np.allclose(pb.read_image(path), [[55, 175, 255]], atol=1)


def test_bright_floats_with_an_ordinary_alpha_need_no_range(tmp_path):
    write_picture(tmp_path / "a.pfm", Picture(np.float32([[[99, 1], [99, 0.5], [99, 0]]])))
    assert pb.read_image(tmp_path / "a.pfm").tolist() == [[99, 50, 1]]


def test_signed_inks_become_colours_in_the_same_units(tmp_path):
    inks = Picture(np.int16([[[0, 255, 55, 0]]]), cmyk=True)
    write_picture(tmp_path / "a.npy", inks, data_range=255)
    assert pb.read_image(tmp_path / "a.npy").tolist() == [[[255, 0, 200]]]


@pytest.mark.parametrize("suffix", ["npy", "exr", "fits"])
def test_only_real_exif_is_said_to_be_left_out(tmp_path, suffix):
    path, output, pixels = tmp_path / "a.tif", tmp_path / f"a.{suffix}", np.ones((4, 4), "f4")
    tifffile.imwrite(path, pixels, extratags=[(Base.Orientation, "H", 1, 1)])
    assert write_picture(output, read_picture(path)) == []
    tifffile.imwrite(path, pixels, software="Scanner 2")
    assert "EXIF" in write_picture(output, read_picture(path))[0]


def test_the_formats_advised_for_many_channels_hold_them(tmp_path):
    pixels = np.ones((9, 9, 5), np.float32)
    with pytest.raises(FileError) as caught:
        pb.write_image(tmp_path / "a.png", pixels)
    advised = str(caught.value).partition("; use ")[2].replace(" or", ",").split(", ")
    assert set(advised) == {known.suffixes[0] for known in FORMATS if known.has("channels")}
