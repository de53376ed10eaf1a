"""The optimal probability in the last of 8 rounds of 100 shots, against the control and against one cold run."""

import argparse
import itertools
import random
import tempfile
from pathlib import Path
from statistics import mean, stdev

from harness import qkc

# k, vertices and whether there is noise.
CASES = ((3, 11, False), (2, 18, False), (3, 6, True), (2, 14, True))


def random_graph(vertices: int, seed: int) -> str:
    draw = random.Random(f"{vertices} {seed}")
    pairs = [pair for pair in itertools.combinations(range(1, vertices + 1), 2) if draw.random() < 0.5]
    return f"{vertices} {len(pairs)}\n" + "".join(f"{u} {v} {draw.randint(1, 9)}\n" for u, v in pairs)


def with_error(values: list[float]) -> str:
    return f"{mean(values):.3f} ± {stdev(values) / len(values) ** 0.5:.3f}"


def measure(k: int, vertices: int, is_noisy: bool, seeds: range, epsilon: float, path: Path) -> str:
    rows, seconds = [], []
    for seed in seeds:
        path.write_text(random_graph(vertices, seed))
        common = ["run", path, "-k", k, "--seed", seed, "--json", *["--simulate-noise"] * is_noisy]
        call = qkc(*common, "--rounds", 8, "--shots", 100, "--warm-epsilon", epsilon)
        report = call.json()
        assert report["optimum"]["proven"]
        cold = qkc(*common, "--shots", 800, "--model", report["model"]).json()
        last = [report[side][-1]["optimal_probability"] for side in ("rounds", "control")]
        bests = [max(own["best"] or 0 for own in report[side]) for side in ("rounds", "control")]
        found = [best == report["optimum"]["value"] for best in (*bests, cold["best"]["value"])]
        rows.append([*last, cold["optimal_probability"], *found])
        seconds.append(call.seconds)
    columns = [list(column) for column in zip(*rows, strict=True)]
    name = f"k = {k}, {vertices} vertices" + ", noise" * is_noisy
    found_in = ", ".join(str(sum(column)) for column in columns[3:])
    return f"| {name} | {' | '.join(map(with_error, columns[:3]))} | {found_in} | {max(seconds):.1f} s |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000, help="the rule was chosen on seeds below 100")
    parser.add_argument("--graphs", type=int, default=30)
    parser.add_argument("--epsilon", type=float, default=0.15)
    parser.add_argument("--noiseless", action="store_true", help="leave out the cases with noise")
    arguments = parser.parse_args()
    chosen = range(arguments.first_seed, arguments.first_seed + arguments.graphs)
    print("| Case | Circuit | Control | Cold run | Graphs on which each sampled the optimum | Longest run |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for case in CASES[:2] if arguments.noiseless else CASES:
            print(measure(*case, chosen, arguments.epsilon, Path(scratch) / "graph.rudy"), flush=True)
