"""A problem, read once from a file or an object."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _core, _options
from ._errors import Error, adapting, warn
from ._objects import describe
from ._waiting import finish

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Reading


@dataclass(frozen=True)
class _Described:
    json: str
    label: str
    #: The readers speak of lines. In this object a line is an edge, an item or a row, or has no meaning.
    unit: str | None

    def reword(self, message: str) -> str:
        message = message.replace(f"{self.label}, line ", f"{self.label} on line ", 1)
        return re.sub(r" on line (\d+)", rf" at {self.unit} \1" if self.unit else "", message)


class Problem:
    """A graph to cut into `k` parts, or a model to optimise.

    `source` is a path, a networkx or rustworkx graph, a list of edges, a numpy, pandas or SciPy matrix, a dict of
    terms, a dimod BQM or CQM, a SparsePauliOp or its lists, an OpenFermion QubitOperator, or a docplex or
    qiskit-addon-opt-mapper model. It is read at once, so later changes to it have no effect. A matrix or a list is a
    graph unless `kind` is "qubo" or "ising".
    """

    #: What the reader said about the input.
    notes: list[str]

    def __init__(self, source: Any, k: int | None = None, **options: Unpack[Reading]) -> None:
        self._options = _options.known(None, options if k is None else {"k": k, **options})
        self._source: str | _Described
        #: This maps the names in the JSON back to the caller's keys.
        self._keys: dict[str, Hashable] = {}
        if _options.is_path(source):
            self._source = file_path(source, self._options)
        else:
            with adapting(source, "restate that part of it in plain numbers, or write the problem to a file"):
                described = describe(source, self._options)
                self._keys = described.keys.by_name()
                unit = {"graph": "edge", "list": "item", "matrix": "row"}.get(described.shape)
                self._source = _Described(described.to_json(self._keys), described.label, unit)
        self._read(None)

    def _read(self, content: bytes | None) -> None:
        source, words = self._source, _options.words(None, self._options)
        if isinstance(source, str):
            self._input, self.notes = finish(_core.read_file(source, content, words))
        else:
            task = _core.read_description(source.json, source.label, words)
            self._input, self.notes = finish(task, reword=source.reword)

    def __repr__(self) -> str:
        return "\n".join([f"<qkc.Problem: {self._input.summary}>", *(f"note: {note}" for note in self.notes)])

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_input": self._input.content}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._read(state["_input"])


def file_path(source: Any, options: Mapping[str, Any]) -> str:
    path = _options.path_text(source)
    if path == "-":
        raise Error("only the command reads standard input; give a path or an object")
    if options.get("weight", "") is None:
        warn("weight=None has no effect on a file, whose weights count")
    return path


Problem.__doc__ = (Problem.__doc__ or "") + _options.help_text(None)
