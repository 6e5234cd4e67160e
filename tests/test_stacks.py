"""Stacks and scientific data, through `patchbook denoise` and `patchbook upscale`."""

import json
import re
import struct
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
import typer
from astropy.io import fits
from astropy.wcs import WCS
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PIL.ExifTags import IFD, Base

import patchbook as pb
from patchbook.batch.running import attempt
from patchbook.cli import app
from patchbook.commands import batch
from patchbook.core.noise import add_noise
from patchbook.io import tiff as tiff_pages
from patchbook.io.images import FileWarning, read_picture, write_picture
from patchbook.io.safe import FileError

COMMAND = typer.main.get_command(app)
TWICE = "upscale in.tif out.tif --method nearest --overwrite"
QUICK = "denoise in.tif out.tif --method nlm --overwrite"
GREEN = np.outer([0, 256, 0], range(256)).astype(np.uint16)
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, and return its notes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "run_here", lambda tasks: (attempt(task) for task in tasks))

    def command(line):
        assert not COMMAND([*line.split(), "--quiet"], standalone_mode=False)
        return capsys.readouterr().err

    return command


def counts(*shape, dtype=np.uint16):
    return np.random.default_rng(0).integers(0, 120, shape).astype(dtype)


def doubled(array, rows=-2):
    return array.repeat(2, rows).repeat(2, rows + 1)


def cut(name, length):
    Path(name).write_bytes(Path(name).read_bytes()[:length])


@pytest.fixture(scope="module")
def dyes(clean):
    """Two slices of two channels, clean and with noise of sigma 20 and 80."""
    truth = (
        np.stack([clean[..., :2], clean[::-1, :, 1:]]).transpose(0, 3, 1, 2) * np.uint16(8) + 500
    )
    noise = np.random.default_rng(0).normal(size=truth.shape) * [[[20]], [[80]]]
    return truth, np.rint(truth + noise).astype(np.uint16)


@st.composite
def stacks(draw):
    """An array, the axis of its rows, and a way to store it."""
    dialect = draw(st.sampled_from(["imagej", "ome", "shaped", "truncated", "plain"]))
    types = {"imagej": "u1 u2 i2 f4", "ome": "u1 u2 u4 i1 i2 i4 f4 f8"}
    dtype = draw(st.sampled_from(types.get(dialect, "u1 u2 u4 i1 i2 i4 f2 f4 f8").split()))
    outer = "I" if dialect == "plain" else draw(st.sampled_from(["", "Z", "C", "ZC", "TZC"]))
    samples = draw(st.sampled_from([1, 1, 2, 3, 4, 6]))
    if dialect == "imagej":
        samples = 3 if samples == 3 and dtype == "u1" else 1
    apart = samples > 1 and dialect != "imagej" and bool(outer) and draw(st.booleans())
    axes = outer + ("YX" if samples == 1 else "SYX" if apart else "YXS")
    sides = {"Y": st.integers(2, 9), "X": st.integers(2, 9), "S": st.just(samples)}
    shape = [draw(sides.get(axis, st.integers(2, 4))) for axis in axes]
    options = {
        "byteorder": draw(st.sampled_from("<>")),
        "photometric": "rgb" if samples in (3, 4) else "minisblack",
        "planarconfig": None if samples == 1 else "separate" if apart else "contig",
        "metadata": None if dialect == "plain" else {"axes": axes},
        "imagej": dialect == "imagej",
        "ome": dialect == "ome",
        "truncate": dialect == "truncated" or (dialect == "imagej" and draw(st.booleans())),
    }
    if not options["truncate"]:
        options |= draw(st.sampled_from([{}, {"compression": "lzw"}, {"tile": (16, 16)}]))
    if samples == 4 and dialect == "shaped" and draw(st.booleans()):
        options["photometric"] = "separated"
    elif samples in (2, 4) and not outer:  # or a single plane would be a picture with alpha
        options["extrasamples"] = ["unspecified"]
    return counts(*shape, dtype=dtype), axes.index("Y"), options


@seeded
@given(stacks())
def test_any_stack_keeps_its_planes_axes_and_type(run, stack):
    array, rows, options = stack
    tifffile.imwrite("in.tif", array, **options)
    assert run(TWICE) == ""
    with tifffile.TiffFile("in.tif") as before, tifffile.TiffFile("out.tif") as after:
        (old,), (new,) = before.series, after.series
        assert (new.axes, new.dtype, after.is_imagej) == (old.axes, old.dtype, before.is_imagej)
        assert after.is_ome == before.is_ome
        assert np.array_equal(new.asarray(), doubled(array, rows))


@seeded
@given(stacks(), st.floats(0, 1))
def test_a_cut_stack_is_whole_or_refused_or_noted(run, stack, share):
    array, rows, options = stack
    tifffile.imwrite("in.tif", array, **options)
    cut("in.tif", int(share * Path("in.tif").stat().st_size))
    try:
        notes = run(TWICE)
    except FileError as error:
        assert re.fullmatch("in.tif: .+", str(error))
    else:
        found = tifffile.imread("out.tif")
        assert "left out" in notes or np.array_equal(found.ravel(), doubled(array, rows).ravel())


@seeded
@given(stacks(), st.floats(0, 1, exclude_max=True), st.integers(0, 255))
def test_an_altered_stack_gives_no_traceback(run, stack, share, byte):
    tifffile.imwrite("in.tif", stack[0], **stack[2])
    data = bytearray(Path("in.tif").read_bytes())
    data[int(share * min(len(data), 500))] = byte
    Path("in.tif").write_bytes(data)
    try:
        run("upscale in.tif out.tif --method nearest --overwrite --width 40 --height 40")
    except FileError as error:
        assert re.fullmatch(r"(in|out)\.tif: .+", str(error))


def test_each_plane_of_a_hyperstack_is_denoised_by_its_own_noise(run, dyes):
    truth, noisy = dyes
    luts = [GREEN[[1, 0, 0]] >> 8, GREEN >> 8]
    stated = {"axes": "ZCYX", "unit": "um", "spacing": 0.3, "mode": "composite"}
    shown = {"LUTs": [*np.uint8(luts)], "Ranges": (0.0, 9.0, 1.0, 8.0), "Labels": [*"abcµ"]}
    tifffile.imwrite(
        "in.tif", noisy, imagej=True, byteorder=">", resolution=(9.25, 8), metadata=stated | shown
    )
    assert run(QUICK) == ""
    with tifffile.TiffFile("in.tif") as before, tifffile.TiffFile("out.tif") as after:
        np.testing.assert_equal(after.imagej_metadata, before.imagej_metadata)
        assert after.pages[0].resolution == (9.25, 8) and len(after.pages) == 4
        assert after.series[0].dataoffset, "ImageJ reads the planes as one run of bytes"
        result = after.asarray()
    for plane in np.ndindex(2, 2):
        assert np.array_equal(result[plane], pb.denoise(noisy[plane], method="nlm"))
    assert np.std(result - truth.astype(float)) < 0.8 * np.std(noisy - truth.astype(float))


@pytest.mark.parametrize(
    ("axes", "options"),
    [
        ("ZCYX", {"imagej": True}),
        ("ZCYX", {"imagej": True, "truncate": True}),
        ("CZYX", {"ome": True}),
        ("ZCYX", {"planarconfig": "separate"}),
        ("ZYXC", {"planarconfig": "contig", "extrasamples": ["unassalpha"]}),
        ("ZYXC", {}),
    ],
)
def test_each_channel_gets_its_own_sigma_however_it_is_stored(run, dyes, axes, options):
    order, noisy = ["ZCYX".index(axis) for axis in axes], dyes[1][..., :20, :24]
    stored = np.ascontiguousarray(noisy.transpose(order))
    tifffile.imwrite("in.tif", stored, photometric="minisblack", metadata={"axes": axes}, **options)
    run(f"{QUICK} --sigma 20,80")
    expected = [[pb.denoise(z[c], (20, 80)[c], method="nlm") for c in (0, 1)] for z in noisy]
    assert np.array_equal(tifffile.imread("out.tif"), np.transpose(expected, order))
    with pytest.raises(FileError, match=r"each of its 2 channel\(s\); got 3"):
        run(f"{QUICK} --sigma 1,2,3")


@pytest.mark.parametrize("options", [{"planarconfig": "separate"}, {"ome": True}])
def test_four_planes_that_tifffile_calls_rgba_do_not_leak_into_each_other(run, clean, options):
    planes = np.zeros((4, 64, 80), np.uint8) + 50
    planes[3] = clean[..., 0]
    tifffile.imwrite("in.tif", planes, photometric="rgb", **{"planarconfig": "separate"} | options)
    run("upscale in.tif out.tif")
    large = tifffile.imread("out.tif")
    assert (large[:3] == 50).all() and np.array_equal(large[3], pb.upscale(planes[3]))


def test_channels_that_tifffile_wrote_as_narrow_pages_are_a_picture(run):
    tifffile.imwrite("in.tif", counts(12, 10, 2), photometric="minisblack")
    run(TWICE)
    assert np.array_equal(tifffile.imread("out.tif"), doubled(counts(12, 10, 2), 0))


def test_upscaling_corrects_imagejs_calibration_on_each_axis(run):
    stated = {"axes": "ZYX", "unit": "um", "spacing": 0.3, "xorigin": 5, "yorigin": -2.5}
    tifffile.imwrite(
        "in.tif", counts(2, 7, 10), imagej=True, metadata=stated | {"ROI": b"Iout" + bytes(60)}
    )
    assert "regions of interest" in run(f"{TWICE} --width 30 --height 14")
    with tifffile.TiffFile("out.tif") as tiff:
        found = tiff.imagej_metadata
        assert tiff.series[0].shape == (2, 14, 30) and tiff.pages[0].resolution == (3, 2)
    assert [found[key] for key in ("spacing", "xorigin", "yorigin")] == [0.3, 15, -5]
    assert found["unit"] == "um" and "ROI" not in found
    run(f"{TWICE} --scale 1.5")  # 7 rows become 10, not 10.5
    with tifffile.TiffFile("out.tif") as tiff:
        assert tiff.pages[0].resolution == pytest.approx((1.5, 10 / 7))
    with pytest.raises(FileError, match="another name"):
        run("upscale in.tif in.tif --overwrite")


def test_each_image_of_an_ome_file_is_corrected_and_its_pyramid_is_named(run):
    stated = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 2.0, "axes": "CZYX"}
    stated["Channel"] = {"Name": ["DAPI", "α-tubulin"], "Color": [65535, 16711935]}
    with tifffile.TiffWriter("in.tif", ome=True) as writer:
        writer.write(counts(2, 2, 8, 10), metadata=stated, subifds=1)
        writer.write(counts(2, 2, 4, 5), subfiletype=1)
        writer.write(counts(2, 2, 6, 5), metadata=stated)
    assert run(f"{TWICE} --width 20").count("pyramid") == 1
    with tifffile.TiffFile("out.tif") as tiff:
        assert [each.shape for each in tiff.series] == [(2, 2, 16, 20), (2, 2, 24, 20)]
        images = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"]
    for image, size in zip(images, (0.25, 0.125), strict=True):
        assert [image["Pixels"][f"PhysicalSize{axis}"] for axis in "XYZ"] == [size, size, 2]
        channels = [(each["Name"], each["Color"]) for each in image["Pixels"]["Channel"]]
        assert channels == [("DAPI", 65535), ("α-tubulin", 16711935)]


def ome_naming(own, files):
    """The description of a file of a data set that has one time point in each of `files`."""
    links = "".join(
        f'<TiffData FirstT="{t}" IFD="0" PlaneCount="1">'
        f'<UUID FileName="{name}">urn:uuid:{name}</UUID></TiffData>'
        for t, name in enumerate(files)
    )
    return (
        '<?xml version="1.0"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" '
        f'UUID="urn:uuid:{own}"><Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" '
        f'Type="uint16" SizeX="6" SizeY="5" SizeZ="1" SizeC="1" SizeT="{len(files)}">{links}'
        '</Pixels><ROIRef ID="ROI:0"/></Image><ROI ID="ROI:0"/></OME>'
    )


def test_an_ome_result_never_points_at_its_original(run):
    text = ome_naming("in.tif", ["in.tif"])
    tifffile.imwrite("in.tif", counts(5, 6), description=text, metadata=None)
    assert "regions of interest" in run(TWICE)
    assert not re.search("in.tif|ROI", tifffile.tiffcomment("out.tif"))
    assert np.array_equal(tifffile.imread("out.tif"), doubled(counts(5, 6)))


def test_an_ome_data_set_of_several_files_survives_as_a_batch(run):
    Path("in").mkdir()
    names, planes = ["a.tif", "b.tif"], counts(2, 5, 6)
    for name, plane in zip(names, planes, strict=True):
        tifffile.imwrite(f"in/{name}", plane, description=ome_naming(name, names), metadata=None)
    run("upscale in out --method nearest")
    assert np.array_equal(tifffile.imread("out/b.tif"), doubled(planes))
    assert "ties it to other files" in run("upscale in/b.tif in/c.tif --method nearest")
    assert np.array_equal(tifffile.imread("in/c.tif"), doubled(planes[1]))


def test_plain_pages_keep_their_own_sizes_and_tags(run):
    exif = PIL.Image.Exif()
    exif[IFD.Exif] = {Base.ISOSpeedRatings: 800}
    PIL.Image.fromarray(counts(5, 6, 3, dtype=np.uint8)).save("in.tif", exif=exif.tobytes())
    with tifffile.TiffWriter("in.tif", append="force") as writer:
        writer.write(counts(2, 2), subfiletype=1, metadata=None)
        writer.write(
            counts(4, 9),
            resolution=(40, 40),
            resolutionunit="centimeter",
            description="second",
            extratags=[(274, "H", 1, 6, True)],
            metadata=None,
        )
    assert "thumbnails" in run(TWICE)
    with tifffile.TiffFile("out.tif") as tiff:
        first, second = tiff.pages
        assert first.shape == (10, 12, 3) and first.tags["ExifTag"].value["ISOSpeedRatings"] == 800
        assert (second.description, second.tags[274].value) == ("second", 6)
        assert (second.resolution, second.resolutionunit) == ((80, 80), 3)
        assert np.array_equal(second.asarray(), doubled(counts(4, 9)))


@pytest.mark.parametrize("shape", [(8, 9), (2, 8, 9)])
@pytest.mark.parametrize(
    ("dtype", "look"),
    [("u1", {"colormap": GREEN}), ("u2", {"colormap": GREEN}), ("u2", {"photometric": 0})],
)
def test_a_lookup_table_and_a_unit_survive_on_one_channel(run, shape, dtype, look):
    array, scale = counts(*shape, dtype=dtype), {"resolution": (4, 4), "resolutionunit": 3}
    tifffile.imwrite("in.tif", array, imagej=True, metadata={"unit": "cm"}, **scale, **look)
    assert run(TWICE) == ""
    with tifffile.TiffFile("in.tif") as before, tifffile.TiffFile("out.tif") as after:
        old, new = before.pages[0], after.pages[0]
        assert np.array_equal(after.asarray(), doubled(array))
        assert new.photometric == old.photometric and np.array_equal(new.colormap, old.colormap)
        assert (new.resolution, new.resolutionunit) == ((8, 8), 3)
        assert after.imagej_metadata["unit"] == "cm"


@pytest.mark.parametrize(("unit", "stated"), [(1, {"unit": "nm"}), (5, None)])
def test_a_resolution_in_a_described_unit_or_in_micrometres_is_kept(run, unit, stated):
    tifffile.imwrite(
        "in.tif", counts(8, 9), resolution=(4, 2.5), resolutionunit=unit, metadata=stated
    )
    run(TWICE)
    with tifffile.TiffFile("out.tif") as tiff:
        assert (tiff.pages[0].resolution, tiff.pages[0].resolutionunit) == ((8, 5), unit)


def test_a_resolution_that_would_overflow_is_refused(run):
    tifffile.imwrite("in.tif", counts(2, 8, 9), resolution=(3e9, 3e9))
    with pytest.raises(FileError, match="its resolution is too fine"):
        run(TWICE)


def test_packed_counts_keep_their_values(run):
    array = counts(2, 8, 8) * 30
    tifffile.imwrite("in.tif", array, metadata=None, photometric="minisblack")
    with tifffile.TiffFile("in.tif", mode="r+") as tiff:
        for page, plane in zip(list(tiff.pages), array, strict=True):
            bits = np.unpackbits(plane.astype(">u2").view("u1")).reshape(-1, 16)[:, 4:]
            tiff.filehandle.seek(page.dataoffsets[0])
            tiff.filehandle.write(np.packbits(bits).tobytes())
            page.tags["BitsPerSample"].overwrite(12)
            page.tags["StripByteCounts"].overwrite(bits.size // 8)
    assert run(TWICE) == ""
    assert np.array_equal(tifffile.imread("out.tif"), doubled(array))


def test_a_palette_of_unrelated_colours_is_not_averaged(run):
    palette = np.random.default_rng(0).integers(0, 256, (3, 256)).astype(np.uint16)
    tifffile.imwrite("in.tif", counts(8, 9, dtype="u1"), imagej=True, colormap=palette * 256)
    assert "expanded to RGB" in run(TWICE)
    assert np.array_equal(tifffile.imread("out.tif"), doubled(palette.T[counts(8, 9)], 0))


def test_settings_are_not_written_with_other_pixels(run):
    tifffile.imwrite("in.tif", counts(8, 9, dtype="u1"), imagej=True, colormap=GREEN)
    write_picture("out.tif", replace(read_picture("in.tif"), pixels=counts(4, 4, 3)))
    assert np.array_equal(pb.read_image("out.tif"), counts(4, 4, 3))


@pytest.mark.parametrize("options", [{}, {"truncate": True}, {"imagej": True, "truncate": True}])
def test_one_plane_of_a_stack_is_never_taken_in_silence(run, options):
    tifffile.imwrite("in.tif", counts(6, 8, 9), **options)
    with pytest.warns(FileWarning, match="it has 6 pages or frames, and all but the first"):
        assert np.array_equal(pb.read_image("in.tif"), counts(6, 8, 9)[0])
    notes = run("upscale in.tif out.png --method nearest")
    assert "6 pages" in notes and "only a TIFF" in notes


@pytest.mark.parametrize("options", [{"metadata": None, "compression": "zlib"}, {"truncate": True}])
def test_a_stack_that_is_cut_short_is_refused_before_any_work(run, options):
    tifffile.imwrite("in.tif", counts(6, 30, 30), **options)
    with tifffile.TiffFile("in.tif") as tiff:
        end = tiff.pages[3].offset if len(tiff.pages) > 1 else 8000
    cut("in.tif", end)
    with pytest.raises(FileError, match="truncated or damaged"):
        run(TWICE)
    assert [path.name for path in Path().iterdir()] == ["in.tif"]


@pytest.mark.parametrize("text", ["ImageJ=1.53\nimages=6\nslices=6\n", '{"shape": [6, 40, 40]}'])
def test_a_description_of_another_file_is_left_out(run, text):
    tifffile.imwrite("in.tif", counts(8, 9), description=text, metadata=None)
    assert "left out" in run(TWICE)
    with tifffile.TiffFile("out.tif") as tiff:
        assert not tiff.pages[0].description and tiff.asarray().shape == (16, 18)


@pytest.mark.parametrize("shape", [[8, 9], [2, 8, 9]])
def test_a_shape_is_found_wherever_it_stands_in_the_description(run, shape):
    text = json.dumps({"axes": "ZYX"[-len(shape) :], "exposure": 3, "shape": shape})
    tifffile.imwrite("in.tif", counts(*shape), description=text, metadata=None)
    assert "exposure: copied unchanged" in run(TWICE)
    assert json.loads(tifffile.tiffcomment("out.tif")) == json.loads(text) | {
        "shape": [*shape[:-2], 16, 18]
    }
    assert read_picture("in.tif").exif is None, "it is no caption"


@pytest.mark.parametrize("imagej", [False, True])
def test_a_stack_beyond_32_bit_offsets_takes_a_form_that_its_reader_knows(run, monkeypatch, imagej):
    monkeypatch.setattr(tiff_pages, "LARGEST_CLASSIC", 2000)  # over any one plane
    tifffile.imwrite("in.tif", counts(5, 8, 9), imagej=imagej)
    run(TWICE)
    with tifffile.TiffFile("out.tif") as tiff:
        assert (tiff.is_bigtiff, len(tiff.pages)) == ((False, 1) if imagej else (True, 5))
        assert np.array_equal(tiff.asarray(), doubled(counts(5, 8, 9)))


@pytest.mark.parametrize("options", [{"imagej": True}, {"ome": True}])
def test_memory_does_not_grow_with_the_number_of_planes(run, options):
    def peak(planes):
        tifffile.imwrite("in.tif", counts(planes, 200, 200), **options)
        tracemalloc.start()
        try:
            run(TWICE)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)  # loads the modules
    assert peak(30) - peak(5) < 5 * counts(200, 200).nbytes


def test_the_size_limit_counts_the_channels_that_are_held_at_once(run):
    tifffile.imwrite("in.tif", counts(2, 5, 5, 9), photometric="minisblack", planarconfig="contig")
    with pytest.raises(FileError, match="9 channels of 25000×25000 pixels are over the limit"):
        run(f"{TWICE} --scale 5000")
    data = bytearray(Path("in.tif").read_bytes())
    with tifffile.TiffFile("in.tif") as tiff:
        for code in (256, 257):
            struct.pack_into("<I", data, tiff.pages[1].tags[code].valueoffset, 20_000)
    Path("in.tif").write_bytes(data)
    with pytest.raises(FileError, match="9 channels of 20000×20000 pixels, which is over"):
        run(QUICK)


@pytest.mark.parametrize("shape", [(8, 9), (8, 9, 3)])
@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_a_missing_photometric_tag_inverts_nothing(run, shape, dtype):
    array = counts(*shape, dtype=dtype)
    tifffile.imwrite("in.tif", array, photometric="rgb" if len(shape) == 3 else "minisblack")
    data = bytearray(Path("in.tif").read_bytes())
    with tifffile.TiffFile("in.tif") as tiff:
        struct.pack_into("<H", data, tiff.pages[0].tags[262].offset, 263)
    Path("in.tif").write_bytes(data)
    assert np.array_equal(pb.read_image("in.tif"), array)


@pytest.mark.parametrize(
    ("dtype", "black", "unit"),
    [
        ("i2", -1000, 1),
        ("i4", -(10**6), 1000),
        ("u4", 10**6, 1000),
        ("f4", 500, 9),
        ("f2", 0, 0.004),
    ],
)
def test_any_type_is_denoised_in_its_own_units(run, clean, dtype, black, unit):
    grey = clean[..., 1].astype(float)
    truth, noisy = black + unit * grey, (black + unit * add_noise(grey, 15)).astype(dtype)
    tifffile.imwrite("in.tif", noisy)
    assert run(QUICK) == ""
    result = tifffile.imread("out.tif")
    assert result.dtype == dtype and np.std(result - truth) < 0.65 * np.std(noisy - truth)
    assert abs(np.mean(result - truth)) < unit


@pytest.mark.parametrize(("dtype", "marker"), [("f4", np.nan), ("f4", -9999), ("i2", -32768)])
def test_unknown_pixels_stay_and_do_not_spread(run, noisy, dtype, marker):
    heights = noisy[..., 0].astype(dtype)
    heights[20:30, 30:50] = marker
    holes = ~(heights >= 0)
    tags = [] if np.isnan(marker) else [(42113, "s", 0, str(marker), True)]
    tifffile.imwrite("in.tif", heights, extratags=tags)
    for line, where in ((QUICK, holes), ("upscale in.tif out.tif --overwrite", doubled(holes))):
        assert run(line) == ""
        with tifffile.TiffFile("out.tif") as tiff:
            result, stated = tiff.asarray(), tiff.pages[0].tags.valueof(42113, "nan")
        np.testing.assert_equal(result[where], np.full(where.sum(), float(stated)))
        assert result[~where].min() > -60


def test_a_last_channel_is_alpha_with_a_note_unless_told_otherwise(run, dyes):
    both = np.moveaxis(dyes[1][0], 0, -1)
    np.save("in.npy", both)
    assert "--all-channels" in run("denoise in.npy a.npy --method nlm")
    assert np.array_equal(np.load("a.npy")[..., 1], both[..., 1])
    assert "--all-channels" in run("upscale in.npy b.npy")
    for job, method in (("denoise", "nlm"), ("upscale", "regression")):
        assert run(f"{job} in.npy {job}.tif --method {method} --all-channels") == ""
        written = read_picture(f"{job}.tif")
        alone = [getattr(pb, job)(both[..., c], method=method) for c in (0, 1)]
        assert written.measured and np.array_equal(written.pixels, np.dstack(alone))
    with pytest.raises(FileError, match="cannot hold 2 channels of measurements"):
        run("denoise in.npy out.png --all-channels")
    pb.write_image("in.png", both)
    assert run("denoise in.png out.png --method nlm --all-channels") == ""
    assert np.array_equal(pb.read_image("out.png"), pb.read_image("denoise.tif"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("dtype", "sigma"), [("u1", 0.08), ("u2", 20)])
def test_a_sigma_in_the_wrong_units_is_doubted_once(run, noisy, dtype, sigma):
    planes = np.moveaxis(noisy, -1, 0).astype(dtype) * (np.iinfo(dtype).max // 255)
    tifffile.imwrite("in.tif", planes, photometric="minisblack")
    notes = run(f"{QUICK} --sigma {sigma}")
    assert notes.count("\n") == 1 and "own units" in notes


@pytest.mark.parametrize("order", ["BOTTOM-UP", "TOP-DOWN"])
@pytest.mark.parametrize("scale", [2, 4])
def test_a_star_stays_in_its_place_on_the_grid_of_trellis(run, scale, order):
    sky = np.zeros((12, 14), np.float32)
    sky[4, 9] = 1
    cards = {"CRPIX1": 3, "CRPIX2": 8, "CDELT1": -0.1, "CDELT2": 0.2, "ROWORDER": order}
    fits.writeto("in.fits", sky, fits.Header(cards))
    assert "corrected" in run(f"upscale in.fits out.fits --method trellis --scale {scale}")
    large, header = fits.getdata("out.fits", header=True)
    row, column = np.unravel_index(large.argmax(), large.shape)
    before = WCS(fits.getheader("in.fits")).pixel_to_world_values(9, 4)
    assert np.allclose(WCS(header).pixel_to_world_values(column, row), before)


@pytest.mark.parametrize(
    ("sigmas", "doubts"), [("20,20,20", 1), ("5000,5000,20", 1), ("5000,4000,5000", 0)]
)
def test_a_sigma_for_each_channel_is_doubted_too(run, noisy, sigmas, doubts):
    planes = np.moveaxis(noisy, -1, 0).astype("u2") * 257
    tifffile.imwrite("in.tif", planes, imagej=True, metadata={"axes": "CYX"})
    assert run(f"{QUICK} --sigma {sigmas}").count("own units") == doubts


def test_sigmas_for_the_colours_of_a_picture_are_doubted(run, noisy):
    tifffile.imwrite("in.tif", noisy)
    assert run(f"{QUICK} --sigma 0.08,0.07,0.08").count("own units") == 1
