"""Runs Shadetree and reads its figures."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

GRAPHS = Path(__file__).resolve().parent.parent / "graphs"


class Stages(NamedTuple):
    """Medians, in milliseconds."""

    compile: float
    passes: float
    compose: float
    steps: dict[str, float]

    @property
    def frame(self) -> float:
        return self.compile + self.passes + self.compose


class Process(NamedTuple):
    milliseconds: float
    peak_megabytes: float


def printed(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def bench(program: str, graph: str | Path, *flags: str | Path, runs: int = 5) -> Stages:
    figures = json.loads(printed(program, "bench", graph, "--samples", "1", "--runs", str(runs), "--json", *flags))
    return Stages(figures["compile_ms"], figures["passes_ms"], figures["compose_ms"], figures["steps_ms"])


def whole(*command: str | Path) -> Process:
    """From start to exit."""
    start = time.perf_counter()
    child = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        raise subprocess.CalledProcessError(child.returncode, command)
    return Process(1e3 * (time.perf_counter() - start), usage.ru_maxrss * 1024 / 1e6)


def resident_megabytes(process: subprocess.Popen[str]) -> float:
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def wait_for_line(process: subprocess.Popen[str], marker: str) -> str:
    """What follows `marker` in the next line that has it."""
    for line in process.stderr or process.stdout or []:
        if marker in line:
            return str(line).split(marker)[1].strip()
    raise RuntimeError(f"the process ended before it printed `{marker}`")
