from vibroseis.errors import for_command_line


def test_arguments_become_parameters():
    message = 'harmonics=9 (or damping=) needs method="invert" and extra=True'
    reworded = for_command_line(message, {"harmonics": "nharm", "damping": "eps"})
    assert reworded == "nharm=9 (or eps=) needs method=invert and extra=y"


def test_plain_words_and_paths_are_left_alone():
    message = "the harmonics of pilot=harmonics=3/a.rsf and runs/harmonics=3.rsf"
    assert for_command_line(message, {"harmonics": "nharm"}) == message
