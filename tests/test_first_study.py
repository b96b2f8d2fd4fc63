"""Follows docs/first-study.md, with three invented days in the layouts of the downloads that it names."""

import csv
import datetime as dt
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import sdom_xl
from sdom_xl import cli
from sdom_xl.case.labels import split_unit

PAGE = (Path(__file__).parents[1] / "docs" / "first-study.md").read_text("utf-8")
HOURS = np.arange(72)
TIMES = [dt.datetime(2023, 1, 1) + dt.timedelta(hours=hour) for hour in HOURS.tolist()]
# All in local time, five hours behind UTC
LOAD = (900 + 200 * np.sin((HOURS - 11) * np.pi / 12)).round()
SUN = (0.6 * np.sin((HOURS - 5.5) * np.pi / 12)).clip(0).round(3)
WIND = (0.35 + 0.25 * np.sin(HOURS * np.pi / 18)).round(3)


def download(name, rows):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def download_all():
    download("load.csv", [["Datetime", "AREA_MW"], *zip(TIMES, LOAD, strict=True)])
    download(
        "pvwatts.csv",
        [
            ["PVWatts Hourly PV Performance Data"],
            ["DC System Size (kW)", 4],
            [],
            ["Month", "Day", "Hour", "DC Array Output (W)", "AC System Output (W)"],
            *([t.month, t.day, t.hour, 4200 * cf, 4000 * cf] for t, cf in zip(TIMES, SUN, strict=True)),
            ["Totals", "", "", 4200 * SUN.sum(), 4000 * SUN.sum()],
        ],
    )
    in_utc = zip(TIMES, np.roll(WIND, 5), strict=True)
    rows = ([time, time - dt.timedelta(hours=5), 2000 * cf] for time, cf in in_utc)
    download("ninja.csv", [["# Units: electricity in kW"], ["time", "local_time", "electricity"], *rows])


def column(name, header):
    rows = list(csv.reader(Path(name).read_text("utf-8").splitlines()))
    top = next(number for number, row in enumerate(rows) if header in row)
    return [row[rows[top].index(header)] for row in rows[top + 1 :] if row[0] != "Totals"]


def paste_the_series(book):
    pv_header, wind_header = re.findall(r"\| `([^`]+)` \| `[\w ]+!B5`", PAGE)
    series = [
        [dt.datetime.fromisoformat(text) for text in column("load.csv", "Datetime")],
        [float(text) for text in column("load.csv", "AREA_MW")],
        [float(text) / 4000 for text in column("pvwatts.csv", pv_header)],
        [float(text) / 2000 for text in column("ninja.csv", wind_header)],
    ]
    for (sheet, letter, first), values in zip(re.findall(r"`([\w ]+)!(\w)(\d)`", PAGE), series, strict=True):
        for row, value in enumerate(values, int(first)):
            book[sheet][f"{letter}{row}"] = value


def type_the_inputs(book):
    for name, entries in re.findall(r"^\| `(\w+)` \| (.* = .*) \|$", PAGE, re.MULTILINE):
        sheet = book[name]
        if name == "Settings":
            cells = {label.value: value for label, value in sheet.iter_rows(max_col=2)}
        else:
            cells = {split_unit(cell.value)[0]: cell.offset(1) for cell in sheet[4] if cell.value}
        for label, value in (entry.split(" = ") for entry in entries.split("; ")):
            cells[label].value = value
        if f"{name} profiles" in book:
            book[f"{name} profiles"]["B4"] = cells["ID"].value


@pytest.mark.slow
def test_the_steps_lead_to_a_plan_without_a_warning(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    download_all()
    new, check, solve = (line.split() for line in re.findall(r"^sdom-xl (.*)", PAGE, re.MULTILINE))
    assert cli.run(new) == 0
    book = openpyxl.load_workbook("study.xlsm", keep_vba=True)
    paste_the_series(book)
    type_the_inputs(book)
    book.save("study.xlsm")
    book.vba_archive.close()
    assert (cli.run(check), cli.run(solve)) == (0, 0)
    assert "warning" not in capfd.readouterr().err

    case = sdom_xl.read_case("study.xlsm").as_modelled()
    read = [case.total_demand, case.pv[0].profile, case.wind[0].profile]
    np.testing.assert_allclose(read, [LOAD, SUN, WIND], atol=1e-12)
    assert openpyxl.load_workbook("study.xlsm")["Dispatch"].max_row > len(HOURS)
