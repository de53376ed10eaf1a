"""The noise model against published runs on the real ibm_boston.

The runs are those of J. A. Montañez-Barrera and co-authors (alejomonbar/LR-QAOA-QPU-Benchmarking). FOLDER has their
graphs in rudy format, and runs.csv with the columns graph, layers, delta, optimum, patches and median_ratio.
"""

import argparse
import csv
import tempfile
from pathlib import Path
from statistics import median

from qiskit import QuantumCircuit, transpile

from harness import backend, qkc, saved

TARGET = "ibm_boston"
ROWS = ((0, 15, 19), (35, 21, 36), (41, 55, 59), (75, 61, 76), (81, 95, 99), (115, 101, 116), (121, 135, 139))
LINE = [q for a, b, link in ROWS for q in (*sorted(range(min(a, b), max(a, b) + 1), reverse=a > b), link)]
LINE += range(155, 139, -1)

Weights = dict[frozenset[int], float]


def linear_ramp(weights: Weights, size: int, layers: int, delta: float) -> QuantumCircuit:
    """A chain has its even edges and then its odd ones. A complete graph has a SWAP network, mirrored in turn."""
    circuit, held, is_chain = QuantumCircuit(size, size), list(range(size)), len(weights) == size - 1
    pairs = [(a, a + 1) for turn in range(2 if is_chain else size) for a in range(turn % 2, size - 1, 2)]
    circuit.h(held)
    for layer in range(1, layers + 1):
        for a, b in pairs if is_chain or layer % 2 else pairs[::-1]:
            circuit.cx(a, b)
            circuit.rz(2 * delta * layer / layers * weights[frozenset((held[a], held[b]))] / max(weights.values()), b)
            if not is_chain:
                circuit.cx(b, a)
                held[a], held[b] = held[b], held[a]
            circuit.cx(a, b)
        circuit.rx(-2 * delta * (layers + 1 - layer) / layers, range(size))
    circuit.measure(range(size), held)
    return circuit


def simulated(circuit: QuantumCircuit, qubits: list[int], graph: Path, shots: int) -> dict[str, float] | None:
    """`expected` with the random value; None on a patch with a part that has since died."""
    native = transpile(circuit, backend(TARGET), initial_layout=qubits, optimization_level=1, seed_transpiler=0)
    method = ["prediction"] if len(qubits) > 20 else ["trajectories", "--shots", str(shots)]
    with tempfile.TemporaryDirectory() as folder:
        problem = ("--problem", graph, "-k", 2, "--model", "rqubo", "--target", TARGET)
        try:
            report = qkc("run", saved(native, folder), *problem, "--simulate-noise", "--method", *method, "--json")
        except RuntimeError as refusal:
            if any(cause in str(refusal) for cause in ("is dead", "is unusable", "too wide")):
                return None
            raise
    return {**report.json()["expected"], "random": report.json()["random_value"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a part of a graph's name")
    options = parser.parse_args()
    print("| Run | Patches | Random | Noiseless | Noise model | Hardware | Miss |\n|---|---|---|---|---|---|---|")
    with (options.folder / "runs.csv").open() as file:
        runs = [run for run in csv.DictReader(file) if options.only in run["graph"]]
    for run in runs:
        graph, optimum, measured = options.folder / run["graph"], float(run["optimum"]), float(run["median_ratio"])
        head, *rows = (line.split() for line in graph.read_text().splitlines())
        size, weights = int(head[0]), {frozenset((int(u) - 1, int(v) - 1)): float(w) for u, v, w in rows}
        circuit = linear_ramp(weights, size, int(run["layers"]), float(run["delta"]))
        patches = [LINE[size * patch : size * (patch + 1)] for patch in range(int(run["patches"]))]
        shots = 4000 if size <= 10 else 1000 if size <= 15 else 100
        found = [own for qubits in patches if (own := simulated(circuit, qubits, graph, shots))]
        name = f"{graph.stem}, p = {run['layers']}"
        if not found:
            print(f"| {name} | 0 | | | out of reach | {measured:.3f} | |", flush=True)
            continue
        random, ideal, model = (median(own[key] for own in found) / optimum for key in ("random", "noiseless", "value"))
        cells = f"{random:.3f} | {ideal:.3f} | {model:.3f} | {measured:.3f} | {model - measured:+.3f}"
        print(f"| {name} | {len(found)} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
