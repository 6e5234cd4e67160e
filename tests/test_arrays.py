"""Unusual arrays: other types, physical units, holes, many channels, and Pillow's images."""

import io
import warnings
from functools import partial

import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import binary_dilation

import patchbook as pb
from patchbook.core.arrays import check_image
from patchbook.core.quantisation import Quantisation
from patchbook.database import default_photos
from patchbook.datasets.bundled import photo
from patchbook.denoising.collaborative import collaborative
from patchbook.denoising.deblocking import deblock
from patchbook.denoising.nlm import nlm
from patchbook.denoising.noise_model import related_channels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

SCENE = photo("camera", grey=True, size=192)[20:116, 50:146].astype(float)
NOISY = SCENE + np.random.default_rng(0).normal(0, 0.05, SCENE.shape)
SPECKS = np.random.default_rng(1).random(SCENE.shape) < 0.1
HOLES = SPECKS | np.pad(np.ones((30, 40), bool), ((50, 16), (8, 48)))
SMALL = np.s_[24:56, 30:70]


def rms(errors):
    return np.sqrt(np.mean(np.square(errors, dtype=float)))


def in_units(image, dtype, scale, offset):
    values = image * scale + offset
    return (values if np.dtype(dtype).kind == "f" else np.rint(values)).astype(dtype)


UNITS = [
    ("int8", 150, -75),
    ("int16", 40_000, -20_000),
    (">i2", 2000, -1000),
    ("int32", 1e4, 2e9),
    ("uint32", 1e9, 1e9),
    ("int64", 1e4, -1e15),
    ("uint64", 255, 100),
    ("float16", 1, 0),
    ("float16", 3e4, 0),
    ("float32", 20, 273),
    ("float32", 1e30, 0),
    ("float64", 1e-3, 1e6),
]


@pytest.mark.parametrize(("dtype", "scale", "offset"), UNITS)
def test_any_type_is_restored_in_its_own_units(dtype, scale, offset):
    image = in_units(NOISY[:64, :64], dtype, scale, offset)
    before, image.flags.writeable = image.copy(), False
    plain = (image.astype(float) - offset) / scale
    for job in (pb.denoise, pb.upscale):
        result = job(image)
        assert result.dtype == image.dtype and np.array_equal(image, before)
        assert rms((result.astype(float) - offset) / scale - job(plain)) < 0.004
    assert pb.estimate_sigma(image) == pytest.approx(scale * pb.estimate_sigma(plain), rel=1e-3)
    assert np.array_equal(pb.denoise(image, 0), image)
    assert np.array_equal(pb.upscale(image, method="nearest")[1::2, ::2], image)
    assert np.array_equal(pb.upscale(image[:8, :8], method="trellis")[::2, ::2], image[:8, :8])


@pytest.fixture(scope="module")
def database():
    return pb.PatchDatabase.from_images(list(default_photos())[:1], 2000)


@pytest.mark.parametrize("method", ["collaborative", "nlm", "nonuniform", "external", "con-patch"])
def test_each_denoiser_follows_scale_and_offset_and_keeps_holes(method, database):
    options = {"method": method} | ({"database": database} if method[:3] in ("ext", "con") else {})
    image, known = np.where(SPECKS, np.nan, NOISY)[SMALL], ~SPECKS[SMALL]
    one = pb.denoise(100 * image, 5, **options) / 100
    other = (pb.denoise(3e4 * image - 1e6, 1500, **options) + 1e6) / 3e4
    assert np.array_equal(np.isfinite(one), known)
    assert rms((one - other)[known]) < 1e-4
    assert rms((one - SCENE[SMALL])[known]) < 0.04


def test_results_are_clipped_to_the_type_and_never_wrap():
    for dtype, low, high in ("int8", -128, 127), ("float16", -65504, 65504):
        edge = np.repeat([[low, high]] * 6, 4, axis=1).astype(dtype)
        large = pb.upscale(edge, method="bicubic")
        assert (large[:, :7] == low).all() and (large[:, 9:] == high).all()
    with pytest.raises(ValueError, match="lose digits"):
        pb.denoise(np.full((4, 4), 2**53 + 1))


def test_an_ordinary_image_is_not_copied(noisy):
    for image in (noisy, noisy / 255):
        assert np.shares_memory(check_image(image).pixels, image)


@pytest.mark.parametrize(
    "holed",
    [
        np.where(HOLES, np.nan, NOISY),
        np.where(HOLES, np.where(SPECKS, np.inf, -np.inf), 50 * NOISY + 300).astype("f4"),
        np.ma.masked_equal(np.where(HOLES, -9999, in_units(NOISY, "i2", 1000, 0)), -9999),
        np.ma.array(np.where(HOLES, 0, in_units(NOISY, "u1", 170, 45)), mask=HOLES),
    ],
    ids=["nan", "infinity", "masked int16", "masked uint8"],
)
def test_holes_stay_and_neither_spread_nor_mislead(holed):
    scale, offset = np.polyfit(NOISY[~HOLES], np.asarray(holed, float)[~HOLES], 1)
    for sigma in (pb.estimate_sigma(holed), pb.estimate_noise(holed).sigma[0]):
        assert sigma / scale == pytest.approx(pb.estimate_sigma(NOISY), rel=0.06)
    for job, times in ((pb.denoise, 1), (pb.upscale, 2)):
        result = job(holed)
        holes, given = (np.asarray(a).repeat(times, 0).repeat(times, 1) for a in (HOLES, holed))
        assert type(result) is type(holed) and result.dtype == holed.dtype
        assert np.array_equal(np.asarray(result)[holes], given[holes], equal_nan=True)
        if np.ma.isMaskedArray(holed):
            assert np.array_equal(result.mask, holes)
            assert result.filled()[holes][0] == holed.filled()[HOLES][0]
            assert not np.shares_memory(result.mask, holed.mask)
        change = (np.asarray(result, float) - offset) / scale - job(NOISY)
        rim = binary_dilation(holes) & ~holes
        assert rms(change[~holes]) < 0.015 and abs(change[rim].mean()) < 0.002


def test_noise_is_measured_in_a_small_known_region_and_beside_an_empty_channel():
    wide = np.pad(NOISY, 400, constant_values=np.nan)
    assert pb.estimate_sigma(wide) == pb.estimate_sigma(NOISY)
    image = np.dstack([NOISY, np.full(NOISY.shape, np.nan), NOISY.T])
    result = pb.denoise(image)
    assert np.isnan(result[..., 1]).all() and rms(result[..., 0] - SCENE) < 0.035
    assert pb.estimate_sigma(image) == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9, 3), (60, 60)])
@pytest.mark.parametrize("share", [0.5, 0.98, 1])
def test_an_image_may_be_mostly_holes(shape, share):
    rng = np.random.default_rng(0)
    holes = rng.random(shape) < share
    image = np.where(holes, np.nan, rng.normal(100, 1, shape))
    for sigma in (None, 1):
        assert np.array_equal(np.isnan(pb.denoise(image, sigma)), holes)
    assert np.isnan(pb.upscale(image)).sum() == 4 * holes.sum()


def test_a_noise_model_is_in_the_units_of_the_image():
    counts = np.random.default_rng(0).poisson(photo("camera", grey=True, size=256) * 400 + 20)
    model = pb.estimate_noise(counts - 5000)
    assert model.variance([-4950, -4700])[0] == pytest.approx([50, 300], rel=0.35)
    crop = counts[60:108, 100:148] - 5000  # whose range is not that of the whole
    usual = pb.denoise((crop + 5000).astype("u2"), noise=pb.estimate_noise(counts.astype("u2")))
    assert rms(pb.denoise(crop, noise=model) + 5000 - usual) < 1


@pytest.mark.parametrize("sigma", [None, 0.05, [0.05] * 6 + [0.06]])
def test_many_channels_are_all_denoised(sigma):
    truth = SCENE[:56, :56, None] * np.linspace(0.4, 1, 7)
    image = truth + np.random.default_rng(0).normal(0, 0.05, truth.shape)
    errors = pb.denoise(np.moveaxis(image, -1, 0), sigma, channel_axis=0) - truth.transpose(2, 0, 1)
    assert max(map(rms, errors)) < 0.032 and rms(errors) < 0.022


def test_unrelated_channels_are_denoised_apart_and_long_runs_in_parts():
    stripes = [np.sin(np.indices((40, 40)).T @ [np.cos(k), np.sin(k)] * 0.6) for k in range(5)]
    image = np.dstack(stripes) / 4 + np.random.default_rng(0).normal(0.5, 0.02, (40, 40, 5))
    together = pb.denoise(image, noise=pb.NoiseModel.white([0.02] * 5), method="nlm")
    assert rms(together[..., 0] - pb.denoise(image[..., 0], 0.02, method="nlm")) < 1e-3
    assert list(map(len, related_channels(np.dstack([NOISY] * 18)))) == [6, 6, 6]


def test_many_channels_are_enlarged_with_no_leak_between_them():
    image = np.dstack([SCENE[SMALL], *np.full((4, 32, 40), 0.5)])
    large = pb.upscale(image)
    assert np.allclose(large[..., 0], pb.upscale(image[..., 0]), atol=1e-5)
    assert np.allclose(large[..., 1:], 0.5, atol=1e-5)
    with pytest.raises(ValueError, match="channels first"):
        pb.upscale(np.moveaxis(image, -1, 0))
    assert pb.upscale(np.zeros((2, 9, 9)), channel_axis=2).shape == (4, 18, 9)


def test_alpha_keeps_its_own_units_beside_a_measured_range():
    alpha = (SCENE[SMALL] > 0.3).astype(float)
    image = np.dstack([NOISY[SMALL] * 500 + 1000, alpha])
    assert np.array_equal(pb.denoise(image)[..., 1], alpha)
    usual = pb.upscale(np.dstack([NOISY[SMALL], alpha]))
    assert np.allclose(pb.upscale(image)[..., 1], usual[..., 1], atol=1e-5)


@pytest.mark.parametrize("method", ["regression", "self-examples", "trellis", "bicubic"])
def test_a_highlight_leaves_no_negative_ring(method):
    room = np.full((16, 16, 3), 0.25, np.float32)
    room[0, 0], room[7:9, 7:9] = 0, 500
    measured = pb.upscale(room, method=method)
    assert measured.min() >= 0 and measured[6:, 6:].min() >= 0.125 and measured.max() > 400
    assert pb.upscale(room, method=method, data_range=1).min() >= 0
    assert pb.upscale(room / 500, method=method).min() >= 0
    assert pb.upscale(room / 500 - 0.001, method=method).min() < -0.002  # signed data are free


def test_scores_leave_out_holes_and_need_a_known_white():
    truth, image = np.where(HOLES, np.nan, SCENE), np.ma.array(NOISY + 9 * HOLES, mask=HOLES)
    assert pb.psnr(truth, image) == pytest.approx(-20 * np.log10(rms((NOISY - SCENE)[~HOLES])))
    assert pb.ssim(truth, np.ma.array(SCENE * ~HOLES, mask=HOLES)) == pytest.approx(1)
    assert pb.ssim(truth, image) < 0.8
    with pytest.warns(UserWarning, match=f"leaves out {HOLES.sum()} value"):
        assert pb.psnr(SCENE, image) == pb.psnr(truth, image)
    with pytest.raises(ValueError, match="nothing to compare"):
        pb.psnr(SCENE * np.nan, SCENE)
    signed = in_units(SCENE, "i2", 1000, -500)
    assert pb.psnr(signed, signed + 10) == pytest.approx(20 * np.log10(32767 / 10))
    for image in (signed.astype("i4"), signed.astype("f4")):
        assert pb.psnr(image, image + 10, data_range=1000) == pytest.approx(40)
        for needs_white in (lambda x: pb.psnr(x, x), lambda x: pb.ssim(x, x), deblock):
            with pytest.raises(ValueError, match="data_range"):
                needs_white(image)


def test_flow_is_found_in_physical_units_with_holes_and_many_channels():
    first, second = (40 * SCENE[10:74, k : k + 64] - 300 for k in (12, 10))
    first[SPECKS[:64, :64]], second[3, 3], second[60, 60] = np.nan, -320, -200
    bands = [np.dstack([0 * x - 300, *[x] * 4]) for x in (first, second)]
    for pair in ((first, second), bands):
        flow = pb.optical_flow(*pair, method="lucas-kanade")
        assert np.median(np.hypot(flow[0], flow[1] - 2)) < 0.15


CLIP = [SCENE[24:56, 20 + 2 * k : 60 + 2 * k] * (1 - k / 50) for k in range(4)]
FRAME_JOBS = [
    (pb.deinterlace, "matched"),
    (pb.deinterlace, "motion-compensated"),
    (pb.interpolate_frames, "flow"),
    (pb.upscale_hybrid, "guided"),
]


@pytest.mark.parametrize(("job", "method"), FRAME_JOBS)
def test_each_frame_comes_back_in_its_units_with_its_own_holes(job, method):
    hybrid = job is pb.upscale_hybrid
    clip = [x[::2, ::2] if hybrid and k % 3 else x for k, x in enumerate(CLIP)]
    frames = [np.ma.array(in_units(x, "i2", 4000, -9000), mask=False) for x in clip]
    for k, frame in enumerate(frames):
        frame.data[5, k], frame[5, k] = 32767, np.ma.masked
    results = zip(job(frames, method=method), job(clip, method=method), strict=True)
    for n, (result, usual) in enumerate(results):
        k = n if hybrid else n // 2
        times = len(result) // len(frames[k])
        assert np.array_equal(result.mask, frames[k].mask.repeat(times, 0).repeat(times, 1))
        assert result.dtype == np.int16 and rms((result + 9000) / 4000 - usual) < 0.01


def test_a_depth_map_may_be_signed_and_masked():
    depth = in_units(np.indices((12, 12))[1] // 6, "i4", 70_000, -100_000)
    holes = np.pad(np.ones((3, 3), bool), ((2, 7), (1, 8)))
    examples = pb.PatchDatabase.from_images([depth.repeat(4, 0).repeat(4, 1)], 50, kind="depth")
    large = pb.upscale_depth(np.ma.array(depth + 999_999 * holes, mask=holes), database=examples)
    usual = pb.upscale_depth(np.where(holes, np.nan, depth), database=examples)
    assert np.array_equal(large.astype(float).filled(np.nan), np.rint(usual), equal_nan=True)


@pytest.mark.parametrize("mode", ["P", "PA", "CMYK", "YCbCr", "HSV", "LAB", "RGBX", "RGBa"])
def test_a_pillow_image_is_taken_by_its_colours(mode, clean):
    picture = Image.fromarray(clean[:24, :24]).quantize(32)
    colours = picture.convert("RGBA" if mode in ("PA", "RGBa") else "RGB")
    image = picture.convert(mode) if mode[0] == "P" else colours.convert(mode)
    for job in (lambda x: pb.upscale(x, method="bicubic"), lambda x: pb.denoise(x, 0)):
        assert np.abs(job(image) - job(np.asarray(colours)).astype(int)).max() <= 5
    assert pb.psnr(colours, image) > 40
    assert pb.psnr(colours, next(pb.deinterlace([image], method="weave"))) > 40


def test_the_other_modes_of_pillow():
    values = np.array([[0, 255], [255, 0]], np.uint8)
    grey = Image.fromarray(values)
    for mode, dtype in ("1", "u1"), ("L", "u1"), ("I;16", "u2"), ("I", "i4"), ("F", "f4"):
        result = pb.denoise(grey.convert(mode), 0)
        assert result.dtype == dtype and np.array_equal(result, values)
    assert pb.denoise(Image.new("La", (1, 1), (51, 102)), 0).tolist() == [[[127, 102]]]
    grey.convert("P").save(file := io.BytesIO(), "PNG", transparency=0)
    assert np.array_equal(pb.denoise(Image.open(file), 0)[..., 3], values)
    inks = Image.new("CMYK", (1, 1), (0, 0, 0, 255))
    inks.info["icc_profile"] = b"damaged"
    assert pb.denoise(inks, 0).tolist() == [[[0, 0, 0]]]


DENOISE = [nlm, collaborative, pb.denoise, partial(pb.denoise, strength=0.9, hot_pixels=True)]


@pytest.mark.parametrize("denoise", DENOISE)
@pytest.mark.parametrize(
    ("dtype", "scale", "sigma"),
    [("u1", 170, 0.08), ("u2", 40_000, 25), ("f4", 1000, 0.05), ("f4", 20, 50), ("i2", 100, 0.05)],
)
def test_sigma_in_the_wrong_units_is_warned_of_once_at_the_caller(denoise, dtype, scale, sigma):
    image = in_units(NOISY[SMALL], dtype, scale, scale / 4)
    with pytest.warns(UserWarning, match="must be in the units") as heard:
        denoise(image, sigma)
    assert [each.filename for each in heard] == [__file__]
    denoise(image, 0.05 * scale)


def test_levels_that_the_library_chose_raise_no_alarm(noisy):
    faint = np.rint(100 + np.random.default_rng(0).normal(0, 0.3, (40, 40))).astype(np.uint8)
    assert 0 < pb.estimate_sigma(faint) < 0.5
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        pb.denoise(faint, method="nonuniform", strength=0.9)
        pb.denoise(noisy[:24, :24], 20, strength=0.01)
        pb.denoise(noisy[:24, :24], [20, 30, 0.2], method="nlm")
    assert not heard


COUNTS = np.rint(NOISY[:64, :64].clip(0, 1) * 250)


def test_values_far_above_white_are_not_a_jpeg():
    rows, columns = np.indices((96, 96))
    star = 5e4 * np.exp(-((rows - 15) ** 2 + (columns - 15) ** 2) / 4)
    sky = (star + np.random.default_rng(0).normal(0, 1, star.shape)).astype("f4")
    assert pb.denoise(sky, data_range=255).max() == pytest.approx(5e4, rel=0.01)
    assert np.array_equal(deblock(sky, data_range=255), sky)
    with pytest.raises(ValueError, match="not a JPEG"):
        deblock(sky, Quantisation(np.full((1, 8, 8), 16)), data_range=255)


@pytest.mark.parametrize("types", ["u1 i2", "u2 i2", "i2 u2", "u2 f4", "i4 u1"])
def test_the_same_counts_in_two_types_are_the_same_picture(types):
    first, second = (COUNTS.astype(kind) for kind in types.split())
    assert np.abs(pb.optical_flow(first, second, method="lucas-kanade")).max() < 0.01
    if "i2" in types:
        assert pb.psnr(first, second) == np.inf


def test_a_score_asks_when_counts_cannot_share_a_white():
    with pytest.raises(ValueError, match="data_range"):
        pb.psnr(COUNTS.astype("u1"), (COUNTS * 128).astype("i2"))


@pytest.mark.parametrize(
    ("kind", "marker"),
    [("f4", np.finfo("f4").min), ("i4", -(2**31)), ("i8", -(2**63)), ("f4", 1e9), ("f8", -1e9)],
)
def test_an_undeclared_marker_is_a_hole(kind, marker):
    image = (COUNTS * 10 + 500).astype(kind)
    image[:4, :4] = marker
    for job in (pb.upscale, partial(pb.denoise, method="nlm")):
        result, declared = job(image), job(np.ma.masked_equal(image, image[0, 0]))
        assert np.array_equal(result, declared.data) and result[0, 0] == image[0, 0]
    assert rms(result[8:, 8:] - image[8:, 8:]) > 50  # the noise, which is about 125


def test_labels_and_faint_specks_do_not_make_markers_and_scores_count_them():
    assert check_image(np.tile([0, 1, 100_000], (9, 3))).holes is None
    assert check_image(np.where(SPECKS, NOISY / 9, NOISY * 1e3 + 1e5)).holes is None
    spoilt = NOISY.copy()
    spoilt[0, 0] = 1e9
    assert pb.psnr(NOISY, spoilt, data_range=1) < 0


@pytest.mark.parametrize("shape", [(40, 64, 64), (20, 16, 16), (20, 24, 32)])
def test_a_stack_is_refused_until_its_axis_is_named(shape):
    stack = np.random.default_rng(0).random(shape)
    with pytest.raises(ValueError, match="channel_axis"):
        pb.upscale(stack, method="bicubic")
    assert pb.upscale(stack, method="bicubic", channel_axis=2).shape[2] == shape[2]
    assert check_image(np.zeros((30, 40, 224))).colours == 224


@pytest.mark.parametrize(("scale", "offset"), [(1, -1), (5, 0), (2, -1)])
def test_small_floats_outside_0_to_1_are_learned_whole(scale, offset):
    whole = (SCENE - SCENE.min()) / np.ptp(SCENE)
    usual, moved = (
        pb.PatchDatabase.from_images([x], 200).table["patches"]
        for x in (whole, whole * scale + offset)
    )
    assert np.abs(usual.astype(int) - moved).max() <= 1
    with pytest.warns(UserWarning, match="lie outside"):
        pb.PatchDatabase.from_images([whole * scale + offset], 200, data_range=1)


def test_a_noise_model_in_other_units_gets_a_warning():
    small, large = NOISY[:48, :48], NOISY[:48, :48] * 255
    for measured, used in ((small, large), (large, small)):
        with pytest.warns(UserWarning, match="other units"):
            pb.denoise(used, noise=pb.estimate_noise(measured), method="nlm")
    pb.denoise(large, noise=pb.estimate_noise(large.clip(0, 255).astype("u1")), method="nlm")


@pytest.mark.parametrize("dead", [np.s_[:], np.s_[..., 1]], ids=["all", "one channel"])
def test_nothing_but_nan_passes_quietly(dead):
    image = np.dstack([NOISY[:48, :48]] * 3)
    image[dead] = np.nan
    for job in (pb.denoise, pb.upscale):
        assert np.isnan(job(image)[dead]).all()
