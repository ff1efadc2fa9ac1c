#!/usr/bin/env python3
"""Convert field files or a text table to RSF, and set pilots, forces and start times apart.

In: SEG-Y, SU, SEG-D, Fairfield receiver gathers, SEG-2, miniSEED or a text table, told by its
content. tape= may be a list with commas, or a quoted pattern, whose files are taken in natural
order. Begin with info=y, which reads the headers alone and says what to run.

Out: (time, receiver, record), in seconds. The sample interval is never guessed. Dead and failed
traces keep their place, as zeros. Shots are found though their numbers repeat, and gathered if
the traces are in receiver order. Records of uneven size are padded with zero traces, which
sfvibwrite drops again. The continuous recordings of nodes become one record, with zeros in the
gaps, whose header holds its date for sfvibcorr and sfvibdeblend. With sps=, its times= and
positions= are those of the sweeps that began during it, in order of time.

tfile= gets 91 words a trace, as from sfsegyread, and carries the text and binary headers too.
pilot= (trace code 6, else 21) and force= (code 20) are (time, record), or with several vibrators
(time, vibrator, record). Equal pilots become one trace. A noise record gets a pilot of zeros, and
a missing force is zeros.
times= is in seconds since 1970: doubles, or text if its name ends in .txt or .csv. sfwindow
cuts either kind of RSF; sfdisfil prints that of timetype=int.
stations= is (receiver, record): equal numbers are the same receiver, and -1 is padding.
positions= is (2, record): the x and y of each source in metres, as doubles.

A text table gives a trace for each column. It needs a time column, in s or ms, or else dt=.

There is no RSF input to split: split the output, along axis 2 or 3.

Examples:
    sfvibread tape=raw.sgy info=y
    sfvibread tape=raw.sgy tfile=headers.rsf pilot=pilot.rsf times=times.rsf > raw.rsf
    sfvibread tape='day1/*.segd' sps=line.sps,line.rps,line.xps tfile=headers.rsf > raw.rsf
    sfvibread tape='*.fcnt' sps=line.sps,line.rps times=times.rsf positions=xy.rsf > raw.rsf
"""

from vibroseis import rsf
from vibroseis.cli.field_outputs import FieldOutputs, table_axes
from vibroseis.cli.tape_file import input_paths, is_table
from vibroseis.errors import InputError
from vibroseis.formats.delivery.reader import FieldReader

_NEEDS = {"fraction": "times", "tick": "fraction", "timetype": "times"}
_SWITCH = {"y": True, "n": False, "auto": None}


@rsf.program(kind="type", keys="stationkey", pilot_channels="pilotchan", force_channels="forcechan")
def main(par: rsf.Par) -> None:
    tape = par.string("tape")  # a file, a list or a quoted pattern; /dev/stdin reads a pipe
    info = par.bool("info", False)  # print what the headers say and what to run, and write nothing
    par.string("sps", None)  # SPS source, receiver and relation files, for the geometry
    dt = par.float("dt", None)  # sample interval in s, if the file has none or a wrong one
    par.string("tfile", None)  # output: the headers, for sfvibwrite and the header tools
    par.string("pilot", None)  # output: the pilots
    par.string("force", None)  # output: the ground forces
    par.string("times", None)  # output: the start time of each record
    par.string("stations", None)  # output: which receiver each trace is
    par.string("positions", None)  # output: where each source stood, for sfvibdeblend
    par.string("aux", None)  # output: all auxiliary traces as they are, in file order
    par.string("hfile", None)  # output: the text header, as 40 lines of plain text
    par.string("pilotchan", None)  # places of the pilots in a record, from 1; -1 is the last
    par.string("forcechan", None)  # places of the forces, likewise
    apart = par.bool("apart", True)  # n leaves auxiliary traces among the data
    key = par.string("key", None)  # a header word whose runs are the records, such as fldr
    sort = par.string("sort", "auto")  # [auto,y,n] gather shots; auto does from receiver order
    fold = par.string("fold", "auto")  # [auto,y,n] put records on axis 3, padded if uneven
    continuous = par.string("continuous", "auto")  # [auto,y,n] join traces by their start times
    stationkey = par.string("stationkey", "")  # header words that name a receiver; else gx,gy
    fraction = par.string("fraction", None)  # header word with the start time below a second
    tick = par.float("tick", None)  # seconds in one count of fraction=; 1e-6 unless counts belie it
    timetype = par.string("timetype", "double")
    # [double,int] int makes times= seconds and nanoseconds, which sfdisfil can print
    weights = par.bool("weights", True)  # apply the trace weighting factors of SEG-Y
    form = par.string("format", None)
    # [ibm,ieee,double,int32,int24,int16,int8] the true sample format, if the declared one is wrong
    endian = par.string("endian", None)  # [big,little] byte order, if it is not found unaided
    kind = par.string("type", "auto")  # [auto,segy,su,segd,seg2,mseed,text] the kind of file
    verb = par.bool("verb", False)  # report what was found

    for word, needed in _NEEDS.items():
        used = info or (word == "fraction" and continuous == "y")
        if par.has(word) and not par.has(needed) and not used:
            raise InputError(f"{word}= does nothing without {needed}=; give both or neither")
    if not apart and any(map(par.has, ("pilot", "force", "aux", "pilotchan", "forcechan"))):
        raise InputError("apart=n leaves no auxiliary traces to choose or write; drop it")
    name, paths = f"tape={tape}", input_paths(par, "tape")
    if kind == "text" or (kind == "auto" and len(paths) == 1 and is_table(paths[0])):
        return _convert_table(par, paths, name, dt, info)
    reader = FieldReader(
        paths,
        dt=dt,
        kind=None if kind == "auto" else kind,
        format=form,
        endian=endian,
        weights=weights,
        key=key,
        sort=_SWITCH[sort],
        fold=_SWITCH[fold],
        continuous=_SWITCH[continuous],
        fraction=fraction,
        tick=tick,
        apart=apart,
        pilot_channels=par.ints("pilotchan") or (),
        force_channels=par.ints("forcechan") or (),
        sps=input_paths(par, "sps") if par.has("sps") else None,
        name=name,
    )
    station_keys = stationkey.split(",") if stationkey else []
    if info or verb:
        from vibroseis.cli.next_commands import next_commands
        from vibroseis.formats.delivery.summary import summarise

        summary = summarise(reader, station_keys)
        if info:
            return print(summary, next_commands(summary, par), sep="\n\n", flush=True)
        for line in str(summary).splitlines():
            rsf.report(line)
    outputs = FieldOutputs(par, reader, station_keys)
    records = rsf.Output(axes=outputs.axes, keys=outputs.keys())
    if reader.padding:
        rsf.say(f"records are uneven, so {reader.padding} zero traces pad them; fold=n adds none")
    outputs.write_side_files(timetype)
    outputs.write_traces(records)


def _convert_table(par: rsf.Par, paths: list[str], name: str, dt: float | None, info: bool) -> None:
    from vibroseis.formats.tables import read_signals

    if len(paths) > 1:
        raise InputError(f"{name} names {len(paths)} files; give one text table at a time")
    if rsf.is_rsf(paths[0]):
        raise InputError(f"{name} is RSF already; give it to the next program as it is")
    for word in par.declared:
        if (
            par.has(word)
            and word not in ("tape", "dt", "type", "verb", "info")
            and not par.par_files
        ):
            raise InputError(f"{name} is text, to which {word}= does not apply; drop it")
    signals, dt, start = read_signals(paths[0], dt, name)
    found = f"text: {len(signals)} traces, {signals.shape[1]} samples at {dt:g} s from {start:g} s"
    if info:
        return print(found, flush=True)
    rsf.report(found)
    rsf.Output(axes=table_axes(signals, dt, start)).write(signals)


if __name__ == "__main__":
    main()
