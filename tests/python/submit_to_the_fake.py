"""Started by the Rust test that owns the fake service."""

import pytest

import qkc

problem = qkc.Problem([((0, 0), (0, 1), 3), ((0, 1), (1, 1), 2)], k=2)
options = {"submit": True, "effort": "fast", "shots": 60}
for unsure in ({}, {"yes": False}, {"yes": None}, {"yes": "no"}):
    with pytest.raises(qkc.Error, match="yes"):
        qkc.run(problem, **options, **unsure)
assert qkc.run(problem, **options, dry_run=True, tag=["a", "b"]).tags[-2:] == ["a", "b"]
report = qkc.run(problem, **options, yes=True)
assert report.job_id == "job1"
assert report.best.value == 5
assert report.best.partition[0, 0] == report.best.partition[1, 1] != report.best.partition[0, 1]
