"""What a planner is told about an infeasible study, and the study as it is once they act on it."""

import re
from dataclasses import replace

import pytest

from sdom_xl import InfeasibleError, solve
from sdom_xl.case.settings import CleanBasis
from sdom_xl.diagnosis.quick import checked_relaxation

_SETTINGS = {
    "The clean energy target": "clean_target",
    "The carbon cap": "carbon_cap",
    "The unserved energy cap": "unserved_cap",
    "The reserve margin": "reserve_margin",
}


def errors(case):
    with pytest.raises(InfeasibleError) as raised:
        solve(case)
    return [message for message in raised.value.messages if message.severity == "error"]


def explanation(case):
    return "\n".join(str(message) for message in errors(case))


def with_settings(case, **changes):
    return replace(case, settings=replace(case.settings, **changes))


def as_advised(case, *messages):
    """With each figure typed in as the message gives it."""
    for message in messages:
        if message.sheet == "Limits":
            case = _with_limit_eased(case, message.text)
            continue
        if "Clean target basis to No target" in message.text:
            case = with_settings(case, clean_target_basis=CleanBasis.NO_TARGET)
            continue
        (key,) = (key for start, key in _SETTINGS.items() if message.text.startswith(start))
        number, percent = re.search(r"the (?:cap|target|margin) to ([\d,.]*\d)(%?)", message.text).groups()
        case = with_settings(case, **{key: float(number.replace(",", "")) / (100 if percent else 1)})
    return case


def _with_limit_eased(case, text):
    name, side, number = re.match(r'The limit "(.*?)".* At (least|most) to ([\d,.]*\d)', text).groups()
    change = {f"at_{side}": float(number.replace(",", ""))}
    return replace(
        case, limits=tuple(replace(row, **change) if row.id == name else row for row in case.limits)
    )


def has_plan(case):
    try:
        return solve(case).status == "optimal"
    except InfeasibleError:
        return False


def quick_proofs(case):
    return checked_relaxation(case)[1]
