"""Our exports against dimod and HiGHS, and our requests against IBM's schemas."""

import dimod
import highspy
import numpy as np
import pytest
import scipy.sparse
from dimod.serialization import coo
from ibm_quantum_schemas.executor.version_2_0 import ParamsModel

from harness import GRAPHS, qkc


@pytest.mark.parametrize(("model", "size"), [("qubo", 3), ("rqubo", 2)])
def test_exports_have_the_papers_energies(tmp_path, model, size):
    edges = [(0, 1, 1e-5), (1, 2, -2.0), (0, 2, 3.5), (2, 3, 1.0)]
    (tmp_path / "g.txt").write_text("".join(f"{u} {v} {w}\n" for u, v, w in edges))
    penalties = [row[model] for row in qkc("inspect", tmp_path / "g.txt", "--json").json()["penalties"]]
    constants = {
        name: qkc("export", tmp_path / "g.txt", "--model", model, "-o", tmp_path / name, "--json").json()["constant"]
        for name in ("m.lp", "m.coo", "m.qubo")
    }
    # dimod minimises, so it negates a maximised objective.
    from_lp = dimod.lp.load(str(tmp_path / "m.lp")).objective
    from_coo = coo.loads((tmp_path / "m.coo").read_text())
    from_qubo = coo.loads((tmp_path / "m.qubo").read_text(), vartype="BINARY")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "m.lp"))
    linear, hessian = highs.getLp(), highs.getModel().hessian_
    lower = scipy.sparse.csc_array((hessian.value_, hessian.index_, hessian.start_))
    fixed_at_one = [name for name, least in zip(linear.col_names_, linear.col_lower_, strict=True) if least == 1]
    assert linear.offset_ == 0 and fixed_at_one == (["Constant"] if constants["m.lp"] else [])
    for x in np.random.default_rng(1).integers(0, 2, (200, 4, size)):
        ones = x.sum(axis=1)
        last = (1 - ones) * (model == "rqubo")
        violations = ones * (ones - 1) / 2 if model == "rqubo" else (ones - 1) ** 2
        q = sum(w * (1 - x[u] @ x[v] - last[u] * last[v]) for u, v, w in edges) - violations @ penalties
        values = {"Constant": 1} | {f"x{v}_{j}": bit for (v, j), bit in np.ndenumerate(x)}
        assert from_lp.energy(values) == pytest.approx(-q, abs=1e-10)
        # No variable has a square, so the lower triangle holds each product once.
        point = np.array([values[name] for name in linear.col_names_])
        pairs = point[: lower.shape[0]] @ lower @ point[: lower.shape[1]]
        assert linear.col_cost_ @ point + pairs == pytest.approx(q, abs=1e-10)
        for name, loaded in (("m.coo", from_coo), ("m.qubo", from_qubo)):
            assert loaded.energy(dict(enumerate(x.flat))) + constants[name] == pytest.approx(-q, abs=1e-10)


def test_the_executor_body_passes_ibms_schema(monkeypatch, tmp_path):
    monkeypatch.delenv("QISKIT_IBM_TOKEN", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    flags = ("--submit", "--dry-run", "--program", "executor", "--model", "all", "--effort", "fast", "--shots", 77)
    program = ParamsModel.model_validate(qkc("run", GRAPHS / "paper-0.rudy", *flags).json()["params"]).quantum_program
    assert (program.shots, len(program.items), len(program.circuits.data)) == (77, 6, 6)
    assert program.items[0].circuit_arguments.to_numpy().shape == (0,)
