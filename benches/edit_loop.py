"""Times what an artist waits for: a whole render of `toon`, and a color edit until it is on disk or in the page.

Usage: edit_loop.py SHADETREE
It needs Linux, and `chromedriver` for the page.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

from program import printed, resident_megabytes, wait_for_line, whole

RUNS = 21
# Notes the time and the height of each picture as it is put on the page's canvas.
RECORDER = """
    window.shown = [];
    import("./session.js").then(({on}) => on("picture", ({image}) => shown.push([Date.now(), image.height])));
"""


def edit(graph: Path, number: int) -> None:
    """Gives the shadows a color that they have not had before."""
    color = f"#a7{number // 64 + 128:02x}{number % 64 + 180:02x}"
    text, count = re.subn(r'("shade": Color\(default: ")#\w+', rf"\g<1>{color}", graph.read_text())
    if count != 1:
        raise RuntimeError("`toon` has no param `shade`")
    graph.write_text(text)


@contextmanager
def running(*command: str | Path, reads_output: bool = False) -> Iterator[subprocess.Popen[str]]:
    output, messages = (subprocess.PIPE, None) if reads_output else (None, subprocess.PIPE)
    with subprocess.Popen(command, stdout=output, stderr=messages, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()


def to_disk(program: str, graph: Path) -> None:
    with running(program, "watch", graph, "--samples", "1", "--no-serve", "-o", graph.with_suffix(".png")) as watch:
        wait_for_line(watch, "rendered")
        times, memory = [], []
        for number in range(1, 1001):
            time.sleep(0.2 if number <= RUNS else 0)
            start = time.perf_counter()
            edit(graph, number)
            wait_for_line(watch, "rendered")
            times.append(1e3 * (time.perf_counter() - start))
            if number in (10, 100, 500, 1000):
                memory.append(f"{resident_megabytes(watch):.0f} MB after {number}")
    print(f"save to PNG on disk: {median(times[:RUNS]):.0f} ms\nmemory over the edits: {', '.join(memory)}")


def ask(address: str, body: object = None, method: str = "POST") -> Any:
    request = Request(address, None if body is None else json.dumps(body).encode(), method=method)
    with build_opener(ProxyHandler({})).open(request) as reply:
        return json.load(reply)["value"]


@contextmanager
def browser() -> Iterator[str]:
    """The address of a WebDriver session."""
    flags = ["--headless", "--window-size=1600,1000", "--disable-gpu", "--disable-background-networking"]
    flags += ["--disable-component-update", *["--no-sandbox"] * (os.getuid() == 0)]
    with running("chromedriver", "--port=0", reads_output=True) as driver:
        root = f"http://127.0.0.1:{wait_for_line(driver, 'successfully on port ').rstrip('.')}"
        wishes = {"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}}
        session = f"{root}/session/{ask(f'{root}/session', wishes)['sessionId']}"
        try:
            yield session
        finally:
            ask(session, method="DELETE")


def to_page(program: str, graph: Path) -> None:
    command = (program, "watch", graph, "--samples", "1", "--port", "0", "-o", graph.with_suffix(".png"))
    with running(*command) as watch, browser() as session:
        ask(f"{session}/url", {"url": wait_for_line(watch, "the studio is at ")})
        ask(f"{session}/execute/sync", {"script": RECORDER, "args": []})
        time.sleep(5)
        first, full = [], []
        for number in range(2000, 2000 + RUNS):
            start = 1e3 * time.time()
            edit(graph, number)
            time.sleep(1.5)
            shown = ask(f"{session}/execute/sync", {"script": "return shown.splice(0)", "args": []})
            first.append(min(at for at, _ in shown if at >= start) - start)
            full.append(min(at for at, height in shown if at >= start and height == 1080) - start)
    print(f"save to new pixels in the page: {median(first):.0f} ms; at full size: {median(full):.0f} ms")


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        graph = Path(folder) / "mine.ron"
        render = (program, "render", "toon", "--samples", "1", "-o", graph.with_suffix(".png"))
        print(f"render toon, the whole process: {median(whole(*render).milliseconds for _ in range(RUNS)):.0f} ms")
        printed(program, "new", graph, "--look", "toon")
        to_disk(program, graph)
        to_page(program, graph)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
