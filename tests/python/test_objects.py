"""Each kind of object is judged by its own library: the answer must be optimal there, under the caller's keys."""

import itertools
import random

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx as rx
from docplex.mp.model import Model
from qiskit.quantum_info import SparsePauliOp
from qiskit_addon_opt_mapper.problems import OptimizationProblem
from scipy import sparse

import qkc

pytestmark = pytest.mark.filterwarnings("error::qkc.Warning")
ODD_KEYS = [1, "1", (0, 1), frozenset({2}), 2.5, "<b>\n'", object()]
Q = np.array([[-3, 2, 0, 4], [1, -2, 0, 0], [0, -5, 1, 2], [0, 0, 0, -1.5]])


def weighted(keys):
    graph, draw = nx.complete_graph(keys), random.Random(1)
    nx.set_edge_attributes(graph, {edge: draw.randint(1, 9) for edge in graph.edges}, "weight")
    return graph


def assert_optimal(source, value_of, ranges, pick=min, **options):
    """`value_of` gives None for an infeasible point."""
    points = (dict(zip(ranges, point, strict=True)) for point in itertools.product(*ranges.values()))
    best = pick(value for value in map(value_of, points) if value is not None)
    problem = qkc.Problem(source, **options)
    for found in (qkc.inspect(problem, solve=True).optimum, qkc.run(problem, shots=20000).best):
        assert found.partition.keys() == ranges.keys()
        assert found.value == pytest.approx(best)
        assert value_of(found.partition) == pytest.approx(best)


def assert_cuts(source, graph, **options):
    def cut(parts):
        return sum(weight for u, v, weight in graph.edges(data="weight", default=1) if parts[u] != parts[v])

    assert_optimal(source, cut, dict.fromkeys(graph, (0, 1)), max, k=2, **options)


@pytest.mark.parametrize(
    "convert",
    [
        lambda graph: graph,
        nx.DiGraph,
        nx.MultiGraph,
        rx.networkx_converter,
        nx.to_dict_of_dicts,
        nx.to_pandas_edgelist,
        lambda graph: graph.edges,
        lambda graph: graph.edges(data=True),
        lambda graph: iter(graph.edges(data="weight")),
        lambda graph: nx.get_edge_attributes(graph, "weight"),
    ],
)
def test_graphs_keep_their_keys(convert):
    assert_cuts(convert(weighted(ODD_KEYS)), weighted(ODD_KEYS))


@pytest.mark.parametrize(
    "convert",
    [
        nx.to_numpy_array,
        nx.to_scipy_sparse_array,
        nx.to_pandas_adjacency,
        lambda graph: np.triu(nx.to_numpy_array(graph)).tolist(),
        lambda graph: sparse.csr_matrix(nx.to_numpy_array(graph)).todense(),
        lambda graph: list(graph.edges(data="weight")),
    ],
)
@pytest.mark.parametrize("size", [3, 5])
def test_matrices_are_graphs(convert, size):
    assert_cuts(convert(weighted(range(size))), weighted(range(size)))


@pytest.mark.parametrize("convert", [lambda graph: graph.adj, nx.to_dict_of_lists, lambda graph: dict(graph.edges)])
def test_vertices_that_are_pairs_are_not_taken_for_edges(convert):
    assert_cuts(convert(nx.grid_2d_graph(2, 3)), nx.grid_2d_graph(2, 3))


def test_arrays_of_edges_labels_and_holes():
    graph = weighted([7, 3, 10, 5])
    assert_cuts(np.array(list(graph.edges(data="weight")), dtype=float), graph)
    assert_cuts(nx.to_pandas_adjacency(graph).rename(columns=str).iloc[:, ::-1], graph)
    bare = rx.generators.path_graph(4)
    bare.remove_node(0)
    assert_cuts(bare, nx.path_graph([1, 2, 3]))
    assert_cuts([(0, 1), (1, 2)], nx.path_graph(3))
    assert_cuts(nx.MultiGraph(graph).adj, graph)
    assert_cuts(graph, nx.complete_graph(list(graph)), weight=None)


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        sparse.coo_array,
        pd.DataFrame,
        lambda q: dict(np.ndenumerate(q)),
        lambda q: (q, 0),
        lambda q: pd.DataFrame(q).stack(),
    ],
)
@pytest.mark.parametrize("maximize", [False, True])
def test_a_matrix_is_a_qubo(convert, maximize):
    def value(bits):
        x = np.array([bits[i] for i in range(4)])
        return x @ Q @ x

    ranges = dict.fromkeys(range(4), (0, 1))
    assert_optimal(convert(Q), value, ranges, max if maximize else min, kind="qubo", maximize=maximize)


@pytest.mark.parametrize(("kind", "values"), [("qubo", (0, 1)), ("ising", (-1, 1))])
def test_terms_of_any_order(kind, values):
    terms = {(): 2, "a": 1, ("a", 1): -2, (1, "c", "a"): -3.5, ("c", "c", 1): 2, ("a", 1, "c", (2, 3)): 1.25}

    def value(point):
        keys = (key if isinstance(key, tuple) else (key,) for key in terms)
        return sum(own * np.prod([point[name] for name in key]) for key, own in zip(keys, terms.values(), strict=True))

    assert_optimal(terms, value, dict.fromkeys(["a", 1, "c", (2, 3)], values), kind=kind)


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
def test_dimod(vartype):
    model = dimod.generators.gnp_random_bqm(ODD_KEYS[:5], 0.8, vartype, random_state=3)
    ranges = dict.fromkeys(model.variables, sorted(model.vartype.value))
    for source in (model, model.to_ising() if vartype == "SPIN" else model.to_qubo()):
        assert_optimal(source, model.energy, ranges)
    cubic = dimod.BinaryPolynomial({"abc": 2, "ab": -1, "c": -0.5, "": 1}, vartype)
    assert_optimal(cubic, cubic.energy, dict.fromkeys("abc", sorted(cubic.vartype.value)))


def test_a_pauli_operator_agrees_with_its_matrix():
    operator = SparsePauliOp.from_list([("IZZI", 2), ("ZIII", -1), ("ZIZZ", 1.5), ("IIIZ", 0.25), ("IIII", 3)])
    diagonal = operator.to_matrix().diagonal().real
    for source, offset in [(operator, 0), ((operator, 2), 2), (operator.to_list(), 0), (operator.to_sparse_list(), 0)]:

        def value(bits, offset=offset):
            return diagonal[sum(bit << qubit for qubit, bit in bits.items())] + offset

        assert_optimal(source, value, dict.fromkeys(range(4), (0, 1)))


def program(point):
    x, y, z = point["x"], point["y"], point["z"]
    return 3 * x + 4 * y - 2 * x * z + z * z + 1 if 1 <= x + 2 * y + z <= 3 and x >= y else None


RANGES = {"x": (0, 1), "y": (0, 1), "z": range(-1, 3)}


def test_docplex():
    model = Model()
    x, y, z = model.binary_var("x"), model.binary_var("y"), model.integer_var(-1, 2, "z")
    model.add_range(2, x + 2 * y + z + 1, 4)
    model.add(x + 1 >= y + 1)
    model.maximize(3 * x + 4 * y - 2 * x * z + z * z + 1)
    assert_optimal(model, program, RANGES, max)
    model.add_indicator(x, z <= 1)
    with pytest.raises(qkc.Error, match="IndicatorConstraint"):
        qkc.Problem(model)


def test_opt_mapper():
    model = OptimizationProblem()
    model.binary_var("x"), model.binary_var("y"), model.integer_var(-1, 2, "z")
    model.linear_constraint([1, 2, 1], ">=", 1), model.linear_constraint([1, 2, 1], "<=", 3)
    model.linear_constraint([1, -1, 0], ">=", 0)
    model.maximize(1, [3, 4, 0], {("x", "z"): -2, ("z", "z"): 1})
    assert_optimal(model, program, RANGES, max)
    model.quadratic_constraint({}, {("x", "y"): 1}, "<=", 0, "both")
    with pytest.raises(qkc.Error, match="'both' is not linear"):
        qkc.Problem(model)


def test_a_constrained_quadratic_model():
    model, (x, y), z = dimod.CQM(), dimod.Binaries("xy"), dimod.Integer("z", lower_bound=-1, upper_bound=2)
    model.set_objective(3 * x + 4 * y - 2 * x * z + z * z + 1)
    for constraint in (x + 2 * y + z + 1 >= 2, x + 2 * y + z <= 3, x - y >= 0):
        model.add_constraint(constraint)
    assert_optimal(model, program, RANGES)
    model.add_constraint(x + y <= 1, label="wish", weight=2)
    with pytest.raises(qkc.Error, match="'wish' is soft"):
        qkc.Problem(model)


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        (42, {}, "cannot make a problem of"),
        ([], {}, "no vertices"),
        ("missing.csv", {}, "cannot read missing.csv"),
        ([(0, 1), (1, 2, 3, 4)], {}, "item 1"),
        ([("a", "b", float("nan"))], {}, "item 0"),
        ([("a", "b", 1), ("b", "a", 2)], {}, "duplicates"),
        ([([], "b")], {}, "hashable"),
        ([((0, 1), 2.0)], {}, "dict of terms"),
        (np.ones((4, 5)), {}, r"shape \(4, 5\)"),
        (np.full((4, 4), np.inf), {}, "coefficient inf"),
        (sparse.coo_array((10**9, 10**9)), {}, "over the limit"),
        ({(0,): 1j}, {}, "real number"),
        ({tuple(range(40)): 1}, {}, "over the limit"),
        (SparsePauliOp("ZX"), {}, "only I and Z"),
        (SparsePauliOp("ZZ"), {"k": 2}, "`k` applies to graphs"),
        ([("ZZI", 1), ("IZZ", 2)], {"k": 2}, "`k` applies to graphs"),
        (nx.path_graph(3), {"maximize": True}, "does not apply"),
        (nx.path_graph(3), {"weight": "length"}, "length"),
        (nx.path_graph(3), {"layers": 2}, "is for qkc.compile"),
    ],
)
def test_what_cannot_be_read_is_refused(source, options, said):
    with pytest.raises(qkc.Error, match=said):
        qkc.Problem(source, **options)


@pytest.mark.parametrize(
    ("source", "said"),
    [
        (Q + Q.T, 'kind="qubo"'),
        ({(0, 1): 1, (1, 2): 1}, "read as a QUBO"),
        (nx.MultiGraph([(0, 1), (0, 1)]), 'duplicates="sum"'),
        ([[0, 1, 2], [1, 2, 3], [2, 0, 4]], 'format="matrix"'),
        ([("a", "b", {"length": 2})], "length"),
        ([(0, -1), (-1, 0)], 'format="edge-list"'),
        ([(1.0, "ZZI"), (2.0, "IZZ")], "floats for vertices"),
        (np.linspace(0.1, 0.9, 10).reshape(5, 2), "floats for vertices"),
        (list(nx.MultiGraph([("a", "b")]).edges), "every weight is 0"),
    ],
)
def test_another_reading_is_a_doubt(source, said):
    with pytest.warns(qkc.Warning, match=said) as caught:
        assert qkc.inspect(source).doubts
    assert caught[0].filename == __file__


def test_three_lists_as_a_model_are_a_doubt():
    with pytest.warns(qkc.Warning, match='format="edge-list"'):
        qkc.Problem([[0, 1, 1], [1, 2, 1], [0, 2, 1]], kind="ising")
