#!/usr/bin/env python3
"""Draw gathers, traces, spectra, spectrograms, curves or logs as PNG, PDF or SVG.

In: (time, receiver, shot, ...). Out: a figure, in the format that format= or the name of the
output file asks for, and otherwise PNG. Only the samples drawn are read. It cannot be split.

kind=image, wiggle  gathers side by side
kind=trace          traces one above another
kind=spectrum       amplitude spectra in dB, averaged over the traces of each gather
kind=spectrogram    a time-frequency plot of each trace
kind=curve          traces against axis 1, on one pair of axes, with a legend
kind=log            the table that a program's log= wrote, as RSF, text or CSV
The default is log for such a table, and image for more than 8 traces. For fewer it is trace if
axis 1 is time, and otherwise curve. Of a log, trace= picks columns, and tmin= and tmax= pick rows.
A text log that comes through a pipe needs kind=log.

after= adds that file and the difference: before, after and removed. files= adds any others.
All that a figure compares shares one gain and one scale. Times are in s, frequencies in Hz.
shot= and trace= count from 1, and take lists and ranges such as 1,5 or 10:90:2.

Examples:
    < records.rsf sfvibplot after=clean.rsf shot=2 agc=0.5 > compare.png
    < force.rsf sfvibplot kind=spectrogram fmax=250 > force.pdf
    < a.rsf sfvibplot files=b.rsf kind=curve titles='Published;Default' > noise.svg
    < log.txt sfvibplot > log.png
"""

from vibroseis import plot, rsf
from vibroseis.cli.side_inputs import read_pick_table
from vibroseis.errors import InputError
from vibroseis.plot import stdio
from vibroseis.plot.comparison import compared_panels, printable, relabelled
from vibroseis.plot.files import FileWindow
from vibroseis.plot.kinds import KINDS, refuse_unused, suitable_kind
from vibroseis.plot.panel import caption


@rsf.program(limits="ymin= to ymax", band="fmin= to fmax", size="width= or height")
def main(par: rsf.Par) -> None:
    after = rsf.Input("after") if par.has("after") else None  # the input, once cleaned
    files = par.string("files", None)  # further RSF files to compare, with commas between
    kind = par.string("kind", "auto")
    # [auto,image,wiggle,trace,spectrum,spectrogram,curve,log] what to draw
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

    if table := stdio.text_log(expected=kind == "log"):
        if kind not in ("auto", "log"):
            raise InputError(f"the input is a log in text; drop kind={kind}, or write it as RSF")
        kind = "log"
    else:
        first = rsf.Input()
        kind = suitable_kind(first, par) if kind == "auto" else kind
    refuse_unused(par, kind)
    form = stdio.output_format(form)
    apart = not (kind in ("image", "wiggle") or (kind == "spectrum" and average))
    timed = kind.startswith("spectr") or agc is not None
    part = FileWindow(kind, shot, trace, (tmin, tmax), apart, timed)
    heading, size = printable(title), (width, height)

    if kind == "log":
        logged, rows = part.of_log(table or stdio.rsf_log(first))
        figure = plot.log_table(logged, relabelled(rows, label1), title=heading, size=size)
    else:
        times = read_pick_table(par) if picks else None
        panels = compared_panels(first, after, files, part, times, titles)
        for panel in panels:
            panel.axis1 = relabelled(panel.axis1, label1)
            panel.axis2 = relabelled(panel.axis2, label2)
        quantity, unit = first.keys.get("label") or "Amplitude", first.keys.get("unit", "")
        figure = KINDS[kind].draw(
            panels,
            label=printable(label or caption(rsf.Axis(1, label=quantity, unit=unit))),
            wiggle=kind == "wiggle",
            markers=markers if par.has("markers") else None,
            limits=(ymin, ymax),
            band=(fmin, fmax),
            agc=agc,
            clip=clip,
            pclip=pclip,
            dbrange=dbrange,
            window=window,
            log=log,
            color=color,
            scalebar=scalebar,
            columns=columns,
            title=heading,
            size=size,
        )
    rsf.report(f"kind={kind} format={form}")
    stdio.deliver(plot.render(figure, form, dpi))


if __name__ == "__main__":
    main()
