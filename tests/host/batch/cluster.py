"""A Dask cluster of separate processes, on the loopback interface only."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from benchmarks.data import CHECKOUT


def wait_until(condition, timeout_s=180):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return result


@contextmanager
def local_cluster(workers=2):
    """Yields the scheduler's address and the workers' processes, which a test may kill."""
    processes = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host=127.0.0.1", "--no-dashboard"]
        command.append("--dashboard-address=127.0.0.1:0")
        environment = {**os.environ, "PYTHONPATH": str(CHECKOUT)}
        processes.append(
            subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL)
        )

    with tempfile.TemporaryDirectory() as folder:
        try:
            card = Path(folder, "scheduler.json")
            start("scheduler", "--port=0", f"--scheduler-file={card}")
            wait_until(lambda: card.exists() and card.read_text().endswith("}"))
            address = json.loads(card.read_text())["address"]
            for _ in range(workers):
                start(
                    "worker", address, "--no-nanny", "--nthreads=1", f"--local-directory={folder}"
                )
            yield address, processes[1:]
        finally:
            for process in processes:
                process.kill()
                process.wait()
