import os

import pytest


@pytest.fixture(autouse=True)
def no_account_and_no_stored_data(tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("QISKIT_IBM")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("QKC_HOME", str(tmp_path / "data"))
    monkeypatch.chdir(tmp_path)
