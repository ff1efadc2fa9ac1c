"""Chapters of the book as one PDF, by pdflatex and BibTeX."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

_LATEX = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error", "book"]
_ERROR = re.compile(r"^(?:!|\S+:\d+:) .*(?:\n.*){0,5}", re.MULTILINE)
_UNRESOLVED = re.compile(r"(?:Reference|Citation) `.*undefined.*|Label `.*multiply defined")
_OVERFULL = re.compile(r"^Overfull \\hbox \((\d+)\.\d+pt too wide\).*|Float too large.*", re.M)
_VISIBLE_POINTS = 5  # a line may stick out into the margin by this much
_STYLE = "vibroseisbook.cls"
SHARED_FILES = (_STYLE, "chapterlabels.sty", "intro.tex", "references.bib")


class TypesetError(Exception):
    """LaTeX refused the text, or left a reference in it unresolved."""


def missing_latex() -> str | None:
    """What LaTeX lacks here, if anything."""
    for program in ("pdflatex", "bibtex", "kpsewhich"):
        if not shutil.which(program):
            return program
    for name in ("geometry", "hyperref", "microtype", "natbib", "subcaption"):
        if subprocess.run(["kpsewhich", f"{name}.sty"], capture_output=True).returncode:
            return f"LaTeX's {name} package"
    return None


def typeset(book: Path, chapters: Sequence[str], pdf: Path, front: bool) -> list[str]:
    """Set `chapters` of the folder `book` as `pdf`, and return LaTeX's remarks on the layout.

    `front` adds the title page, the contents and the preface. LaTeX works in a private folder,
    so that several chapters can be set at once.
    """
    body = [r"\frontpages"] * front + [rf"\includepaper{{{name}}}" for name in chapters]
    lines = [rf"\documentclass{{{Path(_STYLE).stem}}}", r"\begin{document}", *body]
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        # Links, because TeX's search paths cannot hold every name that a checkout may have.
        for name in (*SHARED_FILES, *chapters):
            (work / name).symlink_to((book / name).resolve())
        (work / "book.tex").write_text("\n".join([*lines, r"\references", r"\end{document}", ""]))
        _latex(work)
        if r"\citation" in (work / "book.aux").read_text(errors="replace"):
            done = subprocess.run(["bibtex", "book"], cwd=work, capture_output=True, text=True)
            if done.returncode:
                raise TypesetError(done.stdout.strip())
        _latex(work)
        log = _latex(work)
        if "Rerun to get" in log:
            log = _latex(work)
        if unresolved := _UNRESOLVED.findall(log):
            raise TypesetError("\n".join(unresolved))
        shutil.copyfile(work / "book.pdf", pdf)
    return [m[0] for m in _OVERFULL.finditer(log) if not m[1] or int(m[1]) >= _VISIBLE_POINTS]


def _latex(work: Path) -> str:
    env = {**os.environ, "max_print_line": "10000"}  # else TeX wraps its messages
    done = subprocess.run(_LATEX, cwd=work, env=env, stdin=subprocess.DEVNULL, capture_output=True)
    log = done.stdout.decode(errors="replace")
    if done.returncode:
        error = _ERROR.search(log)
        raise TypesetError(error[0].strip() if error else log[-1000:])
    return log
