"""What `pb.upscale_depth` promises for every method."""

import numpy as np
import pytest
from scipy.ndimage import maximum_filter, minimum_filter
from skimage.data import stereo_motorcycle

import patchbook as pb
from patchbook.api import DEPTH_UPSCALERS
from patchbook.core.depth import depth_scores, interpolated
from patchbook.datasets.scenes import depth_scene

every_method = pytest.mark.parametrize("method", DEPTH_UPSCALERS)
both_scales = pytest.mark.parametrize("scale", [2, 4])


@pytest.fixture(scope="module")
def scene():
    return depth_scene(160, shapes=12, rng=1001)  # a seed that the default database does not use


@every_method
@pytest.mark.parametrize("seed", range(20))
def test_any_shape_and_type_keeps_its_samples_and_range(method, seed):
    rng, scale = np.random.default_rng(seed), [2, 4][seed // 4 % 2]
    shape = (*rng.choice([1, 2, 3, 8, 21, 67], 2), *[1][: seed % 5 == 0])
    small = rng.uniform(1, 255, shape).astype(["uint8", ">u2", "float32", "float64"][seed % 4])[
        ::-1
    ]
    before, small.flags.writeable = small.copy(), False
    large = pb.upscale_depth(small, scale, method=method)
    assert (large.shape, large.dtype) == (
        (scale * shape[0], scale * shape[1], *shape[2:]),
        small.dtype,
    )
    assert np.array_equal(large[::scale, ::scale], small) and np.array_equal(small, before)
    for extreme, compare in ((minimum_filter, np.less_equal), (maximum_filter, np.greater_equal)):
        assert compare(
            extreme(small.astype(float), 3).repeat(scale, 0).repeat(scale, 1), large
        ).all()


@every_method
@both_scales
def test_a_real_map_beats_both_baselines(method, scale):
    truth = 4 * stereo_motorcycle()[2][60:380, 280:680]
    small = truth[::scale, ::scale]
    nearest, bilinear = (depth_scores(truth, interpolated(small, scale, order)) for order in (0, 1))
    ours = depth_scores(truth, pb.upscale_depth(small, scale, method=method, fill_holes=True))
    assert ours.psnr > bilinear.psnr > nearest.psnr and ours.bad < 0.7 * bilinear.bad
    assert ours.mean_error < min(nearest.mean_error, bilinear.mean_error)


@both_scales
def test_a_plane_stays_a_plane_across_tiles(scale):
    plane = np.add.outer(0.3 * np.arange(40), 0.7 * np.arange(140 * scale)) + 500
    error = np.abs(pb.upscale_depth(plane[::scale, ::scale], scale) - plane)
    assert error[2 * scale : -3 * scale, 2 * scale : -3 * scale].max() < 0.05 * scale


@both_scales
def test_without_hedging_no_pixel_flies(scale):
    disc = np.where(np.hypot(*np.mgrid[-40:40, -40:40]) < 27, 3000, 1000).astype(np.uint16)
    large = pb.upscale_depth(disc[::scale, ::scale], scale, hedge=None).astype(int)
    assert np.minimum(abs(large - 1000), abs(large - 3000)).max() < 200
    nearest = interpolated(disc[::scale, ::scale], scale, 0)
    assert np.sum(abs(large - disc) > 200) < 0.7 * np.sum(nearest != disc)


@both_scales
@pytest.mark.parametrize("marker", [0, np.nan, np.inf, -9999])
def test_holes_stay_holes_and_never_bleed(scene, scale, marker):
    small, holes = scene[::4, ::4] + 1000, np.random.default_rng(0).random((40, 40)) < 0.15
    holes[10:16, 20:30] = holes[0] = True
    holed = np.where(holes, np.float32(marker), small)
    large, full = (
        pb.upscale_depth(holed, scale, unknown=-9999, fill_holes=fill) for fill in (False, True)
    )
    unknown = np.isnan(large) | (large == marker)
    assert np.array_equal(large[::scale, ::scale], holed, equal_nan=True)
    assert np.array_equal(unknown, interpolated(holes + 1.0, scale, 1) == 2)
    assert np.array_equal(large[~unknown], full[~unknown])
    assert small[~holes].min() <= full.min() <= full.max() <= small[~holes].max()
    assert np.array_equal(full, pb.upscale_depth(np.where(holes, 0, small), scale, fill_holes=True))


def test_the_least_float_as_a_marker_may_be_quoted_roughly():
    small = np.float32([[5, np.finfo(np.float32).min]])
    assert (pb.upscale_depth(small, unknown=-3.40282e38, fill_holes=True) == 5).all()


def test_flat_and_wholly_unknown_maps():
    for value in (0, 7):
        assert np.array_equal(
            pb.upscale_depth(np.full((5, 6), value, np.uint8)), np.full((10, 12), value)
        )
    with pytest.raises(ValueError, match="nothing to fill"):
        pb.upscale_depth(np.full((5, 6), np.nan), fill_holes=True)


@every_method
def test_units_do_not_matter(scene, method):
    small = scene[::2, ::2].astype(np.float64)
    expected = pb.upscale_depth(small, method=method)
    for factor, offset in [(1e-12, 0), (1e25, 0), (0.001, 6_400_000), (1, -1000.5)]:
        large = (pb.upscale_depth(small * factor + offset, method=method) - offset) / factor
        assert np.abs(large - expected).mean() < 0.02


def test_one_wild_value_spoils_only_its_neighbours(scene):
    small = scene[::2, ::2].copy()
    expected, small[0, 0] = pb.upscale_depth(small), -3.4e38
    large = pb.upscale_depth(small)
    assert np.isfinite(large).all() and np.abs(large - expected)[40:, 40:].mean() < 0.02


def test_threads_and_progress(scene):
    calls = []
    one = pb.upscale_depth(scene[:70], workers=1, progress=lambda *call: calls.append(call))
    assert np.array_equal(one, pb.upscale_depth(scene[:70], workers=4))
    assert calls == [(i + 1, 6) for i in range(6)]


@pytest.mark.parametrize("radius", [1, 3])
def test_a_database_of_the_users_own_maps(scene, radius):
    own = pb.PatchDatabase.from_images([scene], kind="depth", scale=4, patch_radius=radius)
    with_own, default = (
        depth_scores(scene, pb.upscale_depth(scene[::4, ::4], 4, database=d, candidates=1))
        for d in (own, None)
    )
    assert with_own.bad < 0.6 * default.bad
    assert pb.upscale_depth(
        scene[:5, :5], 4, database=pb.PatchDatabase.from_images([scene], 2, kind="depth", scale=4)
    ).shape == (20, 20)


def test_the_field_and_the_context_take_part(scene):
    small = scene[::4, ::4]
    for options in ({"rounds": 0}, {"coupling": 0}, {"method": "patches"}):
        assert not np.array_equal(pb.upscale_depth(small, 4), pb.upscale_depth(small, 4, **options))


@pytest.mark.parametrize(
    ("depth", "options", "message"),
    [
        (np.ones((4, 4, 3)), {}, "one value a pixel"),
        (np.ones(4), {}, "one value a pixel"),
        (np.ones((0, 4)), {}, "empty"),
        (np.ones((4, 4), bool), {}, "uint8, uint16"),
        (np.ones((4, 4)), {"scale": 3}, "scale must be 2 or 4"),
        (np.ones((4, 4)), {"method": "bicubic"}, "choose from con-patch, patches"),
        (np.ones((4, 4)), {"candidates": 500}, "candidates must"),
        (np.ones((4, 4)), {"hedge": -1}, "hedge must"),
        (np.ones((4, 4)), {"unknown": "x"}, "unknown must"),
        (np.ones((4, 4)), {"workers": 0}, "workers must"),
        (np.broadcast_to(np.uint8(1), (8000, 8000)), {"scale": 4}, "gigapixel"),
    ],
)
def test_bad_input_says_what_to_do(depth, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pb.upscale_depth(depth, **options)
