"""Finding and opening serial ports."""

import errno
import os
from typing import Protocol

import serial
from serial.tools import list_ports

from denyut_edge.errors import DenyutError

BAUD = 115_200
_WRITE_TIMEOUT_S = 1.0


class Line(Protocol):
    """An open port. An OSError means that it is gone."""

    def read(self, timeout_s: float) -> bytes:
        """What has come, as soon as anything has."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class SerialLine:
    """A port for this program alone: two readers would each get half of the bytes."""

    def __init__(self, port: str, baud: int = BAUD) -> None:
        try:
            self._serial = serial.Serial(port, baud, write_timeout=_WRITE_TIMEOUT_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise DenyutError(f"can't open the port {port}: {_cause_and_cure(error)}") from None

    def read(self, timeout_s: float) -> bytes:
        if self._serial.timeout != timeout_s:
            try:
                self._serial.timeout = timeout_s
            except Exception as error:  # termios.error is no OSError, and Windows has no termios
                raise OSError(str(error)) from error
        return self._serial.read(max(self._serial.in_waiting, 1))

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException:
            return  # the device isn't reading: the command will be sent again

    def close(self) -> None:
        self._serial.close()


def _cause_and_cure(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.ENOENT:
        others = ", ".join(found.device for found in list_ports.comports()) or "none"
        return f"there is no such port. Check the cable. Ports here: {others}."
    if number == errno.EACCES:
        return "permission denied. Join the group that owns it (often dialout), and log in again."
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program has it open. Close that first."
    if "ioctl" in str(error):  # pyserial keeps only the text of this one
        return "it is not a serial port. Name one, such as /dev/ttyACM0."
    cause = os.strerror(number) if number else error
    return f"{cause}. Check that it is a serial port."


def find_port(*, serial_number: str | None = None) -> str:
    """The only USB serial port, or the one with this serial number."""
    usb = [found for found in list_ports.comports() if found.vid is not None]
    if serial_number is not None:
        for found in usb:
            if found.serial_number == serial_number:
                return found.device
        present = ", ".join(str(found.serial_number) for found in usb) or "none"
        raise DenyutError(
            f"no USB device has the serial number {serial_number}. Plug it in. Present: {present}."
        )
    if not usb:
        raise DenyutError("there is no USB serial port. Plug the device in, or name its port.")
    if len(usb) > 1:
        names = ", ".join(found.device for found in usb)
        raise DenyutError(f"there are several serial ports ({names}). Name one.")
    return usb[0].device
