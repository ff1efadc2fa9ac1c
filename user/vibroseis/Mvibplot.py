#!/usr/bin/env python3
"""Draw gathers, traces, spectra, spectrograms or curves as PNG, PDF or SVG.

In: (time, receiver, shot, ...). Out: a figure, in the format that format= or the name of the
output file asks for, and otherwise PNG. Only the samples drawn are read. It cannot be split.

kind=image, wiggle  gathers side by side
kind=trace          traces one above another
kind=spectrum       amplitude spectra in dB, averaged over the traces of each gather
kind=spectrogram    a time-frequency plot of each trace
kind=curve          traces against axis 1, on one pair of axes, with a legend
The default is image for more than 8 traces; for fewer, trace if axis 1 is time, else curve.

after= adds that file and the difference: before, after and removed. files= adds any others.
All that a figure compares shares one gain and one scale. Times are in s, frequencies in Hz.
shot= and trace= count from 1, and take lists and ranges such as 1,5 or 10:90:2.

Examples:
    < records.rsf sfvibplot after=clean.rsf shot=2 agc=0.5 > compare.png
    < force.rsf sfvibplot kind=spectrogram fmax=250 > force.pdf
    < a.rsf sfvibplot files=b.rsf kind=curve titles='Published;Default' > noise.svg
"""

import os
import re
from typing import Any

from vibroseis import plot, rsf
from vibroseis.cli.side_inputs import read_pick_table
from vibroseis.errors import InputError, warn
from vibroseis.plot.files import (
    FEW,
    Selection,
    entitle,
    is_time,
    name_behind,
    output_format,
    removed,
)
from vibroseis.plot.panel import caption
from vibroseis.rsf.header import legible
from vibroseis.rsf.samples import write_all
from vibroseis.rsf.session import current

# The parameters that only some kinds of figure use.
USED_BY = {
    "image": "agc clip pclip color scalebar columns picks label label1 label2",
    "wiggle": "agc clip pclip columns picks label1 label2",
    "trace": "agc ymin ymax picks label label1",
    "spectrum": "fmin fmax dbrange average",
    "spectrogram": "fmin fmax dbrange window color scalebar columns label1",
    "curve": "ymin ymax markers log label label1",
}
MAX_WIGGLES, MAX_TRACES = 300, 3000


def printable(text: str | None) -> str:
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", legible(text or ""))


@rsf.program
def main(par: rsf.Par) -> None:
    first = rsf.Input()
    after = rsf.Input("after") if par.has("after") else None  # the input, once cleaned
    files = par.string("files", None)  # further RSF files to compare, with commas between
    kind = par.string("kind", "auto")
    # [auto,image,wiggle,trace,spectrum,spectrogram,curve] what to draw
    shot = par.string("shot", None)  # gathers to draw, along axis 3 and beyond; the first if unset
    trace = par.string("trace", None)  # traces to draw, along axis 2
    tmin = par.float("tmin", None)  # start of the window on axis 1, in s if that is time
    tmax = par.float("tmax", None)  # end of that window
    fmin = par.float("fmin", None)  # [0,inf] lowest frequency shown, in Hz
    fmax = par.float("fmax", None)  # [0,inf] highest frequency shown, in Hz
    ymin = par.float("ymin", None)  # lowest value shown, for traces and curves
    ymax = par.float("ymax", None)  # highest value shown, for traces and curves
    agc = par.float("agc", None)  # window in s of a gain control that all panels share
    clip = par.float("clip", None)  # amplitude at which gathers saturate, after any gain
    pclip = par.float("pclip", 99)  # [1,100] or that amplitude as a percentile
    dbrange = par.float("dbrange", 60)  # [1,300] dB shown below the peak of spectra
    window = par.float("window", None)  # spectrogram window in s; from the trace length if unset
    average = par.bool("average", True)  # one spectrum a gather; n gives one a trace
    markers = par.bool("markers", True)  # mark points on curves; if unset, only on short ones
    log = par.bool("log", False)  # logarithmic values, for curves
    picks = par.string("picks", None)  # times in s to mark, one a trace: RSF or a text table
    title = par.string("title", None)  # heading of the figure
    titles = par.string("titles", None)  # of each panel, line or file, with semicolons between
    label = par.string("label", None)  # what the values are, with their unit
    label1 = par.string("label1", None)  # name of axis 1; its unit comes from the header
    label2 = par.string("label2", None)  # name of axis 2, likewise
    color = par.string("color", None)  # a Matplotlib colour map, such as RdBu_r
    scalebar = par.bool("scalebar", True)  # show the colour scale
    columns = par.int("columns", None)  # [1,36] panels in a row
    width = par.float("width", None)  # [1,100] width of the figure in inches
    height = par.float("height", None)  # [1,100] height of the figure in inches
    dpi = par.float("dpi", 150)  # [20,1200] pixels per inch, also of images in PDF and SVG
    form = par.string("format", None)  # [png,pdf,svg] file format
    par.bool("verb", False)  # report what was drawn

    if kind == "auto":
        kind = "image" if first.axis(2).n > FEW else "trace" if is_time(first.axes[0]) else "curve"
        kind = "trace" if kind == "image" and trace and ":" not in trace else kind
    for key in " ".join([*USED_BY.values(), "out --out --dryrun"]).split():
        if par.has(key) and key not in USED_BY[kind].split():
            complaint = f"{key}= has no effect on kind={kind}; drop it, or change kind="
            if not par.par_files:
                raise InputError(complaint)
            warn(complaint)  # a par file may serve several figures
    if clip is not None and par.has("pclip"):
        raise InputError("clip= and pclip= both set the scale; give one of them")
    paths = [] if not files else [files] if os.path.exists(files) else files.split(",")
    others = [rsf.Input(path=path) for path in paths]
    times = read_pick_table(par) if picks else None
    form = output_format(form)
    inputs = [first, *([after] if after else []), *others]
    if kind.startswith("spectr") or agc is not None:  # these need d1, which dt insists on
        rsf.report("sampled at " + ", ".join(f"{file.dt:g} s" for file in inputs))
    if after and after.shape != first.shape:
        raise InputError(f"{after.name} differs in size from the input; compare it with files=")

    gather = kind in ("image", "wiggle")
    apart = not (gather or (kind == "spectrum" and average))
    most = MAX_WIGGLES if kind == "wiggle" else MAX_TRACES
    selection = Selection(shot, trace, (tmin, tmax), apart, most)
    groups = [selection.read(file, times, even=gather) for file in inputs]
    stems = [os.path.basename(path) for path in [name_behind(0) or "Input", *paths]]
    names = [printable(stem.removesuffix(".rsf")) for stem in stems] if paths else [""]
    if after:
        groups.insert(2, removed(groups[0], groups[1]))
        names[:1] = ["Before", "After", "Removed"]
    panels = entitle(groups, names, printable(titles))
    for panel in panels:
        if panel.axis1.seconds != panels[0].axis1.seconds:
            raise InputError("the files differ in unit1=; give them all in s, or all in ms")
        panel.axis1 = panel.axis1._replace(label=printable(label1) or panel.axis1.label)
        panel.axis2 = panel.axis2._replace(label=printable(label2) or panel.axis2.label)

    quantity, unit = first.keys.get("label") or "Amplitude", first.keys.get("unit", "")
    label = printable(label or caption(rsf.Axis(1, label=quantity, unit=unit)))
    page: dict[str, Any] = {"title": printable(title), "size": (width, height)}
    if gather or kind == "spectrogram":
        page |= {"scalebar": scalebar, "columns": columns} | ({"color": color} if color else {})
    if gather:
        wiggle = kind == "wiggle"
        figure = plot.gathers(
            panels, wiggle=wiggle, agc=agc, clip=clip, pclip=pclip, label=label, **page
        )
    elif kind == "trace":
        figure = plot.traces(panels, agc=agc, limits=(ymin, ymax), label=label, **page)
    elif kind == "curve":
        marked = markers if par.has("markers") else None
        figure = plot.curves(
            panels, markers=marked, log=log, limits=(ymin, ymax), label=label, **page
        )
    elif kind == "spectrum":
        figure = plot.spectra(panels, band=(fmin, fmax), dbrange=dbrange, **page)
    else:
        figure = plot.spectrograms(
            panels, window=window, band=(fmin, fmax), dbrange=dbrange, **page
        )
    rsf.report(f"kind={kind} format={form}")
    content = plot.render(figure, form, dpi)
    # Last of all, so that a pipe that turns out to be cut short leaves no figure.
    current().announcers.append(lambda: write_all(1, content))


if __name__ == "__main__":
    main()
