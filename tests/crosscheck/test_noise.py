"""The exact engine against Aer's density matrix, before readout and without idle noise."""

import pytest
from qiskit import qasm3
from qiskit_aer.noise import NoiseModel

from harness import Case, aer_probabilities, backend, noise_model, qkc, qkc_probabilities, routed_by_qiskit, saved

LIKE_AER = ("--simulate-noise", "--method", "density-matrix", "--no-idle-noise", "--no-readout-noise")


@pytest.mark.parametrize("target", ["ibm_boston", "ibm_marrakesh", "ibm_sherbrooke", "ibm_brisbane"])
@pytest.mark.parametrize("router", ["qiskit", "qkc"])
def test_probabilities_match_aer(tmp_path, target, router):
    case = Case("paper-1", "dicke-rqubo", target=target)
    if router == "qiskit":
        circuit = routed_by_qiskit(case.textbook(), target)
        path = saved(circuit, tmp_path)
    else:
        path = tmp_path / "ours.qasm"
        qkc("compile", *case.problem(), *case.generic_angles(), "--target", target, "--effort", "fast", "-o", path)
        circuit = qasm3.loads(path.read_text())
    ours = qkc_probabilities(path, *LIKE_AER, "--target", target)
    theirs = aer_probabilities(circuit, target)[0]
    # Aer drops the least likely branches of a channel, so its sum can fall short of 1; we differ by just that much.
    lost = 1 - theirs.sum()
    assert abs(ours.sum() - 1) < 1e-12 and lost < 1e-6
    assert abs(ours - theirs).sum() < 1e-9 + lost
    assert abs(ours - aer_probabilities(circuit)[0]).sum() > 1e-2


def test_the_trimmed_noise_model_is_that_of_from_backend():
    circuit = routed_by_qiskit(Case("paper-0", "rqubo", k=2).textbook(), "ibm_boston")
    whole = NoiseModel.from_backend(backend("ibm_boston"))._local_quantum_errors
    trimmed = noise_model(circuit, "ibm_boston")._local_quantum_errors
    assert {"cz", "sx"} <= set(trimmed)
    assert all(error == whole[name][qubits] for name in trimmed for qubits, error in trimmed[name].items())


@pytest.mark.parametrize("model", ["rqubo", "dicke-rqubo"])
def test_a_prediction_of_qiskits_circuit_is_within_its_error_of_aer(tmp_path, model):
    case = Case("paper-1", model, layers=2)
    circuit = routed_by_qiskit(case.textbook(), case.target)
    flags = ("--simulate-noise", "--method", "prediction", "--no-idle-noise", "--no-readout-noise", "--json")
    expected = qkc("run", saved(circuit, tmp_path), "--problem", *case.problem(), *flags).json()["expected"]

    def cut(outcome):
        parts = [outcome >> 2 * vertex & 3 for vertex in range(5)]
        return sum(w * (2 / 3 if 3 in (parts[u], parts[v]) else parts[u] != parts[v]) for u, v, w in case.edges())

    cuts = [cut(outcome) for outcome in range(1024)]
    assert abs(aer_probabilities(circuit, case.target)[0] @ cuts - expected["value"]) <= expected["error"] < 0.05
    assert abs(aer_probabilities(circuit)[0] @ cuts - expected["noiseless"]) < 1e-6
