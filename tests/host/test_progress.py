import itertools
import sys

from denyut import progress


def test_short_work_is_silent(capsys):
    assert list(progress.track(range(3), "reading")) == [0, 1, 2]
    assert capsys.readouterr() == ("", "")


def test_long_work_shows_its_share_on_stderr_and_clears_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr(progress, "monotonic", itertools.count(step=20).__next__)
    list(progress.track(range(4), "reading"))
    out, log = capsys.readouterr()
    assert out == ""
    assert log.splitlines()[1].endswith("50%, about 40 s left")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    list(progress.track(iter(range(4)), "reading"))
    assert capsys.readouterr().err.endswith("4 done in 80 s\r\r\x1b[K")
