"""What every program in user/vibroseis owes its users."""

import ast
import json
import re
import sys
from pathlib import Path

import pytest

from vibroseis.rsf.manual import scrape

SOURCES = sorted((Path(__file__).parents[2] / "user" / "vibroseis").glob("M*.py"))

# Runs what Madagascar's scraper writes, as its installation does, and prints the outcome.
SFDOC = """
import io, json, sys, rsf.doc
out = io.StringIO()
rsf.doc.getprog(sys.argv[1], out, "python")
exec(out.getvalue())
page = rsf.doc.progs[sys.argv[2]]
print(json.dumps([page.desc, page.cmts, {k: v.desc for k, v in page.pars.items()}]))
"""


@pytest.fixture(params=SOURCES, ids=lambda path: path.stem)
def source(request):
    return request.param


@pytest.fixture
def manual(source):
    return scrape("sf" + source.stem[1:], source.read_text())


def test_help_describes_every_parameter_and_gives_an_example(shell, manual):
    shell.run(f"{manual.name} --help > manual.txt")
    text = " ".join(Path("manual.txt").read_text().split())
    assert f"{manual.name} - {manual.title}" in text
    assert re.search(rf"Examples?:.*\b{manual.name}\b", text)
    for entry in manual.parameters.values():
        assert entry.text, f"{entry.name}= has no description"
        assert f"{entry.name}={entry.default}" in text


def test_examples_use_parameters_that_exist(manual):
    examples = re.split(r"Examples?:", manual.description)[-1]
    for command in re.findall(rf"\b{manual.name}\b([^|\n]*)", re.sub(r'"[^"]*"', "", examples)):
        assert set(re.findall(r"\s(\w+)=", command)) <= {*manual.parameters, "par"}


def test_every_parameter_that_is_read_is_declared(source, manual):
    names = re.findall(r'par\.(?:has|floats|ints|refuse)\(\s*"(\w+)"', source.read_text())
    assert set(names) <= set(manual.parameters)
    assert manual.title == ast.get_docstring(ast.parse(source.read_text())).partition("\n")[0]


def test_a_misspelt_parameter_is_refused_with_the_nearest_name(shell, manual):
    name = max(manual.parameters, key=len)
    message = shell.refusal(f"{manual.name} {name[0]}{name}=1")
    assert message.startswith(f"{manual.name}: ")
    assert f"did you mean {name}=?" in message


def test_madagascar_scrapes_the_same_manual(madagascar, source, manual):
    Path("sfdoc.py").write_text(SFDOC)
    madagascar.run(
        f"'{sys.executable}' -W error::SyntaxWarning sfdoc.py '{source}' {manual.name} >o"
    )
    title, description, parameters = json.loads(Path("o").read_text())
    assert title == manual.title
    assert description.split() == manual.description.split()
    assert set(parameters) == set(manual.parameters)
    for entry in manual.parameters.values():
        if entry.kind not in ("input", "output"):
            assert parameters[entry.name].strip() == entry.text, (
                f"{entry.name}=: sfdoc keeps its last call, so read it once"
            )
