"""What a `Device` needs from the parts that are passed to it. Only type checkers import this."""

from collections.abc import Callable, Sequence
from typing import Protocol

Emit = Callable[[int, Sequence[int]], None]


class Port(Protocol):
    """Neither call may wait or raise, even with the host gone."""

    def read(self) -> bytes:
        """Whatever has arrived."""

    def write(self, frame: bytearray, /) -> object:
        """Send a frame, or drop what there is no room for: the host counts the loss."""


class Sink(Protocol):
    """The part of a `Device` that its front end calls."""

    def push(
        self, samples_uv: Sequence[int], other_uv: Sequence[int] | None = None, grade: int = ...
    ) -> None: ...

    def skip(self, count: int) -> None: ...

    def finish(self) -> None: ...

    def notify(self, text: str) -> None: ...


class FrontEnd(Protocol):
    def start(self, rate_hz: int, test_signal: bool, both_channels: bool, /) -> None:
        """Begin afresh, running or not. A ValueError or OSError refuses the host's command."""

    def stop(self) -> None: ...

    def deliver(self, sink: Sink, /) -> None:
        """Hand over what has been sampled since the last call, without waiting."""


class Chain(Protocol):
    def push(self, samples_uv: Sequence[int], /) -> None: ...

    def skip(self, count: int, grade: int, /) -> None: ...

    def set_window(self, window_s: int, step_s: int, /) -> object: ...

    def set_clock_ppm(self, ppm: int, /) -> None: ...

    def finish(self) -> None: ...


class Model(Protocol):
    """The integer model, portable or native."""

    window_s: int
    step_s: int
    task: str
    labels: tuple[str, str]

    def push_window(self, fields: Sequence[int], /) -> None: ...


class Judge(Protocol):
    """A running model. It emits verdicts."""

    window_s: int
    step_s: int
    task: str
    labels: Sequence[str]

    def push_event(self, event: int, fields: Sequence[int], /) -> None: ...

    def push_samples(self, samples_uv: Sequence[int], other_uv: Sequence[int] | None, /) -> None:
        """Called before the chain gets the same samples."""

    def skip(self, count: int, grade: int, /) -> None:
        """Samples that are lost, or were taken with a lead off."""


class Store(Protocol):
    """Keeps the model across restarts."""

    def load(self) -> bytes | None: ...

    def save(self, blob: bytes, /) -> None: ...


MakeChain = Callable[[int, Emit], Chain]
# Takes the model's bytes, the rate and where verdicts go. A ValueError says why it is refused.
OpenModel = Callable[[bytes, int, Emit], Judge]
# Takes the step and the label. May return a new model, to be swapped in and stored.
Calibrate = Callable[[int, int], bytes | None]
