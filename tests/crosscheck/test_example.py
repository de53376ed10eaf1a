"""The script in examples/."""

import subprocess
import sys

from harness import QKC, ROOT


def test_the_qiskit_example_runs():
    command = [sys.executable, ROOT / "examples" / "load_in_qiskit.py", "--qkc", QKC]
    assert "cut 23" in subprocess.run(command, check=True, capture_output=True, text=True).stdout
