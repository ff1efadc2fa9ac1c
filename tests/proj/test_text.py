import shlex

from hypothesis import given
from hypothesis import strategies as st

from vibroseis.proj import commands
from vibroseis.proj.fingerprint import fingerprint


@given(st.text("ab |&'", max_size=12))
def test_quoted_text_reaches_the_program_unchanged(text):
    masked = commands.prefixed(commands.mask(f'vibcorr title="{text}"\n | window n1=2'))
    assert commands.stages(masked) == ["sfvibcorr", "window"]
    as_scons_leaves_it = " ".join(commands.unmask(masked).split())
    assert shlex.split(as_scons_leaves_it)[1] == f"title={text}"


def test_a_command_depends_on_programs_inside_its_quotes():
    names = [path.name for path in commands.code_behind('bridge command="sfvibcorr listen=1"')]
    assert {"Mvibcorr.py", "correlation.py"} <= set(names)
    assert "Mvibplot.py" not in names
    assert not commands.code_behind("sfwindow n1=2")


def test_fingerprint_sees_the_globals_of_helpers():
    def digest(source):
        names = {"__name__": "flow"}
        exec(f"{source}\ndef helper(x): return x * GAIN\ndef step(x): return helper(x)", names)
        return fingerprint(names["step"])

    assert digest("GAIN = 2") == digest("OTHER = 1\n\nGAIN = 2") != digest("GAIN = 3")
