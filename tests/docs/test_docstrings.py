"""The public docstrings are whole, and every example in the library runs as it is written."""

import doctest
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import vibroseis
from tools import docstrings

ROOT = Path(vibroseis.__file__).parent
WITH_EXAMPLES = sorted(
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in ROOT.rglob("*.py")
    if ">>>" in path.read_text("utf-8")
)
# These declare SCons targets, which last as long as their process.
FLOWS = ["vibroseis.proj.flows", "vibroseis.proj.steps"]


@pytest.mark.parametrize("module", docstrings.MODULES)
def test_public_names_have_parameters_returns_and_an_example(module):
    lacks = {name: docstrings.omissions(thing) for name, thing in docstrings.public(module).items()}
    assert not [f"{name} lacks {', '.join(what)}" for name, what in lacks.items() if what]


@pytest.mark.parametrize("module", [name for name in WITH_EXAMPLES if name not in FLOWS])
def test_examples(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DATAPATH", f"{tmp_path}/")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    # With no names given, an example must import what a reader would have to.
    for example in doctest.DocTestFinder().find(import_module(module), globs={}):
        runner.run(example)
    assert runner.tries
    assert not runner.failures


def test_examples_of_flows(shell):
    script = f"""
import doctest, importlib
for name in {FLOWS}:
    failed, tried = doctest.testmod(importlib.import_module(name), globs={{}}, verbose=False)
    assert tried and not failed
"""
    subprocess.run([sys.executable, "-c", script], env=shell.env, check=True)
