"""A program's manual, read from its source in the idiom that Madagascar's sfdoc scrapes.

A parameter is declared once, by the call that reads it and the comment after it::

    pilot = rsf.Input("pilot")  # the sweep
    nharm = par.int("nharm", 5)  # [2,12] highest harmonic
    method = par.string("method", "auto")  # [auto,predict] how to subtract

The same declarations give the names that the command line may use, and their ranges.
"""

from __future__ import annotations

import re
from typing import NamedTuple

_CALL = re.compile(
    r'(?:par\.(?P<type>bool|int|float|string)|rsf\.(?P<io>Input|Output))\(\s*"(?P<name>\w+)"'
    r"(?:\s*,\s*(?P<default>[^)]+))?"
)
_COMMENT = re.compile(r"\n?[^#\n]*#\s*(?:\[(?P<limits>[^\]]+)\])?\s*(?P<text>[^#\n]*)")
_DEFAULTS = {"True": "y", "False": "n", "None": ""}

COMMON = """\
par=file reads parameters from a file. --out=file names the output's samples, which otherwise go
to datapath= or DATAPATH. --dryrun=y writes the header alone. OMP_NUM_THREADS sets the threads,
and RSFMEMSIZE the MB of blocks in flight."""


class Parameter(NamedTuple):
    """One declared parameter. `kind` is bool, int, float, string, input or output."""

    name: str
    kind: str
    default: str
    limits: str
    text: str


class Manual(NamedTuple):
    """What a program says of itself."""

    name: str
    title: str
    description: str
    parameters: dict[str, Parameter]

    def render(self) -> str:
        """The manual as plain text for a terminal."""
        from textwrap import fill, indent

        entries = []
        for entry in self.parameters.values():
            limits = "[y/n]" if entry.kind == "bool" else entry.limits and f"[{entry.limits}]"
            lead = f"    {entry.kind:<7}{entry.name}={entry.default} {limits}".rstrip()
            text = fill(entry.text, 100, initial_indent=" " * 12, subsequent_indent=" " * 12)
            entries.append(f"{lead}\n{text}")
        sections = {
            "NAME": f"    {self.name} - {self.title}",
            "DESCRIPTION": indent(self.description, "    "),
            "PARAMETERS": "\n".join(entries),
            "FOR EVERY PROGRAM": indent(COMMON, "    "),
        }
        return "\n".join(f"{heading}\n{body}\n" for heading, body in sections.items())


def _comment(source: str, position: int) -> tuple[str, str]:
    """The range and text of the comment that follows a call, on its last line or the next."""
    depth = source.count("(", source.rfind("\n", 0, position), position)
    depth -= source.count(")", source.rfind("\n", 0, position), position)
    while depth > 0 and position < len(source):
        depth += {"(": 1, ")": -1}.get(source[position], 0)
        position += 1
    line, _, rest = source[position:].partition("\n")
    if "#" not in line:
        line = rest.lstrip(" ").partition("\n")[0] if rest.lstrip(" ").startswith("#") else ""
    match = _COMMENT.match(line)
    return (match["limits"] or "", match["text"].strip()) if match else ("", "")


def scrape(name: str, source: str) -> Manual:
    """The manual of the program whose source this is."""
    _, docstring, body = source.split('"""', 2)
    title, _, description = docstring.partition("\n")
    parameters: dict[str, Parameter] = {}
    for call in _CALL.finditer(body):
        default = (call["default"] or "").strip() if call["type"] else ""
        kind = call["type"] or call["io"].lower()
        entry = Parameter(
            call["name"],
            kind,
            _DEFAULTS.get(default, default.strip('"')),
            *_comment(body, call.end()),
        )
        if entry.name not in parameters or not parameters[entry.name].text:
            parameters[entry.name] = entry
    return Manual(name, title.strip(), description.strip("\n"), parameters)
