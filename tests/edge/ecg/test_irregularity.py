import ctypes
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.data import CHECKOUT
from denyut_edge.ecg.atrial import MARK_NO_P_WAVE, MARK_P_WAVE, POINTS, Atrial
from denyut_edge.ecg.events import ABSENT, MARK_ODD_SHAPE
from denyut_edge.ecg.irregularity import FEATURES, MARKS_SHIFT, irregularity

RANDOM_MS = np.random.default_rng(0).uniform(450, 1100, 40)
P_WAVE = np.round(800 * np.exp(-(((np.arange(POINTS) - 9) / 2.5) ** 2))).astype(int)


@pytest.fixture(scope="module")
def core(tool, tmp_path_factory):
    library = tmp_path_factory.mktemp("core") / "core.so"
    sources = [CHECKOUT / f"edge/core/dn_{name}.c" for name in ("irregularity", "atrial", "fixed")]
    checks = ["-fsanitize=undefined", "-fsanitize-undefined-trap-on-error"]
    subprocess.run([tool("gcc"), "-shared", "-fPIC", *checks, "-o", library, *sources], check=True)
    return ctypes.CDLL(str(library))


def words(values):
    return (ctypes.c_int32 * len(values))(*values)


def measure(rr_ms, marks=0):
    values = irregularity([round(1000 * rr) | marks << MARKS_SHIFT for rr in rr_ms])
    return {name: value / scale for (name, scale), value in zip(FEATURES, values, strict=True)}


def test_a_steady_rhythm_is_calm_and_repeats():
    found = measure([800] * 30)
    assert found["raw_rr_mean_ms"] == 800
    assert found["repeated_pairs_ln"] == found["repeated_triples_ln"] == 0
    assert found["calm_pct"] == found["small_steps_pct"] == found["modest_steps_pct"] == 100
    assert found["turning_pct"] == found["ectopic_pct"] == found["p_wave_pct"] == 0


def test_random_intervals_turn_at_two_beats_in_three_and_seldom_repeat():
    found = measure(np.random.default_rng(1).uniform(500, 1100, 5000))
    assert found["turning_pct"] == pytest.approx(200 / 3, abs=1.5)
    assert found["crossing_pct"] == pytest.approx(50, abs=1.5)
    one_agrees = 1 - (1 - 24 / 600) ** 2
    assert found["repeated_pairs_ln"] == pytest.approx(2 * np.log(one_agrees), abs=0.1)


def test_bigeminy_repeats_at_every_other_lag():
    found = measure([500, 1100] * 200)
    assert found["repeated_triples_ln"] == pytest.approx(np.log(0.5), abs=0.01)
    assert found["turning_pct"] == found["crossing_pct"] == 100


def test_each_premature_beat_with_its_pause_is_counted():
    assert measure([800, 800, 550, 1050, 800] * 4 + [800] * 3)["ectopic_pct"] == 20


def test_breathing_turns_twice_a_breath():
    found = measure(900 + 200 * np.sin(2 * np.pi * (np.arange(62) + 0.2) / 6))
    assert found["turning_pct"] == pytest.approx(100 / 3, abs=0.01)


def test_marks_are_counted_and_leave_the_intervals_alone():
    plain, marked = measure(RANDOM_MS), measure(RANDOM_MS, MARK_ODD_SHAPE | MARK_NO_P_WAVE)
    assert marked == {**plain, "odd_shape_pct": 100, "no_p_wave_pct": 100}


def test_five_intervals_are_too_few():
    assert irregularity([800_000] * 5 + [ABSENT] * 9) == [ABSENT] * len(FEATURES)


INTERVALS_US = st.integers(200_000, 3_000_000) | st.integers(700_000, 860_000)
BEATS = st.builds(lambda rr, marks: rr | marks << MARKS_SHIFT, INTERVALS_US, st.integers(0, 31))


@given(st.lists(st.one_of(BEATS, BEATS, st.just(ABSENT)), min_size=5, max_size=120))
def test_c_gives_the_same_features(core, beats):
    features = words([0] * len(FEATURES))
    core.dn_irregularity(words(beats), len(beats), features)
    assert list(features) == irregularity(beats)


@pytest.mark.parametrize("gain", [1, -1, 100_000])
def test_a_p_wave_is_seen_through_drift_at_any_gain(gain):
    atrial = Atrial()
    drifts = [0, 300, -200, 50]
    marks = [atrial.judge((gain * P_WAVE + d * np.arange(POINTS)).tolist()) for d in drifts]
    assert marks == [0, MARK_P_WAVE, MARK_P_WAVE, MARK_P_WAVE]


def test_waves_out_of_step_with_the_beats_are_no_p_wave():
    atrial = Atrial()
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (200, 1))
    waves = np.round(500 * np.sin(2 * np.pi * 0.06 * np.arange(POINTS) + phases)).astype(int)
    marks = [atrial.judge(wave) for wave in waves.tolist()]
    assert marks.count(MARK_NO_P_WAVE) > 130


@given(st.integers(0, 29), st.integers(0, 2**32))
def test_c_gives_the_same_p_wave_marks(core, bits, seed):
    random = np.random.default_rng(seed)
    noise = random.integers(-(2**bits), 2**bits, (60, POINTS), endpoint=True)
    state, atrial = words([-1] * POINTS), Atrial()
    core.dn_atrial_init(state)
    for points in np.clip(noise + 2 * noise[0], -(2**29), 2**29).tolist():
        assert core.dn_atrial_judge(state, words(points)) == atrial.judge(points)
