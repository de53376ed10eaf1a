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
from openfermion import FermionOperator, QubitOperator, get_sparse_operator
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
        return sum(
            bias * np.prod([point[name] for name in key]) for key, bias in zip(keys, terms.values(), strict=True)
        )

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
    terms = operator.to_sparse_list()
    sources = [operator, operator.to_list(), terms, tuple(terms)]
    for source, offset in [*((source, 0) for source in sources), ((operator, 2), 2), ((terms, 2), 2)]:

        def value(bits, offset=offset):
            return diagonal[sum(bit << qubit for qubit, bit in bits.items())] + offset

        assert_optimal(source, value, dict.fromkeys(range(4), (0, 1)))


def test_an_openfermion_operator_agrees_with_its_matrix():
    operator = QubitOperator("2 [Z1 Z2] - 1 [Z3] + 1.5 [Z0 Z1 Z3] + 0.25 [Z0] + 3 []")
    diagonal = get_sparse_operator(operator).diagonal().real

    def value(bits):
        return diagonal[sum(bit << (3 - qubit) for qubit, bit in bits.items())]

    for source in (operator, (operator, 0), operator.terms, {str(key): value for key, value in operator.terms.items()}):
        assert_optimal(source, value, dict.fromkeys(range(4), (0, 1)))


@pytest.mark.parametrize("names", [(0, 5, 12), ("a", "New York", "x[0,1]")])
@pytest.mark.parametrize(
    "spell",
    [
        str,
        lambda key: str(list(key)),
        lambda key: str(frozenset(key)),
        lambda key: ",".join(map(str, key)),
        lambda key: f"({', '.join(map(str, key))})",
        lambda key: str(tuple(np.array(key))),
    ],
)
def test_text_keys_are_the_tuples_that_they_spell(names, spell):
    a, b, c = names
    linear, pairs = {a: 1, b: -0.5}, {(a, b): -3, (b, c): 2}
    fields, couplings = ({spell((key,)): bias for key, bias in linear.items()}), {spell(k): v for k, v in pairs.items()}
    bare_fields = {str(key): bias for key, bias in linear.items()}

    def value(x):
        return x[a] - 0.5 * x[b] - 3 * x[a] * x[b] + 2 * x[b] * x[c]

    for spelt in (fields, bare_fields):
        for source in (spelt | couplings, (spelt | couplings, 0), pd.Series(spelt | couplings)):
            assert_optimal(source, value, dict.fromkeys(names, (0, 1)))
        assert_optimal((spelt, couplings), value, dict.fromkeys(names, (-1, 1)))
    graph = weighted(names)
    assert_cuts({spell((u, v)): data for u, v, data in graph.edges(data="weight")}, graph)
    assert_cuts({spell((u, v)): data for u, v, data in graph.edges(data=True)}, graph)


def test_text_that_names_a_variable_or_a_vertex_stays_a_name():
    def value(x):
        return x["(0, 1)"] - 3 * x["(0, 1)"] * x["a,b"] + x["x[0,1]"]

    terms = {"(0, 1)": 1, ("(0, 1)", "a,b"): -3, "x[0,1]": 1}
    assert_optimal(terms, value, dict.fromkeys(["(0, 1)", "a,b", "x[0,1]"], (0, 1)))
    assert qkc.inspect({(0, 1): 1, "1": 1}).problem.variables == 3
    grid = nx.relabel_nodes(nx.grid_2d_graph(2, 2), str)
    for convert in (nx.to_dict_of_lists, nx.to_dict_of_dicts):
        assert_cuts(convert(grid), grid)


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


@pytest.mark.parametrize(
    ("objective", "ones"),
    [
        (lambda model, x, y: model.logical_and(x, y), {"x": 1, "y": 1}),
        (lambda model, x, y: model.logical_not(x), {"x": 0}),
        (lambda model, x, y: model.logical_and(model.logical_not(x), y), {"x": 0, "y": 1}),
        (lambda model, x, y: model.logical_not(model.logical_or(x, y)), {"x": 0, "y": 0}),
    ],
)
def test_docplex_logical_objectives(objective, ones):
    model = Model()
    model.maximize(objective(model, model.binary_var("x"), model.binary_var("y")))
    optimum = qkc.inspect(model, solve=True).optimum
    assert optimum.value == 1
    assert ones.items() <= optimum.partition.items()


@pytest.mark.parametrize(("function", "said"), [("abs", "special ordered sets"), ("max", "IndicatorConstraint")])
def test_docplex_functions_that_are_not_linear_are_refused(function, said):
    model = Model()
    x, y = model.integer_var(-2, 2, "x"), model.binary_var("y")
    model.maximize(model.abs(x) if function == "abs" else model.max(x, y))
    with pytest.raises(qkc.Error, match=said):
        qkc.Problem(model)


def with_hole(size, **labels):
    table = pd.DataFrame(1 - np.eye(size), **labels).astype("Float64")
    table.iloc[0, 1] = pd.NA
    return table


@pytest.mark.parametrize(
    "source",
    [
        with_hole(3),
        with_hole(4),
        with_hole(4, index=list("abcd"), columns=list("abcd")),
        pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": pd.array([1, None], dtype="Int64")}),
        [("a", "b"), ("b", pd.NA)],
        {("a", "b"): pd.NA},
        {("a", pd.NA): 1},
        [("ZZ", [0, 1], pd.NA)],
    ],
)
def test_a_missing_value_is_named(source):
    with pytest.raises(qkc.Error, match="<NA>") as caught:
        qkc.Problem(source)
    assert caught.value.__cause__ is None


def test_whatever_an_adapter_cannot_take_is_an_error_that_names_it():
    class Imitation:
        linear_constraints = objective = items = get_counts = None

    circuit = qkc.compile([(0, 1)], k=2, logical=True)
    for call in (qkc.Problem, circuit.decode, lambda start: qkc.run([(0, 1)], k=2, warm_start=start)):
        with pytest.raises(qkc.Error, match=r"cannot read this \w+\.Imitation") as caught:
            call(Imitation())
        assert isinstance(caught.value.__cause__, AttributeError | TypeError)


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
        (QubitOperator("Z0 Y3"), {}, "term 'Z0 Y3'"),
        ([("ZZ", [0, 1], 0.5), ("X", [2], 1)], {}, "term 'X2'"),
        ([("ZZ", (0, 1), "0.5")], {}, "real number"),
        (FermionOperator("1^ 0"), {}, "of a FermionOperator"),
        ({"(0, 5": 1, "(1, 2)": 1}, {}, "looks like a tuple"),
        ({"(0, 5)": 1, "0,5": 1}, {}, "the same term"),
        ([("(0, 5)", 1), ("(1, 5)", 2)], {}, "dict of terms"),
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
        ({"0-5": 1, "1-5": -1}, "for one variable"),
        ({"a": 1, "a*b": -2}, "for one variable"),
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
