"""Two pseudo-terminals joined back to back, so that the host's end can be pulled out."""

import os
import select
import termios
import threading
import tty
from pathlib import Path

_CHUNK = 4096


class _Terminal:
    """A raw pseudo-terminal. Its far end stays open here, or the near end would fail unused."""

    def __init__(self) -> None:
        self.near, self._far = os.openpty()
        tty.setraw(self._far)
        modes = termios.tcgetattr(self._far)
        modes[tty.OFLAG] = 0  # QEMU turns output processing back on, which would alter newlines
        termios.tcsetattr(self._far, termios.TCSANOW, modes)
        os.set_blocking(self.near, False)
        self.path = os.ttyname(self._far)
        self.unsent = b""

    def close(self) -> None:
        os.close(self.near)
        os.close(self._far)


class Cable:
    """`host_path` exists while the cable is plugged in. Unplugged, the device's bytes are lost.

    If the host stops reading, the device's end fills up, as it does on USB.
    """

    def __init__(self, host_path: Path) -> None:
        self._host_path = host_path
        self._device = _Terminal()
        self._host: _Terminal | None = None
        self._thread: threading.Thread | None = None
        self._stop_read, self._stop_write = os.pipe()
        self.bytes_from_device = 0
        self.device_path = self._device.path
        self.plug()

    def plug(self) -> None:
        if not self._host:
            self._halt()
            self._host = _Terminal()
            self._host_path.symlink_to(self._host.path)
            self._resume()

    def unplug(self) -> None:
        if self._host:
            self._halt()
            self._host_path.unlink()
            self._host.close()
            self._host = None
            self._resume()

    def close(self) -> None:
        self.unplug()
        self._halt()
        self._device.close()
        os.close(self._stop_read)
        os.close(self._stop_write)

    def _resume(self) -> None:
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def _halt(self) -> None:
        if self._thread:
            os.write(self._stop_write, b"x")
            self._thread.join()
            os.read(self._stop_read, 1)

    def _carry(self) -> None:
        routes = [(self._device, self._host)]
        if self._host:
            routes.append((self._host, self._device))
        while True:
            sources = [source.near for source, target in routes if not (target and target.unsent)]
            targets = [target.near for _, target in routes if target and target.unsent]
            readable, _, _ = select.select([self._stop_read, *sources], targets, [])
            if self._stop_read in readable:
                return
            for source, target in routes:
                try:
                    data = os.read(source.near, _CHUNK) if source.near in readable else b""
                    if source is self._device:
                        self.bytes_from_device += len(data)
                    if target and (data or target.unsent):
                        target.unsent += data
                        target.unsent = target.unsent[os.write(target.near, target.unsent) :]
                except BlockingIOError:
                    continue
