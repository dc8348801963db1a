"""How irregular a window's raw intervals are, and in what way. Twin of `dn_irregularity.c`.

Size alone does not tell fibrillation from its mimics; pattern does. Premature beats leave calm
stretches and hand back the rhythm they broke, bigeminy repeats itself, and breathing turns the
rate only every few beats. Fibrillation does none of these.
"""

from denyut_edge.ecg.atrial import MARK_NO_P_WAVE, MARK_P_WAVE
from denyut_edge.ecg.events import ABSENT, MARK_ODD_SHAPE
from denyut_edge.ecg.fixed import divide_rounded, ln_ratio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# Name, and the integer that stands for 1. Tolerances are shares of the mean interval.
FEATURES = (
    ("raw_rr_mean_ms", 1000),
    ("repeated_pairs_ln", 1000),  # the chance that two runs of 2 intervals agree within 3%
    ("repeated_triples_ln", 1000),  # and two runs of 3, within 6%
    ("small_steps_pct", 100),  # successive differences under 5%
    ("modest_steps_pct", 100),  # under 12%
    ("calm_pct", 100),  # two in a row under 4%
    ("rising_pct", 100),  # intervals longer than the one before
    ("turning_pct", 100),  # longer, or shorter, than both neighbours
    ("short_pct", 100),  # shorter than the mean
    ("crossing_pct", 100),  # on the other side of the mean from the one before
    ("ectopic_pct", 100),  # 10% early, then a pause, then the old interval within 6%
    ("odd_shape_pct", 100),  # these three are 0 where there is no waveform
    ("p_wave_pct", 100),
    ("no_p_wave_pct", 100),
)

MARKS_SHIFT = 24
_RR_MASK = (1 << MARKS_SHIFT) - 1
_FEWEST_INTERVALS = 6
_LONGEST_LAG = 32  # keeps the work linear in the window's length


def _repeats_ln(beats: "Sequence[int]", length: int, tolerance_us: int) -> int:
    matches = trials = 0
    for lag in range(1, _LONGEST_LAG + 1):
        whole = alike = 0
        for i in range(lag, len(beats)):
            this, earlier = beats[i], beats[i - lag]
            if this < 0 or earlier < 0:
                whole = alike = 0
                continue
            whole += 1
            alike = alike + 1 if abs((this & _RR_MASK) - (earlier & _RR_MASK)) < tolerance_us else 0
            trials += whole >= length
            matches += alike >= length
    return ln_ratio(matches + 1, trials + 1, 1000)


def _count_patterns(beats: "Sequence[int]", mean_us: int) -> list[int]:
    """Counts for the features from `small_steps_pct` on. Intervals are joined across a break."""
    percent_us = mean_us // 100
    small = modest = calm = rising = turning = short = crossing = ectopic = 0
    odd = p_wave = no_p_wave = 0
    last = second_last = third_last = 0
    for beat in beats:
        if beat < 0:
            continue
        rr_us, marks = beat & _RR_MASK, beat >> MARKS_SHIFT
        step, last_step = rr_us - last, last - second_last
        short += rr_us < mean_us
        odd += marks & MARK_ODD_SHAPE != 0
        p_wave += marks & MARK_P_WAVE != 0
        no_p_wave += marks & MARK_NO_P_WAVE != 0
        if last:
            small += abs(step) < 5 * percent_us
            modest += abs(step) < 12 * percent_us
            rising += step > 0
            crossing += (rr_us < mean_us) != (last < mean_us)
        if second_last:
            calm += max(abs(step), abs(last_step)) < 4 * percent_us
            turning += step < 0 < last_step or last_step < 0 < step
        if second_last + 10 * percent_us < third_last < last:
            ectopic += abs(rr_us - third_last) < 6 * percent_us
        last, second_last, third_last = rr_us, last, second_last
    return [small, modest, calm, rising, turning, short, crossing, ectopic, odd, p_wave, no_p_wave]


# For each count, how many of the first intervals cannot add to it.
_LEAD_IN = (1, 1, 2, 1, 2, 0, 1, 3, 0, 0, 0)


def irregularity(beats: "Sequence[int]") -> list[int]:
    """The `FEATURES` of a window; all `ABSENT` if it has under six intervals.

    Each beat is `rr_us | marks << MARKS_SHIFT`, with `rr_us` from 200 to 3,000 ms, or negative
    where there is no interval.
    """
    count = total_us = 0
    for beat in beats:
        if beat >= 0:
            count += 1
            total_us += beat & _RR_MASK
    if count < _FEWEST_INTERVALS:
        return [ABSENT] * len(FEATURES)
    mean_us = divide_rounded(total_us, count)
    features = [
        mean_us,
        _repeats_ln(beats, 2, mean_us // 100 * 3),
        _repeats_ln(beats, 3, mean_us // 100 * 6),
    ]
    for found, lead_in in zip(_count_patterns(beats, mean_us), _LEAD_IN):
        features.append(divide_rounded(10000 * found, count - lead_in))
    return features
