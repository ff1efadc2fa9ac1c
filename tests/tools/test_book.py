"""The book's build, on a small book of two chapters that use the same labels."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tools import book, typeset
from vibroseis.errors import InputError

FLOW = """
from vibroseis.proj import *
Compute("level", None, lambda: [[{level}, 0.0]])
Measure("level", "level", lambda x: x.max(), floor=5, unit="dB")
End()
"""
PAPER = r"""
\title{{On {name}}}
\author{{The vibroseis developers}}
\maketitle
\begin{{abstract}}It gains \input{{trial/level}}.\end{{abstract}}
\section{{Problem}}
\begin{{equation}} a = b \label{{eq:one}} \end{{equation}}
See \eqref{{eq:one}}, \ref{{fig:a}}, \ref{{fig:b,c}} and \ref{{fig:c}} of \cite{{wong}}.
\inputdir{{trial}}
\plot{{a}}{{width=1cm}}{{Level \input{{trial/level}}.}}
\multiplot{{2}}{{b,c}}{{width=1cm}}{{Two.}}
\bibliographystyle{{seg}}
\bibliography{{../references}}
"""

needs_latex = pytest.mark.skipif(
    typeset.missing_latex() is not None or not shutil.which("pdftotext"),
    reason="needs LaTeX and pdftotext",
)


@pytest.fixture
def small(tmp_path, monkeypatch):
    from PIL import Image

    folder = tmp_path / "my book"
    for name, level in (("basics", 7), ("cascade", 9)):
        (folder / name / "trial" / "Fig").mkdir(parents=True)
        (folder / name / "trial" / "SConstruct").write_text(FLOW.format(level=level))
        (folder / name / "paper.tex").write_text(PAPER.format(name=name))
        for figure in "abc":
            Image.new("L", (4, 4)).save(folder / name / "trial" / "Fig" / f"{figure}.png")
    for name in typeset.SHARED_FILES:
        shutil.copy(book.BOOK / name, folder)
    monkeypatch.setattr(book, "CHAPTERS", ("basics", "cascade", "stack", "field"))
    monkeypatch.setattr(book, "has_madagascar", lambda: False)
    monkeypatch.setenv("DATAPATH", f"{tmp_path}/")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return folder


@needs_latex
def test_each_chapter_has_its_own_numbers_and_labels(small, capsys):
    book.build(small, [])
    said = capsys.readouterr().out
    assert "stack is left out: it needs Madagascar" in said
    assert "field is left out: it needs a correlated SEG-Y shot" in said
    text = " ".join(subprocess.getoutput(f"pdftotext '{small}/book.pdf' -").split())
    assert "The vibrator in this book is simulated" in text
    assert re.findall(r"It gains (\S+)", text) == ["7.0", "9.0"]
    for n in "12":
        assert f"See ({n}.1), {n}.1, {n}.2 and {n}.2b of [1]" in text
    assert text.count("Joe Wong") == 1


@needs_latex
@pytest.mark.parametrize(
    ("text", "message"),
    [(r"\ref{nowhere}", "Reference `basics:nowhere'"), (r"\nonsense", "basics/paper.tex:1:")],
)
def test_a_fault_in_the_text_is_shown(small, text, message):
    (small / "basics" / "paper.tex").write_text(text)
    with pytest.raises(typeset.TypesetError, match=re.escape(message)):
        typeset.typeset(small, ["basics"], small / "paper.pdf", front=False)
    assert not (small / "paper.pdf").exists()


def test_a_number_below_its_floor_fails_the_book(small, capsys):
    (small / "cascade" / "trial" / "SConstruct").write_text(FLOW.format(level=4))
    with pytest.raises(InputError, match=r"^cascade/trial failed"):
        book.build(small, [])
    assert "below its floor of 5" in capsys.readouterr().out
    assert not (small / "book.pdf").exists()


def test_the_book_is_locked_and_tested_as_a_whole(small, capsys):
    book.build(small, ["lock"])
    (small / "cascade" / "trial" / "SConstruct").write_text(FLOW.format(level=8))
    with pytest.raises(InputError, match=r"^cascade/trial failed"):
        book.build(small, ["test"])
    assert "level.tex was 9.0 and is 8.0" in capsys.readouterr().out


def test_one_chapter_without_latex_and_its_removal(small, monkeypatch, capsys):
    monkeypatch.setattr(book, "missing_latex", lambda: "pdflatex")
    book.build(small, ["cascade"])
    assert "no PDF, since pdflatex was not found" in capsys.readouterr().out
    assert list(small.glob("*/*/level.tex")) == [small / "cascade" / "trial" / "level.tex"]
    book.build(small, ["cascade", "-c"])
    assert not list(small.glob("*/*/level.*"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cascad"], "what is cascad"),
        (["shot=absent.sgy"], "there is no file"),
        (["basics", f"shot={__file__}"], "only the field chapter"),
        (["field"], "needs a correlated SEG-Y shot"),
        (["lock", "test"], "do not go together"),
        (["stack"], "needs Madagascar"),
    ],
)
def test_what_cannot_be_built_is_refused(small, words, message):
    with pytest.raises(InputError, match=message):
        book.build(small, words)


def test_the_build_knows_every_chapter():
    assert {Path(path).parent.name for path in book.BOOK.glob("*/SConstruct")} == {*book.CHAPTERS}
