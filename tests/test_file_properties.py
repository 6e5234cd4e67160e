"""For any picture and any damage: the right pixels or a one-line refusal, and quickly."""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from patchbook.io.flo import flo_bytes, read_flo, write_flo
from patchbook.io.formats import FORMATS
from patchbook.io.images import read_picture, write_picture
from patchbook.io.picture import Picture
from patchbook.io.safe import FileError
from tests.test_metadata import PROFILE, XMP, camera_tags

seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    phases=[Phase.generate, Phase.shrink],
)
pytestmark = pytest.mark.filterwarnings("error")

WRITTEN = [known.suffixes[0] for known in FORMATS if known.holds]
INTEGERS = [f"{sign}int{bits}" for sign in ("u", "") for bits in (8, 16, 32, 64)]
TYPES = [*INTEGERS, "float16", "float32", "float64"]
EXACT = {  # the types and the numbers of channels that come back bit for bit
    ".png": (["uint8", "uint16"], [1, 2, 3, 4]),
    ".tif": (TYPES, [1, 2, 3, 4, 5, 7]),
    ".webp": (["uint8"], [3, 4]),
    ".bmp": (["uint8"], [1, 3]),
    ".pfm": (["float32"], [1, 3]),
    ".npy": (TYPES, [1, 2, 3, 4, 5, 7]),
    ".avif": (["uint8"], [1, 2, 3, 4]),
    ".jxl": (["uint8", "uint16", "float32"], [1, 2, 3, 4]),
    ".gif": (["uint8"], [1, 3]),
    ".fits": ([*INTEGERS, "float32", "float64"], [1, 2, 3, 4, 5, 7]),
    ".exr": (["uint32", "float16", "float32"], [1, 3, 5, 11]),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


@st.composite
def images(draw, types, channels):
    count, side = draw(st.sampled_from(channels)), st.integers(1, 12)
    rows = draw(side) + 6 * (count > 4)  # or an .npy file is taken to have its channels first
    shape = (rows, draw(side), *[count] * (count > 1))
    return draw(arrays(draw(st.sampled_from(types)), shape))


def assert_one_line(error, path):
    assert str(error).startswith(f"{path}: ") and "\n" not in str(error)


def all_channels(pixels, like):
    """Put back what some formats leave unsaid: that colours are equal, or alpha is opaque."""
    pixels, count = np.atleast_3d(pixels), np.atleast_3d(like).shape[2]
    if pixels.shape[2] == 1 and count == 3:
        pixels = pixels.repeat(3, 2)
    if pixels.shape[2] + 1 == count:
        pixels = np.dstack([pixels, np.full_like(pixels[..., 0], 255)])
    return pixels.reshape(like.shape)


@pytest.mark.parametrize("suffix", [suffix for suffix in WRITTEN if suffix != ".jpg"])
@seeded
@given(st.data())
def test_what_a_format_holds_comes_back_exactly(folder, suffix, data):
    image, path = data.draw(images(*EXACT[suffix])), folder / f"exact{suffix}"
    assert write_picture(path, Picture(image)) == []
    back = read_picture(path).pixels
    if suffix in (".webp", ".avif", ".gif"):
        back = all_channels(back, image)
    assert back.dtype == image.dtype and np.array_equal(back, image, equal_nan=True)


@seeded
@given(images(["uint8"], [1, 3]))
def test_jpeg_comes_back_nearly(folder, image):
    assert write_picture(folder / "near.jpg", Picture(image), quality=100) == []
    assert np.abs(read_picture(folder / "near.jpg").pixels.astype(int) - image).max() <= 5


@pytest.mark.parametrize("suffix", WRITTEN)
@seeded
@given(images(TYPES, [1, 2, 3, 4, 6]), st.sampled_from([None, 100]))
def test_any_array_is_kept_or_converted_aloud_or_refused(folder, suffix, image, white):
    path = folder / f"any{suffix}"
    path.unlink(missing_ok=True)
    try:
        notes = write_picture(path, Picture(image), data_range=white)
    except FileError as error:
        assert_one_line(error, path)
        assert "use .tif, .npy" in str(error) and not path.exists()
        return
    back = read_picture(path).pixels
    assert back.shape[:2] == image.shape[:2]
    assert notes or back.dtype == image.dtype


@seeded
@given(arrays("float32", (2, 3, 4), elements=st.floats(-1e6, 1e6, width=32)))
def test_flows_come_back_exactly(folder, flow):
    write_flo(folder / "exact.flo", flow)
    assert np.array_equal(read_flo(folder / "exact.flo"), flow)


@pytest.fixture(scope="module")
def samples(folder):
    """For each format, a file with all the metadata that it can hold, its reader and its pixels."""
    import pillow_heif

    pixels = np.random.default_rng(0).integers(0, 256, (10, 12, 3), np.uint8)
    rich = Picture(pixels, profile=PROFILE, dpi=(72, 72), exif=camera_tags(6)[6:], xmp=XMP)
    for suffix in WRITTEN:
        with suppress(FileError):  # which fails that format's tests alone, unless they are skipped
            write_picture(folder / f"sample{suffix}", rich)
    pillow_heif.encode("RGB", (12, 10), pixels.tobytes(), folder / "sample.heic", xmp=XMP)
    (folder / "sample.flo").write_bytes(flo_bytes(pixels.T[:2].astype(np.float32)))
    return {path.suffix: (path.read_bytes(), read(path)) for path in folder.glob("sample.*")}


def read(path):
    return read_flo(path) if path.suffix == ".flo" else read_picture(path).pixels


def read_or_refuse(path: Path, content: bytes):
    path.write_bytes(content)
    start = time.process_time()
    try:
        return read(path)
    except FileError as error:
        assert_one_line(error, path)
        return None
    finally:
        assert time.process_time() - start < 5


@pytest.mark.parametrize("suffix", [*WRITTEN, ".heic", ".flo"])
@seeded
@given(st.data())
def test_a_cut_file_is_right_or_refused(folder, samples, suffix, data):
    whole, pixels = samples[suffix]
    cut = whole[: -data.draw(st.integers(1, len(whole)))]
    back = read_or_refuse(folder / f"cut{suffix}", cut)
    assert back is None or np.array_equal(back, pixels)


@pytest.mark.parametrize("suffix", [*WRITTEN, ".heic", ".flo"])
@settings(seeded, max_examples=60)
@given(st.data())
def test_an_altered_file_is_an_image_or_refused(folder, samples, suffix, data):
    whole, pixels = samples[suffix]
    altered = bytearray(whole)
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(altered) - 1))
        altered[at : at + data.draw(st.sampled_from([1, 1, 0, 4]))] = data.draw(
            st.binary(max_size=4)
        )
    back = read_or_refuse(folder / f"altered{suffix}", altered)
    assert back is None or (back.ndim in (2, 3) and back.size)
    if back is not None and suffix == ".png":  # its pixels have checksums, but it may not be turned
        assert np.array_equal(back, pixels) or np.array_equal(back, np.rot90(pixels))


@seeded
@given(
    st.sampled_from([b" ", b"\n", b"\r\n", b" \n", b"\t", b"  ", b"\r", b" \r\n"]),
    st.sampled_from([b" ", b"\n", b"\t", b"\r", b"a"]),
)
def test_a_pfm_header_may_end_in_any_white_space(folder, ending, first):
    values = first + b"\0\x80\x3f" + np.float32(2).tobytes()
    if ending + first != b"\r\n":  # which is also a whole line break and a file cut short
        back = read_or_refuse(folder / "spaced.pfm", b"Pf 2 1 -1.0" + ending + values)
        assert back.tobytes() == values
