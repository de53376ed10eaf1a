"""The loss to noise, the two-qubit gates and the compile time of qkc and of two Qiskit routers, in one run."""

import argparse
import math
import re
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean

from qiskit import QuantumCircuit, qasm3

from harness import MODELS, PAPER_GRAPHS, Case, backend, gates_and_depth, qkc, routed_by_qiskit, working_part
from line_router import routed_on_a_line

EAGLE = "ibm_sherbrooke"
SUITES = {
    "paper": [Case(graph, model, target=EAGLE) for model in MODELS for graph in PAPER_GRAPHS],
    "large": [
        Case("regular3-12", "qubo"),
        Case("regular3-12", "dicke-rqubo", target=EAGLE),
        Case("regular3-12", "xy", layers=2),
        Case("regular3-12", "dicke-rqubo", k=4, layers=2),
        Case("regular3-36", "rqubo"),
        Case("regular3-36", "dicke-rqubo", layers=3),
        Case("regular3-36", "xy"),
        Case("regular3-100", "rqubo", k=2),
        Case("regular3-100", "rqubo", k=2, layers=3),
        Case("gnp-16", "rqubo", target=EAGLE),
        Case("gnp-16", "dicke-qubo"),
        Case("gnp-16", "penalty-xy", k=4),
        Case("complete-10", "dicke-rqubo", layers=2),
        Case("complete-10", "xy", target=EAGLE),
        Case("complete-40", "rqubo", k=2),
        Case("torus-30", "dicke-rqubo"),
        Case("karate", "rqubo", target=EAGLE),
        Case("karate", "qubo", layers=2),
    ],
}
SEEDS = 5
# A loss counts only if its error, which is four standard errors, is below this share of it.
LOOSEST = 0.25


@dataclass(frozen=True)
class Result:
    loss: float | None
    gates: int
    depth: int
    seconds: float


def loss_of(program: str, case: Case) -> float | None:
    """The share of the noiseless gain that gate, idle and readout noise take; None where it cannot be predicted."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "circuit.qasm"
        path.write_text(program)
        noise = ("--simulate-noise", "--target", case.target, "--method", "prediction", "--effort", "fast")
        try:
            report = qkc("run", path, "--problem", *case.problem(), *noise, "--json").json()
        except RuntimeError as refusal:
            if "too wide" in str(refusal):
                return None
            raise
    expected = report["expected"]
    if expected["kept"] is None or expected["error"] > LOOSEST * abs(expected["noiseless"] - expected["value"]):
        return None
    return float(1 - expected["kept"])


def log_success(circuit: QuantumCircuit, target: str) -> float:
    figures = backend(target).target
    steps = [(step.name, tuple(circuit.find_bit(qubit).index for qubit in step.qubits)) for step in circuit.data]
    return sum(math.log(max(1 - (figures[name][qubits].error or 0), 1e-9)) for name, qubits in steps)


def by_level_3(case: Case, textbook: QuantumCircuit, predicts: bool) -> Result:
    """The fewest gates of any seed, the loss of the seed with the least summed error, and the quickest call."""
    circuits, times = [], []
    for seed in range(SEEDS):
        start = time.perf_counter()
        circuits.append(routed_by_qiskit(textbook, case.target, seed))
        times.append(time.perf_counter() - start)
    best = max(circuits, key=lambda circuit: log_success(circuit, case.target))
    loss = loss_of(qasm3.dumps(best), case) if predicts else None
    return Result(loss, *min(map(gates_and_depth, circuits)), min(times))


def by_line(case: Case, textbook: QuantumCircuit, predicts: bool) -> Result | None:
    found = routed_on_a_line(case, textbook)
    if found is None:
        return None
    circuit, seconds = found
    return Result(loss_of(qasm3.dumps(circuit), case) if predicts else None, *gates_and_depth(circuit), seconds)


def by_qkc(case: Case, angles: list[str], *flags: str) -> Result:
    """Counted from the text itself, as Qiskit takes minutes to load the largest circuits."""
    call = qkc("compile", *case.problem(), *angles, "--target", case.target, *flags)
    pairs, depth = re.findall(r"^\w+ \$(\d+), \$(\d+);$", call.stdout, re.MULTILINE), Counter[str]()
    for a, b in pairs:
        depth[a] = depth[b] = max(depth[a], depth[b]) + 1
    loss = None if "parity" in flags else loss_of(call.stdout, case)
    return Result(loss, len(pairs), max(depth.values()), call.seconds)


def compare(name: str, pairs: list[tuple[Result, Result]]) -> None:
    parts = []
    for figure in ("loss", "gates", "depth", "seconds"):
        both = [(getattr(ours, figure), getattr(theirs, figure)) for ours, theirs in pairs]
        if ratios := [ours / theirs for ours, theirs in both if ours and theirs]:
            parts.append(f"{figure} {geometric_mean(ratios):.2f} (worst {max(ratios):.2f}, of {len(ratios)})")
    print(f"  {name}: {'; '.join(parts)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="paper, large or both (the default)")
    parser.add_argument("--effort", default="default", choices=["fast", "default", "high"])
    options = parser.parse_args()
    for suite in options.suites or SUITES:
        print(f"\n{suite} suite: loss, gates and seconds of auto | parity | level 3 | line")
        rows = []
        for case in SUITES[suite]:
            angles = case.tuned_angles()
            textbook = case.textbook(angles)
            working_part(case.target)  # Built once, outside the timing.
            ours = [by_qkc(case, angles, "--effort", options.effort, "--router", name) for name in ("auto", "parity")]
            predicts = ours[0].loss is not None
            rows.append([*ours, by_level_3(case, textbook, predicts), by_line(case, textbook, predicts)])
            cells = [f"{own.loss or math.nan:.3f} {own.gates:5} {own.seconds:5.2f}" if own else "-" for own in rows[-1]]
            print(f"  {case!s:34} {' | '.join(cells)}", flush=True)
        for side, router in enumerate(("auto", "parity")):
            for other, peer in ((2, "level 3"), (3, "line")):
                compare(f"{router} over {peer}", [(a, b) for row in rows if (a := row[side]) and (b := row[other])])
        print(f"  longest call of qkc: {max(own.seconds for row in rows for own in row[:2] if own):.1f} s")


if __name__ == "__main__":
    main()
