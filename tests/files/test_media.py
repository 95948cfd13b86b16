import struct
import wave
import zlib

import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy.io import wavfile

import csbench
from csbench.files import limits

GREY = np.array([[0, 51, 102], [153, 204, 255]], np.uint8)
SOUND = np.array([0, 0.5, -0.5, -1, 0.25])


def read_image(path, image, **keywords):
    image.save(path, **keywords)
    return csbench.read(path, "image")


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "P"])
def test_grey_keeps_its_levels_in_every_mode(tmp_path, suffix, mode):
    found = read_image(tmp_path / f"a{suffix}", Image.fromarray(GREY).convert(mode))
    assert_array_equal(found, GREY.astype(float), strict=True)


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("a.png", GREY * np.uint16(257)),
        ("a.tif", GREY * np.uint16(257)),
        ("a.tif", (GREY * np.uint16(257)).astype(">u2")),
        ("a.tif", GREY / np.float32(255)),
    ],
)
def test_deep_pixels_are_scaled_and_not_clipped(tmp_path, name, pixels):
    assert_allclose(read_image(tmp_path / name, Image.fromarray(pixels)), GREY, atol=1e-4)


def test_tiffs_that_pillow_alone_would_misread(tmp_path):
    path = tmp_path / "a.tif"
    deep = GREY * np.uint16(257)
    for pixels, photometric in (
        (65535 - deep, "miniswhite"),
        (deep * np.uint32(65537), "minisblack"),
        ((GREY - 128).view(np.int8), "minisblack"),
        (np.dstack([deep] * 3), "rgb"),
    ):
        tifffile.imwrite(path, pixels, photometric=photometric)
        assert_allclose(csbench.read(path, "image"), GREY, atol=1e-9)


DEEP = np.random.default_rng(0).integers(65536, size=(5, 7, 4), dtype=np.uint16)


def expected_grey(pixels):
    grey = pixels[..., :3] @ [0.299, 0.587, 0.114] if pixels.shape[2] > 2 else pixels[..., 0]
    opacity = pixels[..., -1] / 65535 if pixels.shape[2] % 2 == 0 else 1
    return (grey * opacity + 65535 * (1 - opacity)) / 257


@pytest.mark.parametrize(("bands", "colour_type"), [(2, 4), (3, 2), (4, 6)])
def test_16_bit_colour_png_keeps_its_precision(tmp_path, bands, colour_type):
    pixels = DEEP[..., :bands]
    rows = np.ascontiguousarray(pixels, ">u2").view(np.uint8).reshape(5, -1)
    filtered = np.insert(np.diff(rows, axis=0, prepend=np.uint8(0)), 0, 2, axis=1)  # PNG's filter "up".
    header = struct.pack(">IIBB3x", 7, 5, 16, colour_type)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(filtered.tobytes()), b"IEND"
    body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    assert_allclose(csbench.read(tmp_path / "a.png", "image"), expected_grey(pixels))


@pytest.mark.parametrize("bands", [3, 4])
@pytest.mark.parametrize(
    "how", [{}, {"byteorder": ">", "rowsperstrip": 2}, {"compression": "zlib", "predictor": True}]
)
def test_16_bit_colour_tiff_keeps_its_precision(tmp_path, bands, how):
    tifffile.imwrite(tmp_path / "a.tif", DEEP[..., :bands], photometric="rgb", **how)
    assert_allclose(csbench.read(tmp_path / "a.tif", "image"), expected_grey(DEEP[..., :bands]))


def test_16_bit_colour_is_turned_upright(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", DEEP[..., :3], photometric="rgb", extratags=[(274, "H", 1, 6)])
    assert_allclose(csbench.read(tmp_path / "a.tif", "image"), np.rot90(expected_grey(DEEP[..., :3]), -1))


def test_tiffs_of_scientific_programs(tmp_path, monkeypatch):
    path, colours = tmp_path / "a.tif", DEEP[..., :3]
    for pixels, how in (
        (expected_grey(colours) / 255, {"compression": "zlib"}),
        (colours / 65535, {"photometric": "rgb"}),
        (np.moveaxis(colours, 2, 0), {"photometric": "rgb", "planarconfig": "separate"}),
    ):
        tifffile.imwrite(path, pixels, **how)
        assert_allclose(csbench.read(path, "image"), expected_grey(colours), rtol=1e-12)
    monkeypatch.setattr(limits, "MAX_PIXELS", 30)
    tifffile.imwrite(path, np.ones((5, 7)))
    with pytest.raises(csbench.InputError, match="limit of 30 pixels"):
        csbench.read(path, "image")
    for damaged in (path.read_bytes()[:20], b"\x89PNG and no more"):
        path.write_bytes(damaged)
        with pytest.raises(csbench.InputError, match="damaged"):
            csbench.read(path, "image")


def test_a_dark_picture_stays_dark(tmp_path):
    assert read_image(tmp_path / "a.png", Image.fromarray(GREY // 255)).max() == 1


def test_colour_palette_and_transparency(tmp_path):
    pixels = np.array([[[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [0, 0, 0, 0]]], np.uint8)
    expected = 255 * np.array([[0.299, 0.587, 0.114, 1]])
    assert_allclose(read_image(tmp_path / "a.png", Image.fromarray(pixels)), expected)
    indexed = Image.fromarray(np.array([[0, 1, 2, 3]], np.uint8))
    indexed.putpalette(pixels[..., :3].tobytes())
    assert_allclose(read_image(tmp_path / "b.png", indexed, transparency=3), expected)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_a_photograph_is_turned_upright(tmp_path, suffix):
    pixels, exif = np.kron(GREY, np.ones((8, 8), np.uint8)), Image.Exif()
    exif[0x0112] = 6
    found = read_image(tmp_path / f"a{suffix}", Image.fromarray(pixels), exif=exif)
    assert_allclose(found, np.rot90(pixels, -1), atol=1)


@pytest.mark.parametrize("pixels", [GREY, GREY / 255, np.dstack([GREY] * 3), GREY * np.uint16(257)])
def test_an_image_in_a_mat_file(tmp_path, pixels):
    scipy.io.savemat(tmp_path / "a.mat", {"I": pixels, "y": SOUND})
    assert_allclose(csbench.read(tmp_path / "a.mat", "image"), GREY)


def test_too_many_pixels_and_a_cut_picture(tmp_path, monkeypatch):
    noise = np.random.default_rng(0).integers(256, size=(64, 64), dtype=np.uint8)
    Image.fromarray(noise).save(path := tmp_path / "a.png")
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(csbench.InputError, match="truncated"):
        csbench.read(path, "image")
    monkeypatch.setattr(limits, "MAX_PIXELS", 4000)
    with pytest.raises(csbench.InputError, match="limit of 4,000 pixels"):
        csbench.read(path, "image")


@pytest.mark.parametrize(
    "samples",
    [(SOUND * 128 + 128).astype("u1"), (SOUND * 2**15).astype("i2"), (SOUND * 2**31).astype("i4"), SOUND],
)
def test_every_sample_type_gives_the_same_sound(tmp_path, samples):
    wavfile.write(tmp_path / "a.wav", 8000, samples)
    assert_array_equal(csbench.read(tmp_path / "a.wav", "recording"), SOUND, strict=True)


def test_24_bit_stereo(tmp_path):
    with wave.open(str(path := tmp_path / "a.wav"), "wb") as file:
        file.setparams((2, 3, 8000, 0, "NONE", ""))
        frames = np.column_stack([SOUND, SOUND / 2]).ravel() * 2**23
        file.writeframes(b"".join(int(value).to_bytes(3, "little", signed=True) for value in frames))
    assert_array_equal(csbench.read(path, "recording"), 0.75 * SOUND)
    assert_array_equal(csbench.read(path, "recording", "right"), SOUND / 2)
    with pytest.raises(csbench.InputError, match="not a grey or RGB image"):
        csbench.read(path, "image")
