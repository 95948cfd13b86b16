import shlex
from types import SimpleNamespace

import pytest

from csbench.cli import main


@pytest.fixture
def solve(tmp_path, monkeypatch, capsys):
    """Runs `csbench solve` in this process, in the test's own folder."""
    monkeypatch.chdir(tmp_path)

    def run(arguments):
        with pytest.raises(SystemExit) as stop:
            main(["solve", *shlex.split(arguments)])
        out, err = capsys.readouterr()
        rows = [line.split() for line in out.splitlines()[1:]]
        return SimpleNamespace(status=stop.value.code, out=out, err=err, rows=rows)

    return run
