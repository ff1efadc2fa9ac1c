import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from vibroseis import rsf

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


class Shell:
    """Runs real processes and pipes in a scratch folder."""

    def __init__(self, folder):
        self.folder = folder
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        self.env = {**os.environ, "PATH": path, "DATAPATH": f"{folder}/"}

    def attempt(self, line):
        return subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=self.folder,
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=300,
        )

    def run(self, line):
        """Run a line that must succeed, and return its standard error."""
        done = self.attempt(line)
        assert done.returncode == 0, done.stderr.decode()
        return done.stderr.decode()

    def result(self, line):
        """The array that a line writes to standard output."""
        self.run(f"{line} > result.rsf")
        return self.load("result")

    def refusal(self, line):
        """Run a line that must fail with one clear line, and return that line."""
        done = self.attempt(line)
        message = done.stderr.decode()
        assert done.returncode == 1, message
        assert message.startswith("sf"), message
        assert message.count("\n") == 1, message
        assert "internal error" not in message, message
        return message

    def save(self, name, data, dt=0.002, *axes):
        rsf.write(self.folder / f"{name}.rsf", data, [rsf.Axis(1, dt), *axes])

    def load(self, name):
        return rsf.read(self.folder / f"{name}.rsf")[0]

    def axes(self, name):
        return rsf.read(self.folder / f"{name}.rsf")[1]


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(tmp_path)


@pytest.fixture
def madagascar(shell):
    """The shell, when Madagascar's programs are on PATH."""
    if not (os.environ.get("RSFROOT") and shutil.which("sfspike")):
        pytest.skip("Madagascar not found: source its env.sh to run this test")
    return shell
