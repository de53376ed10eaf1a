"""Waits for work on other threads, passing on what it says, showing its progress and looking for Ctrl-C."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from typing import TypeVar

from . import _core
from ._errors import Error, warn

Product = TypeVar("Product")

TURN_MS = 50
#: How long cancelled work may take to let go of its memory and its files.
GRACE_MS = 1000
#: Each pair holds the seconds before progress first shows, and the seconds between its updates.
ON_SCREEN, IN_LOG = (0.5, 0.2), (2.0, 10.0)


class _ProgressLine:
    def __init__(self) -> None:
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        self.rewrites = in_notebook or bool(sys.stderr and sys.stderr.isatty())
        first, self.period = ON_SCREEN if self.rewrites else IN_LOG
        self.due, self.width = time.monotonic() + first, 0

    def show(self, status: str | None) -> None:
        if status is None or time.monotonic() < self.due:
            return
        self.due = time.monotonic() + self.period
        if self.rewrites:
            self.width = max(self.width, len(status))
            print("\r" + status.ljust(self.width), end="", file=sys.stderr, flush=True)
        else:
            self.say(status)

    def clear(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
            self.width = 0

    def say(self, message: str) -> None:
        self.clear()
        print(message, file=sys.stderr, flush=True)


def finish(
    task: _core.Task[Product],
    *,
    quiet: bool = False,
    says_notes: bool = False,
    reword: Callable[[str], str] = str,
) -> tuple[Product, list[str]]:
    """Waits for the task, and returns its product and its notes."""
    line, notes, product = _ProgressLine(), [], None
    try:
        while product is None:
            product = task.wait(TURN_MS)
            for kind, message in task.messages():
                message = reword(message)
                if kind == "warning":
                    line.clear()
                    warn(message)
                    continue
                if kind == "note":
                    notes.append(message)
                if not quiet and (says_notes or kind == "information"):
                    line.say(message)
            if product is None and not quiet:
                line.show(task.status())
    except BaseException:
        if advice := task.cancel():
            line.say(advice)
        if product is None:
            task.wait(GRACE_MS)
        raise
    finally:
        line.clear()
    if isinstance(product, str):
        raise Error(reword(product))
    return product, notes
