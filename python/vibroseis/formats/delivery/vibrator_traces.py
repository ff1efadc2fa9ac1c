"""Which auxiliary traces are the pilots and the ground forces, and which records had no sweep."""

from __future__ import annotations

import numpy as np

from vibroseis.errors import InputError, warn
from vibroseis.formats.delivery.auxiliary import is_sweep, read_signal
from vibroseis.formats.delivery.record_index import RecordIndex
from vibroseis.formats.delivery.trace_roles import CHOSEN_FORCE, CHOSEN_PILOT
from vibroseis.formats.segy import headers as words
from vibroseis.formats.trace_file import TraceFile
from vibroseis.signal.arrays import Array

# The roles that can stand for each signal: the user's choice, then trace codes by preference.
ROLES = {
    "pilot": (CHOSEN_PILOT, words.SWEEP, words.REFERENCE),
    "force": (CHOSEN_FORCE, words.GROUND_FORCE),
}


def choose(file: TraceFile, index: RecordIndex, what: str) -> Array:
    """The rows of `index.auxiliary` that are `what`, "pilot" or "force".

    They are those that the user chose, else for each record those of the first code that it has.
    """
    rows, (chosen, *codes) = index.auxiliary, ROLES[what]
    taken = rows["role"] == chosen
    for code in () if taken.any() else codes:
        taken |= (rows["role"] == code) & ~np.isin(rows["record"], rows["record"][taken])
    if not taken.any() and what == "pilot":
        taken = _likely_pilots(file, index)
    if not taken.any():
        raise InputError(
            f"no auxiliary trace of {file.name} has a {what}'s code, "
            f"{' or '.join(map(str, codes))}; give its place in the record with {what}_channels="
        )
    return rows[taken]


def idle_records(index: RecordIndex) -> Array:
    """The records without a sweep: tests, and those that lack what most have of a vibrator."""
    rows = index.auxiliary
    vibrator = np.isin(rows["role"], (*ROLES["pilot"], words.GROUND_FORCE))
    swept = np.isin(np.arange(len(index)), rows["record"][vibrator])
    return index.tests | (~swept & (swept.mean() > 0.5))


def _likely_pilots(file: TraceFile, index: RecordIndex) -> Array:
    """Older SEG-D calls all vibrator channels signatures; the first that is a sweep will do."""
    rows = index.auxiliary
    signatures = np.flatnonzero(rows["role"] == words.SIGNATURE)
    owners = rows["record"][signatures]
    places = np.arange(len(owners)) - np.searchsorted(owners, owners)
    candidates = signatures[owners == index.tests.argmin()]
    taken = np.zeros(len(rows), bool)
    for place, row in enumerate(candidates):
        if is_sweep(read_signal(file, rows["trace"][row])[1]):
            if len(candidates) > 1:
                warn(
                    f"the headers name no pilot, so signature channel {place + 1}, the first "
                    "that is a sweep, is taken; name another with pilot_channels="
                )
            taken[signatures[places == place]] = True
            break
    return taken
