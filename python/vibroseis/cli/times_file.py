"""Start times as programs hand them on: RSF files or text tables."""

from __future__ import annotations

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError
from vibroseis.rsf import header
from vibroseis.rsf.session import current
from vibroseis.signal.arrays import Array

_ORIGIN = "clock_origin"
_PARTS, _FIRST_SECOND = "s,ns", "first_second"  # integers run out in 2038, and then count from this
_TABLES, _DAY = (".txt", ".csv", ".dat"), 86400


def read_seconds(par: rsf.Par, key: str) -> Array:
    """The times that `key=` names, from RSF or a text table, as a vector in seconds.

    An RSF file's own precision is kept, for it says how exact the times are.
    """
    return read_time_table(par, key).ravel()


def read_time_table(par: rsf.Par, key: str) -> Array:
    """`read_seconds`, in the shape of an RSF file."""
    path = par.string(key)
    if not rsf.is_rsf(path):
        from vibroseis.formats.tables import read_times

        return read_times(rsf.protect(path), f"{key}={path}")
    file = rsf.Input(key)
    values = file.read(dtype=np.float32 if file.dtype == np.float32 else np.float64)
    values = values.reshape(file.shape)
    if file.keys.get("unit") == _PARTS:
        if file.n1 != 2:
            raise InputError(
                f"{file.name} has lost seconds or nanoseconds; window it with f2=, n2="
            )
        first = header.number(file.keys, _FIRST_SECOND, 0.0, file.name)
        return np.atleast_1d(first + values[..., 0] + values[..., 1] / 1e9)
    scale = rsf.Axis(1, unit=file.keys.get("unit", "")).seconds
    if scale == 1:
        return values
    seconds = values.astype(float) * scale
    whole_units_exact = np.spacing(np.abs(values).max()) <= 1
    return seconds if whole_units_exact else seconds.astype(values.dtype)


def read_shot_times(par: rsf.Par, records: rsf.Input) -> Array:
    """The start time of each gather of the input, which may be a slice of what times= lists."""
    times = read_seconds(par, "times")
    if len(times) == records.gather_count:
        return times
    return times[records.match(3, len(times), "times=")]


def write_times(key: str, times: Array, integers: bool = False) -> None:
    """Write start times in seconds, one for each shot, to the file that `key=` names.

    A name that ends in .txt, .csv or .dat makes a text table. RSF holds doubles, or with
    `integers` a column of whole seconds and nanoseconds for each shot, which sfdisfil can print.
    """
    times, axis = np.asarray(times, float), rsf.Axis(len(times), 1, 1, "Shot")
    if current().par.string(key).lower().endswith(_TABLES):
        from vibroseis.cli.tape_file import output_path

        with open(output_path(current().par, key), "w", encoding="ascii") as table:
            table.writelines(["time_s\n", *(f"{time!r}\n" for time in times.tolist())])
    elif not integers:
        rsf.Output(key, axes=[axis], dtype=np.float64, keys={"unit": "s"}).write(times)
    else:
        from vibroseis.formats.segy.fields import split_seconds

        first_day = int(times.min() // _DAY * _DAY) if times.max() >= 2**31 - 1 else 0
        parts = np.array([split_seconds(time) for time in times.tolist()]) - (first_day, 0)
        keys = {"unit": _PARTS, _FIRST_SECOND: first_day}
        rsf.Output(key, axes=[rsf.Axis(2), axis], dtype=np.int32, keys=keys).write(parts)


def origin_keys(seconds: float) -> dict[str, object]:
    """The header key that says when, in seconds since 1970, a record's axis 1 is zero."""
    return {_ORIGIN: repr(float(seconds))}


def record_origin(raw: rsf.Input) -> float | None:
    """When the first sample of a continuous record was taken, in seconds since 1970.

    It is None unless sfvibread found the time. It follows a window along axis 1.
    """
    if not raw.keys.get(_ORIGIN):
        return None
    return header.number(raw.keys, _ORIGIN, 0.0, raw.name) + raw.t0
