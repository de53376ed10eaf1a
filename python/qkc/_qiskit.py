"""qkc's own OpenQASM as a Qiskit circuit. Qiskit's importer is slow, optional, and would not widen it to the device."""

import re
from typing import Any

from ._errors import Error

STATEMENT = re.compile(r"(?P<gate>\w+)(?:\((?P<angle>[^)]*)\))? (?P<operands>.*)")
DEFINITION = re.compile(r"gate (?P<gate>\w+)\S* a, b \{ (?P<body>.*); }")
NUMBER = re.compile(r"\d+")


def quantum_circuit(qasm: str, qubits: int, bits: int, parameters: dict[str, Any]) -> Any:
    """`parameters` keeps the Parameters by name, as two of one name are not equal in Qiskit."""
    try:
        from qiskit.circuit import ClassicalRegister, Parameter, QuantumCircuit, QuantumRegister
    except ImportError as error:
        raise Error("to_qiskit() needs Qiskit; install it with `pip install qiskit`") from error
    circuit = QuantumCircuit(QuantumRegister(qubits, "q"), ClassicalRegister(bits, "c"), name="qkc")
    definitions: dict[str, list[str]] = {}

    def angle(text: str) -> Any:
        multiple, _, name = text.partition("*")
        return float(multiple) * parameters[name] if name else float(multiple)

    def add(statement: str) -> None:
        found = STATEMENT.fullmatch(statement)
        if found is None:
            raise Error(f"this is a bug in qkc, so please report it: it cannot convert `{statement}`")
        on = [int(digits) for digits in NUMBER.findall(found["operands"])]
        if found["gate"] not in definitions:
            getattr(circuit, found["gate"])(*([angle(found["angle"])] if found["angle"] else []), *on)
            return
        actual = {"t": found["angle"], "a": str(on[0]), "b": str(on[1])}
        for inner in definitions[found["gate"]]:
            add(re.sub(r"\b[tab]\b", lambda formal: actual[formal[0]], inner))

    for line in qasm.split("\n"):
        statement = line.removesuffix(";")
        if not line or line.startswith(("OPENQASM", "//", "include", "qubit[", "bit[")):
            continue
        if definition := DEFINITION.fullmatch(line):
            # A backend knows rzz and ecr by name.
            if not hasattr(circuit, definition["gate"]):
                definitions[definition["gate"]] = definition["body"].split("; ")
        elif line.startswith("input"):
            name = statement.split()[-1]
            parameters.setdefault(name, Parameter(name))
        elif line.startswith("c["):
            bit, qubit = map(int, NUMBER.findall(line))
            circuit.measure(qubit, bit)
        else:
            add(statement)
    return circuit
