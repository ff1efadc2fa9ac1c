"""The pages of docs/reference, from the docstrings of the public functions and classes."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from textwrap import dedent, fill, indent
from typing import Any

from tools import docstrings

_NOTICE = "<!-- Made from the docstrings by ./run docs. Edit those, not this. -->"
_CODE = re.compile(r"(``.+?``|`[^`]+`)", re.DOTALL)
_WIDTH = 96  # of a signature


def prose(text: str) -> str:
    """A docstring's text as Markdown. Examples and indented blocks, such as equations, are code."""
    blocks: list[str] = []
    for block in re.split(r"\n\s*\n", text) if text.strip() else ():
        if block.startswith(">>>"):
            blocks.append(f"```pycon\n{block}\n```")
        elif block.startswith(" "):
            blocks.append(f"```text\n{dedent(block)}\n```")
        else:
            parts = _CODE.split(re.sub(r"::$", ":", block))
            parts[::2] = [re.sub(r"[\\*_<>\[\]|~$]", r"\\\g<0>", part) for part in parts[::2]]
            parts[1::2] = [f"`{part.strip('`')}`" for part in parts[1::2]]
            blocks.append("".join(parts))
    return "\n\n".join(blocks)


def _signature(name: str, thing: Any) -> str:
    """A call without annotations, for the docstring gives shapes and units in their place."""
    parameters = [p.replace(annotation=p.empty) for p in docstrings.arguments(thing)]
    text = re.sub(
        r"<(?:class|function) '?([\w.]+)[^>]*>", r"\1", str(inspect.Signature(parameters))
    )
    call = fill(name + text, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
    return f"```python\n{call}\n```"


def _item(entry: docstrings.Entry) -> str:
    head = ", ".join(f"`{name}`" for name in entry.names)
    head = ": ".join(filter(None, [head, prose(entry.kind)]))
    return f"- {head}.\n{indent(prose(entry.text), '  ')}".rstrip() if entry.text else f"- {head}"


def _blocks(title: str, call: str, thing: Any, level: str) -> Iterator[str]:
    yield f"{level} {title}"
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, BaseException)):
        yield _signature(call, thing)
    for heading, text in docstrings.sections(thing).items():
        if heading:
            yield f"**{heading}**"
        if heading in docstrings.LISTS:
            yield "\n".join(map(_item, docstrings.entries(heading, text)))
        elif text:
            yield prose(text)


def describe(module: str, name: str, thing: Any) -> str:
    """The reference of one function, or of one class and its members."""
    blocks = [*_blocks(name, f"{module}.{name}", thing, "##")]
    for key, member in docstrings.members(thing).items():
        title = f"{name}.{key}"
        blocks += _blocks(title.replace("__", r"\_\_"), title, member, "###")
    return "\n\n".join(blocks)


def _summary(thing: Any) -> str:
    return prose(" ".join(docstrings.sections(thing)[""].partition("\n\n")[0].split()))


def pages() -> dict[str, str]:
    """The text of each file by its name: a page for each subpackage, and an index."""
    topics: dict[str, list[tuple[str, str, Any]]] = {}
    for module in docstrings.MODULES:
        for name, thing in sorted(docstrings.public(module).items(), key=lambda x: x[0].lower()):
            topics.setdefault(thing.__module__.split(".")[1], []).append((module, name, thing))
    made = {}
    index = [
        _NOTICE,
        "# API reference",
        "Every public function and class is here, with the text that `help(name)` prints. The "
        "tests run each example. [The Python API](../api.md) shows them at work together.",
    ]
    for topic, items in sorted(topics.items(), key=lambda x: (x[1][0][0], x[0])):
        about = _summary(import_module(f"vibroseis.{topic}"))
        body = [describe(*item) for item in items]
        made[f"{topic}.md"] = "\n\n".join([_NOTICE, f"# {topic}", about, *body]) + "\n"
        rows = [
            f"| [`{module}.{name}`]({topic}.md#{name.lower()}) | {_summary(thing)} |"
            for module, name, thing in items
        ]
        index += [f"## {topic}", about, "\n".join(["| Name | Purpose |", "|---|---|", *rows])]
    return {"README.md": "\n\n".join(index) + "\n", **made}
