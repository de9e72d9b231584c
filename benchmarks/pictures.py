"""`python -m benchmarks.pictures [PAGE ...]` makes the pictures in docs/images again.

It needs the `dev` and `bench` extras, and Chromium.
"""

import contextlib
import io
import re
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

import bilevel

DOCS = Path(__file__).resolve().parents[1] / "docs"
THREE_DAYS = {"time.start": "2019-01-07", "time.end": "2019-01-10"}
GRID = {"plan.method": "grid", "plan.points": 21}
WIDTH = 820

Pictures = Iterator[tuple[str, Figure]]


def skive() -> Pictures:
    for aim in ("profit", "green"):
        days, grid, search = (
            bilevel.load_case("skive", changes, scenarios=aim) for changes in (THREE_DAYS, GRID, {})
        )
        drawn = bilevel.figures(bilevel.dispatch(days))
        title = f"Three days, run for {aim}"
        yield f"skive-dispatch-{aim}", drawn["schedule"].update_layout(title_text=title)
        yield f"skive-surface-{aim}", bilevel.figures(bilevel.plan(grid))["surface objective"]
        yield f"skive-front-{aim}", bilevel.figures(bilevel.plan(search))["front"]
    yield "skive-polarisation", drawn["polarisation"]
    front = bilevel.figures(bilevel.plan(bilevel.load_case("skive", scenarios="demo")))["front"]
    title = "Skive, with hydrogen at 7.5 EUR/kg: IRR against green share"
    yield "front", front.update_layout(height=440, title_text=title)


def froan() -> Pictures:
    yield "froan-costs", bilevel.figures(bilevel.plan("froan"))["front costs"]
    quick = bilevel.load_case("froan", {"plan.population": 24, "plan.generations": 40})
    plants = ["battery_and_hydrogen", "battery", "hydrogen"]
    yield (
        "froan-fronts",
        bilevel.figures(bilevel.sweep(quick, {"scenario": plants}, plan=True))["fronts"],
    )


def gdansk() -> Pictures:
    prices = [f"{price} EUR/MWh" for price in (254, 381, 508, 635)]
    varied = {"grid.buy_price": prices, "finance.discount_rate": [-0.02, 0, 0.02, 0.04]}
    yield "gdansk-map", bilevel.figures(bilevel.sweep("gdansk", varied))["sweep npc map"]


def hoogeveen() -> Pictures:
    year = bilevel.load_case("hoogeveen", {"time.end": "2012-01-01"})
    heating = ["S-H", "S-EC-H", "W-H", "W-EC-H", "SW-EC-H"]
    planned = bilevel.sweep(year, {"scenario": heating}, plan=True)
    yield "hoogeveen-shares", bilevel.figures(planned)["sweep cost shares"]


def tutorial() -> Pictures:
    """From the files that the page itself lists."""
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for code, name in re.findall(r"^```\w+\n(# (\w+\.\w+)\n.*?)^```", text, re.M | re.S):
            Path(name).write_text(code, encoding="utf-8")
        runpy.run_path("make_files.py")
        case = bilevel.load_case("site.toml")
    yield "tutorial-week", bilevel.figures(bilevel.dispatch(case))["schedule"]
    yield "tutorial-front", bilevel.figures(bilevel.plan(case, workers=1))["front"]


def photograph(page: Page, figure: Figure) -> None:
    page.set_content('<body style="margin: 0; overflow: hidden"><div id="chart"></div>')
    page.add_script_tag(content=get_plotlyjs())
    draw = "json => Plotly.newPlot('chart', {...JSON.parse(json), config: {staticPlot: true}})"
    page.set_viewport_size({"width": WIDTH, "height": figure.layout.height})
    page.evaluate(f"{draw}.then(() => null)", figure.update_layout(width=WIDTH).to_json())


def explore(page: Page) -> None:
    """The demo's plan, with its first design pinned and a larger tank beside it."""
    with tempfile.TemporaryDirectory() as folder:
        bilevel.plan(bilevel.load_case("skive", scenarios="demo"), out=folder)
        command = [sys.executable, "-m", "bilevel", "explore", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                page.set_viewport_size({"width": 1400, "height": 960})
                page.goto(server.stdout.readline())
                page.click("#pin")
                for key, value in (("electrolyser.size", "15"), ("tank.size", "5000")):
                    page.wait_for_selector('body[aria-busy="false"]')
                    page.fill(f'[id="{key}"]', value)
                page.wait_for_selector('body[aria-busy="false"]')
                page.wait_for_timeout(500)
            finally:
                server.send_signal(signal.SIGINT)


def save(page: Page, name: str) -> None:
    shot = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    small = shot.quantize(128, Image.Quantize.MAXCOVERAGE, kmeans=1)
    small.save(DOCS / "images" / f"{name}.png", optimize=True)


def main(names: list[str]) -> None:
    if not (chromium := shutil.which("chromium")):
        sys.exit("Install Chromium first.")
    pages = [skive, froan, gdansk, hoogeveen, tutorial]
    figures = [one for each in pages if not names or each.__name__ in names for one in each()]
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(device_scale_factor=1.5)
        for name, figure in figures:
            photograph(page, figure)
            save(page, name)
        if not names or "explore" in names:
            explore(page)
            save(page, "explore")


if __name__ == "__main__":
    main(sys.argv[1:])
