import pytest

from sdom_xl.case.changes import apply_changes
from sdom_xl.case.checks import check_case
from sdom_xl.messages import InputError
from tests.builders import make_case


def test_sets_settings_and_notes_each():
    case = apply_changes(
        make_case([1]), ["clean ENERGY target = 90%", "Time limit (min)=2", "Study name=a=b"]
    )
    assert case == make_case([1], clean_target=0.9, time_limit=120, study_name="a=b")
    assert [str(note) for note in case.notes] == [
        "--set: Clean energy target was changed from 0% to 90%.",
        "--set: Time limit was changed from 600 s to 120 s.",
        '--set: Study name was changed from blank to "a=b".',
    ]


def test_later_messages_point_at_the_change():
    assert check_case(apply_changes(make_case([1]), ["Nuclear activation=2"]))[0].sheet == "--set"


def test_reports_every_wrong_change():
    wrong = {
        "Clean target=0.9": 'Did you mean "Clean energy target"?',
        "gap=0.1": 'Did you mean "Optimality gap"?',
        "Colour=red": "The settings are Study name,",
        "Discount rate": 'has no "="',
        "Discount rate=7": "Did you mean 7%?",
        "Time limit (weeks)=1": 'cannot be given in "weeks"',
    }
    with pytest.raises(InputError) as raised:
        apply_changes(make_case([1]), wrong)
    for message, words in zip(raised.value.messages, wrong.values(), strict=True):
        assert words in message.text


@pytest.mark.parametrize("changes", ["Clean energy target=0.9", {"Clean energy target": 0.9}])
def test_one_change_or_a_mapping_is_understood(changes):
    assert apply_changes(make_case([1]), changes).settings.clean_target == 0.9
