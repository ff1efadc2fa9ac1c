"""An experiment's results as they were locked, and whether they have changed since."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path

from vibroseis.errors import InputError
from vibroseis.proj import number_file

LOCK_FILE = "locked.json"

_CHECKSUM = re.compile(rb"vibroseis checksum ([0-9a-f]{8}(?: -?\d+\.\d+)+)")
# Of full scale, RMS. It is half of one of a screen's 256 grey levels, so no change that can be
# seen across a panel passes, and the rounding of another processor does.
_FIGURE_TOLERANCE = 0.002

State = float | str  # a number's value, or a figure's checksum


def state(result: Path) -> State:
    """What is locked of a result. A figure that sfvibplot did not draw is held to its bytes."""
    if result.suffix == ".tex":
        return number_file.read(result).value
    content = result.read_bytes()
    found = _CHECKSUM.search(content)
    return found[1].decode() if found else hashlib.sha256(content).hexdigest()


def read(file: Path) -> dict[str, State]:
    """The state of each locked result, by its path in the experiment."""
    try:
        locked = json.loads(file.read_bytes()) if file.exists() else {}
    except ValueError:
        locked = None
    if not isinstance(locked, dict):
        raise InputError(f"{file} is damaged; restore it, or remove it and run scons lock")
    return locked


def write(file: Path, locked: dict[str, State]) -> None:
    """Save a line for each result, so that version control shows which ones changed."""
    file.write_text(json.dumps(locked, indent=0, sort_keys=True) + "\n", "utf-8")


def changes(results: Iterable[Path], locked: dict[str, State]) -> list[str]:
    """A line for each result that is not as it was locked."""
    found = ((result, change(result, locked.get(result.as_posix()))) for result in results)
    return [f"{result} {how}" for result, how in found if how]


def change(result: Path, old: State | None) -> str | None:
    """How a result differs from a locked state, if it does."""
    if old is None:
        return "is not locked"
    if result.suffix == ".tex":
        number = number_file.read(result)
        if isinstance(old, int | float) and abs(number.value - old) < 0.5 * 10.0**-number.digits:
            return None
        return f"was {old} and is {number.value}"
    (old_layout, *old_sums), (layout, *sums) = str(old).split(" "), str(state(result)).split(" ")
    if layout != old_layout or len(sums) != len(old_sums):
        return "differs in its words or its layout" if sums else "differs"
    distance = math.dist(map(float, sums), map(float, old_sums))
    return f"differs by {distance:.1%} of full scale" if distance > _FIGURE_TOLERANCE else None
