"""The public API and its NumPy-style docstrings: what they say, and what they leave out."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from textwrap import dedent
from typing import Any, NamedTuple

MODULES = ("vibroseis", "vibroseis.rsf", "vibroseis.plot", "vibroseis.proj")
LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")

_HEADING = re.compile(r"^([A-Z][\w ]*)\n-{3,}\n", re.MULTILINE)


class Entry(NamedTuple):
    """An item of a section such as Parameters. An unnamed return value has only a `kind`."""

    names: list[str]
    kind: str
    text: str


def public(module: str) -> dict[str, Any]:
    """What a module exports, without what it only passes on from an earlier one of `MODULES`."""
    earlier = [import_module(name) for name in MODULES[: MODULES.index(module)]]
    theirs = [getattr(other, name) for other in earlier for name in other.__all__]
    exports = {name: getattr(import_module(module), name) for name in import_module(module).__all__}
    return {name: thing for name, thing in exports.items() if thing not in theirs}


def members(thing: Any) -> dict[str, Any]:
    """The public methods and properties that a class has from this package."""
    found: dict[str, Any] = {}
    for base in thing.__mro__ if inspect.isclass(thing) else ():
        for name, member in vars(base).items() if base.__module__.startswith("vibroseis") else ():
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            function = inspect.unwrap(getattr(function, "__func__", function))
            if inspect.isfunction(function) and (name[0] != "_" or name == "__call__"):
                found.setdefault(name, getattr(thing, name))
    return found


def arguments(thing: Any) -> list[inspect.Parameter]:
    """The parameters of a function, class or method, without `self`."""
    try:
        parameters = inspect.signature(thing).parameters
    except (TypeError, ValueError):  # a property, or an exception
        return []
    return [parameter for name, parameter in parameters.items() if name != "self"]


def sections(thing: Any) -> dict[str, str]:
    """A docstring's text under each heading. What comes before the first is under ''."""
    opening, *rest = _HEADING.split(inspect.cleandoc(thing.__doc__ or "") + "\n")
    headed = zip(["", *rest[::2]], [opening, *rest[1::2]], strict=True)
    return {heading: text.strip("\n") for heading, text in headed}


def entries(heading: str, text: str) -> Iterator[Entry]:
    """The items of one of the `LISTS`."""
    for item in re.split(r"\n(?=\S)", text) if text else ():
        head, _, body = item.partition("\n")
        names, colon, kind = head.partition(" : ")
        if not colon and heading not in LISTS[:3]:
            names, kind = "", head
        yield Entry(re.findall(r"[^\s,]+", names), kind.strip(), dedent(body).strip("\n"))


def omissions(thing: Any) -> list[str]:
    """What the docstring of a public function or class lacks."""
    parts = sections(thing)
    described = {
        name.lstrip("*")
        for heading in LISTS[:3]
        for entry in entries(heading, parts.get(heading, ""))
        for name in entry.names
        if entry.text
    }
    names = [parameter.name for parameter in arguments(thing)]
    lacks = [f"the parameter {name}" for name in names if name not in described]
    stale = {name.lstrip("*") for e in entries(LISTS[0], parts.get(LISTS[0], "")) for name in e[0]}
    if not any(parameter.kind is parameter.VAR_KEYWORD for parameter in arguments(thing)):
        lacks += [f"an argument for its {name}" for name in sorted(stale - set(names))]
    if not inspect.isclass(thing) and not parts.keys() & {"Returns", "Yields"}:
        returns = str(inspect.signature(thing).return_annotation)
        lacks += ["Returns"] * (returns not in ("None", "NoReturn"))
    lacks += ["an example"] * (">>>" not in parts.get("Examples", ""))
    return lacks + [
        f"a docstring for {name}" for name, m in members(thing).items() if not m.__doc__
    ]
