import pytest

from sdom_xl.sdom_csv import read_folder
from tests.sdom_csv.test_read_folder import edit, errors, notes


@pytest.mark.parametrize(
    ("name", "old", "new", "said"),
    [
        ("CapSolar.csv", "800,9\n", "800,9\nTotal,,110,11000,1500,17\n", "!A4: this row sums up"),
        ("Data_BalancingUnits.csv", "13\n", "13\nTotal,1,200,25,900,6.5,4,2,13\n", "!A3: this row sums up"),
        ("CapSolar.csv", "800,9\n", "800,9\nSource: a survey\n", "!A4: this row is a remark"),
        ("Nucl_hourly.csv", "3,10\n", "3,10\nTotal,30\n", "!A5: this row sums up"),
        ("CFSolar.csv", "0.3\n", "0.3\nMean,0.8,0.2\n", "!A5: this row sums up"),
        ("CapSolar.csv", "FOM_M\n", "FOM_M\n,deg,MW,$/MW,$/kW,$/kW-yr\n", "!B2: this row is read as units"),
        ("Nucl_hourly.csv", "1,10\n2,10\n3,10", ",kW\n1,1e4\n2,1e4\n3,1e4", "!B2: this row is read as units"),
    ],
)
def test_rows_that_are_not_data(folder, name, old, new, said):
    clean = read_folder(folder)
    edit(folder, name, old, new)
    case = read_folder(folder)
    assert case == clean
    assert name + said in notes(case)


def test_titles_of_several_cells_are_passed_over(folder):
    clean = read_folder(folder)
    for path in folder.iterdir():
        path.write_bytes(b"Exported,by us,in May\n" + path.read_bytes())
    assert read_folder(folder) == clean


def test_a_column_of_units_in_the_storage_file_is_honoured(folder):
    path = folder / "StorageData.csv"
    units = {"": "Unit", "Max_P": "GW", "P_Capex": "$/kW", "MaxCycles": "cycles"}
    lines = [line.partition(",") for line in path.read_text().splitlines()]
    path.write_text("".join(f"{name},{units.get(name, '')},{rest}\n" for name, _, rest in lines))
    storage = read_folder(folder).storage
    assert [(each.max_power, each.power_capex) for each in storage] == [(500e3, 100e3), (600e3, 1400e3)]


def test_flags_written_as_decimals(folder):
    edit(folder, "StorageData.csv", "Coupled,1,0", "Coupled,1.0,0.0")
    assert [each.coupled for each in read_folder(folder).storage] == [True, False]


def test_a_point_among_semicolons_needs_evidence(folder):
    path = folder / "Load_hourly_2050.csv"
    for other, expected in (("950,5", 1200), ("950.5", 1.2)):
        path.write_text(f"Hour;Load\n1;{other}\n2;1.200\n3;990\n")
        assert read_folder(folder).zones[0].demand[1] == expected
    path.write_text("Hour;Load\n1;950\n2;1.200\n3;990\n")
    (error,) = errors(folder)
    assert error.startswith('Load_hourly_2050.csv!B3: "1.200" is ambiguous')


def test_a_guessed_code_page_is_named(folder):
    path = folder / "CapWind.csv"
    path.write_bytes(path.read_text("utf-8").encode("cp1252"))
    assert "CapWind.csv: this file is not UTF-8" in notes(read_folder(folder))
