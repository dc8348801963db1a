"""Keeps the loaded model in a file, so that the device restarts with it."""

import os


class FileStore:
    def __init__(self, path: str) -> None:
        self._path = path

    def load(self) -> "bytes | None":
        try:
            with open(self._path, "rb") as file:
                blob: bytes = file.read()
                return blob
        except OSError:
            return None

    def save(self, blob: bytes) -> None:
        """The power may fail at any moment: the file is the old model or the new, never a mix."""
        with open(self._path + ".new", "wb") as file:
            file.write(blob)
            file.flush()
            if hasattr(os, "fsync"):  # MicroPython has none, and its flush reaches the flash
                os.fsync(file.fileno())  # type: ignore[attr-defined, unused-ignore]
        os.rename(self._path + ".new", self._path)
