"""Constrained programs against HiGHS, and higher terms and mixed blocks against Qiskit."""

import json
import random

import highspy
import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp, Statevector

from harness import ROOT, aer_probabilities, qkc, qkc_probabilities

ANGLES = ("--gamma", "0.41,-0.83", "--beta", "0.29,0.57", "--effort", "fast")


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_that_of_highs(seed, tmp_path):
    draw, highs = random.Random(seed), highspy.Highs()
    highs.silent()
    x = [highs.addIntegral(lb=draw.choice((0, 0, -2)), ub=draw.choice((1, 1, 5))) for _ in range(14)]
    for _ in range(5):
        weights = [(own, draw.randint(-8, 20) / 4) for own in draw.sample(x, 6)]
        total, lower = sum(weight * own for own, weight in weights), draw.choice((-np.inf, -1.5))
        highs.addConstr(lower <= total <= draw.randint(0, 30) / 4)
    highs.maximize(sum(draw.randint(-9, 30) / 10 * own for own in x) + 7)
    for name in ("model.lp", "model.mps"):
        highs.writeModel(str(tmp_path / name))
        found = qkc("inspect", tmp_path / name, "--solve", "--json").json()["optimum"]
        assert found["proven"] and found["value"] == pytest.approx(highs.getObjectiveValue())


@pytest.mark.parametrize("form", [("--logical",), ("--router", "parity"), ("--router", "swap"), ("--router", "auto")])
def test_z_strings_evolve_as_in_qiskit(form, tmp_path):
    draw = random.Random(1)
    labels = ["Z" * 9] + ["".join(draw.choice("IIZ") for _ in range(9)) for _ in range(14)]
    terms = [(label, draw.uniform(-1, 1)) for label in labels]
    path, circuit = tmp_path / "terms.json", QuantumCircuit(9)
    path.write_text(json.dumps(terms))
    circuit.h(circuit.qubits)
    for gamma, beta in ((0.41, 0.29), (-0.83, 0.57)):
        circuit.append(PauliEvolutionGate(SparsePauliOp.from_list(terms), -gamma), circuit.qubits)
        circuit.rx(2 * beta, circuit.qubits)
    expected = Statevector(circuit.decompose()).probabilities()
    assert abs(aer_probabilities(qasm3.loads(qkc("compile", path, *ANGLES, *form).stdout))[0] - expected).sum() < 1e-9
    assert abs(qkc_probabilities(path, *ANGLES) - expected).sum() < 1e-9


@pytest.mark.parametrize("model", ["xy", "dicke-rqubo", "penalty-xy"])
def test_blocks_of_mixed_sizes_in_aer(model):
    problem = (ROOT / "examples" / "deliveries.lp", "--model", model, *ANGLES)
    for form in (("--logical",), ()):
        found = aer_probabilities(qasm3.loads(qkc("compile", *problem, *form).stdout))[0]
        assert abs(found - qkc_probabilities(*problem)).sum() < 1e-9
