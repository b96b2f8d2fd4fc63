"""Edits, reads and writes CSV folders."""

import pytest

from sdom_xl.messages import InputError
from sdom_xl.sdom_csv import read_folder, write_folder
from tests.builders import line, make_case, make_zonal_case, zone


def edit(folder, name, old, new):
    text = (folder / name).read_text(encoding="utf-8")
    assert old in text
    (folder / name).write_text(text.replace(old, new), encoding="utf-8")


def errors(folder):
    with pytest.raises(InputError) as caught:
        read_folder(folder)
    return [str(message) for message in caught.value.messages if message.severity == "error"]


def notes(case):
    return "\n".join(map(str, case.notes))


def add_series(folder, name, header, values):
    rows = "".join(f"{hour},{value}\n" for hour, value in enumerate(values, 1))
    (folder / name).write_text(f"*Hour,{header}\n{rows}")


def study(hours=1, **values):
    return make_case([10.0] * hours, **{"discount_rate": 0.05, "study_name": "out"} | values)


def two_zones(names=("North", "South"), hours=2, lines=None, **values):
    series = {key: [1.0] * hours for key in ("nuclear", "other_renewables", "hydro")}
    zones = [zone(name, [10.0 + n] * hours, **series) for n, name in enumerate(names)]
    lines = [line("Link", *names, 5.0, [float(h) for h in range(hours)])] if lines is None else lines
    return make_zonal_case(zones, lines, discount_rate=0.05, study_name="out", **values)


def round_trip(case, parent):
    write_folder(case, parent / case.settings.study_name)
    return read_folder(parent / case.settings.study_name)


def refusals(case, folder):
    before = contents(folder) if folder.exists() else None
    with pytest.raises(InputError) as caught:
        write_folder(case, folder)
    assert (contents(folder) if folder.exists() else None) == before
    return [str(message) for message in caught.value.messages]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
