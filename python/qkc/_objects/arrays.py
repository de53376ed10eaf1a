"""numpy, SciPy and pandas objects and nested lists, each of which is a matrix or holds edges."""

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from .._errors import Error
from . import graphs
from .description import Description, Keys, check_size, number

END_COLUMNS = [("source", "target"), ("from", "to"), ("u", "v"), ("node1", "node2"), ("src", "dst"), ("i", "j")]


def _matrix(keys: Iterable[Hashable], entries: Iterable[tuple[int, int, Any]]) -> Description:
    values = ((row, column, number(value, (row, column))) for row, column, value in entries)
    return Description("the matrix", Keys.distinct(keys), "matrix", [entry for entry in values if entry[2]])


def _dense(keys: Iterable[Hashable], rows: Sequence[Sequence[Any]]) -> Description:
    cells = ((i, j, value) for i, row in enumerate(rows) for j, value in enumerate(row))
    # Only a number can be compared with 0: pandas.NA raises.
    return _matrix(keys, (cell for cell in cells if not isinstance(cell[2], int | float) or cell[2] != 0))


def _is_whole(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0 and not value < 0


def _vertex(cell: Any) -> Any:
    """A table of edges may have floats for vertices if it has them for weights."""
    return int(cell) if _is_whole(cell) else cell


def nested(rows: Sequence[Any], options: Mapping[str, Any]) -> Description:
    """Two pairs or three triples of numbers can be either; a doubt then says which was taken."""
    size, stated = len(rows), options.get("format")
    is_square = all(hasattr(row, "__getitem__") and hasattr(row, "__len__") and len(row) == size for row in rows)
    # Rows of two or three cells may be edges, whose ends need not be numbers. Of longer ones, a stray cell is named.
    if is_square and (size <= 3 or not isinstance(rows[0], list | tuple)):
        is_square = all(isinstance(cell, numbers.Number) for row in rows for cell in row)
    if stated == "matrix" and not is_square:
        raise Error("a matrix must be square and hold only numbers; leave out `format` if these are edges")
    if stated == "edge-list" or not is_square:
        return graphs.edge_list(rows, options)
    if stated == "matrix" or size not in (2, 3):
        return _dense(range(size), rows)
    has_ends = all(_is_whole(cell) for row in rows for cell in row[:2])
    pairs = [(rows[i][j], rows[j][i]) for i in range(size) for j in range(i)]
    is_symmetric, is_triangle = all(a == b for a, b in pairs), any(not any(side) for side in zip(*pairs, strict=True))
    is_model, has_tuples = options.get("kind") in ("qubo", "ising"), isinstance(rows[0], tuple)
    is_hollow = not any(rows[i][i] for i in range(size))
    looks_like_one = (is_symmetric or is_triangle) and (is_model or is_hollow)
    if not has_ends or (not has_tuples and (looks_like_one or is_model)):
        described, other = _dense(range(size), rows), 'a matrix; if it lists edges, give format="edge-list"'
        is_plain = not has_tuples and (looks_like_one or not has_ends)
    else:
        described, other = graphs.edge_list(rows, options), 'edges; if it is a matrix, give format="matrix"'
        is_plain = has_tuples and not (is_model or looks_like_one)
    described.doubts += [] if is_plain else [f"read as {other}"]
    return described


def array(values: Any, options: Mapping[str, Any]) -> Description:
    if hasattr(values, "filled"):
        values = values.filled(0)
    shape = values.shape
    if len(shape) != 2 or (shape[0] != shape[1] and shape[1] not in (2, 3)):
        raise Error(f"the array has the shape {shape}; give a square matrix, or a row of 2 or 3 numbers an edge")
    if shape[0] == shape[1] > 3 and values.dtype.kind in "biufc" and options.get("format") != "edge-list":
        rows, columns = values.nonzero()
        found = values.view(_ndarray(values))[rows, columns]
        return _matrix(range(shape[0]), zip(rows.tolist(), columns.tolist(), found.tolist(), strict=True))
    return nested([[*map(_vertex, row[:2]), *row[2:]] for row in values.tolist()], options)


def _ndarray(values: Any) -> type:
    """Finds numpy.ndarray without importing it. A numpy.matrix would keep two dimensions when indexed."""
    return next(base for base in type(values).__mro__ if base.__name__ == "ndarray")


def sparse(values: Any) -> Description:
    if len(values.shape) != 2 or values.shape[0] != values.shape[1]:
        raise Error(f"the matrix has the shape {values.shape}; give a square one")
    check_size(values.shape[0])
    entries = values.tocoo(copy=True)
    entries.sum_duplicates()
    listed = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    return _matrix(range(values.shape[0]), listed)


def frame(table: Any, options: Mapping[str, Any]) -> Description:
    index, columns = table.index.tolist(), table.columns.tolist()
    cells = [table.iloc[:, place].tolist() for place in range(len(columns))]
    # read_csv gives numbers in the index, and their text in the columns.
    places = {str(column): place for place, column in enumerate(columns)}
    is_square, is_numbered = len(index) == len(columns), index == list(range(len(index)))
    if columns == list(range(len(columns))) and (is_numbered or not is_square):
        return array(table.to_numpy(), options)
    if is_square and places.keys() == {str(key) for key in index} and len(places) == len(index):
        return _dense(index, list(zip(*(cells[places[str(key)]] for key in index), strict=True)))
    headings = [str(column).strip().lower() for column in columns]
    ends = next(([*map(headings.index, pair)] for pair in END_COLUMNS if set(pair) <= set(headings)), None)
    is_bare = is_numbered and len(columns) > 3 and "weight" not in headings
    if ends is None and is_square and is_bare and options.get("format") != "edge-list":
        return _dense(columns, list(zip(*cells, strict=True)))
    if ends is None and (is_square or len(columns) < 2) and options.get("format") != "edge-list":
        raise Error(
            "the DataFrame's index and columns differ, so it is no matrix; "
            "give both the same labels, or for edges name two columns source and target"
        )
    # read_csv gives this heading to an index that was saved with the table.
    u, v = ends or ((1, 2) if headings[0] == "unnamed: 0" and len(columns) > 2 else (0, 1))
    if table.iloc[:, [u, v]].isna().to_numpy().any():
        raise Error(f"the DataFrame lacks a vertex in `{columns[u]}` or `{columns[v]}`; fill it in, or drop its row")
    others = [place for place in range(len(columns)) if place not in (u, v)]
    listed = (
        (_vertex(row[u]), _vertex(row[v]), {columns[place]: row[place] for place in others})
        for row in zip(*cells, strict=True)
    )
    described = graphs.edges("the DataFrame", Keys(), listed, "list", options)
    described.notes += [] if ends else [f"took `{columns[u]}` and `{columns[v]}` for the ends of the edges"]
    return described
