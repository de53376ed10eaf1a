"""Every snapshot of IBM's fake provider either works, whole, or is refused with its real cause."""

import json
import subprocess
from pathlib import Path

import pytest
from qiskit_ibm_runtime import fake_provider

from harness import QKC, ROOT, qkc

SNAPSHOTS = sorted((Path(fake_provider.__file__).parent / "backends").glob("*/props_*.json"))


def cause(properties):
    """What stands against the device, from its properties alone."""
    names = {gate["gate"] for gate in properties["gates"]}
    if "sx" not in names:
        return "u1, u2 and u3"
    doubles = [gate for gate in properties["gates"] if gate["gate"] in {"cx", "ecr", "cz"}]
    if not doubles:
        return "none of the two-qubit gates"
    if len({gate["gate"] for gate in doubles}) > 1:
        return "on some couplers"
    errors = [figure["value"] for gate in doubles for figure in gate["parameters"] if figure["name"] == "gate_error"]
    return "an error of 1" if min(errors) == 1 else None


def test_the_walk_is_not_empty():
    assert len(SNAPSHOTS) >= 60


@pytest.mark.parametrize("path", SNAPSHOTS, ids=lambda path: path.parent.name)
def test_a_snapshot_works_or_says_why_not(tmp_path, path):
    properties = json.loads(path.read_text())
    (tmp_path / "edge.txt").write_text("a b\n")
    call = ["run", tmp_path / "edge.txt", "-k", "2", "--model", "rqubo", "--simulate-noise", "--effort", "fast"]
    done = subprocess.run([QKC, *call, "--calibration", path, "--json"], capture_output=True, text=True, check=False)
    if expected := cause(properties):
        assert done.returncode == 1
        assert expected in done.stderr
        return
    assert json.loads(done.stdout)["approximation_ratio"] > 0.7
    pairs = {frozenset(gate["qubits"]) for gate in properties["gates"] if len(gate["qubits"]) == 2}
    imported = qkc("calibrations", "import", path, "-o", tmp_path / "device.json", "--json").json()
    assert imported["couplers"] == len(pairs)


@pytest.mark.parametrize("name", [path.stem for path in sorted((ROOT / "calibrations").glob("*.json"))])
def test_built_in_devices_are_ibms_snapshots(tmp_path, name):
    short = name.removeprefix("ibm_")
    for folder, prefix in (("backends", "conf"), ("calibrations", "props")):
        ours = ROOT / folder / f"{name}.json"
        original = Path(fake_provider.__file__).parent / "backends" / short / f"{prefix}_{short}.json"
        qkc(
            "calibrations",
            "import",
            original,
            "--source",
            json.loads(ours.read_text())["source"],
            "-o",
            tmp_path / "out",
        )
        assert (tmp_path / "out").read_text() == ours.read_text()
