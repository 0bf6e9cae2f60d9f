"""Prints Shadetree's times beside its peers', all from this one run.

Usage: compare.py SHADETREE PASSES.exr MESH.obj
PASSES.exr is a 1920x1080 Blender multi-layer file with Diffuse Color, Diffuse Direct, Normal and Depth.
"""

import re
import sys
from pathlib import Path

from program import GRAPHS, bench, printed

PEERS = Path(__file__).resolve().parent / "peers"


def peer(script: str, *arguments: str) -> list[tuple[str, float]]:
    text = printed(sys.executable, PEERS / script, *arguments)
    return [(name, float(time)) for name, time in re.findall(r"^(.*): median ([\d.]+) ms", text, re.MULTILINE)]


def table(title: str, our_time: float, peers: list[tuple[str, float]]) -> None:
    print(f"{title}\n  {'shadetree':<42}{our_time:8.2f} ms")
    for name, time in peers:
        print(f"  {name:<42}{time:8.2f} ms   ours takes {our_time / time:.2f} times this")


def main(program: str, passes: str, mesh: str) -> None:
    composite, rasterizer = peer("peer_llvmpipe.py", passes, mesh)
    compositors = [*peer("workload.py", passes), composite, *peer("peer_halide.py", passes)]
    workload = bench(program, GRAPHS / "bench/toon_ink.ron", "--source", passes, runs=31)
    table(f"toon_ink (compiled in {workload.compile:.2f} ms)", workload.compose, compositors)
    gbuffer = bench(program, GRAPHS / "bench/gbuffer.ron", "--source", mesh, "--camera", "front", runs=31)
    table("G-buffer", gbuffer.passes, [rasterizer])


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
