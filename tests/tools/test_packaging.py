"""What `pip install` and `./run` deliver."""

import configparser
import shutil
import signal
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """A copy of the source, and the wheel made from its sdist."""
    source = tmp_path_factory.mktemp("package") / "source"
    skip = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "book", "build", "dist")
    shutil.copytree(ROOT, source, ignore=skip)
    offline = int(metadata.version("setuptools").split(".")[0]) >= 77
    command = [sys.executable, "-m", "build", *["--no-isolation"] * offline]
    done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        yield source, wheel


def test_the_wheel_holds_every_module_and_program(built):
    source, wheel = built
    modules = {str(path.relative_to(source / "python")) for path in source.glob("python/**/*.py")}
    programs = {f"vibroseis_programs/{path.name}" for path in source.glob("user/vibroseis/*.py")}
    held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == modules | programs | {"vibroseis/py.typed"}

    entries = configparser.ConfigParser()
    (name,) = (name for name in wheel.namelist() if name.endswith("entry_points.txt"))
    entries.read_string(wheel.read(name).decode())
    for path in source.glob("user/vibroseis/M*.py"):
        target = entries["console_scripts"][f"sf{path.stem[1:]}"]
        assert target == f"vibroseis_programs.{path.stem}:main"


@pytest.mark.parametrize(
    ("script", "message"),
    [("exit 1", "not Python 3.11"), ('[ "$1" = -c ]', "install its venv module")],
)
def test_run_says_what_is_wrong_with_python(shell, script, message):
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, shell.folder)
    (shell.folder / "fake").write_text(f"#!/bin/sh\n{script}\n")
    done = shell.attempt("chmod +x fake; PYTHON=./fake ./run test")
    assert done.returncode == 1
    assert message in done.stderr.decode()


def test_ctrl_c_while_a_program_loads_ends_quietly(shell):
    # This stand-in for NumPy interrupts its own import.
    Path("numpy.py").write_text("import os, signal; os.kill(os.getpid(), signal.SIGINT)")
    done = subprocess.run(
        ["sfvibcorr", "--version"],
        env={**shell.env, "PYTHONPATH": str(shell.folder)},
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr) == (-signal.SIGINT, b"")
