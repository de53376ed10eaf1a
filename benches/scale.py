"""qkc alone: the time and memory of its whole process on large inputs."""

import argparse
import random
import tempfile
from pathlib import Path

from harness import MODELS, qkc


def random_graph(vertices: int, edges: int, folder: str) -> Path:
    generator = random.Random(1)
    pairs: set[tuple[int, int]] = set()
    while len(pairs) < edges:
        u, v = generator.sample(range(1, vertices + 1), 2)
        pairs.add((min(u, v), max(u, v)))
    path = Path(folder) / f"{vertices}-{edges}.txt"
    path.write_text("".join(f"{u} {v} {generator.randint(1, 9)}\n" for u, v in pairs))
    return path


def timed(label: str, *arguments: object) -> None:
    call = qkc(*arguments)
    print(f"  {label:58} {call.seconds:6.2f} s {call.peak_mib:5.0f} MiB", flush=True)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for model in MODELS:
            vertices = 78 if model.endswith("rqubo") else 52
            complete = random_graph(vertices, vertices * (vertices - 1) // 2, folder)
            timed(f"tune {model} on a complete graph, 156 qubits", "compile", complete, "--model", model, "--logical")
        for edges in (75, 150, 300):
            timed(
                f"prove max-3-cut of 25 vertices and {edges} edges",
                "inspect",
                random_graph(25, edges, folder),
                "--solve",
            )
        for edges in (100_000, 1_000_000):
            graph = random_graph(edges // 5, edges, folder)
            for extension in ("lp", "qubo", "coo"):
                timed(
                    f"export {edges} edges at k = 3 as .{extension}",
                    "export",
                    graph,
                    "-o",
                    Path(folder) / f"out.{extension}",
                )


if __name__ == "__main__":
    main()
