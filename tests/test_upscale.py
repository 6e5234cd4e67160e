"""What every photo upscaler promises, and how well each does."""

import numpy as np
import PIL.Image
import pytest

import patchbook as pb
from patchbook.api import UPSCALERS
from patchbook.core.resampling import resize
from patchbook.datasets.bundled import photo
from patchbook.datasets.scenes import licence_plate

EXAMPLES = ["exemplars", "nonuniform"]
CENTRED = [name for name in UPSCALERS if name not in ("trellis", "nearest")]


def upscale(image, scale=2, *, method, **options):
    quick = {"examples": 3000} if method in EXAMPLES else {}
    return pb.upscale(image, scale, method=method, **quick | options)


@pytest.fixture(params=UPSCALERS)
def method(request):
    return request.param


@pytest.fixture(scope="module")
def plates():
    return pb.PatchDatabase.from_images(map(licence_plate, range(60)), 20_000, patch_radius=12)


@pytest.mark.parametrize(("dtype", "white"), [("u2", 65535), ("f4", 1), ("f8", 1), (">u2", 65535)])
def test_every_type_gives_the_same_picture(method, clean, dtype, white):
    large = upscale((clean / 255 * white).astype(dtype), method=method)
    assert large.dtype.name == np.dtype(dtype).name and large.shape == (128, 160, 3)
    assert np.abs((large / white).clip(0, 1) * 255 - upscale(clean, method=method)).mean() < 0.4


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1, 3), (2, 3, 1), (5, 4, 2), (13, 17, 4)])
def test_tiny_images(method, shape):
    image = np.random.default_rng(0).random(shape)
    large = upscale(image, 4, method=method)
    assert large.shape == (4 * shape[0], 4 * shape[1], *shape[2:]) and np.abs(large).max() < 3


@pytest.mark.parametrize("value", [0, 1, 137, 255])
def test_a_flat_image_stays_flat(method, value):
    assert np.all(upscale(np.full((20, 31, 4), value, np.uint8), method=method) == value)


@pytest.mark.parametrize("method", CENTRED)
@pytest.mark.parametrize("scale", [1.01, 1.3, 2, 2.5, np.float32(3), 5.7])
def test_any_scale_keeps_pixel_centres_aligned(method, scale):
    large = upscale(np.add.outer(np.arange(41) / 100, np.arange(47) / 90), scale, method=method)
    assert large.shape == (round(41 * float(scale)), round(47 * float(scale)))
    down, across = (
        (np.arange(m) + 0.5) * n / m - 0.5 for n, m in zip((41, 47), large.shape, strict=True)
    )
    inside = (slice(len(large) // 3, -len(large) // 3),) * 2
    assert np.abs(large - np.add.outer(down / 100, across / 90))[inside].max() < 0.001


@pytest.mark.parametrize("method", CENTRED)
@pytest.mark.parametrize("size", [(60, 70), (90, 60), (41, 80), (70, 30)])
def test_a_size_is_met_exactly_with_centres_aligned(method, size):
    large = upscale(
        np.add.outer(np.arange(41) / 100, np.arange(47) / 90), None, size=size, method=method
    )
    down, across = ((np.arange(m) + 0.5) * n / m - 0.5 for n, m in zip((41, 47), size, strict=True))
    assert large.shape == size
    assert np.abs(large - np.add.outer(down / 100, across / 90))[12:-12, 12:-12].max() < 0.001


def test_one_side_is_the_same_as_its_scale(method, clean):
    image = np.moveaxis(clean[:12, :17], 2, 0)
    expected = upscale(image, 4, method=method, channel_axis=0)
    for size in (48, None), (None, 68), np.array([48, 68]):
        assert np.array_equal(
            upscale(image, None, size=size, method=method, channel_axis=0), expected
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scale": 2, "size": (128, None)}, "not both"),
        ({"size": 200}, "height, width"),
        ({"size": (None, None)}, "height, width"),
        ({"size": (128, 160, 3)}, "height, width"),
        ({"size": (128.5, None)}, "height must be a whole"),
        ({"size": (128, 0)}, "width must be a whole"),
        ({"size": (64, 70)}, "80 wide and 64 high"),
        ({"size": (None, 10**400)}, "size is far too large"),
        ({"scale": 1e6}, "scale is far too large"),
        ({"size": (64, 10**6)}, "gigapixel"),
        ({"size": (128, 100), "method": "trellis"}, "both sides alike"),
    ],
)
def test_bad_sizes(clean, options, message):
    with pytest.raises(ValueError, match=message):
        pb.upscale(clean, **options)


@pytest.mark.parametrize("size", [(21, 27), (10, 31), (5, 20)])
def test_nearest_is_pillows_even_under_transparency(size):
    sprite = np.random.default_rng(0).choice(np.uint8([0, 90, 255]), (7, 9, 4))
    bands = PIL.Image.fromarray(sprite).split()
    theirs = np.dstack([band.resize(size[::-1], PIL.Image.Resampling.NEAREST) for band in bands])
    assert np.array_equal(pb.upscale(sprite, size=size, method="nearest"), theirs)


@pytest.mark.parametrize("joint", [True, False])
@pytest.mark.parametrize("scale", [2, 4.0, 8])
def test_trellis_keeps_its_samples(clean, scale, joint):
    image = np.dstack([clean, clean[..., 0] // 100 * 100])[:20, :20] / 255
    assert np.array_equal(
        pb.upscale(image, scale, method="trellis", joint=joint)[:: int(scale), :: int(scale)], image
    )


@pytest.mark.parametrize("scale", [1.2, 1.5, 3, 6])
def test_trellis_refuses_other_scales(clean, scale):
    with pytest.raises(ValueError, match="powers of two"):
        pb.upscale(clean, scale, method="trellis")


def test_layouts(method, clean):
    expected = upscale(clean, method=method)
    first = upscale(np.moveaxis(clean, 2, 0), method=method, channel_axis=0)
    assert np.array_equal(np.moveaxis(first, 0, 2), expected)
    assert np.array_equal(upscale(np.asfortranarray(clean), method=method), expected)


def test_faint_pictures_are_sharpened_like_bright_ones(method, clean):
    bright = clean / clean.max()
    faint = upscale(bright / 16, method=method) * 16
    assert np.abs(faint - upscale(bright, method=method)).mean() < 1e-4


def test_threads_do_not_matter_and_progress_ends(method):
    image, calls = photo("camera", grey=True)[:280, 100:260], []
    alone = upscale(image, method=method, workers=1, progress=lambda *call: calls.append(call))
    assert np.array_equal(alone, upscale(image, method=method, workers=3))
    assert calls == sorted(calls) and calls[-1][0] == calls[-1][1]


@pytest.mark.parametrize("soft", [False, True])
def test_alpha_is_enlarged_and_leaves_no_fringe(method, soft):
    cover = np.clip(9.5 - np.hypot(*(np.indices((32, 32)) - 15.5)), 0, 1)
    cover = np.uint8(255 * (cover if soft else cover > 0.5))
    logo = np.dstack([np.uint8([255, 200, 40]) * (cover > 0)[..., None], cover])
    large = upscale(logo, 4, method=method)
    assert np.all(large[large[..., 3] > 0, :3] == [255, 200, 40])
    assert large[..., 3].mean() == pytest.approx(cover.mean(), rel=0.02)
    assert np.all(large[:16, :, 3] == 0) and np.all(large[48:80, 48:80, 3] == 255)


def test_a_visible_shadow_keeps_its_colour(method):
    logo = np.full((40, 40, 4), [0, 0, 0, 100], np.uint8)
    logo[10:30, 10:30] = 255
    assert upscale(logo, method=method)[40, 18, :3].max() < 20


@pytest.mark.parametrize("scale", [1.5, 4])
@pytest.mark.parametrize("method", ["regression", "self-examples"])
def test_halos_are_limited(method, scale):
    square = np.pad(np.full((20, 20), 0.7), 10, constant_values=0.2)
    assert np.abs(pb.upscale(square, scale) - 0.45).max() < 0.25 + 0.2 * 0.5 + 1e-5
    for share in (0, 0.1):
        large = pb.upscale(square, scale, method=method, overshoot=share)
        assert np.abs(large - 0.45).max() < 0.25 + share * 0.5 + 1e-5


@pytest.mark.parametrize("method", EXAMPLES)
@pytest.mark.parametrize("period", [3, 4, 5])
def test_fine_stripes_do_not_multiply(method, period):
    stripes = np.tile(np.where(np.arange(60) % period == 1, 0.7, 0.4), (40, 1))
    row = pb.upscale(stripes, 4, method=method)[80]
    assert np.sum(np.diff((row > 0.57).astype(int)) == 1) == 60 // period


def test_no_database_means_the_default(clean):
    assert np.array_equal(pb.upscale(clean, database=None), pb.upscale(clean))


def test_four_inks_are_not_alpha(method, clean):
    inks = np.dstack([clean, np.tri(64, 80, dtype=np.uint8) * 255])
    large = upscale(inks, method=method, alpha=False)
    assert np.abs(large[:40:2, 120::2, :3] - clean[:20, 60:].astype(int)).mean() < 8


@pytest.mark.parametrize("scale", [1, 0.5, 0, -2, np.nan, np.inf, "2", True, (2, 2), 2j])
def test_bad_scales(method, clean, scale):
    with pytest.raises(ValueError, match="above 1"):
        upscale(clean, scale, method=method)


@pytest.mark.parametrize(
    ("side", "scale"), [(20_000, 2), (3, 1e300), pytest.param(3, 10**400, id="no float")]
)
def test_a_gigapixel_is_refused_before_the_pixels_are_read(method, side, scale):
    with pytest.raises(ValueError, match="gigapixel"):
        upscale(np.broadcast_to(np.nan, (side, side)), scale, method=method)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("lanczos", {}, "choose from"),
        (None, {"back_projection": -1}, "back_projection"),
        (None, {"overshoot": -1}, "overshoot"),
        (None, {"restraint": -1}, "restraint"),
        ("self-examples", {"back_projection": -1}, "back_projection"),
        ("self-examples", {"overshoot": -1}, "overshoot"),
        ("self-examples", {"steps": []}, "empty"),
        ("self-examples", {"steps": [1, 1, 1]}, "twice the scale"),
        ("self-examples", {"steps": [2, 0]}, "each step"),
        ("self-examples", {"search_radius": 17}, "at most 16"),
        ("self-examples", {"filters": "mine"}, "published"),
        ("exemplars", {"candidates": 0}, "candidates"),
        ("exemplars", {"votes": 0}, "votes"),
        ("exemplars", {"spacing": 4}, "spacing"),
        ("nonuniform", {"extension": 7}, "at most 9"),
        ("nonuniform", {"least_radius": 0}, "least_radius"),
        ("nonuniform", {"thresholds": (2, 1)}, "grow <= shrink"),
        ("nonuniform", {"thresholds": "yes"}, "grow <= shrink"),
    ],
)
def test_bad_options(clean, method, options, message):
    with pytest.raises(ValueError, match=message):
        pb.upscale(clean, method=method, **options)


def test_bicubic_is_pillows():
    image = photo("camera", grey=True)[:101, :77]
    theirs = PIL.Image.fromarray(image).resize((208, 273), PIL.Image.Resampling.BICUBIC)
    np.testing.assert_allclose(pb.upscale(image, 2.7, method="bicubic"), theirs, atol=1e-5)


@pytest.mark.parametrize("method", [None, "self-examples", *EXAMPLES])
@pytest.mark.parametrize("side", [160, 120, 80, 60])
def test_methods_beat_bicubic(method, side):
    truth = photo("astronaut", grey=True)[:240, 100:340]
    small = resize(truth, (side, side))
    baseline = pb.psnr(truth, resize(small, truth.shape))
    assert pb.psnr(truth, upscale(small, 240 / side, method=method)) > baseline + 0.3


@pytest.mark.parametrize("method", [None, *EXAMPLES])
def test_a_database_of_the_right_kind_helps(method, plates, tmp_path):
    truth = licence_plate(5000)
    small = resize(truth, (28, 68))
    large = pb.upscale(small, method=method, database=plates)
    without = upscale(small, method=method or "nonuniform")
    assert pb.psnr(truth, large) > pb.psnr(truth, without) + 4
    plates.save(tmp_path / "plates.patches")
    assert np.array_equal(
        pb.upscale(small, method=method, database=tmp_path / "plates.patches"), large
    )


@pytest.mark.parametrize("scale", [1.25, 1.5, 3])
def test_one_database_serves_every_scale(plates, scale):
    truth = licence_plate(5001)[:45, :135]
    small = resize(truth, (round(45 / scale), round(135 / scale)))
    baseline = pb.psnr(truth, resize(small, truth.shape))
    assert pb.psnr(truth, pb.upscale(small, scale, database=plates)) > baseline + 0.5


def test_a_denoising_database_is_refused_with_the_remedy(clean):
    with pytest.raises(ValueError, match="--upscale"):
        pb.upscale(clean, database=pb.PatchDatabase.from_images([clean], 100))


def test_set5(data):
    scores = []
    for path in sorted((data / "set5").glob("*.bmp")):
        luma = (16 + pb.read_image(path) @ [65.481, 128.553, 24.966] / 255) / 255
        small = resize(luma, np.floor_divide(luma.shape, 2))
        results = [
            pb.upscale(small, method="bicubic"),
            *(pb.upscale(small, method="self-examples", back_projection=k) for k in (0, 10)),
        ]
        scores.append(
            [pb.psnr(luma[2:-2, 2:-2], large.clip(0, 1)[2:-2, 2:-2]) for large in results]
        )
    bicubic, published, projected = np.mean(scores, axis=0)
    assert bicubic == pytest.approx(33.67, abs=0.03)
    assert published > bicubic + 0.5 and projected > 35.5
