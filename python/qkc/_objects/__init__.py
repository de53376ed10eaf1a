"""Tells what an object is, and describes it. No library is imported: its objects are told by their classes' names."""

import numbers
import re
from collections.abc import Iterable, Mapping, Set
from typing import Any

from .._errors import Error, WrongTypeError, shown
from . import arrays, graphs, programs, terms, text_keys
from .description import Description, Keys, is_from

KINDS = (
    "a path, a networkx or rustworkx graph, a list of edges, a numpy, pandas or SciPy matrix, a dict of terms, "
    "a dimod BQM or CQM, a SparsePauliOp, an OpenFermion QubitOperator, or a docplex or qiskit-addon-opt-mapper model"
)


def describe(source: Any, options: Mapping[str, Any]) -> Description:
    described = _describe(source, options)
    if not described.keys.places:
        raise Error(f"{described.label} holds no vertices or variables; add some")
    is_model = described.shape in ("terms", "program") or options.get("kind") in ("qubo", "ising")
    scopes = {
        "weight": (described.shape in ("graph", "list"), "edges with attributes"),
        "duplicates": (not is_model, "graphs"),
        "maximize": (is_model, 'models, such as kind="qubo"; a cut is always maximised'),
        "symmetric": (is_model and described.shape in ("matrix", "list"), 'matrices and lists with kind="qubo"'),
        "format": (options.get("format") == {"matrix": "matrix", "list": "edge-list"}.get(described.shape), "files"),
        **dict.fromkeys(["header", "encoding", "decimal", "vartype"], (False, "files")),
    }
    for keyword, (fits, scope) in scopes.items():
        if options.get(keyword) and not fits:
            raise Error(f"`{keyword}` does not apply to {described.label}, but to {scope}; leave it out")
    if options.get("weight", "") is None and described.shape == "matrix":
        described.doubts.append("weight=None has no effect on a matrix, whose entries count")
    return described


def _describe(source: Any, options: Mapping[str, Any]) -> Description:
    if is_from(source, "networkx", "Graph"):
        return graphs.networkx(source, options)
    if is_from(source, "rustworkx", "PyGraph", "PyDiGraph"):
        return graphs.rustworkx(source, options)
    if is_from(source, "pandas", "DataFrame"):
        return arrays.frame(source, options)
    if is_from(source, "pandas", "Series") and source.index.is_unique:
        return _mapping(source.to_dict(), options)
    if is_from(source, "scipy") and hasattr(source, "tocoo"):
        return arrays.sparse(source)
    if is_from(source, "numpy", "ndarray"):
        return arrays.array(source, options)
    if is_from(source, "dimod", "BinaryQuadraticModel", "BinaryPolynomial"):
        return terms.dimod(source)
    if is_from(source, "dimod", "ConstrainedQuadraticModel", "QuadraticModel"):
        return programs.dimod(source)
    if terms.is_operator(source):
        return terms.operator(source)
    if is_from(source, "docplex", "Model"):
        return programs.docplex(source)
    if hasattr(source, "to_optimization_problem"):
        return programs.opt_mapper(source.to_optimization_problem())
    if hasattr(source, "linear_constraints") and hasattr(source, "objective"):
        return programs.opt_mapper(source)
    if isinstance(source, tuple) and (described := _with_offset(source, options)):
        return described
    # networkx's views of edges are mappings too.
    if is_from(source, "networkx") and hasattr(source, "data"):
        return graphs.edge_list(source.data(), options)
    if isinstance(source, Mapping):
        return _mapping(source, options)
    is_foreign = isinstance(source, bytes | bytearray) or hasattr(source, "read")
    is_foreign = is_foreign or is_from(source, "qiskit") or is_from(source, "openfermion")
    if isinstance(source, Iterable) and not is_foreign:
        return _items(sorted(source, key=repr) if isinstance(source, Set) else list(source), options)
    raise WrongTypeError(f"qkc cannot make a problem of a {type(source).__name__}; give {KINDS}")


def _with_offset(parts: tuple[Any, ...], options: Mapping[str, Any]) -> Description | None:
    """Reads the tuples that `to_ising()` and `to_qubo()` return, which may end in an offset."""
    leading: list[Any]
    *leading, offset = parts if parts and isinstance(parts[-1], numbers.Number) else (*parts, 0)
    if leading and is_from(leading[-1], "numpy", "ndarray") and leading[-1].ndim == 2:
        rows = enumerate(leading[-1].tolist())
        leading[-1] = {(i, j): value for i, row in rows for j, value in enumerate(row) if value or i == j}
    match leading:
        case [operator] if terms.is_operator(operator):
            return terms.operator(operator, offset)
        case [list() as items] if _is_operator(items):
            return terms.paulis(items, offset=offset)
        case [Mapping() as qubo]:
            return terms.dictionary(qubo, offset, options)
        case [Iterable() as fields, Mapping() as couplings]:
            return terms.ising(fields, couplings, offset)
    return None


def _mapping(source: Mapping[Any, Any], options: Mapping[str, Any]) -> Description:
    if isinstance(source.get("nodes"), list) and "directed" in source:
        raise Error("the dict is a graph's node-link data; give networkx.node_link_graph(data)")
    is_nested = source and all(isinstance(value, Mapping | list | tuple | Set) for value in source.values())
    # The keys of a dict of neighbours are vertices, whatever they spell.
    weight = options.get("weight") or "weight"
    has_attributes = all(isinstance(value, Mapping) and (not value or weight in value) for value in source.values())
    has_vertices = is_nested and not has_attributes
    keyed = source if has_vertices else text_keys.with_tuple_keys(source)
    has_pairs = all(map(terms.is_pair, keyed))
    # A grid's vertices are pairs too, but its neighbours are no names of attributes.
    if is_nested and not (has_pairs and all(isinstance(name, str) for data in source.values() for name in data)):
        return graphs.adjacency(source, options)
    if has_pairs and (options.get("k") is not None or options.get("kind") == "graph"):
        listed = ((*(key if isinstance(key, tuple) else sorted(key, key=repr)), data) for key, data in keyed.items())
        described = graphs.edges("the dict", Keys(), listed, "list", options)
        described.notes += text_keys.notes(source, keyed)
        return described
    if _is_operator(list(source.items())):
        return terms.paulis(source.items())
    return terms.dictionary(source, 0, options)


def _is_operator(items: list[Any]) -> bool:
    """A vertex or variable may be called X, but not all of them are called like ZZI."""
    return terms.is_pauli_list(items) and any(len(item[0]) > 1 or len(item) == 3 for item in items)


def _is_term(key: object) -> bool:
    return isinstance(key, tuple) or (isinstance(key, str) and re.fullmatch(r"\(.*,.*\)|\d+(, ?\d+)+", key) is not None)


def _items(items: list[Any], options: Mapping[str, Any]) -> Description:
    if _is_operator(items):
        return terms.paulis(items)
    pairs = [item for item in items if isinstance(item, tuple | list) and len(item) == 2]
    if items and len(pairs) == len(items) and all(isinstance(v, numbers.Number) and _is_term(u) for u, v in pairs):
        raise Error(f"the list has items like {shown(items[0])}; give (u, v, weight) for edges, or a dict of terms")
    return arrays.nested([item.tolist() if hasattr(item, "tolist") else item for item in items], options)
