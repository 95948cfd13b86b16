"""The manifest opens every release's folders, and records every environment that made rows."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import csbench
from csbench.storage.manifest import Manifest, frame_attributes
from csbench.studies.rule import Rule

FORMAT_1 = Path(__file__).parent.parent / "data" / "format-1"
ROUNDS = FORMAT_1.with_name("release-8b53b69")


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


def test_a_released_manifest_is_written_back_as_it_was_with_keys_from_the_future():
    stored = json.loads((ROUNDS / "_manifest.json").read_text())
    assert json.dumps(Manifest.read(ROUNDS).to_json()) == json.dumps(stored)
    for part in (stored, stored["hosts"]["vm"], stored["tuning"]["contests"][0]["candidates"][0]):
        part["later"] = {"key": [1]}
    assert Manifest.from_json(stored).to_json() == stored


def test_a_released_manifest_answers_in_records():
    manifest = Manifest.read(ROUNDS)
    assert [manifest.is_tuned(label) for label in manifest.labels] == [False, True]
    assert manifest.base_name("irls[tuned]") == "irls"
    assert manifest.rule == Rule("rel_error", "<", 1e-3) and not manifest.rule_stated
    assert manifest.tuning.figure == "rel_error_mean" and manifest.tuning.failures_first
    assert manifest.tuning.tasks[0].candidates[1].options == {"p": 0.6}
    assert {note.label for note in manifest.tuning_notes} == {"irls[tuned]"}
    assert [curve.solves for curve in manifest.search.curves] == [52, 30]
    assert manifest.styles["irls[tuned]"].checked().color == "#008080"
    assert manifest.cpu_of("vm") == "AMD EPYC" and manifest.cpu_of("other") == "other"
    in_frame = Manifest.from_json(frame_attributes([manifest], manifest.labels, manifest.success))
    assert in_frame.search.along == "k" and not in_frame.search.curves and in_frame.rule == manifest.rule


def test_the_earliest_manifests_get_defaults_for_what_they_lack():
    manifest = Manifest.read(FORMAT_1)
    assert not manifest.rule_stated and manifest.tuning is None
    assert manifest.limits.memory == 4 * 10**9 and manifest.limits.setup_timeout is None
    assert [each.cpu for each in manifest.environments] == ["AMD EPYC"]
    assert Manifest.from_json({"success": "snr_db > 60"}).rule_stated


@pytest.mark.parametrize("odd", [None, 3, "many", [1], [{"versions": 2}], {"a": 1}, {"a": {"color": 7}}])
def test_odd_values_never_stop_a_reader(odd):
    keys = json.loads((ROUNDS / "_manifest.json").read_text())
    manifest = Manifest.from_json(dict.fromkeys(keys, odd))
    assert manifest.rule is None and manifest.limits.memory is None and not manifest.tuning_notes
    assert manifest.cpu_of("a") == "a" and not manifest.plugin("solver", "bp").runtime
    assert not any(style.checked().color for style in manifest.styles.values())
    json.dumps(manifest.to_json())
