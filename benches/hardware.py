"""The noise model against published runs on the real ibm_boston.

The runs are those of J. A. Montañez-Barrera and co-authors (alejomonbar/LR-QAOA-QPU-Benchmarking). FOLDER has their
graphs in rudy format, and runs.csv with the columns graph, layers, delta, optimum, patches and median_ratio.
"""

import argparse
import csv
import json
import tempfile
from pathlib import Path
from statistics import median

from qiskit import QuantumCircuit, transpile

from harness import ROOT, backend, qkc, saved

TARGET = "ibm_boston"
ROWS = ((0, 15, 19), (35, 21, 36), (41, 55, 59), (75, 61, 76), (81, 95, 99), (115, 101, 116), (121, 135, 139))
LINE = [q for a, b, link in ROWS for q in (*sorted(range(min(a, b), max(a, b) + 1), reverse=a > b), link)]
LINE += range(155, 139, -1)
# Up to each size, the trajectories of one patch. Larger circuits are predicted.
SHOTS = ((10, 1000), (12, 400), (15, 150), (20, 16))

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


def mended_calibration(folder: str) -> Path:
    """One qubit and one coupler of the line have died since the runs. They get the device's median figures."""
    snapshot = json.loads((ROOT / "calibrations" / f"{TARGET}.json").read_text())
    error = snapshot["qubit_columns"].index("sx_error")
    for rows, column in ((snapshot["qubits"], error), (snapshot["couplers"], 2)):
        usual = sorted(rows, key=lambda row: row[column])[len(rows) // 2]
        for row in (row for row in rows if row[column] >= 1):
            start = 0 if rows is snapshot["qubits"] else column
            row[start:] = usual[start:]
    path = Path(folder) / "calibration.json"
    path.write_text(json.dumps(snapshot))
    return path


def simulated(circuit: QuantumCircuit, qubits: list[int], graph: Path) -> dict[str, float] | None:
    """`expected` with the random value; None if it is out of reach."""
    gates = {"basis_gates": ["rz", "sx", "x", "cz"], "coupling_map": backend(TARGET).coupling_map}
    native = transpile(circuit, **gates, initial_layout=qubits, optimization_level=1, seed_transpiler=0)
    shots = next((shots for size, shots in SHOTS if len(qubits) <= size), None)
    method = ["trajectories", "--shots", str(shots), "--seed", str(qubits[0])] if shots else ["prediction"]
    with tempfile.TemporaryDirectory() as folder:
        problem = ("--problem", graph, "-k", 2, "--model", "rqubo", "--calibration", mended_calibration(folder))
        try:
            report = qkc("run", saved(native, folder), *problem, "--simulate-noise", "--method", *method, "--json")
        except RuntimeError as refusal:
            if "too wide" in str(refusal):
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
        found = [own for qubits in patches if (own := simulated(circuit, qubits, graph))]
        name = f"{graph.stem}, p = {run['layers']}"
        if not found:
            print(f"| {name} | 0 | | | out of reach | {measured:.3f} | |", flush=True)
            continue
        random, model, error = (median(own[key] for own in found) / optimum for key in ("random", "value", "error"))
        ideal = f"{found[0]['noiseless'] / optimum:.3f}" if found[0]["noiseless"] else "out of reach"
        shown = f"{model:.3f}" + (f" ± {error:.3f}" if len(found) == 1 else "")
        cells = f"{random:.3f} | {ideal} | {shown} | {measured:.3f} | {model - measured:+.3f}"
        print(f"| {name} | {len(found)} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
