"""Out to Qiskit's backends and samplers, and back."""

import networkx as nx
import numpy as np
import pytest
from qiskit import qasm3
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import SamplerV2
from qiskit_ibm_runtime.fake_provider import FakeFez, FakeManilaV2, FakeSherbrooke
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import qkc

PROBLEM = qkc.Problem([("a", (1, 2), 3), ((1, 2), 7, 2), ("a", 7, 1), (7, "d", 4)], k=2)
FAST = {"effort": "fast", "model": "rqubo"}
LINE = [[0, 1], [1, 2], [2, 3], [3, 4]]


@pytest.mark.parametrize("make", [FakeFez, FakeSherbrooke, FakeManilaV2])
def test_a_sampler_takes_the_circuit_as_it_is_and_returns_what_was_predicted(make):
    backend = make()
    circuit = qkc.compile(PROBLEM, target=backend, **FAST)
    isa = circuit.to_qiskit()
    assert is_isa_circuit(isa, backend.target) == ""
    assert sum(len(gate.qubits) == 2 for gate in isa.data) == circuit.two_qubit_gates
    sampler = SamplerV2(backend, options={"simulator": {"seed_simulator": 1}})
    report = circuit.decode(sampler.run([isa], shots=4000))
    predicted = qkc.run(PROBLEM, target=backend, simulate_noise=True, no_idle_noise=True, **FAST)
    assert report.mean_value == pytest.approx(predicted.mean_value, abs=5 * report.standard_errors.mean_value + 0.05)
    assert report.best.value == 9
    assert report.best.partition["a"] == report.best.partition[7] != report.best.partition[1, 2]


def test_a_backend_is_its_calibration_file():
    backend = FakeFez()
    options = {"simulate_noise": True, "router": "swap", **FAST}
    from_file = qkc.run(PROBLEM, calibration=f"{backend.dirname}/{backend.props_filename}", **options)
    assert qkc.run(PROBLEM, target=backend, **options).mean_value == pytest.approx(from_file.mean_value, rel=1e-6)


@pytest.mark.parametrize("noise_info", [True, False])
def test_only_what_the_target_has_is_used(noise_info):
    backend = GenericBackendV2(5, coupling_map=LINE, noise_info=noise_info, seed=1)
    for target in (backend, backend.target):
        assert is_isa_circuit(qkc.compile(PROBLEM, target=target, **FAST).to_qiskit(), backend.target) == ""
    with pytest.raises(qkc.Error, match="logical=True"):
        qkc.compile(PROBLEM, target=AerSimulator())


@pytest.mark.parametrize("options", [{"model": "xy"}, {"model": "dicke-rqubo"}, {"warm_start": "classical"}])
def test_a_logical_circuit_is_its_openqasm(options):
    circuit = qkc.compile(nx.path_graph(3), logical=True, **options)
    ours, theirs = (
        Statevector(loaded.remove_final_measurements(inplace=False))
        for loaded in (circuit.to_qiskit(), qasm3.loads(circuit.qasm))
    )
    assert ours.equiv(theirs)


def test_parameters_bind_to_the_fixed_circuit():
    angles = {"gamma": np.linspace(0.1, 0.4, 11), "beta": np.linspace(0.5, 0.1, 11)}
    backend = GenericBackendV2(5, coupling_map=LINE, seed=1)
    circuit = qkc.compile(PROBLEM, target=backend, parametric=True, layers=11, **FAST)
    assert circuit.gamma is None
    assert circuit.to_qiskit().parameters == circuit.to_qiskit().parameters
    pub = (circuit.to_qiskit(), [*angles["beta"], *angles["gamma"]])
    report = circuit.decode(StatevectorSampler(seed=1).run([pub], shots=4000).result())
    exact = qkc.run(PROBLEM, model="rqubo", **angles).mean_value
    assert report.mean_value == pytest.approx(exact, abs=5 * report.standard_errors.mean_value)


def test_every_form_of_a_result_decodes_alike():
    circuit = qkc.compile(PROBLEM, logical=True, model="rqubo")
    result = StatevectorSampler(seed=1).run([circuit.to_qiskit()], shots=200).result()
    bits = result[0].data.c
    forms = [result, result[0], result[0].data, bits, bits.get_counts(), bits.get_int_counts()]
    forms += [{hex(key): count for key, count in bits.get_int_counts().items()}]
    assert all(circuit.decode(form).counts == bits.get_counts() for form in forms)
    assert circuit.decode(AerSimulator().run(circuit.to_qiskit(), shots=9).result(), repair=True).repair
    assert circuit.decode({"0001": 1}).best.partition == {"a": 0, (1, 2): 1, 7: 1, "d": 1}


@pytest.mark.parametrize(
    ("counts", "said"),
    [
        ({}, "0 shots"),
        ({"01": 3}, "2 bits"),
        ({16: 1}, "5 bits"),
        ({"0101": 0.5}, "whole"),
        ({"ab": 1}, "no bitstring"),
    ],
)
def test_counts_of_another_circuit_are_refused(counts, said):
    with pytest.raises(qkc.Error, match=said):
        qkc.compile(PROBLEM, logical=True).decode(counts)
