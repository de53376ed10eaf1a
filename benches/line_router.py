"""Qiskit's commuting-gate router with a line SWAP strategy, on the device's best line. For X mixers only."""

import math
import random
import time
from functools import cache
from itertools import pairwise

from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes.routing.commuting_2q_gate_routing import (
    Commuting2qGateRouter,
    FindCommutingPauliEvolutions,
    SwapStrategy,
)

from harness import Case, backend

WALKS = 3000


@cache
def best_line(target: str, length: int) -> tuple[int, ...] | None:
    """The best of many random walks that back out of dead ends."""
    figures, chance = backend(target).target, random.Random(1)
    losses: dict[int, dict[int, float]] = {}
    for (a, b), gate in figures["cz" if "cz" in figures else "ecr"].items():
        if max(gate.error, figures["sx"][(a,)].error, figures["sx"][(b,)].error) < 1:
            for own, other in ((a, b), (b, a)):
                losses.setdefault(own, {})[other] = gate.error + figures["measure"][(other,)].error / length
    best: tuple[float, tuple[int, ...] | None] = (math.inf, None)
    line = [chance.choice(list(losses))]
    for _ in range(WALKS * length):
        free = [qubit for qubit in losses[line[-1]] if qubit not in line]
        if free and len(line) < length:
            line += chance.choices(free, [1 / losses[line[-1]][qubit] for qubit in free])
            continue
        if len(line) == length:
            best = min(best, (sum(losses[a][b] for a, b in pairwise(line)), tuple(line)))
        line = line[: max(1, len(line) - chance.randint(1, 14))][:: chance.choice((1, -1))]
    return best[1]


def narrow_order(pairs: list[tuple[int, int]], vertices: int) -> list[int]:
    """The breadth-first order, of those from every start, in which edges span least."""
    near = [sorted({a + b - own for a, b in pairs if own in (a, b)} - {own}) for own in range(vertices)]
    orders = []
    for start in range(vertices):
        order = [start]
        for own in order:
            order += sorted((other for other in near[own] if other not in order), key=lambda other: len(near[other]))
        orders.append(order + [own for own in range(vertices) if own not in order])
    return min(orders, key=lambda order: sum(abs(order.index(a) - order.index(b)) for a, b in pairs))


def routed_on_a_line(case: Case, textbook: QuantumCircuit) -> tuple[QuantumCircuit, float] | None:
    """The circuit and the seconds that Qiskit took; None for an XY mixer, or if no line is long enough."""
    size = textbook.num_qubits
    line = None if case.model.endswith("xy") else best_line(case.target, size)
    if line is None:
        return None
    steps = [(step.operation, [textbook.find_bit(qubit).index for qubit in step.qubits]) for step in textbook.data]
    width = case.k - case.model.endswith("rqubo")
    pairs = sorted({(qubits[0], qubits[1]) for gate, qubits in steps if gate.name == "rzz"})
    vertices = narrow_order([(a // width, b // width) for a, b in pairs], size // width)
    held = [vertex * width + bit for vertex in vertices for bit in range(width)]

    terms = [("ZZ", [held.index(a), held.index(b)], 1.0) for a, b in pairs]
    layer = QuantumCircuit(size)
    layer.append(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, size)), range(size))
    colours = {pair: low % 2 for low in range(size - 1) for pair in ((low, low + 1), (low + 1, low))}
    router = Commuting2qGateRouter(SwapStrategy.from_line(list(range(size))), colours)
    start = time.perf_counter()
    layer = PassManager([FindCommutingPauliEvolutions(), router]).run(layer)
    seconds = time.perf_counter() - start
    moves = [(step.name == "swap", [layer.find_bit(qubit).index for qubit in step.qubits]) for step in layer.data]

    circuit, angles = QuantumCircuit(size, size), {}
    for gate, qubits in steps:
        if gate.name == "rzz":
            angles[frozenset(qubits)] = gate.params[0]
            continue
        if gate.name == "rx" and angles:
            for is_swap, (a, b) in moves:
                if is_swap:
                    circuit.swap(a, b)
                    held[a], held[b] = held[b], held[a]
                else:
                    circuit.rzz(angles.pop(frozenset((held[a], held[b]))), a, b)
            moves.reverse()
        circuit.append(gate, [held.index(qubit) for qubit in qubits], qubits if gate.name == "measure" else [])
    start = time.perf_counter()
    # With a routing method, level 3 would take the SWAPs out and route afresh.
    routed = transpile(
        circuit,
        backend(case.target),
        initial_layout=line,
        routing_method="none",
        optimization_level=3,
        seed_transpiler=0,
    )
    return routed, seconds + time.perf_counter() - start
