"""Vibroseis harmonic, crosstalk and distortion removal.

Arrays have time on their last axis, so that RSF's (time, receiver, shot) is NumPy's
(shot, receiver, time). Times are in seconds, frequencies in Hz and angles in degrees.

The flat public API is listed in `vibroseis._api`. Each name is imported on first use, so that a
program or a script pays only for the modules that it needs.
"""

from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from vibroseis._api import *  # noqa: F403
else:

    @cache
    def _modules() -> dict[str, str]:
        """The module of each public name, from the import lines of `_api`, which is not run."""
        import ast

        with open(f"{__path__[0]}/_api.py", encoding="utf-8") as source:  # noqa: F405
            lines = [n for n in ast.parse(source.read()).body if isinstance(n, ast.ImportFrom)]
        return {alias.name: line.module for line in lines for alias in line.names}

    def __getattr__(name: str) -> object:
        # `from vibroseis import rsf` asks here first.
        if PathFinder.find_spec(f"{__name__}.{name}", __path__):  # noqa: F405
            return import_module(f"{__name__}.{name}")
        if name == "__all__":
            return sorted(_modules())
        if name not in _modules():
            raise AttributeError(f"module 'vibroseis' has no attribute {name!r}")
        return globals().setdefault(name, getattr(import_module(_modules()[name]), name))

    def __dir__() -> list[str]:
        return [*_modules(), "__version__"]
