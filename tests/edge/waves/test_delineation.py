"""Drawn beats, whose waves lie where they were put."""

import numpy as np
import pytest

from denyut.synthetic import P_WAVE, QRS_WAVES, T_WAVE, draw_waves, synthetic_heart
from denyut_edge.waves.delineation import delineate
from denyut_edge.waves.table import POINTS, flags_of

R_TIMES_S = np.arange(1, 16.0)
USUAL = (P_WAVE, *QRS_WAVES, T_WAVE)


def drawn(beats, fs_hz=250):
    """`beats` has the waves of each beat."""
    waves = [
        (r_s + at_s, width_s, mv)
        for r_s, beat in zip(R_TIMES_S, beats, strict=True)
        for at_s, width_s, mv in beat
    ]
    count = round(16 * fs_hz)
    return draw_waves(waves, fs_hz, count) + np.random.default_rng(0).normal(0, 0.005, count)


def marked(*beat, fs_hz=250):
    return delineate(drawn([beat] * len(R_TIMES_S), fs_hz), R_TIMES_S, fs_hz=fs_hz)


def from_r(waves, names=POINTS):
    return np.column_stack([waves[name] - waves.r_s for name in names])


@pytest.mark.parametrize("fs_hz", [100, 130, 250, 513.625, 2000])
def test_the_rate_moves_no_point(fs_hz):
    waves, at_500_hz = marked(*USUAL, fs_hz=fs_hz), marked(*USUAL, fs_hz=500)
    assert from_r(waves).mean(axis=0) == pytest.approx(from_r(at_500_hz).mean(axis=0), abs=0.004)
    peaks_s = from_r(waves, ("p_peak_s", "q_s", "s_s", "t_peak_s"))
    assert np.median(peaks_s, axis=0) == pytest.approx([-0.17, -0.03, 0.03, 0.28], abs=0.005)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (1e6, 0), (1, 300), (1, 2**23)])
def test_gain_polarity_and_offset_move_no_point(gain, offset):
    ecg_mv = drawn([USUAL] * len(R_TIMES_S))
    plain, other = (delineate(x, R_TIMES_S, fs_hz=250) for x in (ecg_mv, gain * ecg_mv + offset))
    assert from_r(other) == pytest.approx(from_r(plain), abs=0.0005)


@pytest.mark.parametrize("bpm", [30, 45, 100, 115])
def test_slow_and_fast_hearts(bpm):
    ecg_mv, r_times_s = synthetic_heart(fs_hz=250, duration_s=30, bpm=bpm)
    peaks_s = from_r(delineate(ecg_mv, r_times_s, fs_hz=250), ("p_peak_s", "t_peak_s"))[1:-1]
    expected_s = np.array([P_WAVE[0], T_WAVE[0]]) * min(60 / bpm, 1.2) ** 0.6
    assert np.abs(peaks_s - expected_s).max() < 0.015


@pytest.mark.parametrize(
    ("t_waves", "shape"),
    [
        ([T_WAVE], "upright"),
        ([(0.28, 0.045, -0.28)], "inverted"),
        ([(0.24, 0.03, 0.2), (0.33, 0.03, -0.2)], "two-phase"),
        ([(0.24, 0.03, -0.2), (0.33, 0.03, 0.2)], "two-phase"),
    ],
)
def test_the_t_wave_ends_after_its_last_lobe(t_waves, shape):
    waves = marked(P_WAVE, *QRS_WAVES, *t_waves)
    at_s, width_s, _ = t_waves[-1]
    assert set(waves.t_shape) == {shape}
    assert waves.t_off_s - waves.r_s == pytest.approx(at_s + 2.2 * width_s, abs=0.025)


def test_a_wide_complex_is_flagged():
    waves = marked((-0.22, 0.022, 0.12), (0, 0.025, 1), (0.34, 0.05, -0.35))
    assert waves.qrs_ms == pytest.approx(150, abs=30)
    assert all("qrs_long" in flags for flags in waves.range_flags)


def test_a_regular_rhythm_is_not_given_p_waves_that_it_lacks():
    waves = marked(*QRS_WAVES, T_WAVE)
    assert np.isnan(waves.pr_ms).all()
    assert np.isfinite(waves.qt_ms).all()


def test_a_pr_that_lengthens_from_beat_to_beat_is_followed():
    p_times_s = np.resize([-0.15, -0.21, -0.26], len(R_TIMES_S))
    ecg_mv = drawn([((at_s, *P_WAVE[1:]), *QRS_WAVES, T_WAVE) for at_s in p_times_s])
    waves = delineate(ecg_mv, R_TIMES_S, fs_hz=250)
    assert waves.p_peak_s - waves.r_s == pytest.approx(p_times_s, abs=0.01)


def test_a_missing_sample_costs_only_its_own_beat():
    ecg_mv = drawn([USUAL] * len(R_TIMES_S))
    ecg_mv[round(5.3 * 250)] = np.nan
    waves = delineate(ecg_mv, R_TIMES_S, fs_hz=250)
    assert waves.r_s[np.isnan(waves.qt_ms)].tolist() == [5]


def test_a_doubtful_beat_is_unmarked_and_corrects_no_qt():
    ecg_mv = drawn([USUAL] * len(R_TIMES_S))
    waves = delineate(ecg_mv, R_TIMES_S + 60, fs_hz=250, start_s=60, doubtful=R_TIMES_S == 5)
    assert waves.r_s[np.isnan(waves.qt_ms)].tolist() == [65]
    assert waves.r_s[np.isnan(waves.qtc_ms)].tolist() == [61, 65, 66]


def test_one_beat_whose_t_wave_runs_off_the_end():
    (beat,) = delineate(drawn([USUAL] * len(R_TIMES_S))[:325], [1.0], fs_hz=250)
    assert np.isfinite(beat.pr_ms + beat.qrs_ms)
    assert (np.isnan(beat.t_off_s), beat.t_shape) == (True, "")


def test_flags_name_what_lies_outside_the_usual_ranges():
    rows_ms = [[120, 100, 350, 440, 50], [201, 59, 400, np.nan, 151], [np.nan] * 5]
    intervals_ms = dict(zip(("pr", "qrs", "qt", "qtc", "st"), np.array(rows_ms).T, strict=True))
    assert flags_of(intervals_ms).tolist() == ["", "pr_long qrs_short st_long", ""]
