import pytest

from tests.web.live.driving import Clock


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)
