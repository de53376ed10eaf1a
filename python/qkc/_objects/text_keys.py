"""Dicts whose tuple keys have become text, such as "(0, 5)" or "0,5", as they must on the way through JSON."""

import ast
import re
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

from .._errors import Error, shown

INTEGER = re.compile(r"0|-?[1-9][0-9]*")
NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
#: A name without quotes. Its commas are within brackets, as in x[0,1].
BARE_NAME = re.compile(r"""[^,()\[\]{}'"]+(?:(?:\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\})[^,()\[\]{}'"]*)*""")
#: Other ways to join two variables, such as "0-5", "x0_x5" and "a*b". Each may as well be one variable's name.
JOINED = re.compile(r"([^\W\d]*_?)\d+[-_;:|/ ]+\1\d+.*|.+\*.+")


def _name(text: str) -> Hashable:
    return int(text) if INTEGER.fullmatch(text) else text


def spelled(key: object) -> tuple[Hashable, ...] | None:
    """The tuple that a key spells, or None if it is no text or just a name."""
    if not isinstance(key, str):
        return None
    text = NUMPY_SCALAR.sub(r"\1", key.strip())
    if text.startswith("frozenset(") and text.endswith(")"):
        text = text.removeprefix("frozenset(").removesuffix(")") or "()"
    if re.fullmatch(r"[0-9]+(\s+[0-9]+)+", text):
        return tuple(map(_name, text.split()))
    is_bracketed = text[:1] + text[-1:] in ("()", "[]", "{}")
    if not is_bracketed and ("," not in text or BARE_NAME.fullmatch(text)):
        return None
    for inner in (text[1:-1], text) if is_bracketed else (text,):
        try:
            # Only a list of hashable literals can be a key.
            members = tuple(ast.literal_eval(f"[{inner}]"))
            hash(members)
            return members
        except (ValueError, SyntaxError, TypeError, RecursionError):
            names = BARE_NAME.findall(inner)
            if ",".join(names) == inner.removesuffix(",") and all(map(str.strip, names)):
                return tuple(_name(name.strip()) for name in names)
    raise Error(
        f"the key {shown(key)} looks like a tuple, but cannot be read as one; "
        f"give tuples as keys, or ({shown(key)},) if it is one variable's name"
    )


def variables_of(keys: Iterable[Hashable]) -> set[Hashable]:
    """Returns the variables that the tuples and sets among the keys hold."""
    return {name for key in keys if isinstance(key, tuple | frozenset) for name in key}


def with_tuple_keys(terms: Mapping[Any, Any], variables: Set[Hashable] = frozenset()) -> Mapping[Any, Any]:
    """Returns `terms` itself if no key is changed.

    `variables` are those that the text keys of another dict spelled. A key that is one of them, or that a tuple among
    the keys holds, is a variable whatever it spells.
    """
    if not any(isinstance(key, str) for key in terms):
        return terms
    known = {*variables, *variables_of(terms)}
    tuples = {key: members for key in terms if key not in known and (members := spelled(key)) is not None}
    known |= variables_of(tuples.values())

    def restored(key: Hashable) -> Hashable:
        if key in known or not isinstance(key, str):
            return key
        if key in tuples:
            return tuples[key] if tuples[key] not in known else (tuples[key],)
        # Beside "(0, 5)", the key "5" is the number 5.
        return _name(key) if tuples or variables else key

    originals: dict[Hashable, Hashable] = {}
    for key in terms:
        if (first := originals.setdefault(restored(key), key)) is not key:
            raise Error(f"the keys {shown(first)} and {shown(key)} are the same term; add them up")
    if all(key is original for key, original in originals.items()):
        return terms
    return {key: terms[original] for key, original in originals.items()}


def notes(original: Mapping[Any, Any], restored: Mapping[Any, Any]) -> list[str]:
    changed = ((old, new) for old, new in zip(original, restored, strict=True) if old is not new)
    example = next(changed, None)
    return [f"read text keys as what they spell: {shown(example[0])} is {shown(example[1])}"] if example else []


def doubts(keys: Iterable[Hashable]) -> list[str]:
    """A dict without products is hardly worth a circuit, so a key such as "0-5" was probably meant as one."""
    joined = next((key for key in keys if isinstance(key, str) and JOINED.fullmatch(key)), None)
    return [f"took the key {shown(joined)} for one variable; if it is a product, give it as a tuple"] if joined else []
