import contextlib
import os
import signal
import subprocess

import pytest

from tests.support import environment


@pytest.fixture
def start(tmp_path):
    """Starts a command in a process group of its own, which does not outlast the test."""
    started = []

    def start(*words, cwd, env=None):
        with (tmp_path / f"errors-{len(started)}.log").open("w") as errors:
            process = subprocess.Popen(
                list(map(str, words)),
                cwd=cwd,
                env=environment(**env or {}),
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
            )
        process.errors = tmp_path / f"errors-{len(started)}.log"
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
