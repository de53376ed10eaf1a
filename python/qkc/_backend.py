"""A Qiskit backend or target, as the documents that IBM publishes about a device."""

import json
import re
from typing import Any

from ._errors import Error, WrongTypeError
from ._objects.description import is_from

ENTANGLERS = ("cz", "ecr", "cx")
PULSES = ("sx", "x", "rx")


def _records(**figures: float | None) -> list[dict[str, Any]]:
    """Qiskit's times are in seconds; the other figures' unit is not read."""
    return [{"name": name, "value": value, "unit": "s"} for name, value in figures.items() if value is not None]


def _asymmetry(properties: Any, qubit: int, error: float | None) -> dict[str, float]:
    """A target has only the mean readout error. The two directions come from the properties, if those agree with it."""
    figures = {record.name: record.value for record in properties.qubits[qubit]} if properties else {}
    both = {name: figures[name] for name in ("prob_meas1_prep0", "prob_meas0_prep1") if name in figures}
    return both if figures.get("readout_error") == error else {}


def document(backend: Any) -> str:
    """The target decides which gates exist, since it is what a sampler holds a circuit to."""
    target: Any = backend if is_from(backend, "qiskit", "Target") else getattr(backend, "target", None)
    if not is_from(target, "qiskit", "Target"):
        raise WrongTypeError(f"`target` is a device's name or a Qiskit backend, not a {type(backend).__name__}")
    given_name = getattr(backend, "name", "target")
    listed = {name: dict(target[name]) for name in (*ENTANGLERS, *PULSES, "rz", "rzz", "measure") if name in target}
    if any(None in on for on in listed.values()):
        raise Error(f"{given_name} has no coupling map to route for; give a device, or compile with logical=True")
    if missing := [name for name in ("rz", "sx", "x", "measure") if name not in listed]:
        raise Error(f"{given_name} lacks {', '.join(missing)}, which qkc compiles to; choose another, or logical=True")
    properties = backend.properties() if callable(getattr(backend, "properties", None)) else None
    if properties is not None and len(properties.qubits) != target.num_qubits:
        properties = None
    name = re.sub(r"[^A-Za-z0-9_-]+", "_", getattr(properties, "backend_name", None) or given_name)[:64]

    pairs = [(gate, on, figures) for gate in ENTANGLERS for on, figures in listed.get(gate, {}).items()]
    if all(getattr(figures, "error", None) is None for _, _, figures in pairs):
        layout = {
            "n_qubits": target.num_qubits,
            "basis_gates": list(listed),
            "coupling_map": [on for _, on, _ in pairs],
        }
        return json.dumps({"backend_name": name, **layout})

    def qubit(index: int) -> list[dict[str, Any]]:
        lifetimes = target.qubit_properties[index] if target.qubit_properties else None
        readout = listed["measure"].get((index,))
        error = getattr(readout, "error", None)
        return _records(
            T1=getattr(lifetimes, "t1", None),
            T2=getattr(lifetimes, "t2", None),
            readout_error=error,
            readout_length=getattr(readout, "duration", None),
            operational=all((index,) in listed[gate] for gate in ("rz", "sx", "x", "measure")),
            **_asymmetry(properties, index, error),
        )

    gates = [
        {"gate": gate, "qubits": on, "parameters": _records(gate_error=figures.error, gate_length=figures.duration)}
        for gate in (*PULSES, *ENTANGLERS, "rzz")
        for on, figures in listed.get(gate, {}).items()
        if figures is not None
    ]
    date = getattr(properties, "last_update_date", None)
    heading = {"backend_name": name, "last_update_date": date and date.isoformat()}
    return json.dumps({**heading, "qubits": [qubit(index) for index in range(target.num_qubits)], "gates": gates})
