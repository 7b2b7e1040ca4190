import pytest


@pytest.fixture(autouse=True)
def _show_tracebacks(monkeypatch):
    monkeypatch.setenv("XLPLAN_DEBUG", "1")
