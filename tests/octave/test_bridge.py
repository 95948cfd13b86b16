"""The `octave` solver, called directly, on what published MATLAB code does."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import scipy.io
from scipy.sparse.linalg import aslinearoperator

import csbench
from csbench import toolkit
from csbench.checking import tester
from csbench.hints import HINTS
from csbench.solving.stopwatch import Stopwatch
from csbench_plugins.solvers.octave import solver as bridge
from csbench_plugins.solvers.octave._source import inputs_of

pytestmark = pytest.mark.needs("octave-cli")

OMP = Path(__file__).parent / "code" / "omp"
A = np.random.default_rng(0).standard_normal((4, 6))
Y = A[:, 0]


def run(call, matrix=A, y=Y, **settings):
    return csbench.solve(matrix, y, "octave", call=call, **settings).x


def files(folder, **bodies):
    """Writes functions that return v; two underscores in a name stand for a folder."""
    for name, body in bodies.items():
        path = folder.joinpath(*name.split("__")).with_suffix(".m")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"function v = {path.stem}()\n{body}\nend\n")
    return folder


@pytest.mark.parametrize("imaginary", [0, 1j])
def test_an_omp_in_octave_gives_the_answers_of_omp(imaginary):
    rng = np.random.default_rng(1)
    matrix = rng.standard_normal((30, 80)) + imaginary * rng.standard_normal((30, 80))
    y = rng.standard_normal((30, 3))
    ours = run("x = greedy(A, y, k)", matrix, y, path=OMP, k=7, complex_data=True)
    assert ours == pytest.approx(csbench.solve(matrix, y, "omp", k=7).x, abs=1e-10)


def test_a_missing_semicolon_spends_no_time_on_printing():
    def printed(statement):
        return run(f'x = zeros(n, 1); x(1) = numel(evalc("{statement}"));')[0]

    assert printed("z = ones(99)") == 0 < printed("disp(ones(99))")


def test_it_passes_the_checks():
    statuses = csbench.check("octave", call="x = greedy(A, y, k)", path=OMP, complex_data=True)
    assert statuses["easy recovery"] == statuses["complex_data"] == statuses["scaling"] == "passed"


@pytest.mark.parametrize(
    ("call", "hints"),
    [
        ("[x, support] = f(A', y', k); x(support) = 1", {"k"}),
        ("opts.k = 3; x = f(A, y, 'k', \"shape\", opts.known) % support", set()),
        ("for k = 1:3, x = f(k, noise_std); end", {"noise_std"}),
        ("k = 2 * k; x = zeros(n, 1); x(support) = 1", {"k", "support"}),
        ("x = f(@(k) g(k, 1), [1, 2; 3 block_size])", {"block_size"}),
        ("x = f(@(k) k, k)", {"k"}),
        ("if k == 1, x = A' * known'; end", {"k", "known"}),
    ],
)
def test_a_hint_is_given_only_if_the_call_reads_it(call, hints):
    assert inputs_of(call) & {"k", "noise_std", "block_size", "shape", "known", "support"} == hints


def test_the_hints_of_a_call_are_those_that_csbench_declares(monkeypatch):
    assert tuple(HINTS) == toolkit.HINT_NAMES
    monkeypatch.setattr(bridge, "HINT_NAMES", (*toolkit.HINT_NAMES, "later"))
    hints = bridge._hints_for_call("rng(0); x = f(A, y, k, later)", "coefficients")
    assert hints == {"k": True, "later": True, "rng": False}


def test_values_travel_as_data():
    text = "'); error('spliced'); % \"é\"\n"
    call = "x = [numel(text), isa(count, 'double'), islogical(on), opts.tol, opts.list(2), numel(words{2})]"
    values = {"text": text, "count": 3, "on": True, "opts": {"tol": 1e-300, "list": [4, 5]}}
    assert run(call, words=["a", "bcd"], **values).tolist() == [len(text.encode()), 1, 1, 1e-300, 5, 3]


@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
def test_images_are_in_column_order_and_indices_count_from_one(wrap):
    image = np.arange(1.0, 7).reshape(2, 3)
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0]
    call = "x = reshape(Atfun(Afun(Atfun([y y])))(:, 2), shape); x(1, 3) = -x(2, 1); x(support) = 0"
    found = run(call, wrap(Q), Q @ image.ravel(), shape=(2, 3), support=[1], domain="signal")
    assert found == pytest.approx([1, 0, -4, 4, 5, 6])


def test_the_call_may_report_its_counts():
    call = "x = zeros(n, 1); iterations = 12; converged = false"
    found = csbench.solve(A, Y, "octave", call=call)
    assert (found.iterations, found.converged) == (12, False)


COUNTER = "persistent calls; if isempty(calls), calls = 0; end; calls = calls + 1; v = calls;"


@pytest.mark.parametrize(
    "bodies",
    [
        {"f": COUNTER},
        {"f": "v = g();", "private__g": COUNTER},
        {"f": "v = g();", "private__g": "mlock; " + COUNTER},
        {"f": "global calls; calls(end + 1) = 1; v = numel(calls);"},
        {"f": "v = 1 + exist('left.txt', 'file'); fopen('left.txt', 'w'); cd /"},
        {"f": "v = g(); rmpath(fileparts(which('g')));", "lib__g": "v = 1;"},
        {"f": "inv(zeros(2)); v = ~isempty(lastwarn()); warning('error', 'Octave:singular-matrix');"},
        {"f": "inv(zeros(2)); v = ~isempty(lastwarn()); warning('off', 'all');"},
        {"f": "fclose all; clear all; close all; clc; disp(rand(300)); warning('loud'); v = 1;"},
    ],
)
def test_nothing_is_kept_between_solves(tmp_path, bodies, capfd):
    files(tmp_path, **bodies)
    assert [run("x = f() * ones(6, 1)", path=tmp_path)[0] for _ in range(3)] == [1, 1, 1]
    assert capfd.readouterr() == ("", "")


def test_random_numbers_follow_the_hint_rng():
    call = "x = [rand(2, 1); randn(2, 1); randi(1e9); rande()]; rand('seed', 1); randn('seed', 1)"
    first, again, other = (run(call, rng=seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()


def test_entries_with_functions_of_one_name_stay_apart_and_edits_are_seen(tmp_path):
    one, two = files(tmp_path / "é 'one'", f="v = 1;"), files(tmp_path / "two", f="v = load('w.mat').w;")
    scipy.io.savemat(two / "w.mat", {"w": 2.0})
    assert [run("x = f() * ones(n, 1)", path=path)[0] for path in (one, two, [two, one], one)] == [1, 2, 2, 1]
    files(one, f="v = 30;")
    assert run("x = f() * ones(n, 1)", path=one)[0] == 30


def test_a_fault_costs_one_solve_and_names_its_place(tmp_path):
    faults = {
        "v = [1 2] * [3 4];": r"nonconformant.*\(private/g.m, line 3; called from f.m, line 2; .*line 1 of",
        "pause": "pause waits for a key.*g.m, line 3",
        "keyboard": "keyboard waits for a key.*g.m, line 3",
        "v = input('?');": "input waits for a key",
        "exit(3)": "called exit.*g.m, line 3",
        "v = struct('signal', 1);": "x is a struct.*signal",
        "v = ones(6, 2);": "x is 6 x 2, but must have n = 6",
        "v = {1};": "class cell",
        "kill(getpid(), 9);": "ended by SIGKILL",
    }
    cases = "; ".join(f"case {number}, {body}" for number, body in enumerate(faults, 1))
    files(
        tmp_path,
        f="v = g();",
        private__g=f"global which_one; v = ones(6, 1);\nswitch which_one, {cases}; end",
    )
    call = "global which_one; which_one = number; x = f()"
    for number, message in enumerate(faults.values(), 1):
        with pytest.raises(RuntimeError, match=message):
            run(call, path=tmp_path, number=number)
        assert run(call, path=tmp_path, number=0).tolist() == [1] * 6


@pytest.mark.parametrize(
    ("call", "settings", "message"),
    [
        ("y;\nx = (", {}, "parse error near line [23] of the call"),
        ("if false, x = 1; end", {}, "did not set x"),
        ("pkg load no-such; x = 1", {}, "no-such is not installed"),
        ("x = greedy(A, y, 1)", {"path": OMP / "greedy.m"}, "best_column.*greedy.m, line 6.*name its folder"),
        ("x = 1", {"path": "nowhere"}, "nowhere does not exist"),
        ("greedy(A, y, k)", {}, "must set x"),
        ("x = f(lam)", {"lamda": 1}, "'lamda' is no option"),
        ("x = f(n)", {"n": 1}, "n is csbench's to set"),
        ("x = f(g)", {"g": print}, "g must be a number"),
        ("x = f(k)", {}, "must be told k"),
    ],
)
def test_a_bad_entry_is_named(call, settings, message):
    with pytest.raises((csbench.InputError, RuntimeError), match=message):
        run(call, **settings)


def test_files_as_windows_saves_them_run_and_a_colon_in_their_path_is_named(tmp_path):
    (folder := tmp_path / "Müller's code").mkdir()
    (folder / "f.m").write_bytes("function x = f(n)\r\n% Café\r\nx = 1:n;\r\nend".encode("cp1252"))
    assert run("x = f(n)", path=folder)[-1] > 1
    with pytest.raises(csbench.InputError, match="colon"):
        run("x = f(n)", path=folder.rename(tmp_path / "10:30"))


def test_the_clock_holds_the_time_that_octave_itself_counts():
    call = "start = cputime; while cputime - start < 0.3, end; x = ones(n, 1) * (cputime - start)"
    with Stopwatch() as watch:
        counted = run(call)[0]
    assert counted <= watch.cpu < counted + 0.1


def test_a_hang_fails_the_check(monkeypatch):
    monkeypatch.setattr(tester, "SOLVE_SECONDS", 1)
    with pytest.raises(AssertionError, match="runs: TimeoutError"):
        csbench.check("octave", call="while true, end; x = 1")


def test_a_busy_octave_ends_with_the_process_that_started_it(tmp_path):
    call = "file = fopen(name, 'w'); fprintf(file, '%d', getpid()); fclose(file); while true, end; x = 1"
    note = tmp_path / "pid"
    code = f"import csbench; csbench.solve([[1]], [1], 'octave', call={call!r}, name={str(note)!r})"
    with subprocess.Popen([sys.executable, "-c", code]) as python:
        while not (note.exists() and note.read_text()):
            assert python.poll() is None
            time.sleep(0.05)
        octave = psutil.Process(int(note.read_text()))
        os.kill(python.pid, signal.SIGKILL)
    alive = psutil.wait_procs([octave], timeout=10)[1]
    assert not alive or octave.status() == psutil.STATUS_ZOMBIE
