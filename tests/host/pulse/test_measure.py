import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.pulse_clips import write_video
from denyut.pulse.measure import measure_pulse
from denyut_edge.camera.drawn import DrawnFace
from denyut_edge.errors import DenyutError, DenyutWarning
from tests.edge.camera.clips import clip
from tests.edge.camera.traces import colour_trace

TIMES_S, COLOURS = colour_trace(75, seconds=12)
TIMED = np.column_stack([TIMES_S, COLOURS])


def write_trace(tmp_path, header="time_s,r,g,b", rows=TIMED):
    path = tmp_path / "trace.csv"
    np.savetxt(path, rows, "%.5f", ";" if ";" in header else ",", header=header, comments="")
    return path


def test_the_command_gives_a_row_for_each_face_and_second(cli, tmp_path):
    frames = clip(DrawnFace(66, x=0.27), DrawnFace(105, x=0.73), seconds=6)
    done = cli("pulse", write_video(tmp_path / "dua wajah é.mkv", frames))
    assert done.stdout.startswith("start_s,end_s,face,bpm,quality,reason\n")
    assert done.stderr == ""
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [row["end_s"] + row["face"] for row in rows] == ["41", "42", "51", "52", "61", "62"]
    assert [float(row["bpm"]) for row in rows] == pytest.approx([66, 105] * 3, abs=3)


def test_the_command_refuses_a_broken_video_in_one_line(cli, tmp_path):
    path = write_video(tmp_path / "cut.mp4", clip(seconds=1), codec="libx264", pixels="yuv420p")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    [line] = cli("pulse", path, code=2).stderr.splitlines()
    assert "cut off" in line


def test_windows_grow_unless_one_is_asked_for(tmp_path):
    growing, fixed = (measure_pulse(write_trace(tmp_path), window_s=w) for w in (None, 10))
    assert (growing.end_s - growing.start_s).tolist() == [4, 5, 6, 7, 8, 9, 10, 10, 10]
    assert (fixed.start_s.tolist(), fixed.end_s.tolist()) == ([0, 1, 2], [10, 11, 12])


@pytest.mark.parametrize(
    ("header", "rows", "fps"),
    [
        ("r,g,b", COLOURS, 30),
        ("Blue;Green;Red;Time (s)", TIMED[:, ::-1], None),
        ("time_ms,R,G,B", TIMED * [1000, 1, 1, 1], None),
        ("time_s,r,g,b", TIMED + np.array([1.7e9, 0, 0, 0]), None),
        ("time_s,r,g,b", TIMED / [1, 255, 255, 255], None),
        ("time_s,r,g,b", TIMED * [1, 256, 256, 256], None),
    ],
)
def test_traces_as_people_save_them(tmp_path, header, rows, fps):
    table = measure_pulse(write_trace(tmp_path, header, rows), fps=fps, window_s=10)
    assert table.bpm.tolist() == pytest.approx([75] * 3, abs=0.5)


@pytest.mark.parametrize("lost", [np.nan, 0])
def test_rows_with_no_colour_are_lost_frames(tmp_path, lost):
    rows = TIMED.copy()
    rows[5::10, 1:] = lost
    with pytest.warns(DenyutWarning, match="36 of 360 rows"):
        assert measure_pulse(write_trace(tmp_path, rows=rows)).bpm[-1] == pytest.approx(75, abs=0.5)


@pytest.mark.parametrize(
    ("header", "rows", "options", "message"),
    [
        ("r,g,b", COLOURS, {}, "--fps"),
        ("r,g,b", COLOURS, {"fps": float("nan")}, "no frame rate"),
        ("time_s,x,y,z", TIMED, {}, "needs r, g and b"),
        ("time_s,r,g,b", TIMED[::-1], {}, "goes back"),
        ("time_s,r,g,b", TIMED[:60], {}, "too short"),
        ("time_s,r,g,b", TIMED[:, [0, 2, 2, 2]], {}, "greyscale"),
        ("time_s,r,g,b", TIMED - [0, 180, 140, 120], {}, "below 0"),
        ("time,r,g,b", TIMED * [1000, 1, 1, 1], {}, "not in seconds"),
        ("time_s,r,g,b", TIMED, {"method": "magic"}, "Choose from fused"),
        ("time_s,r,g,b", TIMED, {"region": "nose"}, "Choose from skin"),
        ("time_s,r,g,b", TIMED, {"window_s": 0}, "from 4 to 60"),
        ("time_s,r,g,b", TIMED, {"window_s": 30}, "at least 30 s"),
    ],
)
def test_bad_traces_and_options(tmp_path, header, rows, options, message):
    with pytest.raises(DenyutError, match=message):
        measure_pulse(write_trace(tmp_path, header, rows), **options)


@pytest.mark.parametrize(
    ("name", "content"), [("a.mp4", b""), ("a.avi", b"hello\n" * 999), ("a.nfo", b"hello\n" * 999)]
)
def test_a_file_that_is_no_video(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(DenyutError, match="not a video"):
        measure_pulse(tmp_path / name)


def test_a_short_video(tmp_path):
    with pytest.raises(DenyutError, match=r"too short: it lasts 1\.9 s"):
        measure_pulse(write_video(tmp_path / "short.mkv", clip(DrawnFace(70), seconds=2)))


def test_a_greyscale_video(tmp_path):
    frames = (replace(f, rgb=f.rgb[..., [1, 1, 1]].copy()) for f in clip(DrawnFace(70), seconds=5))
    with pytest.raises(DenyutError, match="greyscale"):
        measure_pulse(write_video(tmp_path / "grey.mp4", frames, codec="mpeg4", pixels="yuv420p"))


def test_a_video_with_no_face_has_rows_that_say_so(tmp_path):
    table = measure_pulse(write_video(tmp_path / "wall.mkv", clip(seconds=5)))
    assert table.reason.tolist() == ["no face"] * 2
    assert np.isnan([table.face, table.bpm]).all()
