import pytest

from sdom_xl import cli


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--scenarios", "sdom-xl batch"),
        ("--check", "sdom-xl check"),
        ("--live --check --scenarios", "with --scenarios"),
        ("--live --check --json", "with --json"),
        ("--live --scenarios --gap 0", "with --gap"),
        ("--live --scenarios --set Imports=No", "with --set"),
    ],
)
def test_an_option_that_a_button_would_ignore_is_refused(flags, said, capfd):
    assert cli.run(["solve", "study.xlsm", *flags.split()]) == 2
    assert said in capfd.readouterr().err
