import os
import select
import subprocess

import pytest

from fixloop.workspace.finished import Launch
from fixloop.workspace.process import Supervisor
from support import not_on_windows


@not_on_windows("tests the watchdog, which Windows does without")
def test_a_tool_is_stopped_when_a_signal_comes_just_as_it_starts(tmp_path, monkeypatch):
    supervisor, real_start = Supervisor(), subprocess.Popen
    reading, writing = os.pipe()

    def start_and_be_interrupted(*args, **options):
        real_start(*args, **options, pass_fds=[writing])
        raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "Popen", start_and_be_interrupted)
    with pytest.raises(KeyboardInterrupt):
        supervisor.run([Launch(["sleep", "100"], str(tmp_path), dict(os.environ), b"")], 100)
    supervisor.close()
    os.close(writing)
    with open(reading) as pipe:  # It reaches its end when the tool has gone.
        assert select.select([pipe], [], [], 30)[0]
