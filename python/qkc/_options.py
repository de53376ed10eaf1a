"""The keywords of a call, checked and put into the words that the extension module parses."""

import difflib
import functools
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from . import _core
from ._errors import Error, WrongTypeError, shown

COMMANDS = ("compile", "run", "resources", "inspect")
ALIASES = {"as": "kind", "as_": "kind", "parts": "k", "p": "layers", "tags": "tag"}
QISKIT_WORDS = {"backend": ["target"], "reps": ["layers"], "optimization_level": ["effort"]}
LISTS = ("gamma", "beta", "model", "tag")
PATHS = ("output", "plot", "probabilities", "calibration", "target", "warm_start")
FLAG = re.compile(r"(?<![\w-])--?(?!json)([a-z][a-z-]*)")


class Keyword(NamedTuple):
    name: str
    needs_value: bool
    allows_value: bool
    choices: list[str]
    help: str


@functools.cache
def keywords(command: str | None) -> dict[str, Keyword]:
    """Returns the keywords of a command by name, or without a command those of `Problem`."""
    return {keyword.name: keyword for keyword in map(Keyword._make, _core.keywords(command))}


def _main_name(name: str) -> str:
    return ALIASES.get(name, name).replace("-", "_")


def known(command: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the options under their keywords' main names, and refuses unknown ones."""
    table, result = keywords(command), {}
    for given, value in options.items():
        keyword = _main_name(given)
        if keyword not in table:
            raise WrongTypeError(_unknown(command, given))
        if keyword in result:
            raise WrongTypeError(f"`{keyword}` is given twice, under two names; keep one")
        result[keyword] = value
    return result


def _unknown(command: str | None, keyword: str) -> str:
    name = command or "Problem"
    near = QISKIT_WORDS.get(keyword) or difflib.get_close_matches(keyword, keywords(command), n=1, cutoff=0.7)
    if others := [f"qkc.{other}" for other in COMMANDS if keyword in keywords(other)]:
        return f"qkc.{name} takes no `{keyword}`; it is for {', '.join(others)}"
    remedy = f"did you mean `{near[0]}`?" if near else f"help(qkc.{name}) lists those it does"
    return f"qkc.{name} takes no keyword `{keyword}`; {remedy}"


def words(command: str | None, options: Mapping[str, Any]) -> dict[str, list[str]]:
    """Spells the value of each option that is set as a list of words."""
    table = keywords(command)
    spelt = {key: _words(table[key], value) for key, value in options.items() if value is not None}
    return {key: value for key, value in spelt.items() if value is not None}


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def path_text(value: Any) -> str:
    """Expands `~`, as a shell would have done."""
    return os.path.expanduser(os.fsdecode(value))


def _words(keyword: Keyword, value: Any) -> list[str] | None:
    """None leaves the keyword out. An empty list asks for its usual value, as twirling=True does."""
    if type(value).__name__ in ("bool", "bool_"):
        if keyword.name == "header":
            return ["yes" if value else "no"]
        if keyword.needs_value:
            raise WrongTypeError(f"`{keyword.name}` takes a value, not {value}: {_help(keyword)}")
        return ([] if keyword.allows_value else ["true"]) if value else None
    if not keyword.allows_value:
        raise WrongTypeError(f"`{keyword.name}` is True or False, not {shown(value)}")
    value = value.tolist() if hasattr(value, "tolist") else value
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes) and keyword.name in LISTS
    spelt = [_word(keyword, item) for item in (value if several else [value])]
    # Having no tags is fine. Any other empty list becomes an empty word, which the parser refuses.
    return spelt or (None if keyword.name == "tag" else [""])


def _word(keyword: Keyword, value: object) -> str:
    if is_path(value):
        return path_text(value) if keyword.name in PATHS else str(value)
    if isinstance(value, numbers.Integral):
        if value < 0 and keyword.name not in ("gamma", "beta"):
            raise Error(f"`{keyword.name}` is {value}; give a number that is not negative")
        return str(int(value))
    if isinstance(value, numbers.Real):
        # The suffix is dropped so that shots=1e4 is a whole number.
        return repr(float(value)).removesuffix(".0")
    raise WrongTypeError(f"`{keyword.name}` takes text or a number, not {shown(value)}")


def _help(keyword: Keyword) -> str:
    """The command's own help, with keywords for the flags that it mentions."""
    if keyword.name == "yes":
        return "Spend QPU time; without it nothing is sent"
    return FLAG.sub(lambda flag: f"`{_main_name(flag[1])}`", keyword.help)


def help_text(command: str | None) -> str:
    """The keywords, for a docstring."""
    lines = ["", "    Keywords:"]
    for keyword in keywords(command).values():
        choices = f" ({', '.join(keyword.choices)})" if keyword.allows_value and keyword.choices else ""
        lines.append(f"        {keyword.name}: {_help(keyword)}{choices}")
    return "\n".join(lines)
