"""What qkc raises and warns with."""

import contextlib
import reprlib
import sys
import warnings
from collections.abc import Iterator


class Error(Exception):
    """A call failed. The message names the value at fault and the remedy."""


class WrongTypeError(Error, TypeError):
    """An unknown keyword, or a value of a type that does not fit."""


class Warning(UserWarning):
    """Something that may make a result wrong or useless."""


def warn(message: str) -> None:
    """Attributes the warning to the first line outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, Warning, stacklevel=level)


def shown(value: object) -> str:
    """A caller's value, cut to a length that suits a message."""
    return reprlib.repr(value)


@contextlib.contextmanager
def adapting(source: object, remedy: str) -> Iterator[None]:
    """Turns any failure to read another library's object into an Error, with the original as its cause."""
    try:
        yield
    except (Error, Warning, MemoryError):
        raise
    except Exception as cause:
        kind = f"{type(source).__module__.split('.')[0]}.{type(source).__name__}".removeprefix("builtins.")
        raise Error(f"qkc cannot read this {kind} ({type(cause).__name__}: {cause}); {remedy}") from cause
