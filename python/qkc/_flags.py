"""Keywords to the command line's flags, and back again in messages."""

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
#: `as` is reserved in Python, and the others are the short flags.
ALIASES = {"kind": "as", "as_": "as", "k": "parts", "p": "layers", "tags": "tag"}
QISKIT_WORDS = {"backend": ["target"], "reps": ["layers"], "optimization_level": ["effort"]}
LISTS = ("gamma", "beta", "model")
PATHS = ("output", "plot", "probabilities", "calibration", "target", "warm-start")


class Flag(NamedTuple):
    name: str
    needs_value: bool
    allows_value: bool
    choices: list[str]
    help: str

    @property
    def keyword(self) -> str:
        return {"as": "kind", "parts": "k"}.get(self.name, self.name.replace("-", "_"))


@functools.cache
def flags(command: str | None) -> dict[str, Flag]:
    """Those of a command by keyword, or without a command those of reading."""
    return {flag.keyword: flag for flag in map(Flag._make, _core.flags(command))}


def known(command: str | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, each under its flag's own keyword."""
    table, result = flags(command), {}
    for given, value in options.items():
        keyword = Flag(ALIASES.get(given, given), False, False, [], "").keyword
        if keyword not in table:
            raise WrongTypeError(_unknown(command, given))
        if keyword in result:
            raise WrongTypeError(f"`{keyword}` is given twice, under two names; keep one")
        result[keyword] = value
    return result


def _unknown(command: str | None, keyword: str) -> str:
    name = command or "Problem"
    near = QISKIT_WORDS.get(keyword) or difflib.get_close_matches(keyword, flags(command), n=1, cutoff=0.7)
    if others := [f"qkc.{other}" for other in COMMANDS if keyword in flags(other)]:
        return f"qkc.{name} takes no `{keyword}`; it is for {', '.join(others)}"
    remedy = f"did you mean `{near[0]}`?" if near else f"help(qkc.{name}) lists those it does"
    return f"qkc.{name} takes no keyword `{keyword}`; {remedy}"


def arguments(command: str | None, options: Mapping[str, Any]) -> list[str]:
    """Each value is joined to its flag, so that none can be taken for another flag."""
    table = flags(command)
    return [word for key, value in options.items() if value is not None for word in _words(table[key], value)]


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def path_text(value: Any) -> str:
    """With `~` expanded, as a shell would have done."""
    return os.path.expanduser(os.fsdecode(value))


def _words(flag: Flag, value: Any) -> list[str]:
    if type(value).__name__ in ("bool", "bool_"):
        if flag.name == "header":
            return [f"--header={'yes' if value else 'no'}"]
        if not flag.needs_value:
            return [f"--{flag.name}"] if value else []
        raise WrongTypeError(f"`{flag.keyword}` takes a value, not {value}: {in_python(flag.help)}")
    if not flag.allows_value:
        raise WrongTypeError(f"`{flag.keyword}` is True or False, not {shown(value)}")
    value = value.tolist() if hasattr(value, "tolist") else value
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes) and flag.name in (*LISTS, "tag")
    words = [_word(flag, item) for item in (value if several else [value])]
    return [f"--{flag.name}={word}" for word in (words if flag.name == "tag" else [",".join(words)])]


def _word(flag: Flag, value: object) -> str:
    if is_path(value):
        return path_text(value) if flag.name in PATHS else str(value)
    if isinstance(value, numbers.Integral):
        if value < 0 and flag.name not in ("gamma", "beta"):
            raise Error(f"`{flag.keyword}` is {value}; give a number that is not negative")
        return str(int(value))
    if isinstance(value, numbers.Real):
        # So that shots=1e4 is a whole number.
        return repr(float(value)).removesuffix(".0")
    raise WrongTypeError(f"`{flag.keyword}` takes text or a number, not {shown(value)}")


@functools.cache
def _all_flags() -> dict[str, Flag]:
    return {flag.name: flag for command in COMMANDS for flag in flags(command).values()}


def in_python(message: str) -> str:
    """Names keywords where a message names flags. What is in backticks is a command or the user's own text."""

    def keyword(found: re.Match[str]) -> str:
        if found["short"]:
            return f"`{found['short']}`"
        flag, value = _all_flags().get(found["quoted"] or found["name"]), found["value"] or ""
        if flag is None:
            return found[0]
        if found["quoted"]:
            return f"`{flag.keyword}`"
        if value.isupper():
            return f"{flag.keyword}={value.strip()}"
        if value.strip() in [*flag.choices, "classical", "tight", "naive", "conjectured"]:
            return f'{flag.keyword}="{value.strip()}"'
        return (f"`{flag.keyword}`" if flag.allows_value else f"{flag.keyword}=True") + value

    flag = r"'?--(?P<quoted>[a-z-]+)(?: \[?<[^>]*>]?'?|')|--(?P<name>[a-z-]+)(?P<value> \w[\w-]*)?"
    message = re.sub(
        r"`(--[a-z-]+(?: [a-z-]+)?)`", lambda own: own[1] if own[1].split()[0][2:] in _all_flags() else own[0], message
    )
    return re.sub(rf"`[^`]*`|(?<![\w-])(?:{flag}|-(?P<short>[kp])\b)", keyword, message)


def help_text(command: str | None) -> str:
    """The keywords, for a docstring."""
    lines = ["", "    Keywords:"]
    for keyword, flag in flags(command).items():
        choices = f" ({', '.join(flag.choices)})" if flag.allows_value and flag.choices else ""
        said = "Spend QPU time; without it nothing is sent" if keyword == "yes" else in_python(flag.help)
        lines.append(f"        {keyword}: {said}{choices}")
    return "\n".join(lines)
