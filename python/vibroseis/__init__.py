"""Vibroseis harmonic, crosstalk and distortion removal.

Arrays have time on their last axis, so that RSF's (time, receiver, shot) is NumPy's
(shot, receiver, time). Times are in seconds, frequencies in Hz and angles in degrees.

The flat public API is listed in `vibroseis._api`. It is loaded on first use, so that a program
pays only for the modules that it needs.
"""

from importlib import import_module
from importlib.machinery import PathFinder
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from vibroseis._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from vibroseis import rsf` asks here first, and must not load everything else.
        if PathFinder.find_spec(f"{__name__}.{name}", __path__):  # noqa: F405
            return import_module(f"{__name__}.{name}")
        api = import_module("vibroseis._api")
        if name == "__all__" or name in api.__all__:
            return getattr(api, name)
        raise AttributeError(f"module 'vibroseis' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*import_module("vibroseis._api").__all__, "__version__"]
