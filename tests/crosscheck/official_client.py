"""Drives the fake service with qiskit-ibm-runtime. Started by the Rust test that owns the fake."""

import os
import sys
from urllib.parse import urlparse

from qiskit import QuantumCircuit
from qiskit_ibm_runtime import QiskitRuntimeService, Sampler, server_side

FAKE = urlparse(os.environ["IAM_URL"])


def only_the_fake(event, arguments):
    address = {"socket.connect": lambda: arguments[1], "socket.getaddrinfo": lambda: arguments}.get(event)
    if address and tuple(address()[:2]) != (FAKE.hostname, FAKE.port):
        raise PermissionError(f"this test talks to the fake only, not to {address()}")


sys.addaudithook(only_the_fake)
service = QiskitRuntimeService(
    channel="ibm_quantum_platform",
    token=os.environ["QISKIT_IBM_TOKEN"],
    instance=os.environ["QISKIT_IBM_INSTANCE"],
    url=FAKE.geturl(),
    url_resolver=lambda *_: os.environ["QKC_API_URL"],
)
backend = service.backend("ibm_boston")
assert backend.target["cz"][(4, 5)].error == 0.002
assert backend.status().pending_jobs == 14

circuit = QuantumCircuit(backend.num_qubits, 10)
circuit.x([1, 9])
circuit.measure(range(10), range(10))
for sampler in (server_side.Sampler, Sampler):
    job = sampler(backend).run([circuit], shots=5)
    assert job.result()[0].data.c.get_counts() == {"1000000010": 5}
    assert service.job(job.job_id()).status() == "DONE"
