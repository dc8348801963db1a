import csv
import sys
from types import SimpleNamespace

import pytest

from denyut.__main__ import main


@pytest.fixture
def denyut(capsys, monkeypatch):
    """Like `cli`, but in this process, since importing scikit-learn takes longer than the work."""

    def run(*arguments, code=0):
        monkeypatch.setattr(sys, "argv", ["denyut", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        stdout, stderr = capsys.readouterr()
        assert ended.value.code == code, stderr
        rows = list(csv.DictReader(stdout.splitlines()))
        return SimpleNamespace(stdout=stdout, stderr=stderr, rows=rows)

    return run
