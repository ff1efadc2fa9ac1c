"""The text of a flow: its stages, the programs that they name, and its quoted words."""

from __future__ import annotations

import re
import shlex
from functools import cache
from importlib.util import find_spec
from pathlib import Path

_QUOTED = re.compile(r"""\\.|"(?:[^"\\]|\\.)*"|'[^']*'""", re.DOTALL)
_PROGRAM = re.compile(r"(^|\||&&)(\s*)([^\s|&]+)")
# Characters from Unicode's private area stand in for quoted ones at which a flow would be cut.
_SEPARATORS, _STAND_INS = "|& ", "\ue000\ue001\ue002"


def _folder(package: str) -> Path:
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ImportError(f"{package} is missing; pip install madagascar-vibroseis again")
    return Path(spec.origin).parent


@cache
def programs() -> dict[str, Path]:
    """The source of each of this package's programs, by its name without sf."""
    return {path.stem[1:]: path for path in sorted(_folder("vibroseis_programs").glob("M*.py"))}


@cache
def library(figures: bool = False) -> list[Path]:
    """The library's source files, on which results may depend."""
    root, unused = _folder("vibroseis"), {"proj"} if figures else {"proj", "plot"}
    return sorted(p for p in root.rglob("*.py") if p.relative_to(root).parts[0] not in unused)


def code_behind(command: str) -> list[Path]:
    """The source files of those of this package's programs that a command names, anywhere."""
    names = sorted(set(re.findall(r"\bsf(\w+)", command)) & programs().keys())
    return [programs()[name] for name in names] + library("vibplot" in names) if names else []


def mask(flow: str, shells: int = 1) -> str:
    """A flow on one line, its quoted text safe from being cut at pipes and spaces.

    `shells` is 2 where a launcher such as sfomp hands its arguments to a second shell.
    """

    def hide(match: re.Match[str]) -> str:
        text = re.sub(r"\s*\n\s*", " ", match[0])
        text = shlex.quote(text) if shells == 2 else text
        # SCons shortens runs of spaces, unless an empty string parts them.
        text = re.sub(r"(?<= )(?= )", text[0] * 2, text)
        return text.translate(str.maketrans(_SEPARATORS, _STAND_INS))

    return " ".join(_QUOTED.sub(hide, flow).split())


def unmask(command: str) -> str:
    """Undo the stand-ins of `mask`."""
    return command.translate(str.maketrans(_STAND_INS, _SEPARATORS))


def stages(masked: str) -> list[str]:
    """The first word of each stage of a masked flow."""
    return [match[3] for match in _PROGRAM.finditer(masked)]


def prefixed(masked: str) -> str:
    """A masked flow in which this package's programs have their full names."""
    return _PROGRAM.sub(lambda m: m[1] + m[2] + "sf" * (m[3] in programs()) + m[3], masked)
