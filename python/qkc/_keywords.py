"""The keywords, for editors and type checkers. The commands' flags decide at run time, and a test holds both equal."""

from collections.abc import Iterable
from os import PathLike
from typing import Any, TypedDict

Path = str | PathLike[str]


class Reading(TypedDict, total=False):
    format: str | None
    kind: str | None
    symmetric: bool
    header: bool | None
    weight: str | int | None
    duplicates: str | None
    encoding: str | None
    decimal: str | None
    maximize: bool
    vartype: str | None


class _Common(Reading, total=False):
    k: int | None
    model: str | Iterable[str] | None
    penalty: str | float | None
    penalty_margin: float | None
    xy_pairs: str | None
    seed: int | None
    threads: int | None
    quiet: bool


class Inspect(_Common, total=False):
    solve: bool


class _Routed(_Common, total=False):
    layers: int | None
    p: int | None
    target: Any
    calibration: Path | None
    router: str | None
    effort: str | None
    fractional: bool
    plot: Path | None


class Resources(_Routed, total=False):
    csv: bool


class _Tuned(_Routed, total=False):
    gamma: float | Iterable[float] | None
    beta: float | Iterable[float] | None
    schedule: str | None
    slope: float | None
    cvar: float | None
    optimizer: str | None
    max_evaluations: int | None
    tune_noisy: bool
    max_memory: str | int | None
    warm_start: Any
    warm_epsilon: float | None


class Compile(_Tuned, total=False):
    output: Path | None
    logical: bool
    parametric: bool


class Run(_Tuned, total=False):
    problem: Any
    shots: int | None
    rounds: int | None
    simulate_noise: bool
    method: str | None
    no_idle_noise: bool
    no_readout_noise: bool
    repair: bool
    probabilities: Path | None
    submit: bool
    yes: bool
    dry_run: bool
    no_wait: bool
    program: str | None
    dynamical_decoupling: str | bool | None
    twirling: str | bool | None
    tag: str | Iterable[str] | None
    max_execution_time: int | None
    account: str | None
    instance: str | None
