import gzip
import io
import pickle
import struct
import zipfile
import zlib

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

import csbench
from csbench.files import limits
from csbench.files.writing import PICTURES, WRITERS, save_arrays

REAL = np.array([[1.5, 0, -2, 0], [0, 3, 0, 0.25], [4, 0, 0, -1]])
COMPLEX = REAL + 1j * REAL[::-1]


def stored(array):
    if not np.iscomplexobj(array):
        return array
    return np.rec.fromarrays([array.real, array.imag], names="real,imag")


def save_v73(path, variables):
    """The layout that MATLAB's save -v7.3 writes."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            if scipy.sparse.issparse(value):
                node = file.create_group(name)
                node.update(
                    data=stored(value.data), ir=value.indices.astype("u8"), jc=value.indptr.astype("u8")
                )
                node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
            else:
                node = file.create_dataset(name, data=stored(value.T))
            node.attrs["MATLAB_class"] = np.bytes_("char" if value.dtype == np.uint16 else "double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


SAVERS = {
    "v4.mat": lambda path, A: scipy.io.savemat(path, {"Phi": A}, format="4"),
    "v5.mat": lambda path, A: scipy.io.savemat(path, {"Phi": A, "note": "text", "k": 3}),
    "v7.mat": lambda path, A: scipy.io.savemat(path, {"Phi": A}, do_compression=True),
    "struct.mat": lambda path, A: scipy.io.savemat(path, {"run": {"Phi": A, "y": A[0]}}),
    "sparse.mat": lambda path, A: scipy.io.savemat(path, {"Phi": scipy.sparse.csc_array(A)}),
    "v73.mat": lambda path, A: save_v73(path, {"Phi": A, "words": np.full((2, 5), 65, np.uint16)}),
    "struct73.mat": lambda path, A: save_v73(path, {"run/Phi": A}),
    "sparse73.mat": lambda path, A: save_v73(path, {"Phi": scipy.sparse.csc_array(A)}),
    "A.npy": np.save,
    "swapped.npy": lambda path, A: np.save(path, np.asfortranarray(A, A.dtype.newbyteorder())),
    "A.npz": lambda path, A: np.savez_compressed(path, A, A[0], notes=np.array({"a": 1})),
    "sparse.npz": lambda path, A: scipy.sparse.save_npz(path, scipy.sparse.csr_array(A)),
    "dense.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, A: scipy.io.mmwrite(path, scipy.sparse.coo_array(A)),
    "A.txt": np.savetxt,
    "A.xlsx": lambda path, A: pd.DataFrame(A).to_excel(path),
}


@pytest.mark.parametrize("A", [REAL, COMPLEX], ids=["real", "complex"])
@pytest.mark.parametrize("name", SAVERS)
def test_every_format_gives_the_same_matrix(tmp_path, name, A):
    SAVERS[name](tmp_path / name, A)
    assert_array_equal(csbench.read(tmp_path / name), A, strict=True)


@pytest.mark.parametrize("name", ["v5.mat", "v7.mat", "v73.mat", "A.npy", "A.npz", "A.xlsx", "sparse.mtx"])
def test_a_file_cut_short_is_refused_by_name(tmp_path, name):
    SAVERS[name](path := tmp_path / name, REAL)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    with pytest.raises(csbench.InputError, match=name):
        csbench.read(path)


def mat_file(path, shape, *parts, is_complex=False):
    """One compressed double array whose parts are stored as uint8, as MATLAB does with small integers."""

    def element(kind, data):
        return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)

    head = element(6, struct.pack("<II", 6 | 0x800 * is_complex, 0)) + element(5, struct.pack("<ii", *shape))
    packed = zlib.compress(element(14, head + element(1, b"A") + b"".join(element(2, p) for p in parts)))
    path.write_bytes(
        b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )
    return path


def test_doubles_stored_as_bytes_are_doubles_again(tmp_path):
    parts = bytes([200, 1, 2, 255]), bytes([1, 0, 0, 9])
    real = csbench.read(mat_file(tmp_path / "r.mat", (2, 2), parts[0]))
    assert_array_equal(real, np.array([[200.0, 2], [1, 255]]), strict=True)
    both = csbench.read(mat_file(tmp_path / "c.mat", (2, 2), *parts, is_complex=True))
    assert_array_equal(both, real + 1j * np.array([[1, 0], [0, 9]]), strict=True)


OCTAVE = {
    "matrix\n# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6": [[1, 2, 3], [4, 5, 6]],
    "int32 matrix\n# ndims: 2\n 2 3\n 1\n 4\n 2\n 5\n 3\n 6": [[1, 2, 3], [4, 5, 6]],
    "complex matrix\n# rows: 2\n# columns: 2\n (1,2) (0,-1)\n (3,0) (4,0.5)": [[1 + 2j, -1j], [3, 4 + 0.5j]],
    "sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 3\n2 1 4\n1 3 0.5": [[0, 0, 0.5], [4, 0, 0]],
    "diagonal matrix\n# rows: 2\n# columns: 3\n1\n2": [[1, 0, 0], [0, 2, 0]],
    "scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: B\n# type: bool matrix\n# rows: 2\n# columns: 2\n"
    " 1 0\n 1 1": [[1, 0], [1, 1]],
}
OCTAVE_OTHERS = (
    "# name: s\n# type: string\n# elements: 1\n# length: 3\n1 2\n\n\n"
    "# name: c\n# type: cell\n# rows: 1\n# columns: 1\n"
    "# name: <cell-element>\n# type: matrix\n# rows: 2\n# columns: 2\n 9 9\n 9 9\n\n\n"
    "# name: t\n# type: double_range\n# base, limit, increment\n0 0.3 0.1\n\n\n"
)


@pytest.mark.parametrize("block", OCTAVE)
def test_octave_text(tmp_path, block):
    path = tmp_path / "data.mat"
    path.write_text(f"# Created by Octave 8.4.0\n{OCTAVE_OTHERS}# name: A\n# type: {block}\n\n\n")
    assert csbench.read(path).tolist() == OCTAVE[block]
    assert csbench.read(path, "recording") == pytest.approx([0, 0.1, 0.2, 0.3])


def test_matrix_market_symmetry_and_numbers_that_scipy_would_cut_short(tmp_path):
    path, head = tmp_path / "A.mtx", "%%MatrixMarket matrix coordinate real symmetric\n% remark\n2 2 2\n"
    path.write_text(head + "1 1 +1.5D+02\n2 1 -3\n", "utf-8-sig")
    assert csbench.read(path).tolist() == [[150, -3], [-3, 0]]
    path.write_text(head + "1 1 1,5\n2 1 -3\n")
    with pytest.raises(csbench.InputError, match="line 4"):
        csbench.read(path)


def test_a_large_sparse_matrix_stays_sparse(tmp_path):
    scipy.sparse.save_npz(tmp_path / "A.npz", scipy.sparse.eye_array(10**5, 10**6, format="csc"))
    A = csbench.read(tmp_path / "A.npz")
    assert (A.format, A.shape, A.nnz) == ("csr", (10**5, 10**6), 10**5)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_sheets_are_variables(tmp_path):
    path = workbook(
        tmp_path / "b.xlsx", Notes=[["hello"]], Phi=[["Title"], [], [None, 1.234, "2"], [None, 3, 4]]
    )
    assert csbench.read(path).tolist() == csbench.read(path, variable="phi").tolist() == [[1.234, 2], [3, 4]]


@pytest.mark.parametrize("cell", [None, "oops", "=1+1", "1,5"])
def test_a_bad_sheet_is_not_passed_over(tmp_path, cell):
    path = workbook(tmp_path / "b.xlsx", A=[[1.234, 2.345, 7], [3, cell, 7]], B=[[1, 2], [3, 4]])
    with pytest.raises(csbench.InputError, match="sheet 'A': row 2, column 2"):
        csbench.read(path)
    assert csbench.read(path, variable="B").tolist() == [[1, 2], [3, 4]]


def test_choosing_among_variables(tmp_path):
    np.savez(path := tmp_path / "two.npz", Phi=REAL, Psi=REAL.T, bad=[1, np.nan], label="text")
    assert_array_equal(csbench.read(path, variable="psi"), REAL.T)
    for variable, message in {
        None: r"Phi \(3 x 4\), Psi \(4 x 3\); choose one with variable",
        "Phii": "did you mean 'Phi'",
        "bad": "NaN or infinity at entry 2",
        "label": "which is text",
    }.items():
        with pytest.raises(csbench.InputError, match=message):
            csbench.read(path, variable=variable)


@pytest.mark.parametrize("name", ["a.npy", "a.npz", "a.pkl"])
def test_nothing_is_unpickled(tmp_path, name):
    class Marker:
        def __reduce__(self):
            return (tmp_path / "unpickled").touch, ()

    save = {"a.npy": np.save, "a.npz": np.savez, "a.pkl": lambda path, a: path.write_bytes(pickle.dumps(a))}
    save[name](tmp_path / name, np.array([Marker()]))
    with pytest.raises(csbench.InputError, match="never loaded"):
        csbench.read(tmp_path / name)
    assert not (tmp_path / "unpickled").exists()


def test_sizes_are_refused_from_what_a_small_file_declares(tmp_path):
    shape, header = (10**5, 10**5), io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": "|u1", "fortran_order": False, "shape": shape})
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("A.npy", header.getvalue())
    mat_file(tmp_path / "v7.mat", shape, b"")
    with h5py.File(tmp_path / "v73.mat", "w", userblock_size=512) as file:
        file.create_dataset("A", shape, "f8", compression="gzip")
    (tmp_path / "a.mtx").write_text("%%MatrixMarket matrix array real general\n100000 100000\n1\n")
    for path in tmp_path.iterdir():
        with pytest.raises(csbench.InputError, match="80 GB, and the limit is 2 GB"):
            csbench.read(path)


def test_the_limits_see_through_compression(tmp_path, monkeypatch):
    zeros = np.zeros((100, 100))
    scipy.io.savemat(tmp_path / "a.mat", {"s": {"A": zeros}}, do_compression=True)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"0 " * 50_000) + gzip.compress(b"0"))
    workbook(tmp_path / "a.xlsx", A=zeros.tolist())
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    monkeypatch.setattr(limits, "MAX_TEXT_BYTES", 50_000)
    monkeypatch.delattr(scipy.io.matlab._mio, "MatFile5Reader")
    for path in tmp_path.iterdir():
        assert path.stat().st_size < 50_000
        with pytest.raises(csbench.InputError, match=r"the limit (is|of)"):
            csbench.read(path)


def test_what_is_not_a_readable_file(tmp_path):
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    (tmp_path / "raw.bin").write_bytes(np.arange(50.0).tobytes())
    for name, message in {
        "old.xls": ".xlsx",
        "raw.bin": "format",
        "gone": "No such file",
        "": "folder",
    }.items():
        with pytest.raises(csbench.InputError, match=message):
            csbench.read(tmp_path / name)


@pytest.mark.parametrize("suffix", [each for each in WRITERS if each not in PICTURES])
@pytest.mark.parametrize("A", [REAL / 3, COMPLEX / 3], ids=["real", "complex"])
def test_what_is_written_reads_back_exactly(tmp_path, suffix, A):
    save_arrays(path := tmp_path / "new" / f"x{suffix}", {"x": A}, WRITERS)
    assert_array_equal(csbench.read(path), A, strict=True)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    save_arrays(path := tmp_path / "x.npz", {"x": REAL})
    with pytest.raises(ValueError, match="pickle"):
        save_arrays(path, {"x": COMPLEX, "y": np.array([object()])})
    assert list(tmp_path.iterdir()) == [path]
    assert_array_equal(csbench.read(path), REAL)
