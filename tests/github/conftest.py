import time
from types import SimpleNamespace

import pytest

from standin.runner import Runner
from standin.server import GitHub


@pytest.fixture
def github(tmp_path, request, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    server = GitHub(tmp_path / "github", **getattr(request, "param", {}))
    yield server
    server.close()


@pytest.fixture
def waits(monkeypatch):
    """The seconds that fixloop asked to sleep, instead of the sleep."""
    asked = []
    clock = SimpleNamespace(sleep=asked.append, time=time.time)
    monkeypatch.setattr("fixloop.github.client.api.time", clock)
    return asked


@pytest.fixture
def runner(github, tmp_path, monkeypatch, capfd, waits):
    return Runner(github, tmp_path / "runner", monkeypatch, capfd)
