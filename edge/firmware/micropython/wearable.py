"""The device as MicroPython runs it, apart from its pins."""

from denyut_edge.device.loop import Device
from denyut_edge.device.slot import IntegerJudge, Slot
from denyut_edge.device.store import FileStore
from denyut_edge.ecg.chain import Chain
from denyut_edge.model.model import Model

TYPE_CHECKING = False
if TYPE_CHECKING:
    from denyut_edge.device import parts

_LONGEST_WINDOW_S = 60  # the work on a window must fit the heap, and end before the ring is full


def _open_model(blob: bytes, rate_hz: int, emit: "parts.Emit") -> IntegerJudge:
    model = Model(blob, emit)
    if model.window_s > _LONGEST_WINDOW_S:
        raise ValueError(f"its window is longer than {_LONGEST_WINDOW_S} s, which needs a Pi")
    return IntegerJudge(model)


def make_device(
    port: "parts.Port",
    front_end: "parts.FrontEnd",
    observer: "parts.Emit",
    *,
    folder: str,
    rate_hz: int,
) -> Device:
    """`folder` holds the build's `build-id` and `default.model`, and gets `loaded.model`."""
    slot = Slot(
        _open_model,
        store=FileStore(folder + "/loaded.model"),
        default=FileStore(folder + "/default.model").load(),
    )
    build = (FileStore(folder + "/build-id").load() or b"unknown").decode().strip()
    return Device(
        port,
        front_end,
        Chain,
        slot,
        target="micropython",
        build=build,
        rate_hz=rate_hz,
        observer=observer,
    )
