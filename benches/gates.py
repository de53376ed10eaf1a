"""Two-qubit gates, depth and compile time of qkc and of Qiskit's level 3 (best of five seeds), in one run."""

import argparse
import re
import time
from collections import Counter
from statistics import geometric_mean, mean

from harness import MODELS, PAPER_GRAPHS, Case, backend, gates_and_depth, qkc, routed_by_qiskit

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


def by_qiskit(case: Case) -> tuple[int, int, float]:
    """The best seed's gates and depth, and the time of the quickest single call."""
    circuit, results, times = case.textbook(), [], []
    backend(case.target).target  # noqa: B018  # Built once, outside the timing.
    for seed in range(SEEDS):
        start = time.perf_counter()
        routed = routed_by_qiskit(circuit, case.target, seed)
        times.append(time.perf_counter() - start)
        results.append(gates_and_depth(routed))
    return *min(results), min(times)


def counted(program: str) -> tuple[int, int]:
    """Gates and depth from the text itself, as Qiskit takes minutes to load the largest circuits."""
    pairs, depth = re.findall(r"^\w+ \$(\d+), \$(\d+);$", program, re.MULTILINE), Counter[str]()
    for a, b in pairs:
        depth[a] = depth[b] = max(depth[a], depth[b]) + 1
    return len(pairs), max(depth.values())


def by_qkc(case: Case, effort: str) -> tuple[int, int, float, float]:
    call = qkc("compile", *case.problem(), *case.generic_angles(), "--target", case.target, "--effort", effort)
    return *counted(call.stdout), call.seconds, call.peak_mib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help="paper, large or both (the default)")
    parser.add_argument("--effort", nargs="+", default=["fast", "default"], choices=["fast", "default", "high"])
    options = parser.parse_args()
    for suite in options.suites or SUITES:
        cases = SUITES[suite]
        peer = {case: by_qiskit(case) for case in cases}
        for effort in options.effort:
            print(f"\n{suite} suite, --effort {effort}: qkc / Qiskit")
            ours = {}
            for case in cases:
                ours[case] = by_qkc(case, effort)
                (gates, depth, seconds, _), theirs = ours[case], peer[case]
                counts = f"gates {gates:5}/{theirs[0]:<5} depth {depth:4}/{theirs[1]:<4}"
                print(f"  {case!s:34} {counts} {seconds:6.3f}/{theirs[2]:.3f} s", flush=True)
            for model in MODELS if suite == "paper" else ():
                means = [mean(side[case][0] for case in cases if case.model == model) for side in (ours, peer)]
                print(f"  mean gates of {model:12} {means[0]:6.1f}/{means[1]:.1f}")
            for column, name in enumerate(("gates", "depth", "time")):
                ratios = [ours[case][column] / peer[case][column] for case in cases]
                print(f"  {name}: geometric mean {geometric_mean(ratios):.2f} of Qiskit's, at worst {max(ratios):.2f}")
            print("  at most {:.2f} s and {:.0f} MiB".format(*(max(row[i] for row in ours.values()) for i in (2, 3))))


if __name__ == "__main__":
    main()
