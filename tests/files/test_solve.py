from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_allclose

A = np.random.default_rng(0).standard_normal((20, 40))
X = np.zeros((40, 3))
X[[3, 17, 5, 30, 9, 39], [0, 0, 1, 1, 2, 2]] = 1.5, -2, 1, 1, -0.5, 3
Y = A @ X
x, y = X[:, 0], Y[:, 0]

FLAKY = """
import csbench

@csbench.solver
def flaky(A, y, *, stop: bool = False):
    print("chatter")
    x = csbench.solve(A, y).x
    if abs(x[5] - 1) < 1e-6:
        raise KeyboardInterrupt if stop else RuntimeError("[bold]broke\\x1b[0m")
    return x
"""


@pytest.fixture
def solve(solve):
    np.savez("one.npz", A=A, y=y)
    np.savez("three.npz", A=A, B=Y, weights=np.ones(40))
    Path("flaky.py").write_text(FLAKY)

    return solve


def test_from_a_mat_file_with_any_names_to_a_mat_file(solve):
    scipy.io.savemat("d.mat", {"Phi": scipy.sparse.csc_array(A), "obs": y[None], "s0": x, "k": 2, "by": "me"})
    done = solve("d.mat --truth s0 --out x.mat")
    assert done.status == 0
    assert "A = Phi (20 x 40)" in done.err
    ((name, residual, nonzeros, seconds, error),) = done.rows
    assert (name, nonzeros) == ("bp", "2")
    assert float(residual) < 1e-9 and float(error) < 1e-9 and float(seconds) > 0
    assert_allclose(scipy.io.loadmat("x.mat")["x"], x[:, None], atol=1e-9)


def test_the_printed_figures_are_those_of_the_answer(solve):
    np.save("truth.npy", x)
    ((_, residual, nonzeros, _, error),) = solve(
        "one.npz --solver omp --set k=1 --truth truth.npy --out x.csv"
    ).rows
    found = np.loadtxt("x.csv")
    assert float(residual) == pytest.approx(np.linalg.norm(A @ found - y) / np.linalg.norm(y), rel=0.01)
    assert float(error) == pytest.approx(np.linalg.norm(found - x) / np.linalg.norm(x), rel=0.01)
    assert nonzeros == "1"


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
def test_two_files_from_pandas(solve, index, header):
    pd.DataFrame(A).to_csv("A.csv", index=index, header=header)
    pd.Series(y).to_csv("y.csv", index=index, header=header)
    assert solve("A.csv y.csv --out x.npy").status == 0
    assert_allclose(np.load("x.npy"), x, atol=1e-9)


def test_a_first_measurement_of_zero_is_kept(solve):
    np.save("A.npy", np.vstack([np.eye(40)[0], A]))
    np.savetxt("y.txt", [0, *y], fmt="%.17g")
    assert solve("A.npy y.txt --out x.npy").status == 0
    assert_allclose(np.load("x.npy"), x, atol=1e-9)


@pytest.mark.parametrize(
    "arguments",
    ["table.csv", "index.csv", "bare.txt --measurements 41", "sheets.xlsx", "table.csv --truth x.npy"],
)
def test_one_table_or_one_workbook(solve, arguments):
    pd.DataFrame(A).assign(y=y).to_csv("table.csv", index=False)
    pd.DataFrame(A).assign(y=y).to_csv("index.csv")
    np.savetxt("bare.txt", np.column_stack([A, y]))
    np.save("x.npy", x)
    with pd.ExcelWriter("sheets.xlsx") as book:
        pd.Series(y).to_excel(book, sheet_name="Readings", index=False)
        pd.DataFrame(A).to_excel(book, sheet_name="Matrix", index=False)
    assert solve(f"{arguments} --out found.npy").status == 0
    assert_allclose(np.load("found.npy"), x, atol=1e-9)


def test_complex_data_skips_only_the_solver_that_cannot_take_it(solve):
    np.savez("c.npz", A=A, y=1j * y)
    done = solve("c.npz --solver bp-lp,omp --out x.npz")
    assert (done.status, done.rows[0][1]) == (0, "skipped:")
    assert_allclose(np.load("x.npz")["x_omp"], 1j * x, atol=1e-9)
    assert solve("c.npz --solver bp-lp").status == 2


def test_several_solvers_and_right_hand_sides(solve):
    done = solve("three.npz --solver bp --solver OMP --solver irls --set k=2 --set irls.p=.5 --out x.csv")
    assert [row[:2] for row in done.rows] == [[name, i] for name in ("bp", "omp", "irls") for i in "123"]
    table = pd.read_csv("x.csv")
    assert list(table)[2:4] == ["x_bp_3", "x_omp_1"]
    assert_allclose(table, np.tile(X, 3), atol=1e-3)


def test_the_flags_offered_for_an_ambiguous_file_work(solve):
    np.savez("d.npz", **{"Phi": A, "run 1": y, "run 2": Y[:, 1]})
    done = solve("d.npz")
    assert done.status == 2
    offers = [line.split("  for ")[0] for line in done.err.splitlines()[1:]]
    for offer, expected in zip(offers, X.T[:2], strict=True):
        assert solve(f"d.npz {offer} --out x.npy").status == 0
        assert_allclose(np.load("x.npy"), expected, atol=1e-9)


def test_a_failed_column_costs_nothing_else(solve):
    done = solve("three.npz --plugin flaky.py --solver flaky,bp --out x.mat")
    assert done.status == 0
    assert "failed: RuntimeError: [bold]broke\\x1b[0m" in done.out
    assert "chatter" not in done.out
    saved = scipy.io.loadmat("x.mat")
    assert_allclose(saved["x_flaky"], X * [1, np.nan, 1], atol=1e-9)
    assert_allclose(saved["x_bp"], X, atol=1e-9)


def test_an_interrupt_keeps_the_finished_columns(solve):
    assert solve("three.npz --plugin flaky.py --solver flaky --set stop=true --out x.npy").status == 130
    assert_allclose(np.load("x.npy"), X * [1, np.nan, np.nan], atol=1e-9)


def test_without_any_answer_nothing_is_written(solve):
    assert solve("three.npz --plugin flaky.py --solver flaky --out x.npy").status == 0
    before = Path("x.npy").read_bytes()
    np.savez("d.npz", A=A, y=Y[:, 1])
    assert solve("d.npz --plugin flaky.py --solver flaky --out x.npy").status == 1
    assert Path("x.npy").read_bytes() == before


def test_a_system_without_a_solution_is_explained(solve):
    np.savez("d.npz", A=[[1, 2, 3], [1, 2, 3]], y=[1, 0])
    assert "rank 1 but 2 rows" in (err := solve("d.npz").err)
    assert "7.07e-01" in err


@pytest.mark.parametrize("out", ["one.npz", "./one.npz", "link.npz", "truth.npy"])
def test_an_input_is_never_overwritten(solve, out):
    np.save("truth.npy", x)
    Path("link.npz").symlink_to("one.npz")
    before = Path(out).read_bytes()
    done = solve(f"one.npz --truth truth.npy --out {out}")
    assert (done.status, "overwrite" in done.err, Path(out).read_bytes()) == (2, True, before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("y.npy", "holds no matrix; it has y (20)"),
        ("y.npy A.npy", "name the matrix's file first"),
        ("A.npy", "give y as a second file"),
        ("At.npy y.npy", "is A transposed?"),
        ("A.npy short.npy", "short (19)"),
        ("A.npy nan.npy", "NaN or infinity at entry 20"),
        ("gone.mat", "cannot read gone.mat"),
        ("one.npz --matrix AA", "did you mean 'A'"),
        ("one.npz --truth x0", "is no file, and no variable"),
        ("one.npz --truth short.npy", "40 x 1"),
        ("one.npz --solver opm", "did you mean 'omp'"),
        ("one.npz --solver bp,cosamp", "--set k="),
        ("one.npz --set k", "KEY=VALUE"),
        ("one.npz --set k=41", "from 0 to n = 40"),
        ("one.npz --set toll=1", "did you mean 'tol'"),
        ("one.npz --set tol=-1", "not valid"),
        ("one.npz --out x.pdf", "must end in"),
        ("one.npz --out y.npy/x.csv", "not a folder"),
    ],
)
def test_bad_input_is_refused_before_anything_is_solved(solve, arguments, message):
    for name, array in {"A": A, "At": A.T, "y": y, "short": y[1:], "nan": [*y[1:], np.nan]}.items():
        np.save(name, array)
    done = solve(arguments)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
