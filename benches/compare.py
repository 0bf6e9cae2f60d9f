"""Prints Shadetree's times beside its peers', all from this one run.

Usage: compare.py SHADETREE PASSES.exr MESH.obj
PASSES.exr is a 1920x1080 Blender multi-layer file with Diffuse Color, Diffuse Direct, Normal and Depth.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def printed(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def ours(program: str, graph: str, *flags: str) -> dict[str, float]:
    path = HERE.parent / "graphs" / "bench" / f"{graph}.ron"
    figures: dict[str, float] = json.loads(
        printed(program, "bench", path, "--samples", "1", "--runs", "31", "--json", *flags)
    )
    return figures


def peer(script: str, *arguments: str) -> list[tuple[str, float]]:
    text = printed(sys.executable, HERE / "peers" / script, *arguments)
    return [(name, float(time)) for name, time in re.findall(r"^(.*): median ([\d.]+) ms", text, re.MULTILINE)]


def table(title: str, our_time: float, peers: list[tuple[str, float]]) -> None:
    print(f"{title}\n  {'shadetree':<42}{our_time:8.2f} ms")
    for name, time in peers:
        print(f"  {name:<42}{time:8.2f} ms   ours takes {our_time / time:.2f} times this")


def main(program: str, passes: str, mesh: str) -> None:
    composite, rasterizer = peer("peer_llvmpipe.py", passes, mesh)
    compositors = [*peer("workload.py", passes), composite, *peer("peer_halide.py", passes)]
    workload = ours(program, "toon_ink", "--source", passes)
    table(f"toon_ink (compiled in {workload['compile_ms']:.2f} ms)", workload["compose_ms"], compositors)
    table("G-buffer", ours(program, "gbuffer", "--source", mesh, "--camera", "front")["passes_ms"], [rasterizer])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
