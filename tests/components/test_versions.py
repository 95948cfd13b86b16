"""A plugin's version changes when, and only when, what it runs changes."""

import os
import subprocess
import sys
import sysconfig
import time

import numpy as np
import pytest
import scipy.sparse

import csbench
from csbench.components.declaration import as_component
from csbench.components.registry import discover, installed
from csbench.components.versions import digest_of, libraries_of, version_of

PLUGIN = '''
import functools
import numba
import numpy as np
import scipy.sparse
import csbench

SCALE, TABLE, WEIGHTS = 10, {"a": [11]}, np.array([12.0])

SPARSE, UNSEEDED = scipy.sparse.csr_array([[20.0]]), np.random.default_rng()

class Step:
    size = 13
    def take(self):
        return 14

@functools.cache
def cached():
    return 15

@numba.njit
def compiled():
    return 16

def by_name(name):
    import looked_up
    return getattr(looked_up, name)()

def unused():
    return 99

@csbench.solver
def mine(A, y, steps=17):
    """A summary."""
    from beside_the_plugin import far
    parts = SCALE, TABLE, WEIGHTS, Step().take(), cached(), compiled(), far()  # remark
    return parts, [18 for _ in y], np.sin(y), SPARSE, UNSEEDED, by_name("chosen")
'''
BESIDE = "def near(): return 19\ndef far(): return near()\ndef idle(): return 98"


@pytest.fixture
def version(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def version(old="", new=""):
        (tmp_path / "p.py").write_text(PLUGIN.replace(old, new))
        (tmp_path / "beside_the_plugin.py").write_text(BESIDE.replace(old, new))
        (tmp_path / "looked_up.py").write_text("def chosen(): return 21".replace(old, new))
        return version_of(discover([tmp_path / "p.py"]).get("solver", "mine"))

    return version


@pytest.mark.parametrize("change", [*((str(value), "7") for value in range(10, 22)), ("sin(", "cos(")])
def test_what_the_solver_uses_counts(version, change):
    assert version(*change) != version()


@pytest.mark.parametrize("change", [("99", "7"), ("98", "7"), ("A summary", "More"), ("remark", "\n\n")])
def test_the_rest_does_not(version, change):
    assert version(*change) == version()


def test_built_ins_have_the_same_versions_in_every_process_used_or_not():
    csbench.solve([[1, 2]], [4], "bp")
    code = (
        "from csbench.components import registry, versions\n"
        "backwards = sorted(registry.installed().components.items(), reverse=True)\n"
        "print([versions.version_of(c) for _, c in backwards][::-1])"
    )
    fresh = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert fresh.strip() == str([version_of(c) for _, c in sorted(installed().components.items())])


def test_what_an_installed_plugin_remembers_is_not_new_code(tmp_path):
    (tmp_path / "keeper-1.dist-info").mkdir()
    (tmp_path / "keeper-1.dist-info" / "METADATA").write_text("Name: keeper\nVersion: 1\n")
    (tmp_path / "keeper-1.dist-info" / "entry_points.txt").write_text("[csbench]\nkeeper = keeper\n")
    (tmp_path / "keeper.py").write_text(
        "import csbench\nSEEN, calls = {}, 0\n@csbench.solver\ndef keeper(A, y):\n"
        "    global calls\n    calls += 1\n    return SEEN.setdefault(A.shape, A[0])"
    )
    code = (
        "import csbench\ncsbench.solve([[1, 2]], [4], 'keeper')\n"
        "study = dict(trials=1, n=4, m=2, k=1, solvers=['keeper'])\n"
        "print(csbench.run(study, workers=1).status.item())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == "ok\n", done.stderr


def test_the_toolkit_and_solvers_called_by_name_count(monkeypatch):
    def by_module(A, y):
        return csbench.toolkit.spectral_norm(A)

    def by_name(A, y):
        return csbench.solve(A, y, "omp")

    def versions():
        return [version_of(as_component("solver", function)) for function in (by_module, by_name)]

    before = versions()
    omp = installed().get("solver", "omp").function
    monkeypatch.setattr(omp, "__kwdefaults__", omp.__kwdefaults__ | {"other": 1})
    assert [old == new for old, new in zip(before, versions(), strict=True)] == [True, False]
    monkeypatch.setattr(csbench.toolkit.spectral_norm, "__code__", (lambda A: 1.0).__code__)
    assert versions()[0] != before[0]


#: Each plugin is written twice, with the two words in turn in place of the `?`. Its solver calls `used`.
EDITS = {
    "another library's function": ("from ?.linalg import solve as used", "numpy", "scipy"),
    "another part of a library": ("from scipy.? import dct as used", "fft", "fftpack"),
    "another library's built-in": ("from ? import sqrt as used", "math", "cmath"),
    "another library's ufunc": ("from ? import expm1 as used", "numpy", "scipy.special"),
    "another library's class": ("from ? import Random as used", "random", "_random"),
    "flags of njit": ("import numba\nused = numba.njit(fastmath=?)(lambda v: v)", True, False),
    "types of njit": ("import numba\nused = numba.njit('f8(?)')(lambda v: v)", "f4", "f8"),
    "flags of vectorize": ("import numba\n@numba.vectorize(fastmath=?)\ndef used(v): return v", True, False),
    "a library's decorator": ("import numpy\n@numpy.errstate(all='?')\ndef used(v): pass", "raise", "ignore"),
    "an overload for Numba": (
        "import numba.extending\ndef stub(v): pass\n"
        "@numba.extending.overload(stub)\ndef _(v): return lambda v: ?\n"
        "@numba.njit\ndef used(v): return stub(v)",
        1,
        2,
    ),
    "a module passed whole": ("import settings\nused = lambda v: (lambda given: 0)(settings)", 1, 2),
    "a module's value, set from outside": ("import settings as used\nused.OTHER = ?", 1, 2),
    "a module imported by name": ("import importlib\nused = lambda v: importlib.import_module(v)", 1, 2),
    "a variable found by name": ("def far(): return ?\nused = lambda v: globals()[v]()", 1, 2),
    "an overload": (
        "import functools\nused = functools.singledispatch(lambda v: 0)\nused.register(int, lambda v: ?)",
        1,
        2,
    ),
    "an alias": ("f, g = lambda: 1, lambda: 2\nh = ?\nused = lambda v: (f(), g(), h())", "f", "g"),
    "a function's attribute": ("def used(v): return used.scale\nused.scale = ?", 1, 2),
    "a wrapper's attribute": (
        "import functools\nclass W: pass\nused = functools.update_wrapper(W(), lambda v: v)\nused.by = ?",
        1,
        2,
    ),
    "a named tuple's method": (
        "import typing\nclass Pair(typing.NamedTuple):\n a: int\n def f(self): return ?\nused = Pair(0)",
        1,
        2,
    ),
    "a function inside a ufunc": ("import numpy\nused = numpy.frompyfunc(lambda v: ?, 1, 1)", 1, 2),
    "a compiled class": (
        "from numba.experimental import jitclass\n@jitclass\nclass used:\n a: int\n"
        " def __init__(self): self.a = ?",
        1,
        2,
    ),
    "a bound method's array": ("import numpy\nused = numpy.array([?]).dot", 1, 2),
    "a generator's seed": ("import numpy\nused = numpy.random.default_rng(?)", 1, 2),
    "a set of functions": ("used = {lambda: (used, ?), lambda: 0}", 1, 2),
    "an estimator": ("from sklearn.linear_model import Lasso\nused = Lasso(alpha=?)", 1, 2),
}


@pytest.fixture
def edited(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def edited(text, word):
        solver = "\nimport csbench\n@csbench.solver\ndef mine(A, y): return used(y)"
        (tmp_path / "p.py").write_text(text.replace("?", str(word)) + solver)
        (tmp_path / "settings.py").write_text(f"STEP = {0 if '?' in text else word}")
        os.utime(tmp_path / "settings.py", ns=(time.time_ns(),) * 2)
        return version_of(discover([tmp_path / "p.py"]).get("solver", "mine"))

    return edited


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_counts_however_the_solver_reaches_it(edited, edit):
    text, old, new = EDITS[edit]
    assert edited(text, old) == edited(text, old) != edited(text, new)


EXTENSION = """
#include <Python.h>
int plain(void) { return STEP; }
static PyObject *step(PyObject *self, PyObject *value) { return PyLong_FromLong(STEP); }
static PyMethodDef methods[] = {{"step", step, METH_O, NULL}, {NULL}};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "fast", NULL, -1, methods};
PyMODINIT_FUNC PyInit_fast(void) { return PyModule_Create(&module); }
"""


@pytest.mark.needs("cc")
@pytest.mark.skipif(sys.platform != "linux", reason="the compiler's flags are those of Linux")
def test_a_rebuilt_binary_counts(edited, tmp_path):
    loaded = f"import ctypes\nlibrary = ctypes.CDLL({str(tmp_path / 'fast.so')!r})\n"
    plugins = [
        "from fast import step as used",
        "def used(v):\n from fast import step",
        loaded + "used = library",
        loaded + "used = library.plain",
        "import ctypes\nused = lambda v: ctypes.CDLL('./fast.so')",
    ]

    def versions(step):
        include = sysconfig.get_paths()["include"]
        command = ["cc", "-shared", "-fPIC", f"-I{include}", f"-DSTEP={step}", "-xc", "-", "-o", "new"]
        subprocess.run(command, input=EXTENSION, text=True, cwd=tmp_path, check=True)
        (tmp_path / "new").rename(tmp_path / "fast.so")
        return [edited(text, "") for text in plugins]

    assert all(old != new for old, new in zip(versions(1), versions(2), strict=True))
    del sys.modules["fast"]


def test_a_library_built_from_a_folder_counts_by_its_checksums(edited, tmp_path, monkeypatch):
    record = tmp_path / "site-packages" / "homemade-1.dist-info" / "RECORD"
    record.parent.mkdir(parents=True)
    record.with_name("direct_url.json").write_text("{}")
    (tmp_path / "site-packages" / "homemade.py").write_text("def used(v): pass")
    monkeypatch.syspath_prepend(tmp_path / "site-packages")
    versions = set()
    for checksum in "aab":
        record.write_text(f"homemade.py,sha256={checksum},17")
        versions.add(edited("from homemade import used", ""))
    assert len(versions) == 2


def test_a_set_up_and_an_estimator_count():
    from sklearn.linear_model import Lasso

    def trained(setup):
        return csbench.solver(name="trained", setup=setup)(lambda A, y, *, state: state)

    solvers = [trained(lambda A: 1), trained(lambda A: 2), Lasso(alpha=1), Lasso(alpha=2), Lasso(alpha=2)]
    assert len({version_of(as_component("solver", each)) for each in solvers}) == 4


def test_the_libraries_of_a_solver_are_found_without_running_it():
    def mine(A, y):
        import json

        from sklearn.linear_model import Lasso

        return Lasso, json, pytest

    assert libraries_of(as_component("solver", mine)) == {"scikit-learn", "pytest"}


def test_a_first_docstring_does_not_count(edited):
    text = "def used(v):\n ?\n return v[:, None]"
    assert edited(text, "# A remark.") == edited(text, "'A summary.'")


def test_a_notebooks_globals_count_only_if_the_solver_reads_them():
    notebook = {"__name__": "__main__", "step": 1, "T": 1}
    exec("def mine(A, y): return step * A.T @ y", notebook)
    before = version_of(as_component("solver", notebook["mine"]))
    notebook |= {"T": 2, "answer": csbench.solve([[1]], [1], notebook["mine"])}
    assert version_of(as_component("solver", notebook["mine"])) == before
    notebook["step"] = 2
    assert version_of(as_component("solver", notebook["mine"])) != before


PACKAGE = {
    "kit-1.dist-info/METADATA": "Name: kit\nVersion: 1\n",
    "kit-1.dist-info/entry_points.txt": "[csbench]\nkit = kit\n",
    "kit/__init__.py": "",
    "kit/fit.py": (
        "import pathlib, csbench\nfrom . import _near\n"
        "WEIGHTS = pathlib.Path(__file__).parent / 'weights.txt'\n"
        "@csbench.solver\ndef fit(A, y, *, weights=WEIGHTS):\n"
        "    from kit._deep.far import far  # remark\n    return far() + _near.NEAR + 10"
    ),
    "kit/_near.py": "'A summary.'\nfrom kit_helper import HELP\nNEAR = 11",
    "kit/_deep/far.py": "import pywt\ndef far(): return 12",
    "kit/weights.txt": "13",
    "kit_helper.py": "HELP = 14",
    "kit/_unused.py": "UNUSED = 99",
}

EDITING = """
import pathlib, sys
from csbench.components import registry, versions
fit = registry.installed().get("solver", "fit")
print(versions.version_of(fit), "kit._deep.far" in sys.modules, "pywt" in sys.modules)
for word in sys.argv[1:]:
    before = versions.version_of(fit)
    for file in [*pathlib.Path().rglob("*.py"), pathlib.Path("kit/weights.txt")]:
        file.write_text(file.read_text().replace(word, word + "7"))
    print(word if versions.version_of(fit) != before else "")
"""


def test_an_installed_plugin_counts_by_its_files_wherever_they_lie(tmp_path):
    def output(folder, *words):
        for name, text in PACKAGE.items():
            (tmp_path / folder / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / folder / name).write_text(text)
        command = [sys.executable, "-c", EDITING, *words]
        return subprocess.check_output(command, text=True, cwd=tmp_path / folder).split()

    edits = ["10", "11", "12", "13", "14"]
    elsewhere, _, _ = output("there")
    assert output("here", *edits, "99", "remark", "A summary") == [elsewhere, "False", "False", *edits]


LOADER = """
import pathlib
import numpy as np, scipy.sparse
import csbench

def path(name, kind): return pathlib.Path(__file__).with_name(f"{name}.{kind}")

WEIGHTS, CACHE = np.load(path("plain", "npy")), {}
LAYERS = {"first": [np.load(path("nested", "npy"))]}
ARCHIVE, SPARSE = np.load(path("archive", "npz")), scipy.sparse.load_npz(path("sparse", "npz"))
with np.load(path("archive", "npz")) as closed:
    print("loaded")

@csbench.solver
def loader(A, y):
    return CACHE.setdefault(len(y), WEIGHTS * y)
"""

HASHING = """
from csbench.components import registry, versions
solver = registry.installed().get("solver", "loader")
solver.function(None, [1, 2])
print(versions.version_of(solver))
"""


def test_arrays_that_an_installed_plugin_loads_by_a_computed_path_count(tmp_path):
    def output(name, changed="", first=""):
        folder = tmp_path / name
        (folder / "loader-1.dist-info").mkdir(parents=True)
        (folder / "loader-1.dist-info" / "METADATA").write_text("Name: loader\nVersion: 1\n")
        (folder / "loader-1.dist-info" / "entry_points.txt").write_text("[csbench]\nloader = loader\n")
        (folder / "loader.py").write_text(LOADER)
        np.save(folder / "plain.npy", [1.0 + (changed == "plain")])
        np.save(folder / "nested.npy", [1.0 + (changed == "nested")])
        np.savez(folder / "archive.npz", a=[1.0 + (changed == "archive")])
        scipy.sparse.save_npz(folder / "sparse.npz", scipy.sparse.csr_array([[1.0 + (changed == "sparse")]]))
        return subprocess.check_output([sys.executable, "-c", first + HASHING], text=True, cwd=folder).split()

    original = output("original")
    assert output("used-earlier", first="import loader; loader.loader(None, [3])") == original
    for data in ("plain", "nested", "archive", "sparse"):
        assert output(data, changed=data) != original


OPTIONS = """
import dataclasses, datetime, functools, math, types
import numpy as np

GAIN = 3

def amplify(values, power=2):
    return [GAIN * np.abs(value) ** power for value in values]

@dataclasses.dataclass(frozen=True)
class Prior:
    rate: float = 0.1

data = [{1, "a", 2.5}, b"a", datetime.date(2020, 1, 1), types.SimpleNamespace(a=[1], b={"c": np.ones(2)})]
names = [math.sqrt, np.float32, functools.partial(math.pow, 2)]
code = [amplify, lambda value: 2 * value, Prior()]
"""

#: What release 8b53b69 gave. The hashes of code are those of Python 3.11.
RELEASED_DIGESTS = {
    "data": ["b515e190ce79", "f600d3418770", "a753e372209d", "ba9859263ef2"],
    "names": ["7d39102c4e14", "a94d9af2aee4", "19d618056a2c"],
    "code": ["4298caddfde6", "21cf02a220f7", "7d5f81840244"],
}


@pytest.mark.parametrize("group", RELEASED_DIGESTS)
def test_options_that_are_objects_keep_their_released_names(group):
    if group == "code" and sys.version_info[:2] != (3, 11):
        pytest.skip("another minor version of Python compiles other code")
    script = {"__name__": "__main__"}
    exec(OPTIONS, script)
    assert [digest_of(value) for value in script[group]] == RELEASED_DIGESTS[group]
