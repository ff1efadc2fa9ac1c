"""Where SEG-Y keeps what: the words of trace headers, and the headers of the file."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from vibroseis.errors import InputError, nearest
from vibroseis.formats import packed_keys
from vibroseis.signal.arrays import Array

TEXT_BYTES, BINARY_BYTES, TRACE_BYTES = 3200, 400, 240
MAX_SHORT = 2**16 - 1
ORDERS = {"big": ">", "little": "<"}

# The 240 bytes in order, as runs of words of one size, under Madagascar's names.
_RUNS = (
    (4, "tracl tracr fldr tracf ep cdp cdpt"),
    (2, "trid nvs nhs duse"),
    (4, "offset gelev selev sdepth gdel sdel swdep gwdep"),
    (2, "scalel scalco"),
    (4, "sx sy gx gy"),
    (2, "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute ns dt gain igc"),
    (2, "igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf nofils lcf hcf lcs hcs"),
    (2, "year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    (4, "cdpx cdpy iline xline shnum"),
    (2, "shsca tval"),
    (4, "tconst4"),
    (2, "tconst2 tunits device tscalar stype"),
    (4, "sendir"),
    (2, "unknown"),
    (4, "smeas4"),
    (2, "smeas2 smeasu"),
    (4, "unass1 unass2"),
)
_SIZES = {name: size for size, names in _RUNS for name in names.split()}
_UNSIGNED = ("ns", "dt", "slen")
WORDS = np.dtype([(name, np.int32) for name in _SIZES])  # one column of a tfile
WORD_COUNT = len(_SIZES)

# Trace identification codes, bytes 29-30.
SEISMIC, DEAD, TIME_BREAK, UPHOLE, SWEEP, TIMING, WATER_BREAK, SIGNATURE = 1, 2, 4, 5, 6, 7, 8, 9
PRESSURE, VERTICAL, CROSS_LINE, IN_LINE = 11, 12, 13, 14
REACTION_MASS, BASEPLATE, GROUND_FORCE, REFERENCE, OTHER = 18, 19, 20, 21, -1

PRODUCTION, TEST = 1, 2  # data use, bytes 35-36
UNCORRELATED, CORRELATED = 1, 2  # bytes 125-126
METRES, FEET = 1, 2  # the measurement system of the binary header

# Marks in the last unassigned word: a trace that only pads a record, and a trace whose other
# unassigned word holds the nanoseconds of its start time.
PADDING, NANOSECONDS = int.from_bytes(b"PADD"), int.from_bytes(b"NSEC")

# Binary header words: first byte in the file, counted from 1, and type.
_SHORTS = (
    "ntrpr nart hdt dto hns nso format fold tsort vscode hsfs hsfe hslen hstyp schn hstas hstae "
    "htatyp hcorr bgrcv rcvm mfeet polyt vpol"
)
_BINARY = {
    "jobid": (3201, "i4"), "lino": (3205, "i4"), "reno": (3209, "i4"),
    **{name: (3213 + 2 * index, "u2") for index, name in enumerate(_SHORTS.split())},
    "long_ntrpr": (3261, "i4"), "long_nart": (3265, "i4"), "long_hns": (3269, "i4"),
    "long_hdt": (3273, "f8"), "long_dto": (3281, "f8"), "long_nso": (3289, "i4"),
    "long_fold": (3293, "i4"), "byte_order": (3297, "i4"),
    "revision": (3501, "u1"), "fixed_length": (3503, "i2"), "extended_texts": (3505, "i2"),
    "extensions": (3507, "u2"), "survey_type": (3509, "u2"), "time_basis": (3511, "i2"),
    "traces": (3513, "u8"), "first_trace": (3521, "u8"), "trailers": (3529, "i4"),
}  # fmt: skip
_KEY, _LINE = "segy_headers", 80

# Revision 2 may follow a trace header with further ones of 240 bytes. They travel as the field
# "extensions": the file's bytes, taken as big-endian words.
EXTENSION_WORDS = TRACE_BYTES // 4


@cache
def packed_words(order: str) -> np.dtype[Any]:
    """A trace header as a file holds it, in byte order "<" or ">"."""
    kinds = {name: "u" if name in _UNSIGNED else "i" for name in _SIZES}
    return np.dtype([(name, f"{order}{kinds[name]}{size}") for name, size in _SIZES.items()])


@cache
def words_type(extensions: int) -> np.dtype[Any]:
    """`WORDS`, with room for so many header extensions."""
    more = [("extensions", np.int32, (extensions * EXTENSION_WORDS,))] if extensions else []
    return np.dtype([*WORDS.descr, *more])


def extension_count(headers: Array) -> int:
    """How many extensions these trace headers carry."""
    carried = "extensions" in (headers.dtype.names or ())
    return headers.dtype["extensions"].itemsize // TRACE_BYTES if carried else 0


def widened(headers: Array, extensions: int | None = None) -> Array:
    """A copy of trace headers in int32 words, with their own extensions or with so many."""
    own = extension_count(headers)
    if extensions is None or extensions == own:
        return headers.astype(words_type(own))
    wide = np.zeros(headers.shape, words_type(extensions))
    wide[list(_SIZES)] = headers[list(_SIZES)]
    if shared := min(own, extensions) * EXTENSION_WORDS:
        wide["extensions"][..., :shared] = headers["extensions"][..., :shared]
    return wide


def as_columns(headers: Array) -> Array:
    """Trace headers as a tfile holds them: 91 int32 each, and 60 more for each extension."""
    wide = np.ascontiguousarray(headers, words_type(extension_count(headers)))
    return wide[..., None].view(np.int32)


def as_words(columns: Array, extensions: int = 0) -> Array:
    """The reverse of `as_columns`, as a copy. Further words are left out."""
    count = WORD_COUNT + extensions * EXTENSION_WORDS
    return np.array(columns[..., :count], np.int32, order="C").view(words_type(extensions))[..., 0]


def require_word(name: str, what: str) -> str:
    """Refuse a name that is not one of a trace header's words."""
    if name not in _SIZES:
        guess = nearest(name, _SIZES)
        hint = f"did you mean {guess}?" if guess else "use Madagascar's names, such as fldr"
        raise InputError(f"{what}={name} is not a trace header word; {hint}")
    return name


def require_fit(headers: Array) -> None:
    """Refuse values that their two-byte words cannot hold."""
    columns, short = as_columns(headers)[:, :WORD_COUNT], np.array(list(_SIZES.values())) == 2
    bad = short & ((columns.min(axis=0) < -(2**15)) | (columns.max(axis=0) > MAX_SHORT))
    if bad.any():
        name = list(_SIZES)[bad.argmax()]
        raise InputError(f"header word {name} holds a value too large for two bytes; mend it")


def binary_words(binary: bytes | bytearray, order: str) -> Array:
    """The 400 bytes as named words, writable if the bytes are."""
    layout = {
        "names": list(_BINARY),
        "formats": [order + kind for _, kind in _BINARY.values()],
        "offsets": [byte - TEXT_BYTES - 1 for byte, _ in _BINARY.values()],
        "itemsize": BINARY_BYTES,
    }
    return np.frombuffer(binary, np.dtype(layout), 1).reshape(())  # type: ignore[call-overload]


def decode_text(text: bytes) -> str:
    """A text header as characters, whether it is EBCDIC or ASCII."""
    readings = (text.decode("cp037"), text.decode("latin-1"))
    return max(readings, key=lambda it: sum(c == " " or (c.isascii() and c.isalnum()) for c in it))


@dataclass
class FileHeaders:
    """What precedes the traces, byte for byte. All of it is empty for SU.

    text: 3200 bytes. binary: 400 bytes. extended: 3200 bytes for each extended text header.
    order: "<" or ">", the byte order of the file.
    """

    text: bytes = field(default=b"", repr=False)
    binary: bytes = field(default=b"", repr=False)
    extended: bytes = field(default=b"", repr=False)
    order: str = ">"

    def word(self, name: str) -> int:
        """A word of the binary header, or 0 if there is none."""
        return int(binary_words(self.binary, self.order)[name]) if self.binary else 0

    def with_words(self, **words: int) -> FileHeaders:
        """A copy with these words of the binary header changed, if there is one."""
        if not self.binary:
            return self
        binary = bytearray(self.binary)
        for name, value in words.items():
            binary_words(binary, self.order)[name] = value
        return replace(self, binary=bytes(binary))

    def as_keys(self) -> dict[str, object]:
        """These headers as RSF keys, which Madagascar's programs pass on with a tfile."""
        content = self.order.encode() + self.text + self.binary + self.extended
        return packed_keys.pack(_KEY, zlib.compress(content))

    @classmethod
    def from_keys(cls, keys: Mapping[str, str], name: str) -> FileHeaders | None:
        """The reverse of `as_keys`, or None if the keys are not there."""
        if (content := packed_keys.unpack(_KEY, keys, name)) is None:
            return None
        order, rest, end = content[:1].decode(), content[1:], TEXT_BYTES + BINARY_BYTES
        return cls(rest[:TEXT_BYTES], rest[TEXT_BYTES:end], rest[end:], order)


def text_header(lines: Iterable[str]) -> bytes:
    """Forty lines of eighty characters, in EBCDIC."""
    text = "".join(line[:_LINE].ljust(_LINE) for line in lines)
    return text.ljust(TEXT_BYTES)[:TEXT_BYTES].encode("cp037", "replace")


def card_images(lines: Sequence[str], revision: int = 1) -> bytes:
    """A text header of numbered lines, closed as the standard asks."""
    ending = ["SEG-Y_REV2.0" if revision == 2 else "SEG Y REV1", "END TEXTUAL HEADER"]
    room = TEXT_BYTES // _LINE - len(ending)
    cards = [*lines, *[""] * room][:room] + ending
    return text_header(f"C{number:2} {line}" for number, line in enumerate(cards, 1))


@cache
def converted_headers(kind: str, units: int = METRES) -> FileHeaders:
    """The file headers for traces that come from another format, which `kind` names."""
    lines = [
        f"CONVERTED FROM {kind.upper()}",
        "FIELD RECORD IN BYTES 9-12, CHANNEL IN 13-16, SOURCE POINT IN 17-20",
        "RECEIVER LINE IN BYTES 189-192, POINT IN 193-196, THEIR HUNDREDTHS IN 171-174",
        "START TIME IN BYTES 157-166, ITS NANOSECONDS IN 233-236 IF NSEC FOLLOWS",
    ]
    blank = FileHeaders(card_images(lines), bytes(BINARY_BYTES))
    return blank.with_words(revision=1, fixed_length=1, tsort=1, mfeet=units)
