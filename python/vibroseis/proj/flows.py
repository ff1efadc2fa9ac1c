"""Flow, Plot, Result and End, with the arguments that `rsf.proj` gives them."""

from __future__ import annotations

import os
import re
import shutil
from typing import Any

from vibroseis.errors import nearest
from vibroseis.proj import commands
from vibroseis.proj.project import Names, file_names, has_madagascar, project, samples_option

# In a flow these mean Madagascar's sfcat and so on, which do not do what their namesakes do.
_NAMESAKES = {"cat", "cp", "cut", "dd", "fold", "mv", "rm", "sort"}
_SHELL_WORDS = {"cd", "exit", "export", "for", "if", "set", "ulimit", "umask", "while"}
# Where and in how many pieces a flow runs, which does not change what it makes.
_SCHEDULING = {"split", "reduce", "np", "jobmult", "local", "noderotate", "wall"}


def Flow(target: Names, source: Names, flow: str, **settings: Any) -> Any:
    """Make `target` from `source` by a pipeline, in which `harmcancel` means sfharmcancel.

    The first source is standard input, unless `stdin=0`. The first target is standard output,
    unless `stdout=0` (discarded) or `stdout=-1` (left alone). Others are `${SOURCES[1]}` and
    `${TARGETS[1]}`. Names without a dot take `suffix` and `src_suffix`, by default .rsf.
    """
    if not flow:
        return None
    env, masked = project(), _prepared(flow, settings)
    if has_madagascar():
        return env.Flow(_listed(target), _listed(source), masked, **settings)
    unknown = settings.keys() - _SCHEDULING - {"stdin", "stdout", "rsfflow", "suffix", "src_suffix"}
    if unknown:
        from SCons.Errors import UserError

        raise UserError(f"without Madagascar, Flow has no {min(unknown)}=; check its spelling")
    return _plain_flow(target, source, masked, settings)


def Plot(target: str, source: Names, flow: str | None = None, **settings: Any) -> Any:
    """Draw a figure: `target`.pdf from sfvibplot, unless `suffix` is .png or .svg.

    With two arguments, the source has the target's name.
    """
    source, flow, settings = _figure(target, source, flow, settings)
    if has_madagascar():
        return project().Plot(target, _listed(source), _prepared(flow, settings), **settings)
    return Flow(target, source, flow, **settings)


def Result(target: str, source: Names, flow: str | None = None, **settings: Any) -> Any:
    """As `Plot`, for a figure of the paper: Fig/`target`.pdf."""
    source, flow, settings = _figure(target, source, flow, settings)
    if has_madagascar():
        return project().Result(target, _listed(source), _prepared(flow, settings), **settings)
    return Flow(os.path.join("Fig", target), source, flow, **settings)


def End() -> None:
    """Close an SConstruct. Madagascar then adds its targets view, lock and test."""
    if has_madagascar():
        project().End()


def _listed(names: Names) -> Names:
    """Madagascar takes only strings and true lists."""
    return names if names is None or isinstance(names, str) else [str(name) for name in names]


def _prepared(flow: str, settings: dict[str, Any]) -> str:
    launcher = [*(settings.get("split") or ()), None, None][1]
    launched = launcher in ("omp", "mpi") and getattr(project(), launcher.upper(), False)
    masked = commands.mask(flow, shells=2 if launched else 1)
    return commands.prefixed(masked) if settings.get("rsfflow", 1) else masked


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
