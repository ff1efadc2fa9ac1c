"""The kinds of figure that sfvibplot draws: which suits an input, and what each one takes."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from vibroseis import rsf
from vibroseis.cli.log_table import columns_of
from vibroseis.errors import InputError, warn
from vibroseis.plot.files import MOST_APART, is_time
from vibroseis.plot.images import gathers, spectrograms
from vibroseis.plot.lines import curves, spectra, traces
from vibroseis.plot.logs import log_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FigureKind(NamedTuple):
    """A drawing function, and those of sfvibplot's parameters that only some kinds use."""

    function: Callable[..., Figure]
    parameters: str

    def draw(self, *content: Any, **settings: Any) -> Figure:
        """Call the function with those of `settings` that it takes and that are set."""
        from inspect import signature

        taken = signature(self.function).parameters
        chosen = {key: value for key, value in settings.items() if value is not None}
        return self.function(*content, **{key: chosen[key] for key in chosen if key in taken})


_PANELS = "after files shot titles "  # every kind but a log is drawn from panels
KINDS = {
    "image": FigureKind(
        gathers, _PANELS + "agc clip pclip color scalebar columns picks label label1 label2"
    ),
    "wiggle": FigureKind(gathers, _PANELS + "agc clip pclip columns picks label1 label2"),
    "trace": FigureKind(traces, _PANELS + "agc ymin ymax picks label label1"),
    "spectrum": FigureKind(spectra, _PANELS + "fmin fmax dbrange average"),
    "spectrogram": FigureKind(
        spectrograms, _PANELS + "fmin fmax dbrange window color scalebar columns label1"
    ),
    "curve": FigureKind(curves, _PANELS + "ymin ymax markers log label label1"),
    "log": FigureKind(log_table, "label1"),
}


def _unused(par: rsf.Par, kind: str) -> list[str]:
    every = " ".join(each.parameters for each in KINDS.values()) + " out --out --dryrun"
    used = KINDS[kind].parameters.split()
    return [key for key in dict.fromkeys(every.split()) if par.has(key) and key not in used]


def suitable_kind(file: rsf.Input, par: rsf.Par) -> str:
    """The kind of figure for an input, when none was asked for."""
    if len(columns_of(file) or ()) > 1:
        return "curve" if _unused(par, "log") else "log"
    if file.axis(2).n <= MOST_APART:
        return "trace" if is_time(file.axes[0]) else "curve"
    listed = par.has("trace") and ":" not in par.values["trace"]
    return "trace" if listed else "image"


def refuse_unused(par: rsf.Par, kind: str) -> None:
    """Refuse a parameter that would have no effect, so that nobody is misled by it."""
    for key in _unused(par, kind):
        complaint = f"{key}= has no effect on kind={kind}; drop it, or change kind="
        if not par.par_files:
            raise InputError(complaint)
        warn(complaint)  # a par file may serve several figures
    if par.has("clip") and par.has("pclip"):
        raise InputError("clip= and pclip= both set the scale; give one of them")
