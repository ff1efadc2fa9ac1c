"""Madagascar's files, pipes and parameters, without Madagascar.

Programs use `program`, `Par`, `Input` and `Output`. Scripts use `read` and `write`.
"""

from vibroseis.rsf.header import Axis
from vibroseis.rsf.parameters import Par
from vibroseis.rsf.reader import Input, is_rsf, opened, read
from vibroseis.rsf.runner import program
from vibroseis.rsf.session import progress, protect, report, say, scratch_folder, staged_path
from vibroseis.rsf.writer import Output, write

__all__ = [
    "Axis",
    "Input",
    "Output",
    "Par",
    "is_rsf",
    "opened",
    "program",
    "progress",
    "protect",
    "read",
    "report",
    "say",
    "scratch_folder",
    "staged_path",
    "write",
]
