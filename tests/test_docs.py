"""The examples and links of the README and the docs are real."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from csbench.studies.loading import load_study

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_readmes_example_runs(tmp_path, cli):
    for text in blocks("README.md", "python") + blocks("README.md", "toml"):
        (tmp_path / text.split()[1]).write_text(text.replace("trials = 50", "trials = 2"))
    for line in blocks("README.md", "sh")[1].splitlines()[:2]:
        done = cli(*shlex.split(line)[1:])
        assert done.returncode == 0, done.stderr
        assert "my-iht" in done.stdout


@pytest.mark.parametrize("text", blocks("docs/studies.md", "toml") + blocks("docs/solvers.md", "toml"))
def test_example_studies_are_valid(text):
    assert load_study(tomllib.loads(text)).total > 0


def test_the_tour_of_the_architecture_names_real_files():
    text = (ROOT / "docs/architecture.md").read_text()
    paths = re.findall(r"`((?:csbench|plugins|dashboard|datasets|tests)/[^`]+)`", text)
    assert len(paths) > 30
    assert [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
