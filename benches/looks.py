"""Times every shipped look at one sample, on two threads and on one, and then the single workloads.

Usage: looks.py SHADETREE [LOOK...]
"""

import sys

from program import GRAPHS, bench


def workloads(program: str) -> None:
    painting = bench(program, "painting", "--size", "960x540", "--threads", "2")
    kept = sum(painting.steps.get(step, 0) for step in ("Ray tree", "Shadow maps"))
    print(f"painting at 960x540, from a new camera position: {painting.frame - kept:.0f} ms")
    print(
        f"425,000 graftals at 1280x720: {bench(program, GRAPHS / 'bench/graftals.ron', '--threads', '2').frame:.0f} ms"
    )
    tracking = bench(program, GRAPHS / "bench/tracking.ron", "--threads", "2")
    print(f"tracking 102,400 points: {tracking.steps['Track strokes']:.0f} ms")


def main(program: str, *looks: str) -> None:
    print("| Look | Two threads, ms | Speed-up over one |\n|---|--:|--:|")
    for look in looks or sorted(path.stem for path in GRAPHS.glob("*.ron")):
        two, one = (bench(program, look, "--threads", threads).frame for threads in "21")
        print(f"| `{look}` | {two:.0f} | {one / two:.2f} |", flush=True)
    if not looks:
        workloads(program)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
