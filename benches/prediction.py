"""The error, time and memory of predictions on qkc's own circuits, and IBM's pauli-prop without noise."""

import argparse
import tempfile
import time
from pathlib import Path

from pauli_prop import circuit_to_rotation_gates, propagate_through_rotation_gates
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from harness import MODELS, Case, qkc

MAX_CUT = Case("regular3-100", "rqubo", k=2, layers=2)
CASES = [
    MAX_CUT,
    Case("regular3-100", "rqubo", k=2, layers=3),
    Case("complete-40", "rqubo", k=2),
    *(Case("regular3-36", model, layers=layers) for layers in (1, 2) for model in MODELS),
]
PEER_ERROR = 1e-4


def under_noise(case: Case, folder: str) -> None:
    path = Path(folder) / "circuit.qasm"
    qkc("compile", *case.problem(), *case.tuned_angles(), "-o", path)
    call = qkc("run", path, "--problem", *case.problem(), "--simulate-noise", "--method", "prediction", "--json")
    expected, weight = call.json()["expected"], sum(abs(edge[2]) for edge in case.edges())
    figures = f"error {expected['error'] / weight:.3%}  {call.seconds:5.1f} s  {call.peak_mib:4.0f} MiB"
    kept = "no gain" if expected["kept"] is None else f"kept {expected['kept']:.3f}"
    print(f"  {case!s:34} {kept:10}  {figures}", flush=True)


def by_pauli_prop(circuit: QuantumCircuit, edges: list[tuple[int, int, float]], cutoff: float) -> float:
    """All terms at once, which is quicker than one by one. The start is |+⟩, so strings of I and X count."""
    terms = SparsePauliOp.from_sparse_list([("ZZ", [u, v], -w / 2) for u, v, w in edges], circuit.num_qubits)
    gates = circuit_to_rotation_gates(circuit)
    strings, _ = propagate_through_rotation_gates(terms, gates, max_terms=2_000_000, atol=cutoff, frame="h")
    return float(sum(edge[2] for edge in edges) / 2 + strings.coeffs[~strings.paulis.z.any(axis=1)].real.sum())


def without_noise() -> None:
    angles, edges = MAX_CUT.tuned_angles(), MAX_CUT.edges()
    call = qkc("run", *MAX_CUT.problem(), *angles, "--method", "prediction", "--json")
    textbook = MAX_CUT.textbook(angles)
    circuit = QuantumCircuit(textbook.num_qubits)
    for step in (step for step in textbook.data if step.name not in ("h", "measure")):
        circuit.append(step.operation, [textbook.find_bit(qubit).index for qubit in step.qubits])
    print(f"Without noise, {MAX_CUT}: qkc is exact in {call.seconds:.3f} s")
    # The peer gets the loosest cutoff that reaches the error.
    for cutoff in (1e-2, 5e-3, 2e-3, 1e-3, 5e-4, 2e-4, 1e-4, 1e-5):
        start = time.perf_counter()
        error = abs(by_pauli_prop(circuit, edges, cutoff) - call.json()["expected"]["value"]) / len(edges)
        seconds = time.perf_counter() - start
        print(f"  pauli-prop at {cutoff}: error {error:.4%}, {seconds:.2f} s, {seconds / call.seconds:.0f} times ours")
        if error <= PEER_ERROR:
            break


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layers", type=int, nargs="*", default=[1, 2, 3], help="of the cases under noise")
    layers = parser.parse_args().layers
    without_noise()
    print("Under the gate, idle and readout noise of ibm_boston; errors are of the total weight")
    with tempfile.TemporaryDirectory() as folder:
        for case in (case for case in CASES if case.layers in layers):
            under_noise(case, folder)


if __name__ == "__main__":
    main()
