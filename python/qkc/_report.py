"""Results: a command's JSON as attributes, its text, and its figures."""

from __future__ import annotations

import copy
import functools
import json
from collections.abc import Hashable, Iterator, Mapping
from typing import Any, Protocol

from . import _core, _html
from ._waiting import finish


class Part(Mapping[str, Any]):
    """An object of the JSON. Its keys are attributes too, and partitions are dicts under the caller's own keys."""

    def __init__(self, document: dict[str, Any], keys: Mapping[str, Hashable]) -> None:
        self._document, self._keys = document, keys

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with --json, so names are text."""
        return copy.deepcopy(self._document)

    def __getitem__(self, name: str) -> Any:
        value = self._document[name]
        if name == "partition" and isinstance(value, dict):
            if not self._keys:
                return dict(value)
            return {key: value[text] for text, key in self._keys.items() if text in value}
        if name == "vertex":
            return self._keys.get(value, value)
        return copy.copy(value) if name == "counts" else self._wrapped(value)

    def _wrapped(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._wrapped(item) for item in value]
        return Part(value, self._keys) if isinstance(value, dict) else value

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._document:
            raise AttributeError(f"this result has no `{name}`; it has {', '.join(self._document)}")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._document]

    def __repr__(self) -> str:
        return repr(dict(self))


class Solution(Protocol):
    value: float
    #: The part of each vertex from 0, or the value of each variable.
    partition: dict[Any, int]


class Report(Part):
    """What a command found. Its attributes are the keys of the command's JSON, such as `best.value`, `best.partition`,
    `approximation_ratio`, `expected` and `counts`. It prints as the command's text, and shows its plot in Jupyter.
    """

    #: The command's notes. Its warnings are raised as qkc.Warning instead.
    notes: list[str]
    # The commonest keys are declared for editors. Each is None where a run has no such figure.
    best: Solution | Any
    optimum: Solution | Any
    gap_closed: float | Any
    approximation_ratio: float | Any
    feasible_probability: float | Any
    optimal_probability: float | Any
    mean_value: float | Any
    counts: dict[str, int] | Any
    expected: Any

    def __init__(self, answer: _core.Answer, notes: list[str], keys: Mapping[str, Hashable]) -> None:
        self._answer: _core.Answer | None = answer
        self._json, self._text, self._keys, self.notes = answer.json, answer.text, keys, notes

    @functools.cached_property
    def _document(self) -> dict[str, Any]:  # type: ignore[override]
        return self.to_dict()

    @functools.cached_property
    def _figures(self) -> list[str]:
        return finish(self._answer.figures())[0] if self._answer else []

    def to_dict(self) -> dict[str, Any]:
        """As the command prints it with --json, so names are text."""
        document: dict[str, Any] = json.loads(self._json)
        return document

    def __str__(self) -> str:
        return self._text

    def _summary(self) -> str:
        if "runs" not in self:
            return self._text
        *reports, comparison = self._text.split("\n\n")
        return "\n\n".join([comparison.strip(), *reports])

    def __repr__(self) -> str:
        return "\n".join([self._summary().rstrip(), *(f"note: {note}" for note in self.notes)])

    def _repr_html_(self) -> str:
        return _html.page(repr(self), self._figures)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_figures": self._figures, "_answer": None}
