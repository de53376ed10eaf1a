"""Generated problems, written by the real libraries and read back: rightly, and without a doubt."""

import itertools
import json
import lzma
import random

import dimod
import highspy
import networkx as nx
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyomo
import pytest
import rustworkx
import scipy.io
import scipy.sparse
from dimod.serialization import coo
from docplex.mp.model import Model
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit_ibm_runtime import RuntimeEncoder

from harness import qkc

SEEDS = range(4)


def inspected(path, *flags):
    report = qkc("inspect", path, "--json", *flags).json()
    assert "doubts" not in report
    return report


def save_array(array, path):
    with path.open("wb") as file:
        np.save(file, array)


def save_mtx(matrix, path):
    with path.open("wb") as file:
        scipy.io.mmwrite(file, matrix, comment="Letters 74, 361 and 1,5")


def save_rustworkx(graph, path):
    converted = rustworkx.networkx_converter(graph)
    rustworkx.node_link_json(converted, str(path), None, lambda node: {"name": str(node)}, as_strings)


def as_strings(data):
    return {key: str(value) for key, value in data.items()}


NAMED = {
    "edgelist": nx.write_edgelist,
    "weighted": nx.write_weighted_edgelist,
    "multiline": nx.write_multiline_adjlist,
    "gml": lambda graph, path: nx.write_gml(nx.relabel_nodes(graph, str), path),
    "graphml": nx.write_graphml,
    "pajek": lambda graph, path: nx.write_pajek(nx.relabel_nodes(graph, str), path),
    "rustworkx": save_rustworkx,
    "xz": lambda graph, path: path.write_bytes(lzma.compress("\n".join(nx.generate_edgelist(graph)).encode())),
    "frame": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "frame-bare": lambda graph, path: nx.to_pandas_edgelist(graph, "a", "b").to_csv(path, index=False, sep=";"),
    "adjacency": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "adjacency-bare": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False),
}
NUMBERED = {
    "node-link": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    "edges": lambda graph, path: path.write_text(json.dumps(list(graph.edges(data=True)))),
    "triples": lambda graph, path: path.write_text(json.dumps(list(graph.edges(data="weight")), indent=1)),
    "adjlist": nx.write_adjlist,
    "graph6": nx.write_graph6,
}
MATRICES = {
    "npy": save_array,
    "npy-by-columns": lambda matrix, path: save_array(np.asfortranarray(matrix, ">f4"), path),
    "savetxt": lambda matrix, path: np.savetxt(path, matrix),
    "nested": lambda matrix, path: path.write_text(json.dumps(matrix.tolist())),
    "frame": lambda matrix, path: pd.DataFrame(matrix).to_csv(path),
    "frame-bare": lambda matrix, path: pd.DataFrame(matrix).to_csv(path, index=False),
    "mtx": save_mtx,
    "mtx-sparse": lambda matrix, path: save_mtx(scipy.sparse.coo_array(matrix), path),
}


def random_graph(seed):
    graph, chance = nx.connected_watts_strogatz_graph(5 + 23 * seed, 4, 0.5, seed=seed), random.Random(seed)
    nx.set_edge_attributes(graph, {edge: chance.randint(1, 40) / 4 for edge in graph.edges}, "weight")
    return graph


def assert_holds(path, graph, weight="weight"):
    degrees = {row["vertex"]: row["positive_degree"] for row in inspected(path)["penalties"]}
    assert degrees == {str(node): degree for node, degree in graph.degree(weight=weight)}


@pytest.mark.parametrize("writer", NAMED)
@pytest.mark.parametrize("name", [int, "Zoë{}".format, lambda node: divmod(node, 5)], ids=["number", "word", "tuple"])
def test_graphs_keep_their_names(tmp_path, writer, name):
    for seed in SEEDS:
        graph = nx.relabel_nodes(random_graph(seed), name)
        NAMED[writer](graph, tmp_path / "graph")
        assert_holds(tmp_path / "graph", graph)


@pytest.mark.parametrize("writer", NUMBERED)
def test_numbered_graphs(tmp_path, writer):
    for graph in map(random_graph, SEEDS):
        NUMBERED[writer](graph, tmp_path / "graph")
        assert_holds(tmp_path / "graph", graph, None if writer in ("adjlist", "graph6") else "weight")


def random_matrix(seed):
    return np.random.default_rng(seed).integers(-20, 20, (4 + seed, 4 + seed)) / 4


def least(matrix, values=(0, 1), fixed=None):
    """The diagonal is linear."""
    choices = [(fixed or {}).get(i, values) for i in range(len(matrix))]
    diagonal = np.diag(matrix)
    return min(x @ (matrix - np.diag(diagonal)) @ x + diagonal @ x for x in map(np.array, itertools.product(*choices)))


@pytest.mark.parametrize("writer", MATRICES)
def test_matrices_as_graphs_and_as_models(tmp_path, writer):
    for seed in SEEDS:
        graph, matrix, path = random_graph(seed), random_matrix(seed), tmp_path / "matrix"
        MATRICES[writer](nx.to_numpy_array(graph), path)
        assert_holds(path, nx.relabel_nodes(graph, lambda node: node + writer.startswith("mtx")))
        for own in (matrix + matrix.T, np.triu(matrix)):
            MATRICES[writer](own, path)
            assert "--as qubo" in qkc("inspect", path, "--json").json()["doubts"][0]
            assert inspected(path, "--solve", "--as", "qubo")["optimum"]["value"] == least(own)
            assert inspected(path, "--solve", "--as", "ising")["optimum"]["value"] == least(own, (-1, 1))


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_models_keep_their_optimum(tmp_path, vartype):
    model = dimod.generators.randint(9, vartype, low=-5, high=5, seed=3)
    listed = f"# offset={model.offset}\n{coo.dumps(model, vartype_header=True)}"
    for text in (listed, json.dumps(model.to_serializable())):
        (tmp_path / "model").write_text(text)
        optimum = inspected(tmp_path / "model", "--solve")["optimum"]
        assert optimum["value"] == dimod.ExactSolver().sample(model).first.energy
        assert optimum["value"] == model.energy({int(name): value for name, value in optimum["partition"].items()})


PAULI_WRITERS = {
    "printed": str,
    "list": lambda operator: str(operator.to_list()),
    "sparse": lambda operator: str(operator.to_sparse_list()),
    "json": lambda operator: json.dumps([(label, value.real) for label, value in operator.to_list()], indent=2),
    "encoder": lambda operator: json.dumps(operator, cls=RuntimeEncoder),
    "encoded-list": lambda operator: json.dumps(operator.to_list(), cls=RuntimeEncoder),
}


@pytest.mark.parametrize("writer", PAULI_WRITERS)
def test_the_answer_to_a_pauli_list_is_qiskits_bitstring(tmp_path, writer):
    for matrix in map(random_matrix, SEEDS):
        terms = [("Z" * len({i, j}), list({i, j}), value) for (i, j), value in np.ndenumerate(matrix)]
        operator = SparsePauliOp.from_sparse_list([*terms, ("", [], 2.5)], len(matrix))
        (tmp_path / "operator").write_text(PAULI_WRITERS[writer](operator))
        optimum = inspected(tmp_path / "operator", "--solve")["optimum"]
        bits = "".join(str(optimum["partition"][str(qubit)]) for qubit in reversed(range(len(matrix))))
        assert optimum["value"] == 2.5 + least(matrix, (-1, 1))
        assert optimum["value"] == pytest.approx(Statevector.from_label(bits).expectation_value(operator).real)


def objective(matrix, x):
    return 3 + sum(float(value) * x[i] * (x[j] if i != j else 1) for (i, j), value in np.ndenumerate(matrix) if value)


def by_docplex(matrix, path):
    model = Model()
    x = model.binary_var_list(len(matrix), name="x")
    model.add_constraint(x[1] == 1)
    model.minimize(objective(matrix, x))
    model.export_as_lp(str(path))


def by_pyomo(matrix, path):
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(len(matrix)), domain=pyomo.Binary)
    model.x[1].setlb(1)
    model.objective = pyomo.Objective(expr=objective(matrix, model.x))
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def by_highs(matrix, path):
    by_docplex(matrix, path)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.writeModel(str(path))


@pytest.mark.parametrize("writer", [by_docplex, by_pyomo, by_highs])
def test_lp_files_with_a_constant_and_a_fixed_variable(tmp_path, writer):
    for matrix in map(random_matrix, SEEDS):
        writer(matrix, tmp_path / "model.lp")
        report = inspected(tmp_path / "model.lp", "--solve")
        assert report["optimum"]["value"] == 3 + least(matrix, fixed={1: [1]})
        assert report["problem"]["variables"] + 1 == len(matrix) == len(report["optimum"]["partition"])


def test_pulps_linear_models(tmp_path):
    model = pulp.LpProblem("picks", pulp.LpMaximize)
    x = pulp.LpVariable.dicts("x", itertools.product("AB", range(2)), cat="Binary")
    model += pulp.lpDot([2, -3, 4.5, 1], list(x.values()))
    model += pulp.LpAffineExpression() <= 1
    model.writeLP(str(tmp_path / "model.lp"))
    assert inspected(tmp_path / "model.lp", "--solve")["optimum"]["value"] == 7.5
