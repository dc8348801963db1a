"""Turns verdicts into a buzzer's pattern. Silence means "watching, and all is well", nothing else.

It runs on its own clock, so it also sounds when the samples stop coming.
"""

from denyut_edge.ecg.events import ABSENT, VERDICT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

TICK_MS = 125
_PATTERN_TICKS = 16
# A bit for each tick, the lowest first.
READY = 0b0000_0000_0000_0101  # two chirps, once
ALERT = 0b0011_0011_0011_0011  # fast beeps, without end
UNSURE = 0b0000_0000_1111_1111  # one long tone, again and again
_PATIENCE_TICKS = 90_000 // TICK_MS  # a first verdict may take a minute
_REMINDER_TICKS = 16_000 // TICK_MS


class Alarm:
    def __init__(self) -> None:
        self._alert = False
        self._watching = False  # there was a sure verdict, and not long ago
        self._announce = False
        self._ticks_left = _PATIENCE_TICKS  # until the wearer is told that nobody is watching
        self._pattern = 0
        self._phase = 0

    def push_event(self, event: int, fields: "Sequence[int]") -> None:
        if event != VERDICT:
            return
        self._alert = bool(fields[5])
        if fields[2] != ABSENT:
            self._announce = self._announce or not self._watching
            self._watching = True
            self._ticks_left = _PATIENCE_TICKS

    def tick(self) -> bool:
        """Call every `TICK_MS`. Returns whether the buzzer is on until the next call."""
        if self._ticks_left:
            self._ticks_left -= 1
        if self._phase == 0:
            self._pattern = self._next_pattern()
        sounding = bool(self._pattern >> self._phase & 1)
        if self._pattern:
            self._phase = (self._phase + 1) % _PATTERN_TICKS
        return sounding

    def _next_pattern(self) -> int:
        announce, self._announce = self._announce, False
        if not self._ticks_left:
            self._ticks_left = _REMINDER_TICKS
            self._watching = self._alert = False
            return UNSURE
        if self._alert:
            return ALERT
        return READY if announce else 0
