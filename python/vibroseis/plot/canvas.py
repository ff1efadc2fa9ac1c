"""The page: style, layout, and figures as the bytes of a file."""

from __future__ import annotations

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from vibroseis.errors import InputError, require_choice
from vibroseis.plot.checksum import checksum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "pdf", "svg")
PICK_COLOR = "#d55e00"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLORS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#888888")
MARKERS = "os^Dv<>p"
Size = tuple[float | None, float | None]  # width and height in inches; None for the default
Limits = tuple[float | None, float | None]

_MAX_PANELS = 36
_MAX_PIXELS = 10**8
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "grid.color": "0.88",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "text.parse_math": False,  # a user's $ is a dollar sign
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",
    "svg.hashsalt": "vibroseis",
}


@contextmanager
def styled() -> Iterator[None]:
    """The house style, whatever the user's matplotlibrc says. Also a decorator."""
    from matplotlib import style

    with style.context(["default", _STYLE]):
        yield


def page(
    count: int, columns: int, size: Size, default: tuple[float, float], title: str, **sharing: Any
) -> tuple[Figure, list[Any]]:
    """A figure and its `count` axes, in rows of `columns`."""
    from matplotlib.figure import Figure

    if not 0 < count <= _MAX_PANELS:
        raise InputError(f"a figure cannot hold {count} panels; choose from 1 to {_MAX_PANELS}")
    figure = Figure((size[0] or default[0], size[1] or default[1]), layout="constrained")
    grid = list(figure.subplots(-(-count // columns), columns, squeeze=False, **sharing).flat)
    for index in range(count, len(grid)):
        grid[index].remove()
        grid[index - columns].tick_params(labelbottom=True)
    if title:
        figure.suptitle(title)
    return figure, grid[:count]


def legend(axes: Any, lines: Sequence[Any], names: Sequence[str], **settings: Any) -> None:
    """Name lines, even by names that start with an underscore, which Matplotlib would drop."""
    texts = axes.legend(lines, ["-"] * len(lines), **settings).get_texts()
    for text, name in zip(texts, names, strict=True):
        text.set_text(name)


def span(limits: Limits, default: tuple[float, float], name: str) -> tuple[float, float]:
    """The limits that the argument `name` gives, completed from `default`."""
    low, high = (
        end if given is None else given for given, end in zip(limits, default, strict=True)
    )
    if not low < high:
        raise InputError(f"{name}= runs from {low:g} to {high:g}; put the lower end first")
    return low, high


def frequency_span(band: Limits, nyquist: float) -> tuple[float, float]:
    """The frequencies to show, in Hz."""
    if band[0] is not None and band[0] >= nyquist:
        raise InputError(f"band= starts past the Nyquist frequency, {nyquist:g} Hz; lower it")
    return span(band, (0.0, nyquist), "band")


@styled()
def render(figure: Figure, format: str = "png", dpi: float = 150) -> bytes:
    """Turn a figure into the bytes of a file.

    The file bears no date, so equal figures give equal bytes. Its metadata holds a checksum of
    what the figure shows, which `scons test` compares.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        From one of the drawing functions.
    format : {"png", "pdf", "svg"}
        The kind of file.
    dpi : float
        Pixels per inch, also of the images in a PDF or SVG file.

    Returns
    -------
    bytes

    Examples
    --------
    >>> from vibroseis import plot
    >>> plot.render(plot.curves([plot.Panel([3.0, 1.0, 2.0])]), "pdf")[:4]
    b'%PDF'
    """
    require_choice("format", format, FORMATS)
    if figure.get_figwidth() * figure.get_figheight() * dpi**2 > _MAX_PIXELS:
        raise InputError(f"the figure is too large at dpi={dpi:g}; lower it, or size=")
    summary = checksum(figure)
    metadata: dict[str, Any] = {"CreationDate": None, "Keywords": summary}
    if format != "pdf":
        metadata = {"Date": None, "Description": summary} if format == "svg" else {}
    file = io.BytesIO()
    figure.savefig(file, format=format, dpi=dpi, metadata=metadata)
    return _compact(file, dpi, summary) if format == "png" else file.getvalue()


def _compact(png: io.BytesIO, dpi: float, comment: str) -> bytes:
    """The same pixels without the channels that they do not need."""
    from PIL import Image
    from PIL.PngImagePlugin import PngInfo

    image = Image.open(png).convert("RGB")
    grey = image.convert("L")
    if grey.convert("RGB").tobytes() == image.tobytes():
        image = grey
    file, text = io.BytesIO(), PngInfo()
    text.add_text("Comment", comment)
    image.save(file, "png", dpi=(dpi, dpi), pnginfo=text)
    return file.getvalue()
