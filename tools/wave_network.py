"""Fits the wave network on the tuning half of LUDB, and rewrites its weights.

Needs `pip install jax optax`, and about ten minutes of one core.
"""

import sys
from collections.abc import Iterable
from typing import Any, NamedTuple

import jax
import numpy as np
import optax
from numpy.typing import NDArray

from benchmarks.data import data_set
from benchmarks.ludb import FS_HZ, LEADS, TUNING, read_lead
from denyut.files.ecg import open_ecg
from denyut_edge.waves.conditioning import RATE_HZ, Floats, normalise, resample
from denyut_edge.waves.network import LAYERS, NO_WAVE, QRS, WEIGHTS_FILE, P, T, logits

STEPS, BATCH, CROP = 12_000, 24, 1280
UNMARKED = -1
Weights = dict[str, Any]


class Example(NamedTuple):
    """`edges` are sample positions; `labels` has one for each stretch between two of them."""

    signal: Floats
    edges: Floats
    labels: NDArray[np.int64]


def example(record: int, lead: str) -> Example | None:
    marked = read_lead(record, lead)
    if not len(marked.qrs):
        return None
    count = len(marked.ecg_mv) * RATE_HZ // FS_HZ
    beats = np.rint(marked.qrs[:, 1] * RATE_HZ).astype(np.intp)
    signal = normalise(resample(marked.ecg_mv, FS_HZ, count), beats)
    kinds = zip((P, QRS, T), marked[1:], strict=True)
    waves = sorted((peak, on, off, kind) for kind, rows in kinds for on, peak, off in rows)
    edges, labels = [0.0], [UNMARKED]
    for peak, on, off, kind in waves:
        whole = not np.isnan(on + off)
        if not whole:
            on, off = peak - 0.1, peak + 0.1
        edges += [on * RATE_HZ, off * RATE_HZ]
        labels += [kind if whole else UNMARKED, NO_WAVE]
    labels[-1] = UNMARKED
    return Example(signal, np.maximum.accumulate([*edges, count - 1]), np.array(labels))


def reshape_waves(source: Example, random: np.random.Generator) -> Example:
    """Scales P and T, turns T over, or swaps P for the ripple of fibrillation."""
    signal, labels = source.signal.copy(), source.labels.copy()
    fibrillating = random.random() < 0.1
    gains = {
        P: 0 if fibrillating else np.exp(random.normal(0, 0.25)),
        T: np.exp(random.normal(0, 0.25)) * (-1 if random.random() < 0.1 else 1),
    }
    for i in np.flatnonzero((labels == P) | (labels == T)):
        wave = signal[round(source.edges[i]) : round(source.edges[i + 1]) + 1]
        chord = np.linspace(wave[0], wave[-1], len(wave))
        wave[:] = chord + gains[labels[i]] * (wave - chord)
    if fibrillating:
        labels[labels == P] = NO_WAVE
        knots = np.linspace(0, len(signal), 60)
        hz, height = (
            np.interp(np.arange(len(signal)), knots, random.normal(mean, spread, len(knots)))
            for mean, spread in ((random.uniform(4, 8), 1.5), (1, 0.5))
        )
        phase = 2 * np.pi * np.cumsum(hz) / RATE_HZ
        signal += random.uniform(0, 0.06) * height * (np.sin(phase) + 0.3 * np.sin(2 * phase))
    return Example(signal, source.edges, labels)


def _whole_beats(labels: NDArray[np.int64]) -> NDArray[np.intp]:
    """The stretches that are a QRS with its T wave two places on."""
    return np.flatnonzero((labels[:-2] == QRS) & (labels[2:] == T))


def graft(source: Example, donor: Example, random: np.random.Generator) -> Example:
    """Swaps a beat for an early, wide one of someone else's: LUDB has few ventricular beats."""
    own, offered = _whole_beats(source.labels), _whole_beats(donor.labels)
    if len(own) < 2 or not len(offered):
        return source
    which, j = random.integers(1, len(own)), random.choice(offered)
    rest, after = own[which - 1] + 3, own[which] + 3
    first = int(source.edges[rest] + random.random() * np.diff(source.edges)[rest]) + 1
    last = int(source.edges[after])
    widths = np.diff(donor.edges[j : j + 4])
    widths[0] = random.uniform(0.11, 0.18) * RATE_HZ
    widths[1] *= random.random()
    edges = np.concatenate([[0], np.cumsum(widths)])
    positions = np.interp(np.arange(int(edges[-1])), edges, donor.edges[j : j + 4])
    beat = np.interp(positions, np.arange(len(donor.signal)), donor.signal)
    beat -= np.linspace(beat[0], beat[-1], len(beat))
    beat *= random.choice([-1, 1]) * np.exp(random.normal(0.2, 0.3))
    beat[round(edges[1]) :] *= random.uniform(1, 2)
    beat += np.linspace(source.signal[first], source.signal[last], len(beat))
    later = source.edges[after + 1 :] + first + len(beat) - last
    return Example(
        np.concatenate([source.signal[:first], beat, source.signal[last:]]),
        np.maximum.accumulate(np.concatenate([source.edges[: rest + 1], first + edges, later])),
        np.concatenate([source.labels[: rest + 1], donor.labels[j : j + 3], source.labels[after:]]),
    )


def warp(source: Example, random: np.random.Generator) -> tuple[Floats, NDArray[np.int64]]:
    """A crop in which each kind of stretch has its own pace, and the heart another rate."""
    labels = source.labels
    before = np.roll(labels, 1)
    paces = np.exp(random.normal(0, 0.12) + random.normal(0, 0.1, 25))[5 * before + labels + 6]
    if random.random() < 0.4:
        resting = (labels == NO_WAVE) & (before == T)
        hurry = random.uniform(-2, 0.5)
        paces[resting] *= np.exp(hurry + random.normal(0, random.uniform(0, 0.5), resting.sum()))
        paces[(labels == T) | (before == QRS)] *= np.exp(hurry / 6)
    edges = np.concatenate([[0], np.cumsum(np.diff(source.edges) * paces)])
    first = edges[1] - 200
    at = random.uniform(first, max(first, edges[-2] + 200 - CROP)) + np.arange(CROP)
    positions = np.interp(at, edges, source.edges)
    signal = np.interp(positions, np.arange(len(source.signal)), source.signal)
    return signal, labels[np.searchsorted(edges[1:-1], at)]


def disturb(signal: Floats, noises: list[Floats], random: np.random.Generator) -> Floats:
    for noise in noises:
        if random.random() < 0.25:
            start = random.integers(len(noise) - CROP)
            signal = signal + random.normal(0, 0.025) * noise[start : start + CROP]
    return signal * np.exp(random.normal(0, 0.25)) * (-1 if random.random() < 0.2 else 1)


def read_noises() -> list[Floats]:
    """Muscle, wander, electrode motion and hiss, conditioned like a signal, each of unit size."""
    raw = [open_ecg(data_set("nstdb") / name, channel=0).read() for name in ("ma", "bw", "em")]
    raw.append(np.random.default_rng(0).standard_normal(len(raw[0])))
    beats = np.array([0])
    noises = [normalise(resample(noise, 360, 1800 * RATE_HZ), beats) for noise in raw]
    return [noise / noise.std() for noise in noises]


def loss(weights: Weights, signals: Any, labels: Any) -> Any:
    scores = jax.nn.log_softmax(logits(weights, signals, jax.numpy))
    return -(scores * jax.nn.one_hot(labels, 4)).sum() / (labels != UNMARKED).sum()


def train(records: Iterable[int], steps: int = STEPS) -> Weights:
    random = np.random.default_rng(0)
    # Wearables mostly record something like lead II.
    found = (example(record, lead) for record in records for lead in (*LEADS, "ii", "ii"))
    examples, noises = [one for one in found if one], read_noises()
    weights: Weights = {}
    for name, (inputs, outputs) in LAYERS.items():
        weights[name] = random.normal(0, 0.7 / np.sqrt(inputs), (inputs, outputs)).astype("f4")
        weights[f"{name}_bias"] = np.zeros(outputs, "f4")
    rate = optax.warmup_cosine_decay_schedule(0, 4e-3, 200, steps)
    optimiser = optax.chain(optax.clip_by_global_norm(1), optax.adamw(rate, weight_decay=0.1))
    state = optimiser.init(weights)

    def improve(weights: Weights, state: Any, signals: Any, labels: Any) -> tuple[Any, Any, Any]:
        value, gradient = jax.value_and_grad(loss)(weights, signals, labels)
        change, state = optimiser.update(gradient, state, weights)
        return optax.apply_updates(weights, change), state, value

    compiled = jax.jit(improve)
    for step in range(steps):
        crops = []
        for own, donor in random.integers(len(examples), size=(BATCH, 2)):
            source = reshape_waves(examples[own], random)
            if random.random() < 0.2:
                source = graft(source, examples[donor], random)
            crops.append(warp(source, random))
        signals = np.array([disturb(signal, noises, random) for signal, _ in crops], "f4")
        labels = np.array([labels for _, labels in crops])
        weights, state, value = compiled(weights, state, signals, labels)
        if step % 500 == 0:
            print(f"step {step} of {steps}: loss {value:.3f}", file=sys.stderr)
    return {name: np.asarray(values, np.float16) for name, values in weights.items()}


if __name__ == "__main__":
    np.savez(WEIGHTS_FILE, **train(TUNING))
