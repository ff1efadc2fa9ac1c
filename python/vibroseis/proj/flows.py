"""Flow, Plot, Result and End, with the arguments that `rsf.proj` gives them."""

from __future__ import annotations

import os
import re
import shutil
from typing import Any

from vibroseis.errors import nearest
from vibroseis.proj import commands
from vibroseis.proj.project import Names, file_names, has_madagascar, project, samples_option
from vibroseis.proj.targets import add_result, declare_targets

# In a flow these mean Madagascar's sfcat and so on, which do not do what their namesakes do.
_NAMESAKES = {"cat", "cp", "cut", "dd", "fold", "mv", "rm", "sort"}
_SHELL_WORDS = {"cd", "exit", "export", "for", "if", "set", "ulimit", "umask", "while"}
# Where and in how many pieces a flow runs, which does not change what it makes.
_SCHEDULING = {"split", "reduce", "np", "jobmult", "local", "noderotate", "wall"}
# The axes that a program adds, or removes, under those along which it can be split.
_AXES_ADDED = {"sfvibdecomp": 1, "sfvibqc": 1, "sfvibpick": -1}


def Flow(target: Names, source: Names, flow: str, **settings: Any) -> Any:
    """Make files by a pipeline of programs.

    Parameters
    ----------
    target, source : str, list of str or None
        The files to make and to read, as words in a string or as a list. The first source is
        standard input, and the first target is standard output. The pipeline names the others as
        ``${SOURCES[1]}`` and ``${TARGETS[1]}``.
    flow : str
        The pipeline, in which ``harmcancel`` means sfharmcancel.
    **settings
        Those of Madagascar's `Flow`. ``stdin=0`` gives no input. ``stdout=0`` discards the output,
        and ``stdout=-1`` leaves it alone. Names without a dot take `suffix` (targets) and
        `src_suffix` (sources), by default .rsf. `split` divides the work under Madagascar.

    Returns
    -------
    list of SCons nodes or None
        The targets. Madagascar returns None for a flow that it has split.

    Examples
    --------
    >>> from vibroseis.proj import Flow
    >>> print(*Flow("records", "raw pilot", "vibcorr pilot=${SOURCES[1]} listen=4"))
    records.rsf
    """
    if not flow:
        return None
    env, masked = project(), _prepared(flow, settings)
    if has_madagascar():
        settings = _joining(masked, settings.get("split")) | settings
        return env.Flow(_listed(target), _listed(source), masked, **settings)
    unknown = settings.keys() - _SCHEDULING - {"stdin", "stdout", "rsfflow", "suffix", "src_suffix"}
    if unknown:
        from SCons.Errors import UserError

        raise UserError(f"without Madagascar, Flow has no {min(unknown)}=; check its spelling")
    return _plain_flow(target, source, masked, settings)


def Plot(target: str, source: Names, flow: str | None = None, **settings: Any) -> Any:
    """Draw a figure beside the data, as a step on the way to a result.

    Parameters
    ----------
    target : str
        The figure's name, without its suffix.
    source : str or list of str
        The files to read. With two arguments this is the pipeline, and the source has the
        target's name.
    flow : str, optional
        The pipeline, as in `Flow`.
    **settings
        As in `Flow`. A figure from sfvibplot is a PDF, unless `suffix` is .png or .svg.

    Returns
    -------
    list of SCons nodes
        The figure.

    Examples
    --------
    >>> from vibroseis.proj import Plot
    >>> print(*Plot("pilot", "vibplot kind=spectrogram"))
    pilot.pdf
    """
    source, flow, settings = _figure(target, source, flow, settings)
    if has_madagascar():
        return project().Plot(target, _listed(source), _prepared(flow, settings), **settings)
    return Flow(target, source, flow, **settings)


def Result(target: str, source: Names, flow: str | None = None, **settings: Any) -> Any:
    """Draw a figure of the paper, in the folder Fig. `scons lock`, `test` and `view` act on it.

    Parameters
    ----------
    target, source, flow, **settings
        As in `Plot`.

    Returns
    -------
    list of SCons nodes
        The figure.

    Examples
    --------
    >>> from vibroseis.proj import Result
    >>> print(*Result("compare", "records clean", "vibplot after=${SOURCES[1]} agc=0.5"))
    Fig/compare.pdf
    """
    source, flow, settings = _figure(target, source, flow, settings)
    if has_madagascar():
        nodes = project().Result(target, _listed(source), _prepared(flow, settings), **settings)
    else:
        nodes = Flow(os.path.join("Fig", target), source, flow, **settings)
    add_result(target, nodes)
    return nodes


def End() -> None:
    """Close an SConstruct, and declare its targets lock, test and view.

    `scons lock` records the figures of `Result` and the numbers of `Measure` in locked.json.
    `scons test` fails if any of them has changed since. `scons view` opens the figures, or lists
    them where there is no screen. `scons NAME.test` and the like act on one result.

    Examples
    --------
    >>> from vibroseis.proj import End
    >>> End()
    """
    declare_targets()


def _listed(names: Names) -> Names:
    """Madagascar takes only strings and true lists."""
    return names if names is None or isinstance(names, str) else [str(name) for name in names]


def _prepared(flow: str, settings: dict[str, Any]) -> str:
    launcher = [*(settings.get("split") or ()), None, None][1]
    launched = launcher in ("omp", "mpi") and getattr(project(), launcher.upper(), False)
    masked = commands.mask(flow, shells=2 if launched else 1)
    return commands.prefixed(masked) if settings.get("rsfflow", 1) else masked


def _joining(masked: str, split: Any) -> dict[str, Any]:
    """The `reduce` of a split flow whose last program moves the axis that was cut."""
    *earlier, last = commands.stages(masked) or [""]
    # sfomp and sfmpi cut and join around every stage, all on the same axes.
    if not split or last not in _AXES_ADDED or (earlier and {"omp", "mpi"} & {*split[1:2]}):
        return {}
    return {"reduce": f"cat axis={split[0] + _AXES_ADDED[last]}"}


def _figure(
    target: str, source: Names, flow: str | None, settings: dict[str, Any]
) -> tuple[Names, str, dict[str, Any]]:
    if flow is None:
        source, flow = target, str(source)
    ours = commands.stages(commands.prefixed(commands.mask(flow)))[-1:] == ["sfvibplot"]
    return source, flow, {"suffix": ".pdf" if ours else ".vpl", **settings}


def _complaint(masked: str, rsfflow: bool) -> str | None:
    """Why a flow cannot run without Madagascar, if it cannot."""
    for word in commands.stages(masked):
        if rsfflow and word in _NAMESAKES:
            return (
                f"{word} means Madagascar's sf{word}, and Madagascar was not found; source its "
                f"env.sh, or write {shutil.which(word) or '/bin/' + word} for the system's program"
            )
        known = word in _SHELL_WORDS or shutil.which(word, path=project()["ENV"]["PATH"])
        if re.fullmatch(r"[\w-]+", word) and not known:
            guess = nearest(word.removeprefix("sf"), commands.programs())
            return (
                f"{word} is not a vibroseis program, and Madagascar was not found; source its "
                "env.sh" + (f", or did you mean {guess}?" if guess else "")
            )
    return None


def _refuse(target: Any, source: Any, env: Any) -> str:
    return env["COMPLAINT"]


def _plain_flow(target: Names, source: Names, command: str, settings: dict[str, Any]) -> Any:
    env = project()
    targets = file_names(target, settings.get("suffix", ".rsf"))
    sources = file_names(source, settings.get("src_suffix", ".rsf"))
    stdout = settings.get("stdout", 1)
    if complaint := _complaint(command, settings.get("rsfflow", 1)):
        # Only when it is built, so that the other targets and scons -c still work.
        nodes = env.Command(targets, sources, env.Action(_refuse, None), COMPLAINT=complaint)
    else:
        command += {1: " > $TARGET", 0: " >/dev/null"}.get(stdout, "")
        if sources and settings.get("stdin", 1):
            command = "< $SOURCE " + command
        nested = stdout == 1 and targets[0].endswith(".rsf") and "/" in targets[0]
        if nested and "--out=" not in command:
            # A name that cleaning can find; left to itself, the program would pick a unique one.
            os.makedirs(os.path.dirname(env.path + targets[0]), exist_ok=True)
            command += " " + samples_option(env)
        nodes = env.Command(targets, sources, command)
    env.Clean(nodes, [f"{env.path}{name}@" for name in targets if name.endswith(".rsf")])
    env.Default(nodes)
    return nodes
