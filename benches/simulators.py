"""qkc's simulators beside Aer and qulacs: qkc's whole process against the peer's simulation alone."""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import qulacs
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator

from harness import PAPER_GRAPHS, Call, Case, aer_probabilities, noise_model, qkc, routed_by_qiskit, saved

SHOTS = 10_000
LIKE_AER = ("--simulate-noise", "--no-idle-noise", "--target", "ibm_boston")


def typical(*arguments: object) -> Call:
    return sorted((qkc(*arguments) for _ in range(3)), key=lambda call: call.seconds)[1]


def report(label: object, ours: Call, theirs: float) -> tuple[float, float]:
    ratio = theirs / ours.seconds
    print(f"  {label!s:36} qkc {ours.seconds:7.3f} s {ours.peak_mib:5.0f} MiB   peer {theirs:8.2f} s  {ratio:6.0f}x")
    return ours.seconds, theirs


def summarise(times: list[tuple[float, float]]) -> None:
    ratios, (ours, theirs) = [peer / own for own, peer in times], map(median, zip(*times, strict=True))
    print(f"  median: qkc {ours:.3f} s, peer {theirs:.2f} s, {median(ratios):.0f}x; least {min(ratios):.0f}x")


def aer_trajectory_seconds(circuit: QuantumCircuit, shots: int) -> float:
    """For SHOTS shots, scaled up from `shots`. Like ours, they share a state until they differ."""
    noise, times = noise_model(circuit, "ibm_boston"), []
    for precision in ("single", "double"):
        simulator = AerSimulator(
            method="statevector", noise_model=noise, precision=precision, shot_branching_enable=True
        )
        result = simulator.run(circuit, shots=shots, seed_simulator=1).result()
        assert result.success, result.status
        times.append(float(result.results[0].time_taken))
    return min(times) / shots * SHOTS


def against_density_matrix(title: str, cases: list[Case], folder: str) -> None:
    print(title)
    times = []
    for case in cases:
        circuit = routed_by_qiskit(case.textbook(), case.target)
        ours = typical("run", saved(circuit, folder), *LIKE_AER, "--method", "density-matrix")
        times.append(report(case, ours, aer_probabilities(circuit, case.target)[1]))
    summarise(times)


def against_trajectories(title: str, cases: list[Case], method: str, aer_shots: int, folder: str) -> None:
    print(title)
    times = []
    for case in cases:
        circuit = routed_by_qiskit(case.textbook(), case.target)
        ours = qkc("run", saved(circuit, folder), *LIKE_AER, "--method", method, "--shots", SHOTS)
        times.append(report(case, ours, aer_trajectory_seconds(circuit, aer_shots)))
    summarise(times)


def ring_with_chords(vertices: int, folder: str) -> str:
    """A 3-regular graph for even sizes. Returns the absolute stem, which a Case takes as its graph."""
    edges = [(v, (v + 1) % vertices) for v in range(vertices)] + [(v, v + vertices // 2) for v in range(vertices // 2)]
    stem = Path(folder) / f"ring-{vertices}"
    stem.with_suffix(".rudy").write_text(
        f"{vertices} {len(edges)}\n" + "".join(f"{u + 1} {v + 1} 1\n" for u, v in edges)
    )
    return str(stem)


def qulacs_seconds(circuit: QuantumCircuit) -> float:
    """Qulacs rotates the other way, and its circuit optimiser is tried too."""
    program = qulacs.QuantumCircuit(circuit.num_qubits)
    plain = transpile(
        circuit.remove_final_measurements(inplace=False),
        basis_gates=["rx", "ry", "rz", "cx", "rzz"],
        optimization_level=0,
    )
    for step in plain.data:
        qubits = [plain.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "cx":
            program.add_CNOT_gate(*qubits)
        elif step.name == "rzz":
            program.add_multi_Pauli_rotation_gate(qubits, [3, 3], -step.params[0])
        else:
            getattr(program, f"add_{step.name.upper()}_gate")(qubits[0], -step.params[0])
    fused = program.copy()
    qulacs.circuit.QuantumCircuitOptimizer().optimize_light(fused)
    times = []
    for variant in (program, fused):
        start = time.perf_counter()
        variant.update_quantum_state(qulacs.QuantumState(circuit.num_qubits))
        times.append(time.perf_counter() - start)
    return min(times)


def state_vector() -> None:
    print("Noiseless, 24 qubits, p = 3 (the state is 256 MiB); the peers are Aer, then qulacs")
    case = Case("regular3-12", "dicke-rqubo", layers=3)
    ours = typical("run", *case.problem(), *case.generic_angles())
    circuit = transpile(case.textbook(), AerSimulator(), optimization_level=0)
    report(case, ours, AerSimulator(method="statevector").run(circuit, shots=SHOTS).result().time_taken)
    report(case, ours, qulacs_seconds(circuit))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="of p1, p3, q12, q15, trajectories, statevector; all by default")
    parser.add_argument("--graphs", type=int, default=10, help="how many of the five-vertex graphs to use")
    parser.add_argument("--aer-shots", type=int, default=40, help="trajectories from which Aer's time is scaled up")
    options = parser.parse_args()
    graphs, shots = PAPER_GRAPHS[: options.graphs], options.aer_shots
    wide = [Case(graph, model) for graph in graphs for model in ("qubo", "dicke-qubo", "xy", "penalty-xy")]
    with tempfile.TemporaryDirectory() as folder:

        def reduced(title: str, names: tuple[str, ...], layers: int) -> None:
            against_density_matrix(title, [Case(name, "dicke-rqubo", layers=layers) for name in names], folder)

        def trajectories() -> None:
            against_trajectories("Trajectories, 15 qubits", wide[:4], "trajectories", shots, folder)
            against_trajectories("The xy circuit, with all of Aer's shots", wide[2:3], "trajectories", SHOTS, folder)
            twenty = [Case(ring_with_chords(10, folder), "dicke-rqubo")]
            against_trajectories("Trajectories, 20 qubits", twenty, "trajectories", max(shots // 10, 4), folder)

        parts: dict[str, Callable[[], None]] = {
            "p1": lambda: reduced("Exact, 10 qubits, p = 1, against Aer's density matrix", graphs, 1),
            "p3": lambda: reduced("Exact, 10 qubits, p = 3", graphs, 3),
            "q12": lambda: reduced("Exact, 12 qubits, p = 1", (ring_with_chords(6, folder),), 1),
            "q15": lambda: against_trajectories(
                "Exact, 15 qubits, against 10,000 trajectories", wide, "density-matrix", shots, folder
            ),
            "trajectories": trajectories,
            "statevector": state_vector,
        }
        for part in options.parts or parts:
            parts[part]()


if __name__ == "__main__":
    main()
