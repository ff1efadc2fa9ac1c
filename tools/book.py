"""Build the book: `python -m tools.book [CHAPTER ...] [shot=PATH] [pdf=n] [lock|test|-c]`.

With no chapter named it builds them all, as book/vibroseis/book.pdf. A named chapter becomes
its own paper.pdf. shot= is the correlated SEG-Y shot of the field chapter, pdf=n stops at the
figures, and -c removes what was built. lock and test are the targets of that name in every
experiment, and in the demo if no chapter is named; they make no PDF.
"""

from __future__ import annotations

import math
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from tools import quotes
from tools.typeset import TypesetError, missing_latex, typeset
from vibroseis.errors import InputError
from vibroseis.proj.project import has_madagascar
from vibroseis.signal.blocks import thread_count

BOOK = Path(__file__).resolve().parents[1] / "book" / "vibroseis"
CHAPTERS = tuple((BOOK / "chapters.txt").read_text().split())
# Madagascar's programs count their progress in lines that end with a semicolon. Parallel jobs
# may part such a line from the program's name.
_PROGRESS = re.compile(r"(.*;|(sf\w+: )+)?\s*")


def say(text: str) -> None:
    print(f"book: {text}", flush=True)


def absent_input(chapter: str, shot: Path | None) -> str | None:
    """Why an optional chapter cannot be built, if it cannot."""
    if chapter == "stack" and not (has_madagascar() and shutil.which("sfspike")):
        return "it needs Madagascar; source its env.sh"
    if chapter == "field" and shot is None:
        return 'it needs a correlated SEG-Y shot; add args="shot=PATH"'
    return None


def experiments(book: Path, chapters: Sequence[str]) -> list[Path]:
    return [path.parent for name in chapters for path in sorted(book.glob(f"{name}/*/SConstruct"))]


def run_flows(book: Path, folders: Sequence[Path], options: Sequence[str]) -> None:
    """Run scons in each of `folders`, on all cores, and show what each prints."""
    cores = thread_count()
    # Two jobs each at least, so that cores stay busy while the last experiments finish.
    jobs = min(cores, max(2, math.ceil(cores / max(1, len(folders)))))
    # The flows fill the cores, so each program keeps to one.
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

    def build(folder: Path) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [sys.executable, "-m", "SCons", "-s", "-k", f"-j{jobs}", *options],
            cwd=folder,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )

    failed = []
    pool = ThreadPoolExecutor(cores)
    try:
        names = {pool.submit(build, f): os.path.relpath(f, book).lstrip("./") for f in folders}
        for future in as_completed(names):
            done = future.result()
            say(names[future] + " FAILED" * bool(done.returncode))
            for line in done.stdout.splitlines():
                if not _PROGRESS.fullmatch(line):
                    print(f"    {line}", flush=True)
            if done.returncode:
                failed.append(names[future])
    finally:
        pool.shutdown(cancel_futures=True)
    if failed:
        raise InputError(f"{', '.join(sorted(failed))} failed; see the messages above")


def make_pdf(book: Path, chapters: Sequence[str], pdf: Path, front: bool) -> None:
    pdf.unlink(missing_ok=True)
    try:
        remarks = typeset(book, chapters, pdf, front)
    except TypesetError as error:
        print(error, file=sys.stderr)
        raise InputError(f"LaTeX could not make {os.path.relpath(pdf)}; see above") from None
    for remark in remarks:
        say(f"warning: {remark}")
    say(f"wrote {os.path.relpath(pdf)}")


def build(book: Path, words: Sequence[str]) -> None:
    """Do what the command line `words` ask, for the book in the folder `book`."""
    named = [word for word in dict.fromkeys(words) if word in CHAPTERS]
    shot = None
    for word in words:
        if word.startswith("shot="):
            shot = Path(word.removeprefix("shot=")).expanduser().absolute()
            if not shot.is_file():
                raise InputError(f"there is no file {shot}; give shot= the path of a SEG-Y file")
        elif word not in (*CHAPTERS, "pdf=y", "pdf=n", "lock", "test", "-c"):
            choices = ", ".join(["shot=", "pdf=n", "lock", "test", "-c", *CHAPTERS])
            raise InputError(f"what is {word}? Give some of {choices}")
    targets = [word for word in ("lock", "test", "-c") if word in words]
    if len(targets) > 1:
        raise InputError(f"{' and '.join(targets)} do not go together; give one of them")
    if shot and named and "field" not in named:
        raise InputError("only the field chapter reads shot=; name it too, or no chapter")
    pdfs = {book / name / "paper.pdf": [name] for name in named}

    if "-c" in words:
        run_flows(book, experiments(book, named or CHAPTERS), ["-c"])
        for pdf in pdfs or [book / "book.pdf", *book.glob("*/paper.pdf")]:
            pdf.unlink(missing_ok=True)
        return

    chapters = []
    for name in named or CHAPTERS:
        if (reason := absent_input(name, shot)) is None:
            chapters.append(name)
        elif named:
            raise InputError(f"{name} cannot be built: {reason}")
        else:
            say(f"{name} is left out: {reason}")
    folders = experiments(book, chapters)
    if targets and not named:
        folders += [path.parent for path in book.parent.glob("demo/SConstruct")]
    run_flows(book, folders, [*targets, *([f"shot={shot}"] if shot else [])])

    if targets or "pdf=n" in words:
        return
    if lack := missing_latex():
        say(
            f"the figures are built, but no PDF, since {lack} was not found; install LaTeX "
            "(on Debian, texlive-latex-recommended)"
        )
        return
    for pdf, parts in (pdfs or {book / "book.pdf": chapters}).items():
        make_pdf(book, parts, pdf, front=not named)


if __name__ == "__main__":
    try:
        build(BOOK, sys.argv[1:])
        if "lock" in sys.argv and (faults := quotes.review(update=True)):
            raise InputError("\n".join(faults))
    except InputError as error:
        sys.exit(f"book: {error}")
    except KeyboardInterrupt:
        sys.exit("book: interrupted")
