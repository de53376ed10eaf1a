"""A compiled circuit, on its way to the caller's own sampler and back."""

from __future__ import annotations

import dataclasses
import json
from typing import TYPE_CHECKING, Any

from . import _counts, _qiskit
from ._call import Call
from ._errors import Error
from ._report import Report
from ._waiting import finish

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Circuit(Report):
    """What `qkc.compile` returns. It also has the keys of that command's JSON as attributes, such as `qubits`."""

    #: The OpenQASM 3, which is also what it prints as.
    qasm: str

    def __init__(self, call: Call) -> None:
        answer, notes = call.execute()
        super().__init__(answer, notes, call.keys)
        self.qasm, self._device_qubits = answer.circuit()
        self._call = dataclasses.replace(call, options={**call.options, "output": None, "plot": None})
        self._parameters: dict[str, Any] = {}

    @property
    def gamma(self) -> list[float] | None:
        """The cost angles, one a layer; None if the circuit is parametric."""
        return self.angles and self.angles.gamma  # type: ignore[no-any-return]

    @property
    def beta(self) -> list[float] | None:
        """The mixer angles, one a layer; None if the circuit is parametric."""
        return self.angles and self.angles.beta  # type: ignore[no-any-return]

    @property
    def two_qubit_gates(self) -> int | None:
        """How many the device runs; None for a logical circuit, which has no device."""
        return self.circuit.two_qubit_gates if "circuit" in self else None

    def to_qiskit(self) -> QuantumCircuit:
        """A new QuantumCircuit, ready for SamplerV2 on the target with no transpiling. It measures into `c`.

        If parametric, its Parameters are beta_0, beta_1, …, gamma_0, gamma_1, …, and values bind in that order.
        """
        return _qiskit.quantum_circuit(self.qasm, self._device_qubits or self.qubits, self.qubits, self._parameters)

    def decode(self, counts: Any, *, repair: bool = False) -> Report:
        """The report of `qkc.run`, for shots that were taken elsewhere.

        `counts` maps bitstrings in Qiskit's order to their counts, or is a sampler's job, result or BitArray.
        `repair` also reports the shots after classical repair and local search.
        """
        tally = json.dumps(_counts.counts(counts, self.qubits))
        if self._answer is None:
            # A pickle holds no decoder. Compiling is deterministic, so doing it again restores one.
            answer = self._call.execute()[0]
            if answer.circuit()[0] != self.qasm:
                raise Error("this circuit no longer compiles as it did when it was pickled; compile it again")
            self._answer = answer
        quiet = bool(self._call.options.get("quiet"))
        report = Report(*finish(self._answer.decode(tally, bool(repair)), quiet=quiet), self._keys)
        if "doubts" in self:
            report._json = json.dumps({**report.to_dict(), "doubts": self.doubts})
        return report

    def __str__(self) -> str:
        return self.qasm

    def _summary(self) -> str:
        layers = f"{self.layers} layer{'s' * (self.layers != 1)}"
        fields = {"Model": f"{self.model}, {self.qubits} qubits, {layers}"}
        for name, angles in {"Gamma": self.gamma, "Beta": self.beta}.items():
            fields[name] = ", ".join(f"{angle:.5g}" for angle in angles) if angles else "open"
        if "circuit" in self:
            cost = self.circuit
            fields["Device"] = self.device.description
            fields["Circuit"] = f"{cost.two_qubit_gates} two-qubit gates, depth {cost.two_qubit_depth}"
        return "".join(f"{label:<22}{value}\n" for label, value in fields.items())
