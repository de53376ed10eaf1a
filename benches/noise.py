"""Does the saving in gates survive noise? qkc's circuit and Qiskit's, with the same angles and the same noise."""

import argparse
import tempfile
from pathlib import Path
from statistics import mean

import numpy as np

from harness import MODELS, PAPER_GRAPHS, Case, gates_and_depth, qkc, qkc_probabilities, routed_by_qiskit, saved


def distances(case: Case, folder: str) -> list[float]:
    """The total variation distance of each circuit from the noiseless distribution, at tuned angles."""
    tuned = qkc("run", *case.problem(), "--json").json()["angles"]
    angles = [f"--gamma={tuned['gamma'][0]}", f"--beta={tuned['beta'][0]}"]
    if tuned["gamma"][0] == 0:
        # Dicke QUBO's best layer is none at all, which would leave nothing to route.
        angles = case.generic_angles()
    ideal = qkc_probabilities(*case.problem(), *angles)
    ours = Path(folder) / "ours.qasm"
    qkc("compile", *case.problem(), *angles, "--target", case.target, "-o", ours)
    textbook = case.textbook(angles)
    theirs = min((routed_by_qiskit(textbook, case.target, seed) for seed in range(5)), key=gates_and_depth)
    noise = ("--simulate-noise", "--method", "density-matrix", "--target", case.target)
    return [float(np.abs(qkc_probabilities(path, *noise) - ideal).sum() / 2) for path in (ours, saved(theirs, folder))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--target", default="ibm_boston")
    parser.add_argument("--models", nargs="+", default=MODELS, choices=MODELS)
    options = parser.parse_args()
    target = options.target
    print(f"Total variation distance from the noiseless distribution on {target}: gate, idle and readout noise")
    with tempfile.TemporaryDirectory() as folder:
        for model in options.models:
            rows = [distances(Case(graph, model, target=target), folder) for graph in PAPER_GRAPHS]
            ours, theirs = (mean(column) for column in zip(*rows, strict=True))
            closer = sum(row[0] < row[1] for row in rows)
            print(
                f"  {model:12} qkc {ours:.3f}   Qiskit {theirs:.3f}   qkc is closer on {closer} of {len(rows)}",
                flush=True,
            )


if __name__ == "__main__":
    main()
