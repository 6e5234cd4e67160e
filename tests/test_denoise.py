"""What `pb.denoise` promises for every method, over shapes, types and layouts."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import patchbook as pb
from patchbook.api import DENOISERS
from patchbook.core.arrays import white_level
from patchbook.core.noise import add_noise
from patchbook.database import default_photos

pytestmark = pytest.mark.parametrize("method", DENOISERS)


@pytest.fixture(scope="module", autouse=True)
def small_default_database():
    """Nearly every case has its own noise level, and so its own index to build."""
    small = pb.PatchDatabase.from_images(default_photos(), 12_000)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pb.PatchDatabase, "default", lambda *_, **__: small)
        yield


LAYOUTS = [
    np.ascontiguousarray,
    np.asfortranarray,
    lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    lambda a: a.astype(a.dtype.newbyteorder()),
]


@pytest.mark.parametrize("seed", range(40))
def test_any_shape_type_and_layout(method, seed):
    rng = np.random.default_rng(seed)
    dtype = np.dtype(["uint8", "uint16", "float32", "float64"][seed % 4])
    shape = (*rng.choice([1, 2, 3, 6, 7, 8, 19, 37], 2), *[(), (1,), (2,), (3,), (4,)][seed % 5])
    plain = (rng.uniform(0.3, 0.7, shape) * white_level(dtype)).astype(dtype)
    sigma = 0.1 * white_level(dtype) if rng.random() < 0.7 else None
    axis = int(rng.integers(3)) if plain.ndim == 3 else 1
    moved = np.moveaxis(LAYOUTS[rng.integers(5)](plain), -1, axis)
    before, moved.flags.writeable = moved.copy(), False

    result = pb.denoise(moved, sigma, method=method, channel_axis=axis)

    assert (result.shape, result.dtype) == (moved.shape, moved.dtype)
    assert np.array_equal(moved, before) and not np.shares_memory(result, moved)
    assert np.array_equal(np.moveaxis(result, axis, -1), pb.denoise(plain, sigma, method=method))
    slack = 0.1 * white_level(dtype) if method == "collaborative" else 1e-5  # it is no average
    assert plain.min() - slack <= result.min() <= result.max() <= plain.max() + slack


@pytest.mark.parametrize("sigma", [20, None])
@pytest.mark.parametrize("channels", [np.s_[..., 1], np.s_[...]], ids=["grey", "colour"])
def test_removes_noise(method, sigma, channels, clean, noisy):
    restored = pb.denoise(noisy[channels], sigma, method=method)
    assert pb.psnr(clean[channels], restored) > pb.psnr(clean[channels], noisy[channels]) + 5


def test_the_same_picture_in_other_units_gives_the_same_result(method, noisy):
    expected = pb.denoise(noisy / 255, 20 / 255, method=method)
    for image, white in [
        (noisy, 255),
        (noisy.astype(np.uint16) * 16, 4080),
        (noisy * 1e-20, 255e-20),
    ]:
        result = pb.denoise(image, 20 * white / 255, method=method) / white
        assert pb.psnr(expected, result) > 55
    big = pb.denoise(noisy.astype(float), 20, method=method, data_range=255)
    assert pb.psnr(expected, big / 255) > 55


def test_alpha_is_untouched_and_does_not_steer_the_colours(method, noisy):
    alpha = np.random.default_rng(0).integers(0, 256, noisy.shape[:2], np.uint8)
    result = pb.denoise(np.dstack([noisy, alpha]), method=method)
    assert np.array_equal(result, np.dstack([pb.denoise(noisy, method=method), alpha]))
    inks = np.dstack([noisy, noisy[..., 0]])
    assert not np.array_equal(pb.denoise(inks, method=method, alpha=False)[..., 3], inks[..., 3])


@pytest.mark.parametrize("value", [0, 77, 255])
@pytest.mark.parametrize("sigma", [None, 10])
def test_a_flat_image_is_unchanged(method, value, sigma):
    flat = np.full((20, 30), value, np.uint8)
    assert np.array_equal(pb.denoise(flat, sigma, method=method), flat)


@pytest.mark.parametrize("sigma", [0, 1e-300])
def test_no_noise_gives_a_copy(method, sigma, noisy):
    result = pb.denoise(noisy, sigma, method=method)
    assert np.array_equal(result, noisy) and result.flags.writeable


def test_threads_do_not_change_the_result(method, clean):
    image = add_noise(np.tile(clean[..., 0], (3, 2))[:140] / 255, 0.1)
    one, *others = (pb.denoise(image, method=method, workers=n) for n in (1, 2, 5))
    assert all(np.array_equal(one, other) for other in others)


def test_calls_from_several_threads(method, clean):
    images = [add_noise(clean[:40], 20, rng=seed) for seed in range(6)]
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda image: pb.denoise(image, method=method), images))
    assert np.array_equal(together, [pb.denoise(image, method=method) for image in images])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_call_from_a_forked_process(method, noisy):
    expected = pb.denoise(noisy, method=method)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(
            pool.apply_async(pb.denoise, (noisy,), {"method": method}).get(120), expected
        )


def test_progress_counts_up_to_its_total(method, noisy):
    calls = []
    pb.denoise(
        np.tile(noisy[:8], (1, 4, 1)), method=method, progress=lambda *call: calls.append(call)
    )
    done, totals = zip(*calls, strict=True)
    assert len(calls) > 1 and list(done) == sorted(set(done)) and set(totals) == {done[-1]}


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (np.zeros((0, 9)), {}, "empty"),
        (np.zeros(9), {}, "one image"),
        (np.zeros((2, 9, 9, 3)), {}, "one image"),
        (np.zeros((3, 9, 9)), {}, "channel_axis"),
        (np.zeros((9, 9, 3)), {"channel_axis": None}, "channel_axis"),
        (np.zeros((9, 9), complex), {}, "uint8, uint16"),
        (np.zeros((9, 9), bool), {}, "uint8, uint16"),
        (np.zeros((9, 9)), {"sigma": 25}, "own units"),
        (np.zeros((9, 9)), {"sigma": -1}, "sigma must"),
        (np.zeros((9, 9)), {"sigma": np.nan}, "sigma must"),
        (np.zeros((9, 9)), {"sigma": "0.1"}, "sigma must"),
        (np.zeros((9, 9)), {"data_range": 0}, "data_range must"),
        (np.zeros((9, 9)), {"alpha": 0.81}, "transparency"),
        (np.zeros((9, 9)), {"workers": 0}, "workers must"),
        (np.zeros((9, 9)), {"method": "median"}, "choose from collaborative, nlm"),
    ],
)
def test_bad_input_says_what_to_do(method, image, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pb.denoise(image, **{"method": method} | options)


def test_bad_options_are_named(method):
    window = {"patch_radius": -1, "search_radius": 2.5}
    database = {"examples": 0, "neighbours": 2.5, "spacing": 8, "tau": 0, "probes": -1}
    context = {"bins": 0, "gain": -1, "width": 0}
    groups = window | {"passes": 0, "members": 1}
    own = {"external": database, "con-patch": database | context, "collaborative": groups}
    bad = own.get(method, window)
    for name, value in bad.items():
        with pytest.raises(ValueError, match=f"{name} must"):
            pb.denoise(np.zeros((9, 9)), method=method, **{name: value})
    with pytest.raises(TypeError, match="colour"):
        pb.denoise(np.zeros((9, 9)), method=method, colour="red")
