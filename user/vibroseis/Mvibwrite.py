#!/usr/bin/env python3
"""Convert RSF to SEG-Y, SU or a text table, keeping the headers that sfvibread took.

In: (time, receiver, record, ...), with d1 and o1 in seconds or in unit1=ms.

With tfile=, the text, binary and trace headers are those of the original file, changed only where
they would be untrue: length, interval, delay and the correlated field. Traces that only padded a
record are dropped. If each record became several, as when a continuous one is cut into shots,
its headers are repeated and the records numbered afresh.

pilot= sets the sweep fields. It and force= are written as auxiliary traces (codes 6 and 20) before
each record; a pilot longer than the traces sets the fields alone. They hold one trace, one for
each record, or (time, vibrator, record). times= dates each record, to the nanosecond.

The name tells the type: .su is SU; .txt, .csv, .tsv, .dat and .asc are tables; all else is SEG-Y.

It writes one file, so it is not split: join slices first.

Examples:
    < clean.rsf sfvibwrite tape=clean.sgy tfile=headers.rsf
    < raw.rsf sfvibwrite tape=raw.sgy pilot=pilot.rsf force=force.rsf times=times.txt
    < pilot.rsf sfvibwrite tape=pilot.csv
    < pilot.rsf sfvibwrite tape=pilot.sgy sweep=y
"""

import os
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vibroseis import rsf
from vibroseis.cli.side_inputs import Signals, shot_positions
from vibroseis.cli.times_file import read_seconds
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy import SegyWriter
from vibroseis.formats.segy.headers import FileHeaders
from vibroseis.formats.segy.tfile import TraceHeaders
from vibroseis.formats.segy.writer import text_header
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces

_TYPES = {".su": "su"} | dict.fromkeys((".txt", ".csv", ".tsv", ".dat", ".asc"), "text")
_STEPS = re.compile(r"\tsf(vibblend|vibcorr|cascadecorr|imdrev|harmcancel)\t")
_FOR_TABLES = ("tape", "type", "bare", "verb")


@rsf.program
def main(par: rsf.Par) -> None:
    data = rsf.Input()
    tape = par.string("tape")  # the file to write; /dev/stdout writes to a pipe
    tfile = rsf.Input("tfile") if par.has("tfile") else None  # from sfvibread or sfsegyread
    pilot = rsf.Input("pilot") if par.has("pilot") else None  # the sweep
    force = rsf.Input("force") if par.has("force") else None  # the ground forces
    times = par.string("times", None)  # start of each record in s: RSF or a text table
    hfile = par.string("hfile", None)  # a text file of up to 40 lines, for the text header
    correlated = par.string("correlated", "auto")  # [auto,y,n] auto follows the RSF history
    sweep = par.bool("sweep", False)  # the input is a pilot: give it code 6 and the sweep fields
    form = par.string("format", None)  # [ibm,ieee] sample format; IEEE unless the original was IBM
    endian = par.string("endian", None)  # [big,little] byte order; by default as the original
    kind = par.string("type", "auto")  # [auto,segy,su,text] the kind of file
    bare = par.bool("bare", False)  # a table of samples alone, without header row and time column
    par.bool("verb", False)  # report what was written

    suffix = os.path.splitext(tape)[1].lower()
    kind = _TYPES.get(suffix, "segy") if kind == "auto" else kind
    unused = {"text": set(par.declared) - set(_FOR_TABLES), "su": {"bare", "hfile"}}
    for word in sorted(unused.get(kind, {"bare"})):
        if par.has(word) and not par.par_files:
            raise InputError(f"{word}= does not apply to type={kind}; drop it, or give type=")
    if kind == "text":
        from vibroseis.formats.tables import write_signals

        separator = "," if suffix == ".csv" else "\t"
        path = rsf.staged_path("tape")
        write_signals(path, data.read(), data.dt, data.t0, separator=separator, labelled=not bare)
        return rsf.report(f"text: {data.traces} columns of {data.n1} samples")

    records, receivers = data.gather_count, data.axis(2).n
    headers = TraceHeaders(tfile, data)
    like = FileHeaders.from_keys(tfile.keys, tfile.name) if tfile else None
    if hfile:
        like = replace(like or FileHeaders(order=""), text=_read_text(rsf.protect(hfile)))
    pilots, forces = (Signals(file, data) if file else None for file in (pilot, force))
    starts = _start_times(par, data) if times else None
    state = {"y": True, "n": False}.get(correlated)
    if state is None and (steps := _STEPS.findall(data.text)):
        state = steps[-1] != "vibblend"
    elif state is None and (sweep or (pilot and not tfile)):
        state = pilot is not None and pilot.n1 > data.n1
    if pilot and pilot.n1 > data.n1 and not state:
        warn("the pilot is longer than the traces, so it may set only the sweep fields")

    def blocks(record: int) -> Iterator[tuple[Array, Array]]:
        step = 1 if sweep else block_traces(data.n1)
        for first in range(0, receivers, step):
            samples = data.read(min(step, receivers - first))
            yield headers.read(record, first, len(samples)), samples

    with open(rsf.staged_path("tape"), "wb") as file:
        writer = SegyWriter(
            lambda content: file.write(content.data),
            (records, receivers, data.n1),
            data.dt,
            data.t0,
            like=like,
            su=kind == "su",
            format=form,
            endian=endian,
            correlated=state,
            renumber=headers.renumbered,
            sweep=sweep,
        )
        for record in rsf.progress(range(records), unit="shot"):
            writer.record(
                blocks(record),
                pilot=pilots[record] if pilots else None,
                force=forces[record] if forces else None,
                start=None if starts is None else float(starts[record]),
            )
    if not writer.traces:
        raise InputError("every trace of the input is padding; take a part that holds data")
    rsf.report(f"{kind}: {writer.traces} traces of {data.n1} samples, in {records} records")


def _start_times(par: rsf.Par, data: rsf.Input) -> Array:
    times = read_seconds(par, "times")
    positions = shot_positions(data, len(times))
    if positions is None:
        raise InputError(
            f"times= has {len(times)} entries but the input has {data.gather_count} records; give "
            "one for each, and keep the times of a continuous record in a table beside it"
        )
    if times.dtype == np.float32:  # 4.3 was meant, not 4.30000019
        times = times.astype(str).astype(float)
    return times[positions]


def _read_text(path: str) -> bytes:
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        lines = file.read(2**16).rstrip().splitlines()
    if len(lines) == 1:  # sfsegyread's has no line ends
        lines = re.findall(".{1,80}", lines[0])
    if len(lines) > 40 or any(len(line.rstrip()) > 80 for line in lines):
        raise InputError(f"hfile={path} does not fit; give up to 40 lines of 80 characters")
    return text_header(lines)


if __name__ == "__main__":
    main()
