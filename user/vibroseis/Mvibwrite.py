#!/usr/bin/env python3
"""Convert RSF to SEG-Y, SU or a text table, keeping the headers that sfvibread took.

In: (time, receiver, record, ...), with d1 and o1 in seconds or in unit1=ms.

With tfile=, the text, binary and trace headers are those of the original file, changed only where
they would be untrue: length, interval, delay, traces in a record and the correlated field. Each
trace keeps its own header through sfwindow, sfreverse and sftransp. Traces that only padded a
record are dropped. If each record became several, as when a continuous one is cut into shots,
its headers are repeated and the records numbered afresh.

pilot= sets the sweep fields. It and force= are written as auxiliary traces (codes 6 and 20) before
each record; a pilot longer than the traces sets the fields alone. They hold one trace, one for
each record, or (time, vibrator, record). times= dates each record, to the nanosecond, and
positions= sets its source's coordinates and the offsets.

The name tells the type: .su is SU; .txt, .csv, .tsv, .dat and .asc are tables; all else is SEG-Y.

It writes one file, so it is not split: join slices first.

Examples:
    < clean.rsf sfvibwrite tape=clean.sgy tfile=headers.rsf
    < raw.rsf sfvibwrite tape=raw.sgy pilot=pilot.rsf force=force.rsf times=times.txt
    < pilot.rsf sfvibwrite tape=pilot.csv
    < pilot.rsf sfvibwrite tape=pilot.sgy sweep=y
"""

import os
from collections.abc import Iterator
from dataclasses import replace

from vibroseis import rsf
from vibroseis.cli.segy_inputs import (
    check_order,
    correlated_by_history,
    read_text_header,
    record_starts,
    source_positions,
)
from vibroseis.cli.side_inputs import Signals
from vibroseis.cli.tape_file import output_path
from vibroseis.errors import InputError, warn
from vibroseis.formats.segy.headers import FEET, FileHeaders
from vibroseis.formats.segy.tfile import TraceHeaders
from vibroseis.formats.segy.writer import SegyWriter
from vibroseis.signal.arrays import Array
from vibroseis.signal.blocks import block_traces

_TYPES = {".su": "su"} | dict.fromkeys((".txt", ".csv", ".tsv", ".dat", ".asc"), "text")
_FOR_TABLES = ("tape", "type", "bare", "verb")


@rsf.program
def main(par: rsf.Par) -> None:
    data = rsf.Input()
    tape = par.string("tape")  # the file to write; /dev/stdout is standard output
    tfile = rsf.Input("tfile") if par.has("tfile") else None  # from sfvibread or sfsegyread
    pilot = rsf.Input("pilot") if par.has("pilot") else None  # the sweep
    force = rsf.Input("force") if par.has("force") else None  # the ground forces
    par.string("times", None)  # start of each record in s: RSF or a text table
    par.string("positions", None)  # x and y of each source in m: RSF or a text table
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
        path = output_path(par, "tape")
        write_signals(path, data.read(), data.dt, data.t0, separator=separator, labelled=not bare)
        return rsf.report(f"text: {data.traces} columns of {data.n1} samples")

    records, receivers = data.gather_count, data.axis(2).n
    headers = TraceHeaders(tfile, data)
    like = FileHeaders.from_keys(tfile.keys, tfile.name) if tfile else None
    if hfile:
        like = replace(like or FileHeaders(order=""), text=read_text_header(rsf.protect(hfile)))
    pilots, forces = (Signals(file, data) if file else None for file in (pilot, force))
    starts = record_starts(par, data, undated=tfile is None)
    unit = headers.described.get("mfeet") or (like and like.word("mfeet"))
    sources = source_positions(par, data, feet=unit == FEET)
    check_order(par, data, [it for it in (pilots, forces) if it and it.per_shot])
    state = {"y": True, "n": False}.get(correlated, correlated_by_history(data))
    if state is None and (sweep or (pilot and not tfile)):
        state = pilot is not None and pilot.n1 > data.n1
    if pilot and pilot.n1 > data.n1 and not state:
        warn("the pilot is longer than the traces, so it may set only the sweep fields")

    def blocks(record: int) -> Iterator[tuple[Array, Array]]:
        step = 1 if sweep else block_traces(data.n1)
        for first in range(0, receivers, step):
            samples = data.read(min(step, receivers - first))
            yield headers.read(record, first, len(samples)), samples

    with open(output_path(par, "tape"), "wb") as file:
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
            described=headers.described,
        )
        for record in rsf.progress(range(records), unit="shot"):
            writer.record(
                blocks(record),
                pilot=pilots[record] if pilots else None,
                force=forces[record] if forces else None,
                start=None if starts is None else float(starts[record]),
                source=None if sources is None else sources[record],
            )
    if not writer.traces:
        raise InputError("every trace of the input is padding; take a part that holds data")
    rsf.report(f"{kind}: {writer.traces} traces of {data.n1} samples, in {records} records")


if __name__ == "__main__":
    main()
