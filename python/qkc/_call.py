"""One call of a command: its keywords, and the objects that stand in for files."""

from __future__ import annotations

import json
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from . import _backend, _core, _options
from ._errors import Error, WrongTypeError, adapting, shown
from ._objects.description import number
from ._problem import Problem, file_path
from ._report import Part
from ._waiting import finish


@dataclass
class Call:
    command: str
    options: dict[str, Any]
    #: Each input is a path, or a placeholder that is a key of `problems`.
    inputs: list[str] = field(default_factory=list)
    problems: dict[str, Problem] = field(default_factory=dict)
    backend: str | None = None
    start: str | None = None

    @classmethod
    def of(cls, command: str, sources: Sequence[Any], options: Mapping[str, Any]) -> Call:
        call = cls(command, _options.known(command, options))
        reading = {key: value for key, value in call.options.items() if key in _options.keywords(None)}
        call.inputs = [call._word(source, reading) for source in sources]
        if call.options.get("problem") is not None:
            call.options["problem"] = call._word(call.options["problem"], reading)
        if call.options.get("k") is None:
            parts = {problem._options.get("k") for problem in call.problems.values()}
            if len(sources) > 1 and len(parts | {None for word in call.inputs if word not in call.problems}) > 1:
                raise Error("the problems differ in `k`; count them in separate calls, or give one `k` for all")
            call.options["k"] = next(iter(parts), None)
        call._take_backend()
        with adapting(call.options.get("warm_start"), "give `warm_start` a report, or a dict of parts"):
            call._take_start()
        return call

    @property
    def keys(self) -> dict[str, Hashable]:
        return next((problem._keys for problem in self.problems.values()), {})

    def _word(self, source: Any, reading: Mapping[str, Any]) -> str:
        if _options.is_path(source):
            return file_path(source, reading)
        if not isinstance(source, Problem):
            source = Problem(source, **reading)
        for key, value in reading.items():
            # None means "not given", except that weight=None asks for an unweighted graph.
            earlier = source._options.get(key, "" if key == "weight" else None)
            is_given = value is not None or key == "weight"
            if key != "k" and is_given and value != earlier and (value, earlier) != (False, None):
                raise Error(f"a Problem has been read already, so give `{key}` to qkc.Problem")
        word = f"<problem {len(self.problems)}>"
        self.problems[word] = source
        return word

    def _take_backend(self) -> None:
        target = self.options.get("target")
        if target is None or _options.is_path(target):
            return
        if self.options.get("calibration") is not None:
            raise Error("a backend brings its own calibration; leave out `calibration`, or give a name as `target`")
        with adapting(target, "give a device's name or a calibration file as `target`"):
            self.backend = _backend.document(target)
        self.options["target"] = getattr(target, "name", "target")
        # The job must be paid for by the instance that the backend came from.
        if self.options.get("submit") and self.options.get("instance") is None:
            self.options["instance"] = getattr(target, "_instance", None)

    def _take_start(self) -> None:
        start = self.options.get("warm_start")
        if start is None or _options.is_path(start):
            return
        if isinstance(start, Part) or (isinstance(start, Mapping) and isinstance(start.get("problem"), Mapping)):
            document = start.to_dict() if isinstance(start, Part) else dict(start)
            document.pop("counts", None)
        elif hasattr(start, "items"):
            names = {key: name for name, key in self.keys.items()}
            document = {"partition": {names.get(key, str(key)): number(part, key) for key, part in start.items()}}
        else:
            raise WrongTypeError(f'`warm_start` is "classical", a path, a report or a dict, not {shown(start)}')
        self.start, self.options["warm_start"] = json.dumps(document), "warm_start"

    def execute(self) -> tuple[_core.Answer, list[str]]:
        """Runs the command, and returns its answer and its notes."""
        keywords = {**_options.words(self.command, self.options), "": self.inputs}
        inputs = {word: problem._input for word, problem in self.problems.items()}
        task = _core.call(self.command, keywords, inputs, self.backend, self.start)
        # A job's id must be seen even if the call never returns.
        answer, notes = finish(task, quiet=bool(self.options.get("quiet")), says_notes=bool(self.options.get("submit")))
        return answer, [note for problem in self.problems.values() for note in problem.notes] + notes
