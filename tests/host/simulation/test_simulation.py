import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from denyut.files.ecg import open_ecg
from denyut.heart.run import run_chain
from denyut.link.link import Link
from denyut.link.loading import load_bundle
from denyut.link.reports import Gap, gather_events
from denyut.simulation.simulation import Simulation
from denyut.simulation.targets import TARGETS
from denyut.simulation.tools import MissingTool
from denyut.synthetic import synthetic_heart
from tests.conftest import skip_or_fail
from tests.edge.device.desk import certain_bundle


def simulate(*arguments, **options):
    try:
        return Simulation(*arguments, **options)
    except MissingTool as missing:
        skip_or_fail(str(missing))


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("target", TARGETS)
def test_a_replay_gives_the_files_beats_and_features_and_ends(target, tmp_path):
    ecg_mv, _ = synthetic_heart(fs_hz=360, duration_s=45)
    ecg_mv[1000:1100] = np.nan
    np.savetxt(tmp_path / "ecg.csv", ecg_mv, header="ecg (mV)", comments="")
    ecg = open_ecg(tmp_path / "ecg.csv", fs_hz=360)
    with simulate(ecg, target=target, speed=0) as simulation, Link(simulation.port) as link:
        link.start()
        reports = list(link)
        expected = run_chain(ecg, window_s=link.model.window_s, step_s=link.model.step_s)
    np.testing.assert_array_equal(gather_events(reports).beats, expected.beats)
    np.testing.assert_array_equal(gather_events(reports).windows, expected.windows)
    assert reports[-1].sample == len(ecg_mv)
    assert all(gap.cause == "front end" for gap in reports if isinstance(gap, Gap))


@pytest.mark.parametrize("fault", ["unplugged", "not reading", "restarted"])
@pytest.mark.parametrize("target", TARGETS)
def test_the_alert_sounds_with_no_host(target, fault):
    with simulate(target=target, speed=30) as simulation, Link(simulation.port) as link:
        link.start(source="idle")
        load_bundle(link, certain_bundle(window_s=40))
        beeps = simulation.beeps
        if fault == "restarted":
            simulation.power_cycle()
        else:
            link.start(channels=2)
        if fault == "unplugged":
            simulation.unplug()
        # Two more than the chirps of "ready" is the alert's pattern.
        wait_until(lambda: simulation.beeps >= beeps + 5)


def test_simulate_prints_a_port_for_load_and_leaves_nothing_behind(cli):
    command = [sys.executable, "-m", "denyut", "simulate"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        try:
            port = run.stdout.readline().strip()
            assert "now runs af (not-af / af)" in cli("load", port, "af").stderr
        finally:
            run.send_signal(signal.SIGTERM)
        assert "denyut monitor" in run.stderr.read()
    assert run.returncode == 0
    assert not Path(port).parent.exists()


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--target", "esp32"], "pi, micropython, cortex-m"),
        (["--speed", "-1"], "real time"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, said):
    (line,) = cli("simulate", *arguments, code=2).stderr.splitlines()
    assert said in line
