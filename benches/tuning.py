"""Tuning at device size, judged on barely joined copies of a graph that a state vector can tune and score."""

import argparse
import random
import tempfile
from pathlib import Path

import rustworkx

from harness import qkc

# (model, k, vertices of one copy, copies)
CASES = [("rqubo", 2, 16, 9), ("dicke-rqubo", 3, 8, 9), ("xy", 3, 10, 5)]
JOINT = 1e-3

Edges = list[tuple[int, int, float]]


def weighted_regular(vertices: int, seed: int) -> Edges:
    graph, chance = rustworkx.random_regular_graph(vertices, 3, seed=seed), random.Random(seed)
    return [(u, v, chance.randint(1, 9)) for u, v in graph.edge_list()]


def written(path: Path, edges: Edges) -> Path:
    path.write_text("".join(f"{u} {v} {weight}\n" for u, v, weight in edges))
    return path


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for model, k, size, copies in CASES:
            edges = weighted_regular(size, 1)
            many = [(u + size * copy, v + size * copy, weight) for copy in range(copies) for u, v, weight in edges]
            many += [(size * copy - 1, size * copy, JOINT) for copy in range(1, copies)]
            one, all_ = written(Path(folder) / "one.txt", edges), written(Path(folder) / "all.txt", many)
            for layers in (2, 3):
                flags = ("-k", k, "--model", model, "--json")
                best = qkc("run", one, *flags, "-p", layers).json()
                call = qkc("compile", all_, *flags, "-p", layers, "--logical")
                angles = call.json()["angles"]
                given = [f"--{name}={','.join(map(str, angles[name]))}" for name in ("gamma", "beta")]
                ours = qkc("run", one, *flags, *given).json()
                share = (ours["expectation"] - best["random_value"]) / (best["expectation"] - best["random_value"])
                said = f"{share:.2%} of the gain, {angles['source']} in {call.seconds:.0f} s"
                print(f"{model:12} k={k} p={layers} {call.json()['qubits']} qubits: {said}", flush=True)


if __name__ == "__main__":
    main()
