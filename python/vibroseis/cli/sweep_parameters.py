"""Which of sfvibsweep's parameters go together, and its spectrum file."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.signal.arrays import Array
from vibroseis.source.sweeps.design import NOISE_LIKE

_SPECTRUM_FLOOR = 1e-5  # of the peak amplitude
_SPECTRUM = {"length", "frequencies", "levels", "spectrum"}
# The parameters that only some types use.
_SWEPT = {*_SPECTRUM, "slope", "power", "knots", "lowdwell"}
_NOISE = {
    "random": {*_SPECTRUM, "band", "seed"},
    "mseq": {"band", "degree", "baud", "cycles", "shift"},
}
_CODES = ("nseg", "nharm", "columns", "phases")


def asks_for_cascade(par: rsf.Par, kind: str, sources: int) -> bool:
    """Whether a code is given, or is needed because several sources share a swept sine."""
    return any(map(par.has, _CODES)) or (sources > 1 and kind not in NOISE_LIKE)


def refuse_unused(par: rsf.Par, kind: str, sources: int) -> None:
    """Refuse every parameter that has no effect on this kind of pilot."""
    used = _NOISE.get(kind, _SWEPT) | ({"seed"} if par.values.get("phase") == "random" else set())
    refuse_all(par, _SWEPT.union(*_NOISE.values()) - used, f"with type={kind}")
    cascade = asks_for_cascade(par, kind, sources)
    if not cascade:
        refuse_all(par, ("overlap", "extra"), "without nseg= or nharm=")
        if kind not in NOISE_LIKE:
            par.refuse("listen", "on a single swept sine")
        if kind == "mseq":
            par.refuse("phase", "on an m-sequence outside a cascade")
    if cascade or sources == 1:
        par.refuse("shift", "on a single sequence")
    if kind in NOISE_LIKE and par.has("band"):
        refuse_all(par, ("f1", "f2"), "with band=")
    listed = par.has("frequencies") or par.has("levels")
    if par.has("spectrum") and (listed or kind not in ("shaped", "random")):
        raise InputError("spectrum= goes with type=shaped or random; drop frequencies= and levels=")


def refuse_all(par: rsf.Par, names: Collection[str], when: str) -> None:
    """`Par.refuse` for several parameters."""
    for name in sorted(names):
        par.refuse(name, when)


def read_spectrum(file: rsf.Input) -> tuple[Array, Array]:
    """An amplitude spectrum as frequencies in Hz and levels in dB."""
    amplitude, axis = file.read(1, dtype=np.float64)[0], file.axes[0]
    if file.traces > 1 or amplitude.min() < 0 or not amplitude.any() or not file.keys.get("d1"):
        raise InputError(
            f"{file.name} is not one amplitude spectrum; give one trace, not in dB, with d1= in Hz"
        )
    levels = 20 * np.log10(np.maximum(amplitude / amplitude.max(), _SPECTRUM_FLOOR))
    return axis.o + axis.d * np.arange(axis.n), levels
