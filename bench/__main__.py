"""Print the benchmarks as Markdown tables: `python -m bench [TOPIC ...]`."""

import inspect
import os
import pkgutil
import platform
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import numpy as np

from bench.harness import Bench, Row
from vibroseis.signal.blocks import thread_count


def _line(row: Row) -> str:
    limit = "" if row.at_most is None else f"{row.at_most:g}"
    if row.at_most is not None and row.ratio > row.at_most:
        limit += " (missed)"
    measured, baseline = (float(f"{cost:.3g}") for cost in (row.measured, row.baseline))
    figures = f"{measured:g} / {baseline:g} {row.unit}"
    return f"| {row.what} | {row.ratio:.3g} | {limit} | {figures} |"


def main(wanted: list[str]) -> None:
    names = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    modules = {name: import_module(f"bench.{name}") for name in names if not name.startswith("_")}
    topics = {name: module for name, module in modules.items() if hasattr(module, "rows")}
    if unknown := set(wanted) - set(topics):
        sys.exit(f"bench: no topic {', '.join(unknown)}; choose from {', '.join(topics)}")
    print(
        f"{platform.system()} {platform.machine()}, {thread_count()} threads, "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )
    for name in wanted or [name for name in topics if not getattr(topics[name], "ON_REQUEST", 0)]:
        print(f"\n### {name}\n\n{inspect.getdoc(topics[name])}\n")
        print("| Cost, and its baseline | Ratio | At most | Measured |\n|---|---|---|---|")
        with tempfile.TemporaryDirectory(dir=os.environ.get("TMPDATAPATH")) as folder:
            for row in topics[name].rows(Bench(Path(folder))):
                print(_line(row), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
