"""Constrained models against qiskit-addon-opt-mapper, and higher-order terms against Qiskit's transpiler."""

import argparse
import itertools
import json
import random
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import geometric_mean, mean
from typing import Any

import numpy as np
from docplex.mp.model import Model
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter
from qiskit_addon_opt_mapper.converters import EqualityToPenalty, OptimizationProblemToQubo
from qiskit_addon_opt_mapper.translators import from_docplex_mp, to_ising
from scipy.optimize import minimize

from harness import Case, gates_and_depth, qkc, routed_by_qiskit

TARGET = "ibm_boston"
SEEDS = 5
GAMMA, BETA = (0.31, 0.44), (0.47, 0.4)

Vector = NDArray[np.float64]


def knapsack(model: Model, draw: random.Random, size: int) -> None:
    x, weights = model.binary_var_list(size), [draw.randint(2, 12) for _ in range(size)]
    model.maximize(model.dot(x, [draw.randint(5, 30) for _ in x]))
    model.add(model.dot(x, weights) <= sum(weights) * 2 // 5)


def random_edges(draw: random.Random, size: int) -> list[tuple[int, int]]:
    return draw.sample(list(itertools.combinations(range(size), 2)), 3 * size // 2)


def independent_set(model: Model, draw: random.Random, size: int) -> None:
    x = model.binary_var_list(size)
    model.maximize(model.dot(x, [draw.randint(1, 9) for _ in x]))
    model.add(x[u] + x[v] <= 1 for u, v in random_edges(draw, size))


def cover(model: Model, draw: random.Random, size: int) -> None:
    x = model.binary_var_list(size)
    model.minimize(model.dot(x, [draw.randint(1, 9) for _ in x]))
    model.add(x[u] + x[v] >= 1 for u, v in random_edges(draw, size))


def assignment(model: Model, draw: random.Random, size: int) -> None:
    x = model.binary_var_matrix(size, size)
    model.minimize(model.sum(draw.randint(1, 20) * own for own in x.values()))
    model.add(model.sum(x[i, j] for j in range(size)) == 1 for i in range(size))
    model.add(model.sum(x[i, j] for i in range(size)) == 1 for j in range(size))


def portfolio(model: Model, draw: random.Random, size: int) -> None:
    x, factors = model.binary_var_list(size), [[draw.gauss(0, 0.4) for _ in range(3)] for _ in range(size)]
    risk = model.sum(
        round(float(np.dot(factors[i], factors[j])), 2) * x[i] * x[j] for i in range(size) for j in range(size)
    )
    model.minimize(risk - model.dot(x, [round(draw.uniform(0.2, 0.9), 2) for _ in x]))
    model.add(model.sum(x) == size // 3)


Family = Callable[[Model, random.Random, int], None]
FAMILIES: dict[Family, tuple[int, ...]] = {
    knapsack: (6, 9, 12),
    independent_set: (8, 12, 16),
    cover: (8, 12, 16),
    assignment: (3, 4),
    portfolio: (6, 9, 12),
}


def qiskit_gates(operator: SparsePauliOp, layers: int) -> int:
    """The fewest over five seeds and both of Qiskit's ways to lay out a term."""
    counts = []
    for structure in (
        ("chain", "fountain") if max(label.count("Z") for label, _ in operator.to_list()) > 2 else ("chain",)
    ):
        circuit = QuantumCircuit(operator.num_qubits)
        circuit.h(circuit.qubits)
        for gamma, beta in zip(GAMMA[:layers], BETA, strict=False):
            layer = PauliEvolutionGate(operator, gamma)
            circuit.compose(LieTrotter(cx_structure=structure, preserve_order=False).synthesize(layer), inplace=True)
            circuit.rx(2 * beta, circuit.qubits)
        circuit.measure_all()
        counts += [gates_and_depth(routed_by_qiskit(circuit, TARGET, seed))[0] for seed in range(SEEDS)]
    return min(counts)


def angles(layers: int) -> list[str]:
    return [f"--{name}={','.join(map(str, own[:layers]))}" for name, own in (("gamma", GAMMA), ("beta", BETA))]


def compiled(*arguments: object) -> tuple[int, float]:
    call = qkc("compile", *arguments, "--target", TARGET, "--json")
    return call.json()["circuit"]["two_qubit_gates"], call.seconds


def values_of(objective: Any, size: int) -> Vector:
    bits = np.arange(2**size)[:, None] >> np.arange(size) & 1
    linear, quadratic = objective.linear.to_array(), objective.quadratic.to_array()
    return np.asarray(objective.constant + bits @ linear + ((bits @ quadratic) * bits).sum(axis=1))


def probabilities(energies: Vector, point: Vector) -> Vector:
    state = np.full(len(energies), len(energies) ** -0.5, complex)
    for gamma, beta in point.reshape(2, -1).T:
        state *= np.exp(1j * gamma * energies)
        for bit in range(len(energies).bit_length() - 1):
            halves = state.reshape(-1, 2, 2**bit)
            state = (np.cos(beta) * halves - 1j * np.sin(beta) * halves[:, ::-1]).reshape(-1)
    return np.asarray(abs(state) ** 2)


def peer_optimal_probability(problem: Any, qubo: Any, optimum: float, folder: Path) -> float:
    """The best of our tuner on its QUBO, and of searches for this very figure. Slack bits may say anything."""
    terms = [(i, i, value) for i, value in enumerate(qubo.objective.linear.to_array())]
    terms += [(i, j, value) for (i, j), value in qubo.objective.quadratic.to_dict().items()]
    path, size = folder / "peer.coo", problem.get_num_vars()
    path.write_text("# vartype=BINARY\n" + "".join(f"{i} {j} {value}\n" for i, j, value in terms))
    tuned = qkc("run", path, "-p", 2, "--json").json()["angles"]
    assert [own.name for own in qubo.variables[:size]] == [own.name for own in problem.variables]
    candidates = np.flatnonzero(abs(values_of(problem.objective, size) - optimum) < 1e-9)
    optimal = [at for at in candidates if problem.is_feasible(at >> np.arange(size) & 1)]
    energies = values_of(qubo.objective, qubo.get_num_vars())

    def miss(point: Vector) -> float:
        return -float(probabilities(energies, point).reshape(-1, 2**size)[:, optimal].sum())

    draw = np.random.default_rng(0)
    gammas = np.exp(draw.uniform(np.log(0.1 / energies.std()), np.log(np.pi), (200, 1))) * draw.uniform(-1, 1, (200, 2))
    scattered = sorted(np.hstack([gammas, draw.uniform(-np.pi / 2, np.pi / 2, (200, 2))]), key=miss)
    starts = [np.array(tuned["gamma"] + tuned["beta"]), *scattered[:3]]
    return -min(float(minimize(miss, start, method="Nelder-Mead", options={"maxfev": 200}).fun) for start in starts)


def constrained(folder: Path, seed: int) -> None:
    print("| Case | Qubits | Largest penalty | Two-qubit gates | Optimal probability |")
    print("|---|---|---|---|---|")
    rows = []
    for family, size in [(family, size) for family, sizes in FAMILIES.items() for size in sizes]:
        model, path = Model(), folder / "model.lp"
        family(model, random.Random(f"{family.__name__} {size} {seed}"), size)
        path.write_text(model.export_as_lp_string())
        problem = from_docplex_mp(model)
        qubo, ours = OptimizationProblemToQubo().convert(problem), qkc("inspect", path, "--solve", "--json").json()
        assert ours["optimum"]["proven"]
        penalties = max(row["penalty"] for row in ours["penalties"]), EqualityToPenalty._auto_define_penalty(problem)
        gates, peer_gates = compiled(path, *angles(2))[0], qiskit_gates(to_ising(qubo)[0], layers=2)
        chance = qkc("run", path, "-p", 2, "--json").json()["optimal_probability"]
        peer_chance = peer_optimal_probability(problem, qubo, ours["optimum"]["value"], folder)
        rows.append((gates / peer_gates, chance, peer_chance))
        print(
            f"| {family.__name__.replace('_', ' ')}, {size} | {ours['qubits']} ({qubo.get_num_vars()}) "
            f"| {penalties[0]:.3g} ({penalties[1]:.3g}) | {gates} ({peer_gates}) | {chance:.2g} ({peer_chance:.2g}) |",
            flush=True,
        )
    ratios, chances, peer_chances = zip(*rows, strict=True)
    print(f"Gates over the peer's: {geometric_mean(ratios):.2f}, at most {max(ratios):.2f}")
    print(f"Mean optimal probability: {mean(chances):.4f} ({mean(peer_chances):.4f})")


def random_terms(qubits: int, terms: int, seed: int) -> SparsePauliOp:
    draw = random.Random(f"terms {qubits} {terms} {seed}")
    supports = [draw.sample(range(qubits), draw.randint(2, 4)) for _ in range(terms)]
    listed = [("Z" * len(support), support, draw.choice((-1, 1)) * draw.uniform(0.2, 1)) for support in supports]
    return SparsePauliOp.from_sparse_list(listed, qubits).simplify()


def binary_cut(case: Case) -> SparsePauliOp:
    size = (case.k - 1).bit_length()
    signs = np.array([[(-1) ** (a & b).bit_count() for a in range(2**size)] for b in range(2**size)])
    parts = np.arange(2**size) % case.k
    shares = signs @ (parts[:, None] != parts) @ signs / 4**size
    listed = []
    for (u, v, weight), (a, b) in itertools.product(case.edges(), np.argwhere(shares)):
        support = [end * size + bit for end, mask in ((u, a), (v, b)) for bit in range(size) if mask >> bit & 1]
        listed += [("Z" * len(support), support, weight * shares[a, b])] if support else []
    return SparsePauliOp.from_sparse_list(listed, size * (1 + max(max(edge[:2]) for edge in case.edges()))).simplify()


def higher_order(folder: Path, seed: int) -> None:
    cases: list[tuple[str, SparsePauliOp, list[object]]] = []
    for qubits, terms in itertools.product((10, 20, 30, 40), (2, 4)):
        operator, path = random_terms(qubits, terms * qubits, seed), folder / f"terms-{qubits}-{terms}.json"
        path.write_text(json.dumps([(label, value.real) for label, value in operator.to_list()]))
        cases.append((f"{len(operator)} terms on {qubits} qubits", operator, [path]))
    for graph, k in [("regular3-12", 4), ("gnp-16", 4), ("regular3-36", 4), ("regular3-12", 3), ("complete-10", 8)]:
        case = Case(graph, "binary", k)
        cases.append((f"`binary`, {graph}, k = {k}", binary_cut(case), case.problem()))
    print("| Case | Two-qubit gates | Qiskit | Ratio | Seconds |\n|---|---|---|---|---|")
    for name, operator, problem in cases:
        (gates, seconds), peer = compiled(*problem, *angles(1), "--router", "parity"), qiskit_gates(operator, layers=1)
        print(f"| {name} | {gates} | {peer} | {gates / peer:.2f} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    suites = {"constrained": constrained, "higher-order": higher_order}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--suite", choices=suites, help="default: both")
    parser.add_argument("--seed", type=int, default=0, help="of the generated problems")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for word in [arguments.suite] if arguments.suite else suites:
            suites[word](Path(scratch), arguments.seed)
