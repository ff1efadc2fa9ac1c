#!/usr/bin/env python3
"""Convert SEG-Y, SU or a text table to RSF, and set pilots, forces and start times apart.

Out: (time, receiver, record), in seconds. File type, byte order and sample format are found
unaided. The sample interval is never guessed. Dead traces keep their place, as zeros. Records of
uneven size are padded with zero traces, which sfvibwrite drops again.

tfile= gets 91 words a trace, as from sfsegyread, and carries the text and binary headers too.
pilot= (trace code 6, else 21) and force= (code 20) are (time, record), or with several vibrators
(time, vibrator, record). Equal pilots become one trace, and a missing force is zeros.
times= is in seconds since 1970, as doubles. stations= is (receiver, record): equal numbers are
the same receiver, and -1 is padding.

A text table gives a trace for each column. It needs a time column, in s or ms, or else dt=.

There is no RSF input to split: split the output, along axis 2 or 3.

Example:
    sfvibread tape=raw.sgy tfile=headers.rsf pilot=pilot.rsf times=times.rsf > raw.rsf
"""

import os
import shutil
from collections.abc import Iterable

import numpy as np

from vibroseis import rsf
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import SegyReader
from vibroseis.formats.segy.headers import WORD_COUNT, as_columns, decode_text
from vibroseis.formats.tables.text import is_text
from vibroseis.rsf.session import current
from vibroseis.signal.arrays import Array

_NEEDS = {"fraction": "times", "tick": "fraction", "stationkey": "stations"}


@rsf.program
def main(par: rsf.Par) -> None:
    tape = par.string("tape")  # the SEG-Y, SU or text file; /dev/stdin reads a pipe
    dt = par.float("dt", None)  # sample interval in s, if the file has none or a wrong one
    par.string("tfile", None)  # output: the headers, for sfvibwrite and the header tools
    par.string("pilot", None)  # output: the pilots
    par.string("force", None)  # output: the ground forces
    par.string("times", None)  # output: the start time of each record
    par.string("stations", None)  # output: which receiver each trace is
    par.string("aux", None)  # output: all auxiliary traces as they are, in file order
    par.string("hfile", None)  # output: the text header, as 40 lines of plain text
    par.string("pilotchan", None)  # places of the pilots in a record, from 1; -1 is the last
    par.string("forcechan", None)  # places of the forces, likewise
    apart = par.bool("apart", True)  # n leaves auxiliary traces among the data
    key = par.string("key", "fldr")  # the header word that numbers records
    fold = par.string("fold", "auto")  # [auto,y,n] put records on axis 3, padded if uneven
    stationkey = par.string("stationkey", "")  # header words that name a receiver; else gx,gy
    fraction = par.string("fraction", None)  # header word with the start time below a second
    tick = par.float("tick", 1e-6)  # seconds in one count of fraction=
    form = par.string("format", None)
    # [ibm,ieee,double,int32,int24,int16,int8] the true sample format, if the declared one is wrong
    endian = par.string("endian", None)  # [big,little] byte order, if it is not found unaided
    kind = par.string("type", "auto")  # [auto,segy,su,text] the kind of file
    par.bool("verb", False)  # report what was found

    for word, needed in _NEEDS.items():
        if par.has(word) and not par.has(needed):
            raise InputError(f"{word}= does nothing without {needed}=; give both or neither")
    if not apart and any(map(par.has, ("pilot", "force", "aux", "pilotchan", "forcechan"))):
        raise InputError("apart=n leaves no auxiliary traces to choose or write; drop it")
    name, path = f"tape={tape}", _seekable(rsf.protect(tape))
    if kind == "text" or (kind == "auto" and is_text(path)):
        return _convert_table(par, path, name, dt)
    with SegyReader(
        path,
        dt=dt,
        format=form,
        su={"su": True, "segy": False}.get(kind),
        endian=endian,
        key=key,
        fold={"y": True, "n": False}.get(fold),
        apart=apart,
        pilot_channels=par.ints("pilotchan") or (),
        force_channels=par.ints("forcechan") or (),
        name=name,
    ) as reader:
        records, receivers, samples = reader.shape
        time, record = rsf.Axis(samples, reader.dt, reader.t0, "Time", "s"), _count(records, "Shot")
        spread = [_count(receivers, "Trace"), record]
        out = rsf.Output(axes=[time, *spread[: 1 + (records > 1)]])
        _describe(reader)
        for word, find in (("pilot", reader.pilots), ("force", reader.forces)):
            if par.has(word):
                signals = find()
                shots, vibrators, length = signals.shape
                axes = [_count(vibrators, "Source"), _count(shots, "Shot")]
                _save(word, [time._replace(n=length, o=0), *(a for a in axes if a.n > 1)], signals)
        if par.has("times"):
            times = reader.times(fraction, tick)
            rsf.Output("times", axes=[record], dtype=np.float64, keys={"unit": "s"}).write(times)
        if par.has("stations"):
            numbers = reader.stations(stationkey.split(",") if stationkey else ())
            _save("stations", spread, numbers, np.int32)
        if par.has("aux"):
            if not reader.auxiliary.size:
                raise InputError(f"{name} has no auxiliary traces; drop aux=")
            traces = (reader.tape.read(int(trace), 1)[1] for trace in reader.auxiliary)
            _save("aux", [time, _count(reader.auxiliary.size, "Trace")], traces)
        if par.has("hfile"):
            _save_text(reader)
        tfile = None
        if par.has("tfile"):
            axes, keys = [rsf.Axis(WORD_COUNT), *out.axes[1:]], reader.file_headers.as_keys()
            tfile = rsf.Output("tfile", axes=axes, dtype=np.int32, keys=keys)
            if reader.tape.extensions:
                warn("tfile= keeps the first 240 bytes of each trace header, without extensions")
        for headers, block in rsf.progress(reader.blocks()):
            out.write(block)
            if tfile:
                tfile.write(as_columns(headers))


def _count(n: int, label: str) -> rsf.Axis:
    return rsf.Axis(n, 1, 1, label)


def _save(key: str, axes: list[rsf.Axis], parts: Iterable[Array], dtype: type = np.float32) -> None:
    file = rsf.Output(key, axes=axes, dtype=dtype)
    for part in parts:
        file.write(part)


def _save_text(reader: SegyReader) -> None:
    if reader.tape.su:
        raise InputError("SU has no text header; drop hfile=")
    text = "".join(c if c.isprintable() else " " for c in decode_text(reader.file_headers.text))
    with open(rsf.staged_path("hfile"), "w", encoding="utf-8") as file:
        file.writelines(text[start : start + 80].rstrip() + "\n" for start in range(0, 3200, 80))


def _seekable(path: str) -> str:
    """The path itself, or that of a scratch copy if it is a pipe: sizes come before samples."""
    if not os.path.exists(path) or os.path.isdir(path) or os.path.isfile(path):
        return path
    if os.stat(path).st_rdev:
        raise InputError(f"tape={path} is a device; copy it to a file first")
    descriptor = current().scratch()
    with open(path, "rb") as pipe, open(descriptor, "wb", closefd=False) as copy:
        shutil.copyfileobj(pipe, copy, 2**20)
    os.lseek(descriptor, 0, os.SEEK_SET)
    return f"/dev/fd/{descriptor}"


def _describe(reader: SegyReader) -> None:
    tape = reader.tape
    rsf.report(
        f"{'SU' if tape.su else 'SEG-Y'}, {'big' if tape.order == '>' else 'little'}-endian, "
        f"format {tape.code}: {reader.shape[0]} records of {reader.shape[1]} traces, "
        f"{tape.samples} samples at {reader.dt:g} s from {reader.t0:g} s; "
        f"{reader.auxiliary.size} auxiliary traces set apart"
    )
    if reader.padding:
        rsf.say(f"records are uneven, so {reader.padding} zero traces pad them; fold=n adds none")


def _convert_table(par: rsf.Par, path: str, name: str, dt: float | None) -> None:
    from vibroseis.formats.tables import read_signals

    if rsf.is_rsf(path):
        raise InputError(f"{name} is RSF already; give it to the next program as it is")
    for word in par.declared:
        if par.has(word) and word not in ("tape", "dt", "type", "verb") and not par.par_files:
            raise InputError(f"{name} is text, to which {word}= does not apply; drop it")
    signals, dt, start = read_signals(path, dt, name)
    time = rsf.Axis(signals.shape[1], dt, start, "Time", "s")
    out = rsf.Output(axes=[time, _count(len(signals), "Trace")])
    rsf.report(f"text: {len(signals)} traces, {time.n} samples at {dt:g} s from {start:g} s")
    out.write(signals)


if __name__ == "__main__":
    main()
