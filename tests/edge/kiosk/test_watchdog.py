import asyncio
import itertools
import multiprocessing
from dataclasses import replace

from denyut_edge.kiosk.config import read_kiosk_config
from denyut_edge.kiosk.watchdog import Watchdog
from tests.edge.kiosk.faulty_camera import FaultyCamera


def test_a_camera_that_hangs_goes_missing_or_crashes_is_started_again(tmp_path):
    (script := tmp_path / "faults").write_text("hang missing missing crash")
    config = replace(read_kiosk_config(), source=str(script))
    phases, log = [], []
    others = set(multiprocessing.active_children())

    async def run():
        def show(view, _):
            phases.append(view.phase)
            if phases.count("offline") == 4:
                task.cancel()

        task = asyncio.create_task(
            Watchdog(config, show, log.append, FaultyCamera, silence_s=3).run()
        )
        await asyncio.wait([task])

    asyncio.run(run())
    assert [phase for phase, _ in itertools.groupby(phases)] == ["idle", "offline"] * 2
    assert [line.split(".")[0] for line in log] == [
        "the camera hung",
        "no camera",
        "the camera's process died",
    ]
    assert set(multiprocessing.active_children()) <= others
