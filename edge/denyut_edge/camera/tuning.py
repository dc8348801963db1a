"""The constants that were fitted to videos. `python -m benchmarks.pulse` shows how."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    quiet_exponent: float = 1.25  # how strongly a quiet cell of skin is preferred
    wander_bpm: float = 5.0  # how far the rate is expected to move in a second
    rare_above_bpm: float = 170.0  # a peak here needs twice the power of a slow one
    least_prominence: float = 3.5  # below this a number that is showing is withdrawn
