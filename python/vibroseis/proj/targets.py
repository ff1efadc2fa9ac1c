"""The targets lock, test and view, for all of an experiment's results and for each by name.

Madagascar has these targets too, but compares only vplot figures, and drops all three where it
finds no viewer. So its vplot figures are left to it, and everything else is handled here.
"""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vibroseis.errors import InputError
from vibroseis.proj import locks
from vibroseis.proj.project import has_madagascar, project, python_action

_results: dict[str, list[Any]] = {}  # the nodes of each figure or number, by its name
_writing = threading.Lock()  # scons -j may lock several results at once


def add_result(name: str, nodes: Any) -> None:
    """Count the file that `nodes` make among the experiment's results."""
    if nodes and nodes[0].suffix != ".vpl":
        _results.setdefault(name, []).append(nodes[0])


def declare_targets() -> None:
    """Declare lock, test and view, and NAME.lock, NAME.test and NAME.view for each result."""
    every = [node for nodes in _results.values() for node in nodes]
    for prefix, nodes in {"": every, **{f"{name}.": _results[name] for name in _results}}.items():
        _declare(f"{prefix}lock", nodes, _lock, whole=not prefix)
        _declare(f"{prefix}test", nodes, _test, whole=not prefix)
        _declare(f"{prefix}view", [node for node in nodes if node.suffix != ".tex"], _view)
    if has_madagascar():
        _end_madagascar(project())


def _end_madagascar(env: Any) -> None:
    """Close Madagascar's project, and add its own steps for the figures that were left to it."""
    views, env.test = (
        [step for step in env.Flatten(steps) if not _is_ours(step.sources[0])]
        for steps in (env.view, env.test)
    )
    listing = _declare("vplot-figures", [step.sources[0] for step in views], _list)
    # With nothing to view it would declare no lock, which fills the repository that rsf.tex reads.
    env.view = listing + (views if _has_display() else [])
    env.End()


def _is_ours(node: Any) -> bool:
    return any(node in nodes for nodes in _results.values())


def _declare(name: str, nodes: list[Any], act: Callable[..., None], **keywords: bool) -> Any:
    env = project()
    action = python_action(lambda *_: act([Path(node.path) for node in nodes], **keywords))
    return list(env.AlwaysBuild(env.Alias(name, nodes, action)))


def _lock(results: list[Path], whole: bool) -> None:
    file = Path(locks.LOCK_FILE)
    if not results:
        return
    with _writing:
        kept = {} if whole else locks.read(file)
        locks.write(file, kept | {result.as_posix(): locks.state(result) for result in results})
    print(f"Locked {_count(results)} in {file}")


def _test(results: list[Path], whole: bool) -> None:
    if not results:
        return
    locked = locks.read(Path(locks.LOCK_FILE))
    if not locked:
        raise InputError("no result is locked; look them over, then run scons lock")
    changes = locks.changes(results, locked)
    if whole:
        changes += [f"{name} is no longer made" for name in locked if Path(name) not in results]
    if changes:
        raise InputError(f"{'; '.join(changes)}. If that is meant, run scons lock")
    print(f"Tested {_count(results)}: as locked")


def _count(results: list[Path]) -> str:
    return str(results[0]) if len(results) == 1 else f"{len(results)} results"


def _has_display() -> bool:
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))


def _view(figures: list[Path]) -> None:
    """Open each figure in a viewer, or say where it is if there is no screen to show it on."""
    viewer = shlex.split(os.environ.get("VIBROSEIS_VIEWER", ""))
    if viewer and not shutil.which(viewer[0]):
        raise InputError(f"VIBROSEIS_VIEWER names {viewer[0]}, which was not found; correct it")
    opener = "open" if sys.platform == "darwin" else "xdg-open"
    if not viewer and _has_display() and shutil.which(opener):
        viewer = [opener]
    _list(figures)
    for figure in map(Path.absolute, figures if viewer else ()):
        if subprocess.run([*viewer, figure]).returncode:
            raise InputError(f"{viewer[0]} could not show it; name a viewer in VIBROSEIS_VIEWER")


def _list(figures: list[Path]) -> None:
    for figure in figures:
        print(figure.absolute(), flush=True)
