"""The real driver and the strict chip model, with the test in the place of the interrupt."""

import itertools

import pytest

from denyut.link.receiver import Receiver
from denyut.link.reports import ChainEvent, Gap, Notice, Samples
from denyut_edge.ads1292.chip_model import ChipModel, ModelBus
from denyut_edge.ads1292.driver import Ads1292
from denyut_edge.device.sampler import RING_SAMPLES, Sampler
from denyut_edge.ecg.events import ABSENT, LEAD_OFF, VERDICT
from denyut_edge.wire import messages
from tests.edge.device.desk import Desk, certain_bundle, heart_uv


class Board:
    def __init__(self, recording, **chip_options):
        self.chip = ChipModel(recording, **chip_options)
        self.sampler = Sampler(self._make_driver, self._elapsed_ms)
        self._read_at_ms = 0
        self.desk = Desk(self.sampler, default=certain_bundle().blob)
        self._receiver = Receiver()

    def _make_driver(self, rate_hz, test_signal, both_channels):
        bus = ModelBus(self.chip)
        return Ads1292(bus, rate_hz=rate_hz, test_signal=test_signal, both_channels=both_channels)

    def _elapsed_ms(self):
        before, self._read_at_ms = self._read_at_ms, self.chip.now_ns // 1_000_000
        return self._read_at_ms - before

    def run(self, samples, poll_every=7):
        for count in range(1, samples + 1):
            if self.chip.convert():
                self.sampler.take_sample()
            else:
                self.chip.wait_us(4000)
            if count % poll_every == 0 or count == samples:
                self.desk.device.poll()
        return self._receiver.push(self.desk.port.take())


def values(reports):
    return [v for r in reports if isinstance(r, Samples) for v in r.values_uv[:, 0].tolist()]


def only(kind, reports):
    return [report for report in reports if isinstance(report, kind)]


def test_a_loop_that_is_busy_for_eight_seconds_loses_nothing():
    reports = Board(itertools.count()).run(6000, poll_every=2000)
    assert values(reports) == list(range(6000))
    assert not only(Gap, reports)


def test_a_longer_stall_is_counted_to_the_sample():
    board = Board(itertools.count())
    reports = board.run(3000, poll_every=3000) + board.run(100)
    kept = RING_SAMPLES - 1
    assert only(Gap, reports) == [Gap(kept, 3000 - kept, 0, "front end")]
    assert values(reports) == [*range(kept), *range(3000, 3100)]


def test_the_rate_that_the_host_asks_for_reaches_the_register():
    board = Board(itertools.count())
    assert board.desk.status(messages.START, (500, messages.ELECTRODES, 1)) == messages.DONE
    assert board.chip.rate_hz == 500
    assert board.desk.status(messages.START, (360, messages.ELECTRODES, 1)) == messages.FAILED
    assert board.chip.rate_hz == 500


def test_a_brown_out_ends_in_a_gap_of_its_length_and_more_samples():
    board = Board(itertools.repeat(100))
    board.run(500)
    began_ns = board.chip.now_ns
    board.chip.brown_out()
    reports = board.run(1000)
    (gap,) = only(Gap, reports)
    assert "restarted" in only(Notice, reports)[0].text
    elapsed_samples = (board.chip.now_ns - began_ns) / 4e6
    assert gap.count + len(values(reports)) == pytest.approx(elapsed_samples, abs=25)
    assert set(values(reports)) == {100}


def test_a_missing_chip_is_named_once_and_picked_up_when_it_comes():
    board = Board(itertools.repeat(100))
    board.chip.powered = False
    notices = [notice.text for notice in only(Notice, board.run(2000))]
    assert sum("no ADS1292" in text for text in notices) == 1
    board.chip.powered = True
    assert values(board.run(1000))


@pytest.mark.parametrize("ac_coupled", [False, True])
def test_an_electrode_that_comes_off_gives_no_verdict(ac_coupled):
    board = Board(heart_uv(70).tolist(), ac_coupled=ac_coupled)
    board.run(30 * 250)
    board.chip.leads_off = 0b0100
    reports = board.run(35 * 250)
    verdicts = [r.fields for r in only(ChainEvent, reports) if r.event == VERDICT]
    assert {fields[2] for fields in verdicts if fields[1] >= 45} == {ABSENT}
    assert (only(Samples, reports)[-1].grade == LEAD_OFF) != ac_coupled
