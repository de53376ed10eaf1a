"""What every object becomes: names and a body, as src/formats/described.rs reads them."""

import json
import unicodedata
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from .. import _core
from .._errors import Error, shown

Shape = Literal["graph", "list", "matrix", "terms", "program"]
#: A product lists its variables by their places among the keys, and has a coefficient.
Product = tuple[list[int], float]

MAX_COEFFICIENT = 1e100


def is_from(value: object, library: str, *classes: str) -> bool:
    """Tells a library's objects without importing it."""
    return any(
        base.__module__.split(".")[0] == library and (not classes or base.__name__ in classes)
        for base in type(value).__mro__
    )


def number(value: Any, where: object) -> float:
    """Converts a coefficient to a finite real number. `where` names it if it is refused."""
    try:
        result = complex(value) if not isinstance(value, str) else None
    except (TypeError, ValueError, OverflowError, RuntimeError):
        result = None
    if result is None or not abs(result) <= MAX_COEFFICIENT or abs(result.imag) > 1e-12 * abs(result):
        raise Error(f"{shown(where)} has the coefficient {shown(value)}; give a real number within ±{MAX_COEFFICIENT}")
    return result.real


def check_size(names: int) -> None:
    if names > _core.MAX_NAMES:
        raise Error(f"it has {names} vertices or variables, over the limit of {_core.MAX_NAMES}; split the problem")


class Keys:
    """The caller's vertices or variables, in order of first appearance."""

    def __init__(self, keys: Iterable[Hashable] = ()) -> None:
        self.places: dict[Hashable, int] = {}
        for key in keys:
            self.place(key)

    @classmethod
    def distinct(cls, keys: Iterable[Hashable]) -> "Keys":
        result = cls()
        for place, key in enumerate(keys):
            if result.place(key) != place:
                raise Error(f"it has two vertices or variables called {shown(key)}; rename one")
        return result

    def place(self, key: Hashable) -> int:
        if type(key).__name__ in ("NAType", "NaTType") or (isinstance(key, float) and key != key):
            raise Error(f"a vertex or variable is missing, and has {shown(key)} in its place; fill it in, or drop it")
        try:
            return self.places.setdefault(key, len(self.places))
        except TypeError:
            raise Error(f"{shown(key)} cannot name a vertex or variable; use something hashable") from None

    def by_name(self) -> dict[str, Hashable]:
        """Gives each key a distinct name, although keys such as 1 and "1" print alike."""
        check_size(len(self.places))
        named: dict[str, Hashable] = {}
        for place, key in enumerate(self.places):
            name = unicodedata.normalize("NFC", str(key).encode(errors="backslashreplace").decode())
            while name in named:
                name += f"#{place}"
            named[name] = key
        return named


@dataclass
class Description:
    #: Messages use the label where they would use a file's name.
    label: str
    keys: Keys
    shape: Shape
    body: Any
    maximizes: bool = False
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def to_json(self, names: Iterable[str]) -> str:
        remarks = {"notes": self.notes, "doubts": self.doubts}
        body = {self.shape: self.body}
        return json.dumps({"names": list(names), "maximizes": self.maximizes, "body": body, **remarks})
