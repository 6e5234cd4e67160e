"""Denoising from a database, and nonuniform's search of the whole image."""

import numpy as np
import pytest

import patchbook as pb
from patchbook.core.context import context_feature, histograms
from patchbook.core.examples import unpack_distances
from patchbook.core.noise import add_noise
from patchbook.core.patches import overlap_add, patch_view
from patchbook.datasets.bundled import photo
from patchbook.denoising.con_patch import con_patch
from patchbook.denoising.external import external
from patchbook.denoising.nonuniform import nonuniform


@pytest.fixture(scope="module")
def database():
    return pb.PatchDatabase.from_images([photo("coffee")], 1500)


@pytest.fixture(scope="module")
def camera():
    return photo("camera", grey=True, size=256)[10:138, 60:220]


@pytest.mark.parametrize("remove_means", [True, False])
@pytest.mark.parametrize(("level", "gain"), [(25, 0), (25, 0.9), (50, 1.1), (100, 1.3)])
def test_the_papers_equations(database, camera, level, gain, remove_means):
    sigma = level / 255
    noisy = add_noise(camera[30:42, 40:55], sigma)
    padded = np.pad(noisy, 16, "reflect")
    grid = patch_view(padded[10:-10, 10:-10], 7)
    notes = context_feature(padded, sigma)[13:-13, 13:-13].reshape(-1, 8)
    stored = histograms(unpack_distances(database.table["surroundings"]), 5 / 255)
    examples, estimates = database.table["patches"] / 255, []
    examples -= remove_means * examples.mean(axis=1, keepdims=True)
    for patch, note in zip(grid.reshape(-1, 49), notes, strict=True):
        mean = remove_means * patch.mean()
        distances = np.sum((patch - mean - examples) ** 2, axis=1)
        nearest = np.argsort(distances + gain**2 * np.sum((stored - note) ** 2, axis=1))[:60]
        weights = np.exp((distances[nearest].min() - distances[nearest]) / (2 * sigma**2))
        estimates.append(mean + np.average(examples[nearest], 0, weights))
    expected = overlap_add(np.reshape(estimates, grid.shape))[6:-6, 6:-6]

    method = con_patch if gain else external
    result = method(
        noisy, sigma, database=database, paper=True, neighbours=60, remove_means=remove_means
    )
    assert np.allclose(result, expected.clip(noisy.min(), noisy.max()), atol=1e-3)


@pytest.mark.parametrize("level", [25, 75])
def test_context_beats_none_and_both_beat_the_papers_baseline(camera, level):
    noisy = add_noise(camera, level / 255)
    jobs = [(con_patch, {}), (external, {}), (external, {"paper": True, "spacing": 2})]
    scores = [pb.psnr(camera, method(noisy, level / 255, **options)) for method, options in jobs]
    assert scores == sorted(scores, reverse=True)


@pytest.mark.parametrize("method", [external, con_patch])
def test_light_noise_is_not_made_worse(method):
    detail = photo("astronaut", grey=True)[340:420, 80:160]
    noisy = add_noise(detail, 3 / 255)
    assert pb.psnr(detail, method(noisy, 3 / 255)) > pb.psnr(detail, noisy)


@pytest.mark.parametrize(("radius", "spacing"), [(1, 3), (2, 1), (3, 7), (6, 4)])
@pytest.mark.filterwarnings("ignore:sigma is 0.5")  # so faint on purpose, to change nothing
def test_any_patch_size_and_spacing_lines_up_with_the_image(clean, radius, spacing):
    grey = clean[:21, :30, 0]
    own = pb.PatchDatabase.from_images([np.pad(grey, 2 * radius, "reflect")], patch_radius=radius)
    assert np.array_equal(external(grey, 0.5, database=own, paper=True, spacing=spacing), grey)


@pytest.mark.parametrize("remove_means", [True, False])
def test_colours_of_either_sign_survive(remove_means):
    flags = np.float32([[[0.2, 0.4, 0.8]], [[0.8, 0.3, 0.2]]]).repeat(20, axis=0).repeat(20, axis=1)
    options = {"paper": True, "spacing": 3, "examples": 50_000, "remove_means": remove_means}
    assert pb.psnr(flags, external(add_noise(flags, 0.1), 0.1, **options)) > 27


def test_a_database_may_be_a_path_and_implies_con_patch(tmp_path, database, noisy):
    database.save(tmp_path / "a")
    expected = con_patch(noisy, 20, database=database)
    assert np.array_equal(pb.denoise(noisy, 20, database=tmp_path / "a"), expected)
    assert not np.array_equal(con_patch(noisy, 20), expected)


def test_the_whole_image_search_finds_copies_beyond_the_window():
    clean = np.tile(np.random.default_rng(0).random((24, 24), np.float32), (4, 5))
    noisy = add_noise(clean, 0.05)
    window, whole, again = (
        nonuniform(noisy, 0.05, search_radius=radius, workers=n)
        for radius, n in [(10, 2), (None, 1), (None, 3)]
    )
    assert pb.psnr(clean, whole) > pb.psnr(clean, window) + 5 and np.array_equal(whole, again)


@pytest.mark.parametrize("shape", [(1, 1), (2, 9, 2), (8, 5, 3), (80, 70, 4)])
@pytest.mark.parametrize("sigma", [0, 20])
def test_the_whole_image_search_keeps_shape_range_and_alpha(shape, sigma):
    image = np.random.default_rng(0).integers(90, 160, shape, np.uint8)
    result = nonuniform(image, sigma, search_radius=None)
    assert result.shape == shape and 90 <= result.min() <= result.max() < 160
    if shape[2:] in [(2,), (4,)]:
        assert np.array_equal(result[..., -1], image[..., -1])


def test_the_two_searches_agree_where_the_window_holds_the_whole_image():
    image = np.full((40, 40), 0.5, np.float32)
    image[17:23, 17:23] += np.random.default_rng(0).normal(0, 0.1, (6, 6))
    options = {"tau": 0.5, "candidates": 12, "thresholds": None}
    window, whole = (nonuniform(image, 0.1, search_radius=r, **options) for r in (14, None))
    assert np.allclose(window[18:22, 18:22], whole[18:22, 18:22], atol=1e-5)
    assert not np.allclose(whole, image, atol=1e-3)
