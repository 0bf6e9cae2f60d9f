"""Shows how time and memory grow: with ten times the work, at 8K, and over a thousand frames.

Usage: growth.py SHADETREE
It needs Linux.
"""

import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from program import GRAPHS, bench, resident_megabytes, wait_for_line, whole

Work = list[str | Path]


def bumpy_ball(folder: Path, triangles: int) -> Path:
    side = round((triangles / 2) ** 0.5)
    down, around = np.meshgrid(np.linspace(0.01, 3.13, side + 1), np.linspace(0, 2 * np.pi, side + 1), indexing="ij")
    radius = 1 + 0.05 * np.sin(9 * down) * np.sin(9 * around)
    places = np.stack([np.sin(down) * np.cos(around), np.cos(down), np.sin(down) * np.sin(around)], -1)
    corner = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).reshape(-1, 1)
    faces = np.zeros(2 * side * side, [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"] = 3
    faces["corners"] = (corner + np.array([0, 1, side + 1, 1, side + 2, side + 1])).reshape(-1, 3)
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {(side + 1) ** 2}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    path = folder / f"ball{triangles}.ply"
    path.write_bytes(header.encode() + (places * radius[..., None]).astype("<f4").tobytes() + faces.tobytes())
    return path


def chain(folder: Path, nodes: int) -> Path:
    links = (f'"n{n + 1}": Mix(a: "n{n}", b: "pass.albedo", t: "{n / nodes} * n{n}.r"),' for n in range(nodes))
    path = folder / f"chain{nodes}.ron"
    path.write_text(f'Graph(nodes: {{"n0": "pass.beauty", {"".join(links)}}}, output: "n{nodes}")')
    return path


def tenfold(program: str, folder: Path) -> None:
    foliage = GRAPHS / "bench/foliage.ron"
    # Made apart, because a child process starts with its parent's peak memory as its own.
    with ProcessPoolExecutor(1) as apart:
        balls = list(apart.map(bumpy_ball, [folder] * 2, (500_000, 5_000_000)))
    pairs: dict[str, list[Work]] = {
        "pixels of `toon`, 0.8 to 8.3 million": [["toon", "--size", size] for size in ("1214x683", "3840x2160")],
        "triangles, 0.5 to 5 million": [["toon", "--source", ball] for ball in balls],
        "sprites, 50,000 to 500,000": [[foliage, "--set", f"count={count}"] for count in (50_000, 500_000)],
        "nodes, 200 to 2,000": [[chain(folder, nodes)] for nodes in (200, 2000)],
    }
    print("| Ten times the | Time, ms | Times | Peak, MB | Times |\n|---|--:|--:|--:|--:|")
    for name, pair in pairs.items():
        fast, slow = (bench(program, *work).frame for work in pair)
        render = (program, "render", "--samples", "1", "-o", folder / "out.png")
        lean, full = (whole(*render, *work).peak_megabytes for work in pair)
        print(
            f"| {name} | {fast:.0f} to {slow:.0f} | {slow / fast:.1f} | {lean:.0f} to {full:.0f} | {full / lean:.1f} |"
        )


def long_sequence(program: str, folder: Path) -> None:
    flags = ["--camera", "turntable", "--frames", "0-1000", "--size", "640x360", "--samples", "1"]
    command: Work = [program, "render", "toon", *flags, "-o", folder / "frames/####.png"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as render:
        for frame in (10, 100, 500, 990):
            wait_for_line(render, f"frame {frame} ")
            print(f"after {frame} frames: {resident_megabytes(render):.0f} MB")
        wait_for_line(render, "wrote")


def main(program: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for samples in "12":
            large = whole(
                program, "render", "toon", "--size", "7680x4320", "--samples", samples, "-o", folder / "8k.png"
            )
            print(f"toon at 8K, --samples {samples}: {large.milliseconds:.0f} ms, {large.peak_megabytes:.0f} MB")
        long_sequence(program, folder)
        tenfold(program, folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
