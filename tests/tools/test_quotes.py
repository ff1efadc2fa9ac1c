"""Figures and pictures in the README and the docs come from the flows."""

import hashlib

from tools import quotes
from vibroseis.proj import locks

README = """\
| {}<!-- a/b/gain --> dB | 3-{}<!-- a/b/gain --> | {}<!-- a/b/loss --> | `1<!-- a/b/shown -->` |
![A](docs/a.png)<!-- demo/Fig/a.png -->
"""


def test_the_pages_agree_with_the_locked_results():
    assert quotes.review() == []


def test_stale_quotes_are_found_and_mended(tmp_path):
    (tmp_path / "book/vibroseis/a/b").mkdir(parents=True)
    (tmp_path / "book/demo/Fig").mkdir(parents=True)
    (tmp_path / "book/demo/Fig/a.png").write_bytes(b"new")
    locks.write(tmp_path / "book/vibroseis/a/b/locked.json", {"gain.tex": 21.46, "loss.tex": -2.7})
    picture = {"Fig/a.png": hashlib.sha256(b"new").hexdigest()}
    locks.write(tmp_path / "book/demo/locked.json", picture)
    readme = tmp_path / "README.md"
    readme.write_text(README.format(31, "21.5", 3))

    assert [fault.partition(";")[0] for fault in quotes.review(tmp_path)] == [
        "README.md: a/b/gain is 21, not 31",
        "README.md: a/b/loss is -3, not 3",
        "README.md: docs/a.png is not demo/Fig/a.png",
    ]
    assert quotes.review(tmp_path, update=True) == quotes.review(tmp_path) == []
    assert readme.read_text() == README.format(21, "21.5", -3)
    assert (tmp_path / "docs/a.png").read_bytes() == b"new"

    readme.write_text("21 dB<!-- a/b/gain --> 21<!-- a/b/gian -->")
    misplaced, misspelt = quotes.review(tmp_path, update=True)
    assert "straight after" in misplaced
    assert "no locked result" in misspelt
