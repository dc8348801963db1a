"""From each sample's chances to the onset and end of each beat's waves, in samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from denyut_edge.waves.conditioning import RATE_HZ, Floats, Indices
from denyut_edge.waves.network import QRS, P, T, wave_chances
from denyut_edge.waves.p_waves import p_bounds

_LIKELY = {QRS: 0.5, T: 0.4}
_SHORTEST = {QRS: 0.02 * RATE_HZ, T: 0.04 * RATE_HZ}
_BLUR = 12  # samples each side of an edge over which the chances are summed
_QRS_SLACK = 0.06 * RATE_HZ  # how far outside its complex a beat's time may lie
_LATEST_T = 0.6 * RATE_HZ


class _Runs(NamedTuple):
    """The stretches in which one wave is likely. `bounds` has a row of onset and end for each."""

    bounds: Floats
    masses: Floats


def _runs(chances: Floats, wave: int) -> _Runs:
    likely = chances[wave] > _LIKELY[wave]
    starts, ends = np.flatnonzero(np.diff(likely, prepend=False, append=False)).reshape(-1, 2).T
    whole = (ends - starts >= _SHORTEST[wave]) & (starts > 0) & (ends < len(likely))
    starts, ends = starts[whole], ends[whole]
    sums = np.concatenate([[0], np.cumsum(chances[wave], dtype=np.float64)])
    # The chances summed across an edge give its expected place, finer than a sample.
    blur = np.minimum((ends - starts) // 2, _BLUR)
    onsets = starts + blur - (sums[starts + blur] - sums.take(starts - blur, mode="clip"))
    offsets = ends - blur + (sums.take(ends + blur, mode="clip") - sums[ends - blur])
    return _Runs(np.column_stack([onsets, offsets]) - 0.5, sums[ends] - sums[starts])


def _heaviest(runs: _Runs, owners: Indices, allowed: NDArray[np.bool_], count: int) -> Floats:
    """Each beat's bounds, from the most certain of the runs that it owns."""
    order = np.flatnonzero(allowed)
    order = order[np.argsort(-runs.masses[order], kind="stable")]
    beats, first = np.unique(owners[order], return_index=True)
    bounds = np.full((count, 2), np.nan)
    bounds[beats] = runs.bounds[order[first]]
    return bounds


def _qrs_bounds(runs: _Runs, beats: Indices) -> Floats:
    if not len(runs.bounds):
        return np.full((len(beats), 2), np.nan)
    middles = runs.bounds.mean(axis=1)
    onsets, ends = runs.bounds[np.searchsorted((middles[1:] + middles[:-1]) / 2, beats)].T
    near = (beats > onsets - _QRS_SLACK) & (beats < ends + _QRS_SLACK)
    bounds = np.column_stack([np.minimum(onsets, beats - 1), np.maximum(ends, beats + 1)])
    return np.where(near[:, None], bounds, np.nan)


def find_bounds(signal: Floats, beats: Indices) -> tuple[Floats, Floats, Floats]:
    """For P, QRS and T, a row of onset and end for each beat; NaN where the wave is absent.

    `signal` is normalised.
    """
    chances = wave_chances(signal)
    qrs = _qrs_bounds(_runs(chances, QRS), beats)

    runs = _runs(chances, T)
    owners = np.searchsorted(beats, runs.bounds.mean(axis=1)) - 1
    allowed = (owners >= 0) & (runs.bounds[:, 0] - qrs[owners, 0] < _LATEST_T)
    t = _heaviest(runs, owners, allowed, len(beats))
    t[:, 0] = np.maximum(t[:, 0], qrs[:, 1])
    t[:-1, 1] = np.minimum(t[:-1, 1], np.fmin(qrs[1:, 0], beats[1:] - 1))
    t[~(t[:, 1] - t[:, 0] >= _SHORTEST[T])] = np.nan

    return p_bounds(signal, chances[P], beats, qrs), qrs, t
