"""Times the tag list with 100,000 tags in Chromium: tag_list.py PATH_TO_FARWATCH"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from kit import free_port, running
from playwright.sync_api import Page, sync_playwright

COUNT, RUNS, ROW = 100_000, 20, 52
PASSWORD = "for the benchmark"
# Scrolls by so many pixels in each of 600 frames. Gives the milliseconds between the frames, and the
# share of them in which rows reached the foot of the window.
SCROLL = """async (pixels) => {
    const times = [];
    let filled = 0;
    while (times.length <= 600) {
        times.push(await new Promise(requestAnimationFrame));
        const last = document.querySelector("[data-tag]:last-child");
        filled += last.getBoundingClientRect().bottom >= innerHeight;
        scrollBy(0, pixels);
    }
    return [times.slice(1).map((time, at) => time - times[at]), filled / times.length];
}"""
IS_LIVE = "name => document.querySelector(`[data-tag='${name}'][data-quality='good']`)"


def name(number: int) -> str:
    return f"t{number:06}"


def report(what: str, millis: list[float]) -> None:
    slow = statistics.quantiles(millis, n=100, method="inclusive")[98]
    print(f"{what:30} median {statistics.median(millis):6.1f} ms, 99th percentile {slow:6.1f} ms")


def measure(page: Page) -> None:
    def until_live(number: int, began: float) -> float:
        page.wait_for_function(IS_LIVE, arg=name(number))
        return (time.perf_counter() - began) * 1000

    until_live(0, 0)
    for pixels in (20, 60):
        frames, filled = page.evaluate(SCROLL, pixels)
        report(f"frame, at {pixels} px a frame", frames)
        print(f"  the window was full in {filled:.0%} of them")
    targets = [(run * 37_123 + 50_000) % COUNT for run in range(RUNS)]
    jumps, searches = [], []
    for target in targets:
        began = time.perf_counter()
        page.evaluate("top => scrollTo(0, top)", target * ROW)
        jumps.append(until_live(target, began))
    report("jump, until rows are live", jumps)
    print(page.locator("[data-tag]").count(), "rows are drawn")
    for target in targets:
        began = time.perf_counter()
        page.get_by_label("Search tags").fill(name(target))
        searches.append(until_live(target, began))
    report("search, until its row is live", searches)


def main(program: str, folder: Path) -> None:
    address = f"127.0.0.1:{free_port()}"
    plant, data = folder / "plant.toml", ["--data", str(folder / "data")]
    tags = (f'{name(n)} = {{ initial = {n}, unit = "cm", description = "Level {n}" }}' for n in range(COUNT))
    plant.write_text("[tags]\n" + "\n".join(tags))
    user = [program, "user", "set", "b", "--role", "admin", *data]
    subprocess.run(user, input=f"{PASSWORD}\n", text=True, check=True, capture_output=True)
    command = [program, "run", str(plant), "--listen", address, *data]
    with running(*command) as server, sync_playwright() as playwright:
        assert server.stdout and server.stdout.readline()
        path = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.request.post(f"http://{address}/api/v1/login", data={"name": "b", "password": PASSWORD})
        page.goto(f"http://{address}/#/tags")
        measure(page)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1], Path(temporary))
