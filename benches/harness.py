"""Calls qkc, and moves circuits between it and Qiskit. Shared by the benchmarks and the cross-checks."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit, qasm3, transpile
from qiskit.circuit.library import RZZGate, XXPlusYYGate
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors
from qiskit_ibm_runtime import fake_provider

ROOT = Path(__file__).resolve().parent.parent
GRAPHS = ROOT / "benches" / "graphs"
QKC = os.environ.get("QKC", str(ROOT / "target" / "release" / "qkc"))
HAS_GNU_TIME = sys.platform == "linux" and Path("/usr/bin/time").exists()
MODELS = ("qubo", "rqubo", "dicke-qubo", "dicke-rqubo", "xy", "penalty-xy")
PAPER_GRAPHS = tuple(f"paper-{index}" for index in range(10))

Probabilities = NDArray[np.float64]


@dataclass(frozen=True)
class Call:
    stdout: str
    seconds: float
    peak_mib: float

    def json(self) -> Any:
        return json.loads(self.stdout)


def qkc(*arguments: object) -> Call:
    """Runs the whole process, with an empty data folder so that only built-in devices are seen."""
    with tempfile.TemporaryDirectory() as home:
        peak = Path(home) / "peak"
        # A child's own peak includes the Python that forked it, so GNU time measures it where it is installed.
        meter = ["/usr/bin/time", "--format=%M", f"--output={peak}"] if HAS_GNU_TIME else []
        start = time.perf_counter()
        done = subprocess.run(
            [*meter, QKC, *map(str, arguments), "--quiet"],
            env={**os.environ, "QKC_HOME": home},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise RuntimeError(f"qkc {arguments} failed: {done.stderr}")
        return Call(done.stdout, seconds, int(peak.read_text()) / 1024 if meter else float("nan"))


@dataclass(frozen=True)
class Case:
    graph: str
    model: str
    k: int = 3
    layers: int = 1
    target: str = "ibm_boston"

    def __str__(self) -> str:
        return f"{Path(self.graph).name} k={self.k} {self.model} p={self.layers}"

    def problem(self) -> list[object]:
        return [GRAPHS / f"{self.graph}.rudy", "-k", self.k, "--model", self.model]

    def edges(self) -> list[tuple[int, int, float]]:
        rows = [line.split() for line in (GRAPHS / f"{self.graph}.rudy").read_text().splitlines()[1:]]
        return [(int(u) - 1, int(v) - 1, float(weight)) for u, v, weight in rows]

    def generic_angles(self) -> list[str]:
        """No rotation is trivial at these, so no compiler can drop a gate by luck."""
        gamma = ",".join(str(0.31 + 0.13 * layer) for layer in range(self.layers))
        beta = ",".join(str(0.47 - 0.07 * layer) for layer in range(self.layers))
        return ["--gamma", gamma, "--beta", beta]

    def tuned_angles(self) -> list[str]:
        tuned = qkc("compile", *self.problem(), "-p", self.layers, "--logical", "--effort", "fast", "--json")
        angles = tuned.json()["angles"]
        # Dicke QUBO's best layer is none at all, which would leave nothing to route.
        if 0 in angles["beta"] + angles["gamma"]:
            return self.generic_angles()
        return [f"--{name}={','.join(map(str, angles[name]))}" for name in ("gamma", "beta")]

    def textbook(self, angles: list[str] | None = None) -> QuantumCircuit:
        """The logical circuit, with Qiskit's own two-qubit rotations so that its passes know them."""
        loaded = qasm3.loads(qkc("compile", *self.problem(), *(angles or self.generic_angles()), "--logical").stdout)
        circuit = loaded.copy_empty_like()
        for step in loaded.data:
            if step.name == "rzz":
                circuit.append(RZZGate(step.params[0]), step.qubits)
            elif step.name == "xy":
                circuit.append(XXPlusYYGate(2 * step.params[0]), step.qubits)
            else:
                circuit.append(step)
        return circuit


@cache
def backend(target: str) -> Any:
    return getattr(fake_provider, f"Fake{target.removeprefix('ibm_').title()}")()


@cache
def gate_errors(target: str) -> list[Any]:
    return list(basic_device_gate_errors(target=backend(target).target))


def noise_model(circuit: QuantumCircuit, target: str) -> NoiseModel:
    """The gate errors of `NoiseModel.from_backend` on the qubits in use; all would add seconds to Aer's time."""
    used = {circuit.find_bit(qubit).index for step in circuit.data if step.name != "barrier" for qubit in step.qubits}
    model = NoiseModel(basis_gates=backend(target).operation_names)
    for name, qubits, error in gate_errors(target):
        if used.issuperset(qubits) and name in circuit.count_ops() and name != "measure":
            model.add_quantum_error(error, name, qubits)
    return model


@cache
def working_part(target: str) -> Target:
    """Without its dead couplers, over which Qiskit would otherwise route."""
    whole = backend(target).target
    part = Target(num_qubits=whole.num_qubits, dt=whole.dt, qubit_properties=whole.qubit_properties)
    for name in {"rz", "sx", "x", "cz", "ecr", "measure"} & set(whole):
        working = {
            qubits: gate
            for qubits, gate in whole[name].items()
            if len(qubits) == 1 or max(gate.error, *(whole["sx"][(qubit,)].error for qubit in qubits)) < 1
        }
        part.add_instruction(whole.operation_from_name(name), working)
    return part


def routed_by_qiskit(circuit: QuantumCircuit, target: str, seed: int = 0) -> QuantumCircuit:
    return transpile(circuit, target=working_part(target), optimization_level=3, seed_transpiler=seed)


def gates_and_depth(circuit: QuantumCircuit) -> tuple[int, int]:
    pairs = circuit.copy_empty_like()
    for step in circuit.data:
        if step.operation.num_qubits == 2 and step.name != "barrier":
            pairs.append(step)
    return len(pairs.data), pairs.depth()


def aer_probabilities(circuit: QuantumCircuit, noise_of: str | None = None) -> tuple[Probabilities, float]:
    """The probabilities of the classical bits before readout, and Aer's own time for them."""
    bare = circuit.copy_empty_like()
    qubit_of_bit = {}
    for step in circuit.data:
        if step.name == "measure":
            qubit_of_bit[circuit.find_bit(step.clbits[0]).index] = step.qubits[0]
        elif step.name == "xy":
            bare.compose(step.operation.definition, step.qubits, inplace=True)
        elif step.name == "xx_plus_yy":
            bare.rxx(step.params[0] / 2, *step.qubits)
            bare.ryy(step.params[0] / 2, *step.qubits)
        elif step.name != "barrier":
            bare.append(step)
    bare.save_probabilities([qubit_of_bit[bit] for bit in sorted(qubit_of_bit)])
    if noise_of is None:
        simulator = AerSimulator(method="statevector", zero_threshold=0.0)
    else:
        simulator = AerSimulator(
            method="density_matrix", noise_model=noise_model(circuit, noise_of), zero_threshold=0.0
        )
    result = simulator.run(bare, shots=1).result()
    return np.asarray(result.data()["probabilities"]), result.time_taken


def qkc_probabilities(*arguments: object) -> Probabilities:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "probabilities.csv"
        qkc("run", *arguments, "--probabilities", path)
        with path.open() as file:
            rows = list(csv.DictReader(file))
    probabilities = np.zeros(2 ** len(rows[0]["bitstring"]))
    for row in rows:
        probabilities[int(row["bitstring"], 2)] = float(row["probability"])
    return probabilities


def saved(circuit: QuantumCircuit, folder: str | Path) -> Path:
    path = Path(folder) / "circuit.qasm"
    path.write_text(qasm3.dumps(circuit))
    return path
