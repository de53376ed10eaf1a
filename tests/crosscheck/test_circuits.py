"""Our OpenQASM in Qiskit: it loads, it fits the device, and it has the distribution of QAOA written out in NumPy."""

import itertools

import numpy as np
import pytest
from qiskit import qasm3
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

from harness import MODELS, aer_probabilities, backend, qkc, qkc_probabilities

EDGES = [(0, 1, 2.0), (1, 2, -1.5), (0, 2, 0.7), (2, 3, 3.0)]
GAMMA, BETA, PENALTY = (0.41, -0.83), (0.29, 0.57), 4.5
ANGLES = ("--gamma", "0.41,-0.83", "--beta", "0.29,0.57")


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    path = tmp_path_factory.mktemp("graph") / "signed.txt"
    path.write_text("".join(f"{u} {v} {w}\n" for u, v, w in EDGES))
    return path


def by_numpy(model, k):
    reduced = model.endswith("rqubo")
    size = k - reduced
    index = np.arange(2 ** (4 * size))
    x = (index[:, None] >> np.arange(4 * size) & 1).reshape(-1, 4, size)
    ones = x.sum(axis=2)
    member = np.concatenate([x, 1 - ones[:, :, None]], axis=2) if reduced else x
    violation = (ones * (ones - 1) / 2 if reduced else (ones - 1) ** 2).sum(axis=1)
    q = sum(w * (1 - (member[:, u] * member[:, v]).sum(axis=1)) for u, v, w in EDGES) - PENALTY * violation
    state = np.ones(len(index)) if model in ("qubo", "rqubo") else 1.0 * (violation == 0)
    ring = [(j, (j + 1) % k) for j in range(k if k > 2 else 1)]
    for gamma, beta in zip(GAMMA, BETA, strict=True):
        state = state * np.exp(-1j * gamma * q)
        if model.endswith("xy"):
            flips = [((1 << i | 1 << j) << v * k, x[:, v, i] != x[:, v, j]) for v in range(4) for i, j in ring]
        else:
            flips = [(1 << bit, True) for bit in range(4 * size)]
        for flip, applies in flips:
            state = np.where(applies, np.cos(beta) * state - 1j * np.sin(beta) * state[index ^ flip], state)
    return abs(state) ** 2 / (abs(state) ** 2).sum()


def problem(graph, model, k):
    return [graph, "-k", k, "--model", model, "--penalty", PENALTY, "--effort", "fast"]


def assert_same(found, expected):
    assert abs(found - expected).sum() < 1e-9


@pytest.mark.parametrize(("model", "k"), list(itertools.product(MODELS, (2, 3, 4))))
def test_logical_circuit_and_noiseless_run(graph, model, k):
    circuit = qasm3.loads(qkc("compile", *problem(graph, model, k), *ANGLES, "--logical").stdout)
    assert_same(aer_probabilities(circuit)[0], by_numpy(model, k))
    assert_same(qkc_probabilities(*problem(graph, model, k), *ANGLES), by_numpy(model, k))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("target", "router", "k"), [("ibm_boston", "auto", 3), ("ibm_sherbrooke", "parity", 4), ("ibm_kingston", "swap", 3)]
)
def test_native_circuit(graph, model, target, router, k):
    text = qkc("compile", *problem(graph, model, k), *ANGLES, "--target", target, "--router", router).stdout
    circuit = qasm3.loads(text)
    assert is_isa_circuit(circuit, backend(target).target) == ""
    assert_same(aer_probabilities(circuit)[0], by_numpy(model, k))


@pytest.mark.parametrize("model", MODELS)
def test_fractional_gates(graph, model):
    circuit = qasm3.loads(qkc("compile", *problem(graph, model, 3), *ANGLES, "--fractional", "--router", "swap").stdout)
    angles = [step.params[0] for step in circuit.data if step.name == "rzz"]
    assert angles and all(0 < angle <= np.pi / 2 for angle in angles)
    assert_same(aer_probabilities(circuit)[0], by_numpy(model, 3))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("form", [(), ("--logical",)])
def test_open_angles_bind_as_a_list(graph, model, form):
    circuit = qasm3.loads(qkc("compile", *problem(graph, model, 3), "--parametric", "-p", 2, *form).stdout)
    assert_same(aer_probabilities(circuit.assign_parameters([*BETA, *GAMMA]))[0], by_numpy(model, 3))
