"""Whether a P wave comes before a beat. Twin of `dn_atrial.c`.

A P wave is too small to find in one beat, but it repeats: the stretch before each QRS then looks
like the same stretch of the beats before. In fibrillation it does not.
"""

from denyut_edge.ecg.fixed import bit_length, divide_rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# More bits of a beat's marks. With neither set, nothing is known.
MARK_P_WAVE = 8
MARK_NO_P_WAVE = 16

POINTS = 20
FIRST_POINT_MS = 260  # before R
POINT_STEP_MS = 10

_SLOPES = POINTS - 2
_SLOPE_BITS = 12
_SHAPE_SIZE = 2048


def _shape(points: "Sequence[int]") -> list[int]:
    """Slopes over 20 ms, free of drift and gain. Their sizes add up to about `_SHAPE_SIZE`."""
    slopes = [points[i + 2] - points[i] for i in range(_SLOPES)]
    divisor = 1 << max(0, bit_length(max(max(slopes), -min(slopes))) - _SLOPE_BITS)
    slopes = [divide_rounded(slope, divisor) for slope in slopes]
    drift = sum(slopes)
    slopes = [slope * _SLOPES - drift for slope in slopes]
    size = max(1, sum(map(abs, slopes)))
    return [divide_rounded(slope * _SHAPE_SIZE, size) for slope in slopes]


class Atrial:
    """Remembers the stretch before the last four or so beats."""

    def __init__(self) -> None:
        self._usual = [0] * _SLOPES

    def judge(self, points: "Sequence[int]") -> int:
        """The marks of a beat, from `POINTS` values of the low-passed ECG, each within ±2**29."""
        usual = self._usual
        overlap = energy = usual_energy = 0
        for i, slope in enumerate(_shape(points)):
            overlap += slope * usual[i]
            energy += slope * slope
            usual_energy += usual[i] * usual[i]
            usual[i] += slope - divide_rounded(usual[i], 4)
        if not usual_energy:
            return 0
        alike = overlap > 0 and 2 * overlap * overlap > energy * usual_energy  # r > 0.707
        return MARK_P_WAVE if alike else MARK_NO_P_WAVE
