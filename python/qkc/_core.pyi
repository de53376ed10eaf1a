"""The extension module, from src/python."""

from typing import Generic, TypeVar, final

_Product = TypeVar("_Product")
#: The words of each keyword's value. The inputs stand under an empty keyword.
_Keywords = dict[str, list[str]]

VERSION: str
MAX_NAMES: int
MAX_SHOTS: int

@final
class Task(Generic[_Product]):
    """Work on other threads."""

    def wait(self, milliseconds: int) -> _Product | str | None:
        """The product, a failure's message, or None if it is not ready. It releases the GIL."""

    def status(self) -> str | None: ...
    def messages(self) -> list[tuple[str, str]]:
        """What is new, each with its kind: note, warning or information."""

    def cancel(self) -> str | None:
        """Returns what the user should know about a job that goes on."""

@final
class Input:
    summary: str
    content: bytes

@final
class Answer:
    json: str
    text: str
    def figures(self) -> Task[list[str]]: ...
    def circuit(self) -> tuple[str, int | None]: ...
    def decode(self, counts: str, repair: bool) -> Task[Answer]: ...

def read_file(path: str, content: bytes | None, keywords: _Keywords) -> Task[Input]: ...
def read_description(json: str, label: str, keywords: _Keywords) -> Task[Input]: ...
def call(
    command: str, keywords: _Keywords, inputs: dict[str, Input], backend: str | None, start: str | None
) -> Task[Answer]:
    """`inputs` stand in for the files that the keywords name; `backend` and `start` are JSON."""

def keywords(command: str | None) -> list[tuple[str, bool, bool, list[str], str]]:
    """Each name, whether it needs a value and whether it allows one, its choices and its help."""

def command_line(arguments: list[str], python: str) -> int: ...
