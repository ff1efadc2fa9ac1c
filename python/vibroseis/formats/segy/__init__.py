"""SEG-Y and SU files: whole, or streamed in blocks."""

from vibroseis.formats.segy.in_memory import SegyData, read_segy, write_segy
from vibroseis.formats.segy.reader import SegyReader
from vibroseis.formats.segy.writer import SegyWriter

__all__ = ["SegyData", "SegyReader", "SegyWriter", "read_segy", "write_segy"]
