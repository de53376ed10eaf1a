"""The commands."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _options
from ._call import Call
from ._circuit import Circuit
from ._errors import WrongTypeError
from ._objects.description import is_from
from ._problem import Problem
from ._report import Report

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._keywords import Compile, Inspect, Resources, Run


def _report(call: Call) -> Report:
    return Report(*call.execute(), call.keys)


def compile(problem: Any, **options: Unpack[Compile]) -> Circuit:
    """Tunes a problem's circuit and routes it onto a device.

    `problem` is a Problem, or whatever makes one. `target` may be a Qiskit backend, and `warm_start` a report or a
    dict of parts.
    """
    return Circuit(Call.of("compile", [problem], options))


def run(source: Any = None, **options: Unpack[Run]) -> Report:
    """Simulates a problem's circuit, or runs it on IBM Quantum, and reports the answer.

    `source` is a Problem, whatever makes one, or the path of an OpenQASM file to score on `problem`. `target` may be
    a Qiskit backend, and `warm_start` a report or a dict of parts. submit=True sends nothing without yes=True.
    """
    source = options.pop("problem", None) if source is None else source
    if source is None or isinstance(source, Circuit):
        raise WrongTypeError("qkc.run takes a problem, and compiles it itself; give it one")
    return _report(Call.of("run", [source], options))


def _cannot_be_an_edge(item: object) -> bool:
    return isinstance(item, Problem) or _options.is_path(item) or is_from(item, "networkx", "Graph")


def resources(problem: Any, *more: Any, **options: Unpack[Resources]) -> Report:
    """Counts qubits and gates for each model, in `circuits` and `summary`. Several problems give means."""
    is_list = isinstance(problem, list) and problem and all(map(_cannot_be_an_edge, problem))
    return _report(Call.of("resources", [*(problem if is_list else [problem]), *more], options))


def inspect(problem: Any, **options: Unpack[Inspect]) -> Report:
    """Shows what was read, the penalties and, with solve=True, the classical `optimum`."""
    return _report(Call.of("inspect", [problem], options))


for _command in (compile, run, resources, inspect):
    _command.__doc__ = (_command.__doc__ or "") + _options.help_text(_command.__name__)
