"""Counts, from whatever a sampler returned."""

import numbers
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

from . import _core
from ._errors import Error, WrongTypeError, adapting, shown
from ._objects.description import is_from


def _only(items: Any, what: str, example: str) -> Any:
    if len(items) != 1:
        raise Error(f"the result holds {len(items)} {what}; decode one at a time, such as {example}")
    return items[0]


def _unwrapped(result: Any) -> Mapping[Any, Any]:
    if is_from(result, "qiskit", "PrimitiveResult"):
        result = _only(result, "circuits", "result[0]")
    if is_from(result, "qiskit", "PubResult"):
        result = result.data
    if is_from(result, "qiskit", "DataBin"):
        result = result["c"] if "c" in result else _only(list(result.values()), "registers", "result[0].data.meas")
    if is_from(result, "qiskit", "BitArray"):
        _only(range(result.size), "sets of parameters", "result[0].data.c[0]")
    if hasattr(result, "get_counts"):
        result = result.get_counts()
        result = _only(result, "circuits", "result.get_counts(0)") if isinstance(result, list) else result
    if is_from(result, "pandas", "Series"):
        result = result.to_dict()
    if isinstance(result, list) and all(isinstance(shot, str) for shot in result):
        result = Counter(result)
    if not isinstance(result, Mapping):
        raise WrongTypeError(f"decode takes counts or a sampler's result, not a {type(result).__name__}")
    return result


def _bitstring(outcome: Any, width: int) -> str:
    digits = outcome
    if isinstance(outcome, str):
        digits = outcome.replace(" ", "").replace("_", "")
        digits = int(digits, 0) if re.fullmatch("0x[0-9a-fA-F]+|0b[01]+", digits) else digits
    if isinstance(digits, numbers.Integral):
        digits = format(int(digits), f"0{width}b")
    if not isinstance(digits, str) or not re.fullmatch("[01]+", digits):
        raise Error(f"the outcome {shown(outcome)} is no bitstring; give keys like '0110', with c[0] on the right")
    if len(digits) != width:
        raise Error(
            f"the outcome {shown(outcome)} has {len(digits)} bits, but this circuit measures {width}; "
            "sample it as it is, without measure_all()"
        )
    return digits


def counts(result: Any, width: int) -> dict[str, int]:
    # A job's own failure is no fault of its form, so it reaches the caller as it is.
    if hasattr(result, "job_id") and callable(getattr(result, "result", None)):
        result = result.result()
    with adapting(result, "give a dict of bitstrings and their counts"):
        listed = _unwrapped(result)
    tally: Counter[str] = Counter()
    for outcome, count in listed.items():
        if not isinstance(count, numbers.Real) or count < 0 or count % 1 != 0:
            raise Error(f"the outcome {shown(outcome)} has the count {shown(count)}; give whole numbers of shots")
        tally[_bitstring(outcome, width)] += int(float(count))
    if not 0 < tally.total() <= _core.MAX_SHOTS:
        raise Error(f"the counts hold {tally.total()} shots; give 1 to {_core.MAX_SHOTS}")
    return +tally
