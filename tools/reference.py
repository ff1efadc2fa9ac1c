"""Write docs/programs and docs/reference from the sources: `python -m tools.reference`.

It also renews what the README and the docs quote from the book.
"""

from __future__ import annotations

import re
import sys
from pathlib import Path
from textwrap import dedent

from tools import api_reference, quotes
from vibroseis.rsf.manual import COMMON, Manual, Parameter, scrape

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "docs" / "programs"
API_FOLDER = ROOT / "docs" / "reference"

_NOTICE = "<!-- Made from {} by ./run docs. Edit that, not this. -->"
_SETTING = re.compile(r"""((?<![\w-])(?:--)?[A-Za-z]\w*=(?:"[^"]*"|[\w,.:/-]*\w)?)""")
_KINDS = {"input": "RSF input", "output": "RSF output"}


def prose(text: str) -> str:
    """Plain text as Markdown that reads the same, with its key=value words set as code."""
    parts = _SETTING.split(text)
    parts[::2] = [re.sub(r"[\\`*_<>\[\]|~$]", r"\\\g<0>", part) for part in parts[::2]]
    parts[1::2] = [f"`{part}`" for part in parts[1::2]]
    return "".join(parts)


def _description(text: str) -> list[str]:
    """Paragraphs of a docstring. Indented lines are laid out already, and stay as they are."""
    text, *examples = re.split(r"^(Examples?):\n", text, maxsplit=1, flags=re.MULTILINE)
    blocks = []
    for block in re.findall(r"(?:^ .*\n?)+|(?:^\S.*\n?)+", text, re.MULTILINE):
        laid_out = block.startswith(" ")
        blocks.append(_fenced(block, "text") if laid_out else prose(block.strip()))
    if examples:
        blocks += [f"## {examples[0]}", _fenced(examples[1], "sh")]
    return blocks


def _fenced(text: str, language: str) -> str:
    return f"```{language}\n{dedent(text).strip(chr(10))}\n```"


def _row(entry: Parameter) -> str:
    limits = entry.limits.split(",") if entry.limits else []
    values = _KINDS.get(entry.kind, entry.kind)
    if entry.kind == "bool":
        values = "`y`, `n`"
    elif entry.kind == "string" and limits:
        values = ", ".join(f"`{choice.strip()}`" for choice in limits)
    elif limits:
        values += ", " + " to ".join(limit.strip() for limit in limits)
    default = f"`{entry.default}`" if entry.default else ""
    return f"| `{entry.name}=` | {values} | {default} | {prose(entry.text)} |"


def page(manual: Manual) -> str:
    """The reference page of one program."""
    table = ["| Parameter | Values | Default | Meaning |", "|---|---|---|---|"]
    blocks = [
        _NOTICE.format(f"user/vibroseis/M{manual.name[2:]}.py"),
        f"# {manual.name}",
        prose(manual.title),
        *_description(manual.description),
        "## Parameters",
        "\n".join([*table, *map(_row, manual.parameters.values())]),
        "See also [what every program takes](README.md#for-every-program).",
    ]
    return "\n\n".join(blocks) + "\n"


def index(manuals: list[Manual]) -> str:
    """The list of the programs."""
    rows = [f"| [{each.name}]({each.name}.md) | {prose(each.title)} |" for each in manuals]
    blocks = [
        _NOTICE.format("user/vibroseis/M*.py"),
        "# Programs",
        "`sfNAME --help` prints the same manual as its page here.",
        "\n".join(["| Program | Purpose |", "|---|---|", *rows]),
        "## For every program",
        prose(COMMON),
    ]
    return "\n\n".join(blocks) + "\n"


def pages(programs: Path = ROOT / "user" / "vibroseis") -> dict[str, str]:
    """The text of each file of the reference, by its name."""
    sources = sorted(programs.glob("M*.py"))
    manuals = [scrape(f"sf{path.stem[1:]}", path.read_text("utf-8")) for path in sources]
    return {"README.md": index(manuals)} | {f"{each.name}.md": page(each) for each in manuals}


def write(folder: Path, wanted: dict[str, str]) -> None:
    """Put the pages in `folder`, and remove those of what is no more."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob("*.md"):
        if path.name not in wanted:
            path.unlink()
    for name, text in wanted.items():
        (folder / name).write_text(text, "utf-8")


if __name__ == "__main__":
    write(FOLDER, pages())
    write(API_FOLDER, api_reference.pages())
    print(f"docs: wrote {FOLDER.relative_to(ROOT)} and {API_FOLDER.relative_to(ROOT)}")
    sys.exit("\n".join(quotes.review(update=True)) or None)
