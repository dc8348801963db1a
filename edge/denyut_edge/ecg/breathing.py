"""The breathing rate, from how the chest sways the height of the QRS, or else the intervals.

Breaths are counted where the series rises through its own running level. Noise rises through it
too, but unevenly, so there is a rate only if most of the time lies in breaths of steady length.
"""

from denyut_edge.ecg.events import ABSENT, TYPE_CHECKING
from denyut_edge.ecg.fixed import divide_rounded
from denyut_edge.ecg.intervals import EARLY, ODD_SHAPE_BIT, PLAIN, RR_MASK, SWELL_SHIFT, role_of

if TYPE_CHECKING:
    from collections.abc import Sequence

_LONGEST_BREATH_MS = 12_000
_LEAST_BREATHS = 4
_SWELL_UNIT = 8192  # makes a swell of 1% weigh like 8 ms
_LEAST_SWAY = 2048  # under 2 ms, or a quarter of a percent, is rounding


def _rate(beats: "Sequence[int]", covered_us: int, from_height: bool) -> int:
    level = sway = last = since_ms = elapsed_ms = last_breath_ms = breaths = steady_ms = 0
    armed = started = False
    for i in range(1, len(beats)):
        word = beats[i]
        rr_ms = (word & RR_MASK) >> 10  # binary milliseconds, of 1024 µs
        if not rr_ms:
            armed = started = False
            continue
        since_ms = min(since_ms + rr_ms, 2 * _LONGEST_BREATH_MS)
        if role_of(word) != PLAIN or word & ODD_SHAPE_BIT or role_of(beats[i - 1]) == EARLY:
            continue
        value = (word >> SWELL_SHIFT) * _SWELL_UNIT if from_height else word & RR_MASK
        if not started:
            level, elapsed_ms, last_breath_ms, started = value, _LONGEST_BREATH_MS, 0, True
        excess = value - level
        level += (excess >> 4) * min(rr_ms, 2048) >> 8
        sway += abs(excess) - sway >> 3
        elapsed_ms = min(elapsed_ms + since_ms, 2 * _LONGEST_BREATH_MS)
        if armed and excess > 0:
            past_ms = divide_rounded(since_ms * excess, excess - last)
            breath_ms = elapsed_ms - past_ms
            steady = 8 * abs(breath_ms - last_breath_ms) < breath_ms + last_breath_ms
            # Two beats a breath is what any alternation of beats looks like.
            if steady and 9 * rr_ms < 4 * breath_ms < 4 * _LONGEST_BREATH_MS:
                breaths += 1
                steady_ms += breath_ms
            armed, elapsed_ms, last_breath_ms = False, past_ms, breath_ms
        elif -excess > max(sway >> 2, _LEAST_SWAY):
            armed = True
        last, since_ms = excess, 0
    if breaths < _LEAST_BREATHS or 5 * 1024 * steady_ms < 3 * covered_us:
        return ABSENT
    return divide_rounded(5_859_375 * breaths, steady_ms)


def breathing_rate(beats: "Sequence[int]", covered_us: int) -> int:
    """In hundredths of a breath a minute. `covered_us` is the sum of the beats' intervals."""
    rate = _rate(beats, covered_us, True)
    return rate if rate != ABSENT else _rate(beats, covered_us, False)
