"""Compiles a graph with qkc, samples the circuit in Qiskit Aer, and decodes the best shot.

Needs: pip install qiskit qiskit-aer qiskit-qasm3-import
"""

import argparse
import csv
import json
import subprocess
from pathlib import Path

from qiskit import qasm3
from qiskit_aer import AerSimulator

GRAPH = Path(__file__).with_name("radio-masts.csv")
PARTS = 3


def partition(bitstring: str, names: list[str]) -> dict[str, int] | None:
    """In dicke-rqubo a vertex has k - 1 bits: a set bit names its part, and none means the last part."""
    bits, size = bitstring[::-1], PARTS - 1
    blocks = [bits[start : start + size] for start in range(0, len(bits), size)]
    if any(block.count("1") > 1 for block in blocks):
        return None
    return {name: (block + "1").index("1") for name, block in zip(names, blocks, strict=True)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qkc", default="qkc", help="the qkc binary")
    binary = parser.parse_args().qkc

    def qkc(command: str, *flags: str) -> str:
        return subprocess.check_output([binary, command, str(GRAPH), "-k", str(PARTS), *flags], text=True)

    names = [row["vertex"] for row in json.loads(qkc("inspect", "--json"))["penalties"]]
    circuit = qasm3.loads(qkc("compile", "--target", "ibm_boston"))
    counts = AerSimulator(method="statevector").run(circuit, shots=2000, seed_simulator=1).result().get_counts()

    edges = list(csv.DictReader(line for line in GRAPH.read_text().splitlines() if not line.startswith("#")))

    def cut(parts: dict[str, int]) -> float:
        return sum(float(edge["weight"]) for edge in edges if parts[edge["source"]] != parts[edge["target"]])

    best = max(filter(None, (partition(bitstring, names) for bitstring in counts)), key=cut)
    print(f"{circuit.count_ops()['cz']} CZ gates; cut {cut(best):g}: {best}")


if __name__ == "__main__":
    main()
