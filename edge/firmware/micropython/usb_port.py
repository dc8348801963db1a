"""MicroPython's standard streams as the device's port. On a Pico they are the USB serial line."""

import select
import sys

_READ_LIMIT = 256  # a flood from the host must not keep the loop from its samples


class UsbPort:
    def __init__(self) -> None:
        # The text streams would alter CR and LF.
        self._input, self._output = sys.stdin.buffer, sys.stdout.buffer
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._received = bytearray(_READ_LIMIT)

    def read(self) -> bytes:
        count = 0
        # A longer read would wait until it is filled.
        while count < _READ_LIMIT and _ready(self._readable) and self._input.readinto(self._byte):
            self._received[count] = self._byte[0]
            count += 1
        return bytes(self._received[:count]) if count else b""

    def wait(self, timeout_ms: int) -> None:
        """Sleep until the host sends something."""
        _ready(self._readable, timeout_ms)

    def has_room(self) -> bool:
        return _ready(self._writable)

    def write(self, frame: bytearray) -> None:
        # Once the host has stopped reading, every write would wait half a second.
        if self.has_room():
            self._output.write(frame)


def _ready(poller: "select.poll", timeout_ms: int = 0) -> bool:
    for _ in poller.ipoll(timeout_ms):  # unlike poll, ipoll allocates nothing
        return True
    return False
