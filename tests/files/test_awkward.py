"""Files from instruments and other programs, which a careless reader gets wrong without a word."""

import subprocess

import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from numpy.testing import assert_allclose, assert_array_equal

import csbench
from csbench.files.inputs import InputFiles
from csbench.files.systems import read_system

LEVELS = [1.5, 3.0, 4.5, 6.0]
RAMP = np.linspace(0, 255, 96).round().reshape(8, 12)
A = np.random.default_rng(0).standard_normal((6, 9))
y = A[:, 2].copy()


@pytest.fixture
def recording(tmp_path):
    def read(lines, variable=None):
        (tmp_path / "a.csv").write_text("\n".join(lines))
        return csbench.read(tmp_path / "a.csv", "recording", variable).tolist()

    return read


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "-", "?"])
@pytest.mark.parametrize("side", ["2024-03-0{}", "0{}/03/2024 10:00", "site{}"])
@pytest.mark.parametrize("variable", [None, "level"])
def test_a_missing_first_sample_is_refused_like_any_other(recording, cell, side, variable):
    rows = [f"{side.format(i)},{value}" for i, value in enumerate([cell, *LEVELS], 1)]
    with pytest.raises(csbench.InputError, match="row 2, column 2"):
        recording(["when,level", *rows], variable)


@pytest.mark.parametrize("cell", ["", "offline"])
def test_a_dated_first_row_is_data_even_without_a_heading(recording, cell):
    with pytest.raises(csbench.InputError, match="row 1, column 2"):
        recording([f"2024-03-0{i},{value}" for i, value in enumerate([cell, *LEVELS], 1)])


def test_a_blank_first_sample_in_a_single_column_is_announced(recording, capsys):
    assert recording(["level", "", *map(str, LEVELS)]) == LEVELS
    assert "blank rows" in capsys.readouterr().err


DATES = ["2024/03/0{}", "{}.3.24", "{} Mar 2024", "Mar {} 2024", "2024030{}T1200", "03-0{}-2024", "2024Q{}"]


@pytest.mark.parametrize("date", DATES)
@pytest.mark.parametrize("variable", [None, "level"])
def test_columns_of_words_and_dates_are_left_out(recording, date, variable):
    rows = [f"{date.format(i)},north,{value}" for i, value in enumerate(LEVELS, 1)]
    assert recording(["date,station,level", *rows], variable) == LEVELS


def test_unused_columns_may_hold_anything(recording):
    junk = ["5%", "", "12", "n/a"]
    lines = ["id,level,flag,spare", *(f"{j},{v},{j},{j and 'x'}" for j, v in zip(junk, LEVELS, strict=True))]
    assert recording(lines, "level") == LEVELS
    with pytest.raises(csbench.InputError, match="row 2, column 3 holds '5%'"):
        recording(lines, "flag")


@pytest.mark.parametrize(
    "above",
    [
        ["Device,Bench", "Gain,10,10", "Units,V,V", "TIME,CH1,CH2"],
        ["Model,X,1", "Points,4", "", "Interval,1e-6,s,fine", "TIME,CH1,CH2"],
        ["TIME,CH1,CH2", "s,V,V"],
    ],
)
def test_settings_above_the_heading_are_passed_over(recording, above):
    assert recording([*above, *(f"{i}e-6,{v},{-v}" for i, v in enumerate(LEVELS))], "CH1") == LEVELS


def test_a_heading_in_the_middle_drops_nothing_above_it(recording):
    with pytest.raises(csbench.InputError, match="row 4, column 2"):
        recording(["t,v", "0.1,1.5", "0.2,3", "t,v", "0.3,4.5", "0.4,6", "0.5,7"], "v")


@pytest.mark.parametrize("transposed", [False, True])
def test_channels_lie_along_the_short_side(tmp_path, transposed):
    leads = np.random.default_rng(0).standard_normal((2, 200))
    stored = leads.T if transposed else leads
    scipy.io.savemat(tmp_path / "a.mat", {"val": stored, "rate": 360})
    np.save(tmp_path / "a.npy", stored)
    np.savetxt(tmp_path / "a.csv", stored, delimiter=",")
    for name, variable in (("a.mat", "2"), ("a.mat", "val.2"), ("a.npy", "2"), ("a.csv", "2")):
        assert_array_equal(csbench.read(tmp_path / name, "recording", variable), leads[1])
        with pytest.raises(csbench.InputError, match=r"choose a channel \(1 to 2\)"):
            csbench.read(tmp_path / name, "recording")


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i2", "i4", "u1", "u2", "u4"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
def test_a_grey_tiff_of_any_type_and_order(tmp_path, dtype, order, compression, photometric):
    pixels = (255 - RAMP if photometric == "miniswhite" else RAMP) * (257 if dtype == "u2" else 1)
    how = {"byteorder": order, "compression": compression, "photometric": photometric}
    tifffile.imwrite(tmp_path / "a.tif", pixels.astype(dtype), **how)
    assert_allclose(csbench.read(tmp_path / "a.tif", "image"), RAMP)


def plain(pixels):
    return " ".join(str(int(level)) for level in pixels.ravel()).encode()


COLOUR, INK = np.dstack([RAMP] * 3), RAMP < 100
PAM = b"P7\nWIDTH 12\nHEIGHT 8\nDEPTH %d\nMAXVAL 255\nTUPLTYPE GRAYSCALE\nENDHDR\n"
NETPBM = {
    "P1": b"P1\n12 8\n" + plain(INK).replace(b" ", b""),
    "P2": b"P2\n# a remark\n12 8\n1020\n" + plain(4 * RAMP),
    "P3": b"P3 12 8 255 " + plain(COLOUR),
    "P4": b"P4\n12 8\n" + np.packbits(INK, axis=1).tobytes(),
    "P5": b"P5\n12 8\n255\n" + RAMP.astype("u1").tobytes(),
    "P5 deep": b"P5\n12\n8\n65535\n" + (257 * RAMP).astype(">u2").tobytes(),
    "P6 deep": b"P6\n12 8\n1020\n" + (4 * COLOUR).astype(">u2").tobytes(),
    "P7": PAM % 1 + RAMP.astype("u1").tobytes(),
    "P7 alpha": PAM % 2 + np.dstack([0 * RAMP, 255 - RAMP]).astype("u1").tobytes(),
    "Pf": b"Pf\n12 8\n-1.0\n" + RAMP[::-1].astype("<f4").tobytes(),
    "PF": b"PF\n12 8\n1.0\n" + COLOUR[::-1].astype(">f4").tobytes(),
}


@pytest.mark.parametrize("form", NETPBM)
def test_every_netpbm_form(tmp_path, form):
    (path := tmp_path / "a.pnm").write_bytes(NETPBM[form])
    assert_allclose(csbench.read(path, "image"), 255 * ~INK if form in ("P1", "P4") else RAMP, atol=1e-9)
    path.write_bytes(NETPBM[form][:-12])
    with pytest.raises(csbench.InputError, match="ends before its pixels"):
        csbench.read(path, "image")


def test_a_column_headed_p1_is_no_bitmap(recording):
    assert recording(["P1", "1", "1", "0"]) == [1, 1, 0]


@pytest.mark.parametrize("low", [0, 9, 160])
def test_an_unknown_binary_format_is_called_that(tmp_path, low):
    (tmp_path / "a.raw").write_bytes(np.random.default_rng(0).integers(low, 256, 400, np.uint8).tobytes())
    with pytest.raises(csbench.InputError, match="unknown binary format"):
        csbench.read(tmp_path / "a.raw")


@pytest.mark.parametrize("layout", ["array", "coordinate"])
def test_unsigned_matrix_market(tmp_path, layout):
    body = "1 2\n3\n4" if layout == "array" else "1 2 2\n1 1 3\n1 2 4"
    (tmp_path / "a.mtx").write_text(f"%%MatrixMarket matrix {layout} unsigned-integer general\n{body}\n")
    assert csbench.read(tmp_path / "a.mtx").tolist() == [[3, 4]]


def assert_found(path, **names):
    system = read_system(InputFiles(path), **names)
    assert_allclose(system.A, A, rtol=1e-15, strict=True)
    assert_allclose(system.Y[:, 0], y, rtol=1e-15, strict=True)


def cell_of(*elements):
    cell = np.empty(len(elements), object)
    cell[:] = elements
    return cell


def test_plain_hdf5_with_groups(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["run/1/A"], file["run/1/y"], file["remark"], file["none"] = A, y, "text", h5py.Empty("f")
        file["run/1/loop"] = h5py.SoftLink("/run")
    assert_found(tmp_path / "a.h5")
    assert_found(tmp_path / "a.h5", matrix="/run/1/A", measurements="run.1.y")


def test_cells_and_struct_arrays(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"problem": cell_of(A, y, "remark")})
    assert_found(path)
    scipy.io.savemat(path, {"runs": np.array([(2 * A, -y), (A, y)], [("A", object), ("y", object)])})
    assert_found(path, matrix="runs(2).A", measurements="runs(2).y")
    scipy.io.savemat(path, {"Phi": A, "obs": y, "earlier": cell_of(2 * A, -y)})
    assert_found(path)


def test_cells_and_struct_arrays_of_version_7_3(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["#refs#/a"], file["#refs#/b"] = A.T, y[None]
        a, b = file["#refs#/a"].ref, file["#refs#/b"].ref
        file.create_dataset("c", data=[[a], [b]], dtype=h5py.ref_dtype).attrs["MATLAB_class"] = b"cell"
        file.create_dataset("s/v", data=[[a], [b]], dtype=h5py.ref_dtype)
    assert_found(path, matrix="c{1}", measurements="s(2).v")


@pytest.mark.needs("octave-cli")
def test_cells_and_struct_arrays_as_octave_saves_them(tmp_path):
    scipy.io.savemat(tmp_path / "in.mat", {"A": A, "y": y})
    script = """load in.mat; c = {"text", A}; s(2).y = y; s(1).y = 7; save_precision(17);
        save -text text.mat c s; save -v7 v7.mat c s; save -hdf5 own.h5 A y"""
    subprocess.run(["octave-cli", "--norc", "--no-history", "--eval", script], cwd=tmp_path, check=True)
    for name in ("text.mat", "v7.mat"):
        assert_found(tmp_path / name, matrix="c{2}", measurements="s(2).y")
    assert_found(tmp_path / "own.h5")


def test_imaginary_parts_of_zero_are_dropped(tmp_path):
    np.savez(tmp_path / "a.npz", A=A + 0j, y=y + 0j)
    assert_found(tmp_path / "a.npz")
    assert csbench.solve(A + 0j, y + 0j, "ualp").x == pytest.approx(np.eye(9)[2], abs=1e-4)


@pytest.mark.parametrize(
    ("shapes", "matrix"),
    [
        ({"inputs": (10, 8), "outputs": (10, 12)}, None),
        ({"left": (10, 8), "right": (10, 12)}, None),
        ({"left": (10, 3), "right": (10, 40)}, "right"),
        ({"A": (10, 8), "Y": (10, 60)}, "A"),
        ({"Phi": (10, 12), "data": (10, 8)}, "Phi"),
    ],
)
def test_two_matrices_of_one_height(tmp_path, shapes, matrix):
    np.savez(path := tmp_path / "a.npz", **{name: np.ones(shape) for name, shape in shapes.items()})
    if matrix:
        assert read_system(InputFiles(path)).A.shape == shapes[matrix]
        return
    with pytest.raises(csbench.InputError) as refusal:
        read_system(InputFiles(path))
    assert all(f"--matrix {name} " in str(refusal.value) for name in shapes)
