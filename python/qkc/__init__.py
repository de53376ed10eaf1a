"""Compile, simulate and run QAOA for max-k-cut, QUBOs and integer programs on IBM quantum hardware.

>>> problem = Problem([("a", "b", 2), ("b", "c", 1), ("a", "c", 1)], k=2)
>>> run(problem, simulate_noise=True).best.value
3.0

`compile`, `run`, `resources` and `inspect` are the commands of `qkc`, and their keywords are its flags.
"""

from . import _core
from ._circuit import Circuit
from ._commands import compile, inspect, resources, run
from ._errors import Error, Warning
from ._problem import Problem
from ._report import Report

__version__: str = _core.VERSION
__all__ = ["Circuit", "Error", "Problem", "Report", "Warning", "compile", "inspect", "resources", "run"]

for _name in __all__:
    globals()[_name].__module__ = __name__
