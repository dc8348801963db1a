"""Opens a port, and finds out what is on it: a Denyut device, or a board that prints samples."""

import time
from collections.abc import Iterator

from denyut.link.link import Link
from denyut.link.ports import BAUD, SerialLine
from denyut.link.reports import End, Gap, Hello, Report, RunningModel
from denyut.live.adapter import Adapter, Sketch
from denyut.live.sketches import Missing, NumberLines, Parser, ProtoCentralPackets, Reading
from denyut_edge.wire.frames import Decoder

_CONVINCING_SAMPLES = 25
_SETTLE_S = 0.3  # what waited in buffers comes at once, and would spoil the count
_COUNT_S = 3.0


class Connection:
    """`sketch` is None for a Denyut device. `fs_hz` is for a board that doesn't say its rate."""

    def __init__(self, port: str | None, *, baud: int = BAUD, fs_hz: float | None = None) -> None:
        self.sketch: Sketch | None = None
        self.fs_hz = fs_hz
        self.link = Link(
            port, baud=baud, open_line=lambda *where: _AnyLine(SerialLine(*where), self)
        )

    def reports(self) -> Iterator[list[Report]]:
        """What has come, several times a second, up to the stream's end. It opens with a hello."""
        link = self.link
        stopped = link.hello.source in ("idle", "fed") or not link.hello.channels
        if stopped and "sample" in link.hello.abilities:
            link.start()
        # What a device's buffers held from before we came is cut off from the present by a gap.
        first = link.read(0)
        gaps = [at for at, each in enumerate(first) if isinstance(each, Gap) and each.frames]
        recent = first[max(gaps, default=-1) + 1 :]
        batch: list[Report] = [link.hello, *([link.model] if link.model else [])]
        batch += [each for each in recent if not isinstance(each, Hello | RunningModel)]
        while True:
            yield batch
            if any(isinstance(report, End) for report in batch):
                return
            batch = link.read()

    def close(self) -> None:
        self.link.close()


class _AnyLine:
    """Holds back what it hears until it knows who is speaking."""

    def __init__(self, line: SerialLine, connection: Connection) -> None:
        self._line = line
        self._connection = connection
        self._is_denyut = False
        self._decoder = Decoder()
        self._heard = b""
        self._commands = b""
        self._candidates: dict[Parser, list[Reading]] = {
            ProtoCentralPackets(): [],
            NumberLines(): [],
        }
        self._first_heard_at = 0.0
        self._count_from: tuple[float, int] | None = None
        self._adapted: tuple[Parser, Adapter] | None = None

    def read(self, timeout_s: float) -> bytes:
        data = self._line.read(timeout_s)
        if self._is_denyut:
            return data
        if self._adapted:
            parser, adapter = self._adapted
            commands, self._commands = self._commands, b""
            return adapter.exchange(commands, parser.push(data))
        self._heard += data
        if list(self._decoder.push(data)):
            self._is_denyut = True
            return self._heard
        for parser, readings in self._candidates.items():
            readings += parser.push(data)
            if _convincing(readings) and data:
                return self._adapt(parser, readings)
        return b""

    def write(self, data: bytes) -> None:
        if self._adapted:
            self._commands += data
        else:
            self._line.write(data)

    def close(self) -> None:
        self._line.close()

    def _adapt(self, parser: Parser, readings: list[Reading]) -> bytes:
        connection, notices = self._connection, []
        if not connection.sketch:
            fs_hz = parser.rate_hz if connection.fs_hz is None else connection.fs_hz
            if fs_hz is None:
                if not (fs_hz := self._measured_hz(len(readings))):
                    return b""
                notices.append(f"counted {fs_hz:.1f} samples a second; --fs HZ sets the exact rate")
            connection.sketch = Sketch.of(parser, readings, fs_hz)
            if connection.sketch.stretch > 1:
                notices.append(
                    f"{fs_hz:.0f} Hz is too slow for exact beat times; it is interpolated"
                )
        adapter = Adapter(connection.sketch)
        self._adapted = parser, adapter
        for notice in notices:
            adapter.device.notify(notice)
        start = next(at for at, reading in enumerate(readings) if reading is not Missing.LOST)
        return adapter.exchange(b"", readings[start:])

    def _measured_hz(self, count: int) -> float | None:
        now = time.monotonic()
        self._first_heard_at = self._first_heard_at or now
        if not self._count_from:
            if now - self._first_heard_at > _SETTLE_S:
                self._count_from = now, count
            return None
        since, before = self._count_from
        return (count - before) / (now - since) if now - since >= _COUNT_S else None


def _convincing(readings: list[Reading]) -> bool:
    """Boot text may hold a number or two, but not a steady run of them."""
    recent = readings[-2 * _CONVINCING_SAMPLES :]
    return len(recent) - recent.count(Missing.LOST) >= max(_CONVINCING_SAMPLES, 0.8 * len(recent))
