"""How fast a report is made and opened, and the README's picture of one."""

import io
import shutil
import tempfile
from dataclasses import replace
from functools import partial
from itertools import repeat
from pathlib import Path

import numpy as np
from PIL import Image
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.data import CHECKOUT, data_set
from benchmarks.tables import cpu_seconds, markdown_table, processor, publish
from denyut.files.ecg import open_ecg
from denyut.heart.ecg import ecg_from_array
from denyut.report.page import write_report
from denyut.synthetic import synthetic_heart


def _open(browser: Browser, path: Path) -> Page:
    page = browser.new_page(viewport={"width": 1200, "height": 1200})
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    return page


def _opening_s(browser: Browser, path: Path) -> float:
    page = _open(browser, path)
    ready_ms = page.get_attribute("body", "data-ready")
    page.close()
    return float(ready_ms or "nan") / 1000


def _draw_picture(browser: Browser, path: Path) -> None:
    ecg_mv, _ = synthetic_heart(fs_hz=250, duration_s=600)
    ecg_mv[250 * 200 : 250 * 215] = np.nan
    ecg = replace(ecg_from_array(ecg_mv, fs_hz=250), name="A simulated heart")
    write_report(ecg, path, force=True)
    picture = Image.open(io.BytesIO(_open(browser, path).screenshot(full_page=True)))
    picture.quantize(128, Image.Quantize.MAXCOVERAGE).save(
        CHECKOUT / "docs/images/report.png", optimize=True
    )


def main() -> None:
    record = open_ecg(data_set("mitdb") / "119")
    half_hour = record.read()[: 1800 * 360]
    rows = []
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        path = Path(folder, "report.html")
        for name, count in ("30 minutes", 1), ("24 hours", 48):
            ecg = replace(
                record,
                blocks=partial(repeat, half_hour, count),
                sample_count=count * len(half_hour),
            )
            making_s = cpu_seconds(partial(write_report, ecg, path, force=True), repeats=1)
            opening_s = min(_opening_s(browser, path) for _ in range(3))
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            rows.append([name, f"{making_s:.1f} s", size, f"{opening_s:.1f} s"])
        _draw_picture(browser, path)
    table = markdown_table(["ECG at 360 Hz", "CPU time to make", "Page", "Time to open"], rows)
    publish("report.md", "report", f"{table}\n\nOn {processor()}.")


if __name__ == "__main__":
    main()
