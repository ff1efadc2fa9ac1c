"""The project's tasks. `./run TARGET` makes the environment first; `./run` lists them."""

import os
import sys

DefaultEnvironment(tools=[])
env = Environment(tools=[], ENV=os.environ, PYTHON=File(sys.executable), ARGS=ARGUMENTS.get("args"))
summaries = {}


def task(name, summary, *actions):
    """Declare a target that runs whenever it is asked for."""
    summaries[name] = summary
    env.AlwaysBuild(env.Alias(name, [], list(actions)))


def usage():
    lines = [f"  {name:<8}{summary}" for name, summary in summaries.items()]
    return "\n".join(["Usage: ./run TARGET...", "", *lines])


task(
    "demo",
    "clean a simulated slip-sweep survey, and draw it in book/demo/Fig",
    "$PYTHON -m SCons -Q -C book/demo $ARGS",
)
task(
    "book",
    'build the figures and book/vibroseis/book.pdf; args="cascade" picks chapters,\n'
    "          args=test checks every result against its lock, and args=lock renews the locks",
    "@$PYTHON -m tools.book $ARGS",
)
task(
    "install",
    "install the programs inside Madagascar, and say what is left to do",
    "@$PYTHON -m tools.install",
)
task(
    "docs",
    "write docs/programs and docs/reference from the sources, and renew quoted figures",
    "@$PYTHON -m tools.reference",
)
task(
    "test",
    'run the tests; args="-k plot" goes to pytest',
    "$PYTHON -m pytest -q -n auto $ARGS",
)
task(
    "lint",
    "check style, formatting, types and layers",
    "$PYTHON -m ruff check .",
    "$PYTHON -m ruff format --check .",
    "$PYTHON -m mypy",
    "lint-imports --no-cache",
)
task(
    "bench",
    'measure speed and memory as ratios; args="scale" picks topics',
    "$PYTHON -m bench $ARGS",
)
task("help", "show this list", Action(lambda target, source, env: print(usage()), None))

Help(usage() + "\n")
Default("help")
