"""Runs the camera in a process of its own, as only a process can be stopped once it hangs."""

import asyncio
import contextlib
import multiprocessing
import os
import signal
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection

import cv2

from denyut_edge.camera.cameras import Camera
from denyut_edge.errors import DenyutError
from denyut_edge.kiosk.config import KioskConfig
from denyut_edge.kiosk.sources import open_camera
from denyut_edge.kiosk.view import View

OpenCamera = Callable[[KioskConfig], Camera]
_LONGEST_PAUSE_S = 15
_HEALTHY_AFTER_VIEWS = 1000


def _run_camera(opener: OpenCamera, config: KioskConfig, parent: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which then ends this
    cv2.setNumThreads(1)  # the other cores are the browser's
    with contextlib.suppress(BrokenPipeError):
        try:
            camera = opener(config)
            from denyut_edge.kiosk.watching import watch  # slow to load, so not for each retry

            for message in watch(camera, config):
                parent.send(message)
        except Exception as error:  # camera libraries raise all sorts; the cure is one
            parent.send(
                str(error) if isinstance(error, DenyutError) else f"the camera failed: {error!r}"
            )
    os._exit(0)  # a camera library's clean-up may hang too


@dataclass
class Watchdog:
    """Passes each view to `show`, and starts the camera again whenever it fails or falls silent."""

    config: KioskConfig
    show: Callable[[View, bytes], None]
    say: Callable[[str], None]
    opener: OpenCamera = open_camera
    start_s: float = 60
    silence_s: float = 4

    async def run(self) -> None:
        pause_s, told = 0.5, ""
        while True:
            fault, views = await self._run_once()
            self.show(View(), b"")
            if views >= _HEALTHY_AFTER_VIEWS:
                pause_s, told = 0.5, ""
            if fault != told:  # one line for a fault, however long it lasts
                self.say(f"{fault} Trying again until it works.")
                told = fault
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_PAUSE_S)

    async def _run_once(self) -> tuple[str, int]:
        """What ended this run of the camera, and how many views it gave."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(duplex=False)
        process = context.Process(
            target=_run_camera, args=(self.opener, self.config, theirs), daemon=True
        )
        process.start()
        theirs.close()
        views = 0
        try:
            while True:
                async with asyncio.timeout(self.silence_s if views else self.start_s):
                    message = await asyncio.to_thread(ours.recv)
                if isinstance(message, str):
                    return message, views
                self.show(*message)
                views += 1
        except TimeoutError:
            return "the camera hung.", views
        except (EOFError, OSError):
            return "the camera's process died.", views
        finally:
            process.kill()  # which also ends a `recv` that is still waiting
            await asyncio.to_thread(process.join, 5)
