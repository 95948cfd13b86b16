"""The manifest keeps the record of every environment that made rows."""

import json
import shutil
from pathlib import Path

import numpy as np

import csbench

FORMAT_1 = Path(__file__).parent.parent / "data" / "format-1"


def test_resuming_after_an_upgrade_keeps_both_sets_of_versions(tmp_path, capsys):
    study, path = {"n": 8, "m": 4, "k": 1, "solvers": ["l2"]}, tmp_path / "_manifest.json"
    csbench.run(study, tmp_path, trials=1, workers=1)
    path.write_text(path.read_text().replace(f'"numpy": "{np.__version__}"', '"numpy": "1.0"'))
    for trials in (2, 3):
        csbench.run(study, tmp_path, trials=trials, workers=1)
    environments = json.loads(path.read_text())["environments"]
    assert [each["versions"]["numpy"] for each in environments] == ["1.0", np.__version__]
    assert capsys.readouterr().err.count(f"numpy 1.0 to {np.__version__}") == 1


def test_the_hosts_of_a_folder_without_environments_become_its_first(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    before = json.loads((folder / "_manifest.json").read_text())
    csbench.run(before["study"] | {"solvers": ["l2"]}, folder, workers=1)
    first, *later = json.loads((folder / "_manifest.json").read_text())["environments"]
    assert first.items() >= before["hosts"][first["name"]].items() and later
