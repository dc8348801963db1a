"""The signals that the referee learns from: training people only, spoilt in many ways."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.beat_scoring import (
    Floats,
    Reference,
    inside,
    noise_rms_mv,
    read_ludb,
    read_noise,
    read_reference,
    records_of,
    was_trained_on,
)
from tools.referee.hearts import drawn_heart

EXCERPT_S = 40


class Lessons:
    """An endless, seeded supply of ECGs with known beats."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        mitdb = [record for record in records_of("mitdb") if was_trained_on(record)]
        self._first_leads = [read_reference(record, 0) for record in mitdb]
        self._second_leads = [read_reference(record, 1) for record in mitdb]
        self._strips = [
            lead
            for record in records_of("ludb")
            if was_trained_on(record)
            for lead in read_ludb(record)
        ]
        self._noises = [
            read_noise(name, channel, testing=False)
            for name, channel in (*[("em", 0)] * 5, ("em", 1), ("ma", 0), ("ma", 1), ("bw", 0))
        ]

    def round(self) -> Iterator[Reference]:
        """About 40 hours: the recordings as they are, then fresh variations of them."""
        yield from self._first_leads
        yield from self._strips
        for _ in range(2400):
            heart = self._heart()
            if self._random.random() < 0.55:
                heart = self._with_noise(heart)
            if self._random.random() < 0.25:
                heart = self._with_mishap(heart)
            yield heart

    def _heart(self) -> Reference:
        random = self._random
        source = random.random()
        if source < 0.2:
            return drawn_heart(random, EXCERPT_S)
        leads = self._second_leads if source < 0.35 else self._first_leads
        whole = leads[random.integers(len(leads))]
        start_s = int(random.integers(len(whole.ecg_mv) // whole.fs_hz - EXCERPT_S))
        # Claiming another sample rate makes the heart faster and its complexes narrower.
        fs_hz = round(whole.fs_hz * np.exp(random.uniform(-0.3, 0.35)))
        stretch = whole.fs_hz / fs_hz
        beats_s = whole.beats_s[inside(whole.beats_s, ((start_s, start_s + EXCERPT_S),))]
        return Reference(
            whole.ecg_mv[start_s * whole.fs_hz :][: EXCERPT_S * whole.fs_hz],
            fs_hz,
            (beats_s - start_s) * stretch,
            tuple(((a - start_s) * stretch, (b - start_s) * stretch) for a, b in whole.unscored),
        )

    def _noise(self, heart: Reference) -> Floats:
        """Noise with an RMS of about 1."""
        random, count = self._random, len(heart.ecg_mv)
        if random.random() < 0.1:
            return 0.5 * random.standard_normal(count)
        noise = self._noises[random.integers(len(self._noises))]
        places = np.arange(count) * 360 / heart.fs_hz * np.exp(random.uniform(-0.25, 0.25))
        piece = noise[random.integers(len(noise) - int(places[-1]) - 2) :][: int(places[-1]) + 2]
        return np.asarray(np.interp(places, np.arange(len(piece)), piece - piece.mean()))

    def _span(self, heart: Reference, shortest_s: float, longest_s: float) -> slice:
        length = self._random.uniform(shortest_s, longest_s) * heart.fs_hz
        start = self._random.uniform(-length / 2, len(heart.ecg_mv) - length / 2)
        return slice(max(int(start), 0), int(start + length))

    def _with_noise(self, heart: Reference) -> Reference:
        noise = self._noise(heart) * noise_rms_mv(heart, self._random.uniform(-9, 15))
        if self._random.random() < 0.3:
            burst, span = np.zeros(len(noise)), self._span(heart, 0.5, 15)
            burst[span] = noise[span]
            noise = burst
        return replace(heart, ecg_mv=heart.ecg_mv + noise)

    def _with_mishap(self, heart: Reference) -> Reference:
        """A change of gain, a jolt, or a stretch with no heart in it."""
        random, ecg_mv = self._random, heart.ecg_mv - np.median(heart.ecg_mv)
        mishap = random.random()
        if mishap < 0.4:
            ecg_mv[self._span(heart, 8, 25)] *= np.exp(random.uniform(-2.6, 2.6))
            return replace(heart, ecg_mv=ecg_mv)
        seconds = np.arange(len(ecg_mv)) / heart.fs_hz
        if mishap < 0.6:
            for at_s in random.uniform(0, EXCERPT_S, 4):
                size_mv = random.standard_normal() * random.choice([1, 5, 50])
                decay = np.exp(-np.abs(seconds - at_s) / random.uniform(0.05, 2))
                ecg_mv += size_mv * decay * (seconds > at_s)
            return replace(heart, ecg_mv=ecg_mv)
        span = self._span(heart, 3, 70)
        hum = np.sin(2 * np.pi * random.choice([50, 60]) * random.uniform(0.99, 1.01) * seconds)
        static = (self._noise(heart), random.standard_normal(len(ecg_mv)), hum)[random.integers(3)]
        ecg_mv[span] = static[span] * np.exp(random.uniform(-7, 1))
        gone = inside(heart.beats_s, ((span.start / heart.fs_hz, span.stop / heart.fs_hz),))
        return replace(heart, ecg_mv=ecg_mv, beats_s=heart.beats_s[~gone])
