"""The reference pages, and the citation file."""

import re

import pytest

import vibroseis
from tools import api_reference, docstrings, reference
from vibroseis.rsf.manual import scrape

SOURCE = '''"""Scale by a*b.

Out: <time>, as gain= says. By method=:
    one    a|b
    two    c

Example:
    < in.rsf sfdemo gain=2 > out.rsf
"""
    pilot = rsf.Input("pilot")  # the sweep
    gain = par.float("gain", 1.5)  # [0,9] of |x|, unless method=two.
    method = par.string("method", "one")  # [one,two] how
'''


def scale(data, gain=2.0, *, axis=-1) -> float:
    """Scale by a*b, as ``x_1`` does::

        y = g * x

    Parameters
    ----------
    data, gain : array, shape (..., time)
        In m/s.
    axes : int
        Misspelt.

    Examples
    --------
    Twice:

    >>> 2 * 3
    6
    """


@pytest.mark.parametrize(
    ("folder", "pages"),
    [(reference.FOLDER, reference.pages), (reference.API_FOLDER, api_reference.pages)],
    ids=["programs", "api"],
)
def test_the_pages_are_up_to_date(folder, pages):
    held = {path.name: path.read_text("utf-8") for path in folder.glob("*.md")}
    wanted = pages()
    stale = sorted(name for name in held | wanted if held.get(name) != wanted.get(name))
    assert not stale, "./run docs writes them again"


def test_a_page_keeps_text_tables_and_examples_as_they_read():
    page = reference.page(scrape("sfdemo", SOURCE))
    for part in (
        "# sfdemo\n\nScale by a\\*b.\n",
        "Out: \\<time\\>, as `gain=` says. By `method=`:\n\n```text\none    a|b\ntwo    c\n```",
        "## Example\n\n```sh\n< in.rsf sfdemo gain=2 > out.rsf\n```",
        "| `pilot=` | RSF input |  | the sweep |",
        "| `gain=` | float, 0 to 9 | `1.5` | of \\|x\\|, unless `method=two`. |",
        "| `method=` | `one`, `two` | `one` | how |",
    ):
        assert part in page


def test_a_docstring_becomes_markdown():
    assert api_reference.describe("vs", "scale", scale).split("\n\n") == [
        "## scale",
        "```python\nvs.scale(data, gain=2.0, *, axis=-1)\n```",
        "Scale by a\\*b, as `x_1` does:",
        "```text\ny = g * x\n```",
        "**Parameters**",
        "- `data`, `gain`: array, shape (..., time).\n  In m/s.\n- `axes`: int.\n  Misspelt.",
        "**Examples**",
        "Twice:",
        "```pycon\n>>> 2 * 3\n6\n```",
    ]


def test_what_a_docstring_lacks_is_found():
    lacks = ["the parameter axis", "an argument for its axes", "Returns"]
    assert docstrings.omissions(scale) == lacks
    assert docstrings.omissions(lambda: 0) == ["Returns", "an example"]


def test_the_page_of_a_program_that_is_gone_is_removed(tmp_path):
    (tmp_path / "Mdemo.py").write_text(SOURCE)
    (tmp_path / "sfold.md").touch()
    reference.write(tmp_path, reference.pages(tmp_path))
    assert sorted(path.name for path in tmp_path.glob("*.md")) == ["README.md", "sfdemo.md"]
    assert "[sfdemo](sfdemo.md)" in (tmp_path / "README.md").read_text()


def test_the_citation_names_this_version():
    text = (reference.ROOT / "CITATION.cff").read_text()
    assert re.findall(r"^version: (.*)", text, re.MULTILINE) == [vibroseis.__version__]
