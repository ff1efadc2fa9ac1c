"""The figures and pictures that the README and the docs quote from the book's flows.

A comment straight after a number or a picture names the result that it comes from:

    31<!-- slipsweep/survey/removed --> dB
    ![A record](docs/images/demo.png)<!-- demo/Fig/demo.png -->

Quotes are held to the experiments' lock files, which `scons test` holds to the flows. A number
keeps the decimals that it is written with.
"""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from vibroseis.errors import InputError
from vibroseis.proj import locks

ROOT = Path(__file__).resolve().parents[1]

_SOURCE = r"<!-- ([\w.-]+(?:/[\w.-]+)+) -->"
_QUOTE = re.compile(
    r"(?:(?P<number>(?:(?<![\w.])[-\u2212])?\d+(?:\.(?P<decimals>\d+))?)"
    r"|\]\((?P<picture>[^()\s]+)\))?" + _SOURCE
)
_FENCED = re.compile(r"(^```.*?^```|`[^`\n]+`)", re.MULTILINE | re.DOTALL)


def _locked(root: Path, source: str) -> tuple[Path, locks.State]:
    """The file of a result, and its state in its experiment's lock file."""
    folder, figure, name = source.rpartition("/Fig/" if "/Fig/" in source else "/")
    key = f"Fig/{name}" if figure == "/Fig/" else f"{name}.tex"
    for experiment in (root / "book" / "vibroseis" / folder, root / "book" / folder):
        if key in (locked := locks.read(experiment / locks.LOCK_FILE)):
            return experiment / key, locked[key]
    raise InputError(f"{source} is no locked result; check its name, and run scons lock there")


def _requoted(root: Path, page: Path, quote: re.Match[str], update: bool) -> str:
    """A quote as it should read. With `update`, its picture is copied from the flow."""
    source = quote[4]
    result, state = _locked(root, source)
    if quote["number"] and not isinstance(state, str):
        minus = "\u2212" if quote["number"][0] == "\u2212" else "-"
        number = f"{state:z.{len(quote['decimals'] or '')}f}".replace("-", minus)
        if number != quote["number"] and not update:
            raise InputError(f"{source} is {number}, not {quote['number']}; run ./run docs")
        return f"{number}<!-- {source} -->"
    if not (quote["picture"] and isinstance(state, str)):
        raise InputError(f"{source} follows nothing of its kind; put it straight after its quote")
    picture = page.parent / quote["picture"]

    def is_current(file: Path) -> bool:
        return file.is_file() and not locks.change(file, state)

    if not is_current(picture):
        if not (update and is_current(result)):
            raise InputError(f"{quote['picture']} is not {source}; build that, then ./run docs")
        picture.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(result, picture)
    return quote[0]


def review(root: Path = ROOT, update: bool = False) -> list[str]:
    """A line for each quote that disagrees with its flow. `update` mends those that it can."""
    faults = []
    for page in [root / "README.md", *sorted(root.glob("docs/*.md"))]:

        def requoted(quote: re.Match[str], page: Path = page) -> str:
            try:
                return _requoted(root, page, quote, update)
            except InputError as error:
                faults.append(f"{page.relative_to(root)}: {error}")
                return quote[0]

        text = page.read_text("utf-8")
        parts = _FENCED.split(text)
        parts[::2] = [_QUOTE.sub(requoted, part) for part in parts[::2]]
        if update and "".join(parts) != text:
            page.write_text("".join(parts), "utf-8")
    return faults
