"""Public names have Numpydoc with examples that run, and built-ins explain their options and sources."""

import doctest
import inspect
import re
import subprocess
import sys
import typing

import pytest
from libraries import require_library
from typer.testing import CliRunner

import csbench
from csbench import toolkit
from csbench.charts import KINDS as FIGURE_KINDS
from csbench.cli import application
from csbench.components import docstrings
from csbench.components.bibliography import bibtex_of, keys_of
from csbench.components.declaration import as_component
from csbench.components.registry import installed
from csbench_dashboard import figures

#: An annotation or a constant cannot carry a docstring, so that of its module stands for it.
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (csbench, toolkit, figures)
    for name in module.__all__
}
TYPES = [name for name, value in PUBLIC.items() if typing.get_origin(value) or isinstance(value, tuple)]
DOCUMENTED = {name: value for name, value in PUBLIC.items() if name not in TYPES} | {
    "csbench.toolkit": toolkit
}
OURS = [c for c in installed().components.values() if installed().origin(c).label.startswith("csbench")]


@pytest.mark.parametrize("name", DOCUMENTED)
def test_a_public_name_has_numpydoc_and_an_example_that_runs(name, tmp_path, monkeypatch):
    value = DOCUMENTED[name]
    sections = docstrings.sections(value)
    assert sections[""].strip() and ">>>" in sections.get("Examples", "")
    if inspect.isfunction(value) or hasattr(value, "__dataclass_fields__"):
        assert set(docstrings.parameters(value)) == set(inspect.signature(value).parameters)
    if inspect.isfunction(value):
        assert "Returns" in sections
    if "import torch" in sections["Examples"]:
        require_library("torch")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(value), {}, name, None, None)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    assert not runner.run(example, out=report.append).failed, "".join(report)
    assert not list(tmp_path.iterdir()), "an example writes only to a temporary folder"


def test_the_toolkit_describes_its_types():
    described = re.findall(r"^(\w+)\n    \w", docstrings.sections(toolkit)["Attributes"], re.MULTILINE)
    assert {f"csbench.toolkit.{name}" for name in described} == set(TYPES)


def test_every_built_in_option_has_a_description():
    missing = [
        f"{c.kind} {c.name}: {name}" for c in OURS for name in c.options if name not in docstrings.meanings(c)
    ]
    assert not missing, "\n".join(missing)


def test_every_built_in_source_has_an_entry():
    for component in OURS:
        cited = set(keys_of(component.cite))
        assert len(cited) == len(re.findall(r"\b(?:19|20)\d\d\b", component.cite)), component.cite
        assert set(re.findall(r"^@\w+\{(\w+),", bibtex_of(component), re.MULTILINE)) == cited


@pytest.mark.needs("bibtex")
def test_bibtex_reads_every_entry_without_a_warning(tmp_path):
    entries = {entry for component in OURS for entry in bibtex_of(component).split("\n\n") if entry}
    (tmp_path / "all.bib").write_text("\n".join(entries))
    (tmp_path / "all.aux").write_text("\\citation{*}\n\\bibstyle{plain}\n\\bibdata{all}\n")
    done = subprocess.run(["bibtex", "all"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "Warning" not in done.stdout, done.stdout
    assert (tmp_path / "all.bbl").read_text().count("\\bibitem") == len(entries)


def test_a_strangers_cite_finds_none_of_our_entries():
    assert bibtex_of(as_component("solver", csbench.solver(lambda A, y: y, cite="Zhang 2010"))) == ""
    own = csbench.solver(lambda A, y: y, bibtex="@misc{mine, title = {Mine}}")
    assert bibtex_of(as_component("solver", own)) == "@misc{mine, title = {Mine}}"


def listed(name):
    done = CliRunner().invoke(application(), ["list", name])
    assert done.exit_code == 0, done.exception
    return " ".join(done.stdout.split())


def test_list_shows_each_component_in_full():
    for component in OURS:
        text, meanings = listed(component.name), docstrings.meanings(component)
        assert f"{component.name} ({component.kind})" in text and component.cite in text
        assert all(f"{name} {meanings.get(name, '')}" in text for name in component.options)


def test_list_takes_any_name():
    assert "gaussian (measurement)" in listed("Gaussian") and "gaussian (noise)" in listed("gaussian")
    assert "(default: 5000; >= 1)" in listed("fista")
    assert "waives easy recovery (it is a baseline" in listed("l2")
    assert "trials = " in listed("demo")
    assert "did you mean 'fista'" in str(CliRunner().invoke(application(), ["list", "fitsa"]).exception)


def test_the_main_help_imports_no_heavy_library():
    script = (
        "import atexit, sys; from csbench.cli import main; "
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr)); main(['--help'])"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "Benchmark compressed-sensing solvers" in done.stdout
    imported = {name.partition(".")[0] for name in done.stderr.split()}
    heavy = {"numpy", "scipy", "pandas", "pyarrow", "duckdb", "dask", "distributed", "numba", "pydantic"}
    heavy |= {"matplotlib", "plotly", "dash", "h5py", "PIL", "rich", "csbench_plugins"}
    assert "typer" in imported and not imported & heavy


def help_of(command):
    done = CliRunner().invoke(application(), [command, "--help"])
    assert done.exit_code == 0, done.exception
    return " ".join(done.stdout.split())


def test_the_help_of_a_command_lists_the_names_that_it_takes():
    assert "One of solvers, denoisers, signals, measurements, noise, metrics, studies;" in help_of("list")
    assert "Only one of: ranking, transitions, summary, pivot, tuning, convergence." in help_of("report")
    assert "curves, phase, boundaries, transitions, tradeoff, convergence, gallery or signals." in help_of(
        "figure"
    )


def test_a_new_kind_of_figure_appears_in_the_help(monkeypatch):
    monkeypatch.setitem(FIGURE_KINDS, "spiral", FIGURE_KINDS["curves"])
    assert "or spiral." in help_of("figure")
