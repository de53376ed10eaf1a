"""networkx and rustworkx graphs, lists of edges and adjacency dicts."""

import contextlib
import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from .._errors import Error, shown
from .description import Description, Keys, Shape, is_from

#: Two keys, and a weight, a dict of attributes or None.
Edge = tuple[Hashable, Hashable, Any]


def _text(value: object) -> str:
    if isinstance(value, numbers.Real) or type(value).__name__ in ("bool", "bool_"):
        with contextlib.suppress(OverflowError):
            return repr(float(value))  # type: ignore[arg-type]
    return "" if value is None else str(value).encode(errors="backslashreplace").decode()


def edges(label: str, keys: Keys, listed: Iterable[Edge], shape: Shape, options: Mapping[str, Any]) -> Description:
    """Passes on all attributes, so that the weight is picked among them as it is for a file."""
    # As in networkx, weight=None asks for an unweighted graph.
    is_unweighted = "weight" in options and options["weight"] is None

    def attributes(data: Any) -> list[tuple[str, str]]:
        if data is None or is_unweighted:
            return []
        items = data.items() if isinstance(data, Mapping) else [("weight", data)]
        return [(_text(str(name)), _text(value)) for name, value in items]

    links = [(keys.place(u), keys.place(v), attributes(data)) for u, v, data in listed]
    notes = ["every weight is 1, as weight=None asks"] if is_unweighted else []
    described = Description(label, keys, shape, links, notes=notes)
    is_cut = options.get("kind") in (None, "graph")
    ends = [(u, v) for u, v, _ in links if u != v]
    if is_cut and len(set(ends)) < len(ends) and options.get("duplicates") is None:
        described.doubts.append('parallel edges of one weight count once; duplicates="sum" adds them up')
    if is_cut and links and all(data == [("weight", "0.0")] for _, _, data in links):
        described.doubts.append("every weight is 0; if these are a multigraph's keys, give the graph itself")
    floats = {place for key, place in keys.places.items() if isinstance(key, float | complex)}
    if shape == "list" and links and any(all(link[end] in floats for link in links) for end in (0, 1)):
        described.doubts.append("took floats for vertices; give (u, v, weight) for an edge, with integers or names")
    return described


def _library_graph(keys: Keys, listed: Iterable[Edge], is_directed: bool, options: Mapping[str, Any]) -> Description:
    described = edges("the graph", keys, listed, "graph", options)
    if is_directed:
        described.notes.append("a cut ignores the directions of its edges")
    return described


def networkx(graph: Any, options: Mapping[str, Any]) -> Description:
    return _library_graph(Keys(graph), graph.edges(data=True), graph.is_directed(), options)


def rustworkx(graph: Any, options: Mapping[str, Any]) -> Description:
    """The nodes' payloads are the keys if each has its own, and otherwise their indices."""
    indices, payloads, named = list(graph.node_indices()), list(graph.nodes()), False
    with contextlib.suppress(TypeError):
        named = len(set(payloads) - {None}) == len(indices)
    key = dict(zip(indices, payloads if named else indices, strict=True))
    is_directed = is_from(graph, "rustworkx", "PyDiGraph")
    ordered = ((*((u, v) if is_directed else sorted((u, v))), data) for u, v, data in graph.weighted_edge_list())
    return _library_graph(Keys(key.values()), ((key[u], key[v], data) for u, v, data in ordered), is_directed, options)


def edge_list(rows: Iterable[Any], options: Mapping[str, Any]) -> Description:
    def edge(place: int, row: Any) -> Edge:
        cells = list(row) if isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping) else []
        if len(cells) not in (2, 3):
            raise Error(f"item {place} of the edge list is {shown(row)}; give (u, v), (u, v, weight) or (u, v, dict)")
        return cells[0], cells[1], cells[2] if len(cells) == 3 else None

    return edges("the edge list", Keys(), (edge(*item) for item in enumerate(rows)), "list", options)


def adjacency(neighbours: Mapping[Hashable, Any], options: Mapping[str, Any]) -> Description:
    """Reads a dict that maps each vertex to a list of neighbours, or to a dict of their weights or attributes."""

    def parallel(around: Any, v: Hashable) -> Iterable[Any]:
        data = around[v] if isinstance(around, Mapping) else None
        is_multigraph = isinstance(data, Mapping) and data and all(isinstance(edge, Mapping) for edge in data.values())
        return data.values() if is_multigraph else [data]  # type: ignore[union-attr]

    listed = ((u, v, data) for u, around in neighbours.items() for v in around for data in parallel(around, v))
    return edges("the dict", Keys(neighbours), listed, "graph", options)
