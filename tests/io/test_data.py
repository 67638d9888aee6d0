"""One table, saved in every form, gives the same numbers or a message that names the doubt."""

import subprocess
import sys
from datetime import date, datetime

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from dsgec.errors import DsgecError, DsgecWarning
from dsgec.language.data import read_data

pytestmark = pytest.mark.filterwarnings("ignore::dsgec.errors.DsgecWarning")

NAMES = ["output", "rate"]
QUARTERS = [(1966, 3), (1966, 4), (1967, 1), (1967, 2), (1967, 3)]
DATES = tuple(f"{year}Q{quarter}" for year, quarter in QUARTERS)
VALUES = np.array([[1234.5, 0.25], [-2.0, np.nan], [0.125, 3.0], [1e-05, -0.5], [7.0, 1.75]])
ROWS = [
    ["date", *NAMES],
    *([d, a, "" if np.isnan(b) else b] for d, (a, b) in zip(DATES, VALUES.tolist(), strict=True)),
]
CSV = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
EUROPEAN = CSV.replace(",", ";").replace(".", ",")


def assert_clean(data, dates=DATES):
    assert ([name.lower() for name in data.names], data.dates) == (NAMES, dates)
    np.testing.assert_array_equal(data.values, VALUES)


def saved(tmp_path, content, name="data.csv"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return tmp_path / name


def workbook(path, **sheets):
    if path.suffix == ".xls":
        import xlwt

        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, cell in enumerate(row):
                    sheet.write(i, j, cell)
    else:
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)
    return path


TEXT_FORMS = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "Excel's Unicode text": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows": f"Données\n{CSV}".replace("\n", "\r\n").encode("cp1252"),
    "classic Mac": f"Données\n{CSV}".replace("\n", "\r").encode("mac_roman"),
    "no last line end": CSV.rstrip(),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "aligned with spaces": CSV.replace(",\n", ",NaN\n").replace(",", "   "),
    "numpy's header": "# " + CSV.replace(",\n", ",nan\n").replace(",", " "),
    "non-breaking spaces": CSV.replace(",", ",\xa0"),
    "semicolons": CSV.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas in quotes": "".join('"' + line.replace(";", '","') + '"\n' for line in EUROPEAN.split()),
    "thousands": CSV.replace("1234.5", '"1,234.5"'),
    "European thousands": EUROPEAN.replace("1234,5", "1.234,5"),
    "declared separator": f"sep=;\n{EUROPEAN}",
    "title": f"Output, and the rate, 1966 to 1967\nSource: none,,\n\n{CSV}",
    "units": CSV.replace("rate\n", "rate\n,billions,percent\n"),
    "footnote": f"{CSV}\nSource: national accounts\n",
    "comments": "# made today\n" + CSV.replace("1967Q1", "% revised\n1967Q1"),
    "empty rows": "\n" + CSV.replace("1967Q1", "\n,,\n1967Q1") + ",,\n\n",
    "trailing commas": CSV.replace("\n", ",\n"),
    "upper case": CSV.upper(),
    "unnamed dates": CSV.removeprefix("date"),
    "R's row labels": CSV.removeprefix("date,").replace(",\n", ",NA\n"),
    "typeset minus": CSV.replace(",-", ",\u2212"),
    "Fortran exponent": CSV.replace("1e-05", "1.0D-05"),
    "latest first": "\n".join([CSV.split()[0], *CSV.split()[:0:-1]]),
    **{
        f"missing as {m}": CSV.replace(",\n", f",{m}\n")
        for m in ("NA", "NaN", "#N/A", ".", "..", "n/a", "null")
    },
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_each_form_of_a_text_file(form, tmp_path):
    path = saved(tmp_path, TEXT_FORMS[form])
    assert_clean(read_data(path, NAMES))
    assert_clean(read_data(path))


SHEET_FORMS = {
    "plain": ROWS,
    "title": [["Output and the rate"], ["Base year", 1966], [], *ROWS],
    "shifted": [[], *(["", *row] for row in ROWS)],
    "empty rows": [*ROWS[:3], [], *ROWS[3:], [], ["Source: national accounts"]],
    "upper case": [["DATE", " Output", "RATE\xa0"], *ROWS[1:]],
    "numbers as text": [list(map(str, row)) for row in ROWS],
    "decimal commas as text": [line.split(";") for line in EUROPEAN.split()],
    "missing as #N/A": [[cell if cell != "" else "#N/A" for cell in row] for row in ROWS],
    "a column of remarks": [[*row, "revised" if n == 2 else ""] for n, row in enumerate(ROWS)],
}


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
@pytest.mark.parametrize("form", SHEET_FORMS)
def test_each_form_of_a_spreadsheet(form, ending, tmp_path):
    path = workbook(tmp_path / f"data.{ending}", Sheet1=SHEET_FORMS[form])
    assert_clean(read_data(path, NAMES))
    assert_clean(read_data(path))


SPELLINGS = {
    "1966q3": lambda y, q: f"{y}q{q}",
    "1966-Q3": lambda y, q: f"{y}-Q{q}",
    "Q3 1966": lambda y, q: f"Q{q} {y}",
    "3Q66": lambda y, q: f"{q}Q{y % 100}",
    "1966:3": lambda y, q: f"{y}:{q}",
    "1966:03": lambda y, q: f"{y}:0{q}",
    "1966:III": lambda y, q: f"{y}:{['I', 'II', 'III', 'IV'][q - 1]}",
    "1966.3": lambda y, q: y + q / 10,
    "1966.5": lambda y, q: y + (q - 1) / 4,
    "19663": lambda y, q: 10 * y + q,
    "196609": lambda y, q: 100 * y + 3 * q,
    "1966-07": lambda y, q: f"{y}-{3 * q - 2:02}",
    "1966-07-01": lambda y, q: date(y, 3 * q - 2, 1),
    "1966-09-30 00:00:00": lambda y, q: datetime(y, 3 * q, 30),
    "01/07/1966": lambda y, q: f"01/{3 * q - 2:02}/{y}",
    "7/1/66": lambda y, q: f"{3 * q - 2}/1/{y % 100}",
    "Jul-66": lambda y, q: f"{['Jan', 'Apr', 'Jul', 'Oct'][q - 1]}-{y % 100}",
    "Excel's day number": lambda y, q: (date(y, 3 * q - 2, 1) - date(1899, 12, 30)).days,
    "MATLAB's day number": lambda y, q: date(y, 3 * q - 2, 1).toordinal() + 366,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_of_dates(spelling, tmp_path):
    rows = [
        ROWS[0],
        *([SPELLINGS[spelling](*at), *row[1:]] for at, row in zip(QUARTERS, ROWS[1:], strict=True)),
    ]
    assert_clean(read_data(saved(tmp_path, "\n".join(",".join(map(str, row)) for row in rows)), NAMES))
    assert_clean(read_data(workbook(tmp_path / "data.xlsx", Sheet1=rows), NAMES))


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("year,quarter,y\n1966,4,1\n1967,1,2", ("1966Q4", "1967Q1")),
        ("year,y\n1966,1\n1967,2", ("1966Y", "1967Y")),
        ("date,y\n1966:12,1\n1967:1,2", ("1966M12", "1967M1")),
        ("date,y\n2020-01-03,1\n2020-01-06,2", ("2020-01-03", "2020-01-06")),
        ("year,y\n1966,1\n1966,2", None),
        ("period,y\n1,1\n2,2", None),
        (",y\n1Y,1\n2Y,2", None),
        ("y\n1\n2\n\n", None),
    ],
)
def test_other_calendars(text, dates, tmp_path):
    data = read_data(saved(tmp_path, text))
    assert (data.names, data.dates, data.values.tolist()) == (("y",), dates, [[1], [2]])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("e,u\n0,1\n1,0", [[0, 1], [1, 0]]),
        ("e,u\n1,500", [[1, 500]]),
        ("e\n0,5\n1,25", [[0.5], [1.25]]),
        ("e;u\n1,500;2,250", [[1.5, 2.25]]),
        ("e;u\n1.500;0,5", [[1500, 0.5]]),
        ("e,u\n1966.1,1966.2\n1966.3,1966.4", [[1966.1, 1966.2], [1966.3, 1966.4]]),
    ],
)
def test_commas_without_dates(text, values, tmp_path):
    assert read_data(saved(tmp_path, text)).values.tolist() == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CSV.replace("0.125", "0.4x"), r"row 4, column output: `0\.4x` is not a number"),
        (CSV.replace("0.125", "1_000"), "not a number"),
        (CSV.replace("0.125", "12%"), "percent sign"),
        (CSV.replace("0.125", "inf"), "row 4, column output"),
        (CSV.replace("0.125", "0,125"), "row 4: 4 cells under 3 names"),
        (CSV.replace("0.125,", ""), "row 4: 2 cells under 3 names"),
        (CSV.replace("0.125", '"0.125'), "never closed"),
        (CSV.replace("1967Q1,0.125,3.0\n", ""), "1967Q2 follows 1966Q4"),
        (CSV.replace("1967Q1", "1966Q4"), "1966Q4 comes twice"),
        (f"{CSV}Total,9,9\n", "`Total` is not a date"),
        (CSV.replace("rate", "rates"), "(?s)no column rate.*did you mean rates"),
        (CSV.replace("date", "rate"), "rate in columns 1 and 3"),
        ("output\trate\n1,234\t2\n", "could be 1234 or 1.234"),
        (
            "date,output,rate\n01/02/2024,1,1\n03/04/2024,2,2\n08/09/2024,2,2",
            "could be 2024-02-01 or 2024-01-02",
        ),
        ("output,rate\n", "no observations"),
        ("1,2\n3,4\n", "no row of column names"),
        ("", "is empty"),
        ("<html><table>", "web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"MATLAB 5.0 cut short", "damaged"),
    ],
)
def test_a_doubt_is_named(text, message, tmp_path):
    with pytest.raises(DsgecError, match=message):
        read_data(saved(tmp_path, text), NAMES)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n,\n3,4", r"empty rows are left out \(3\)"),
        ("a\n1\n-999", "-999"),
        (TEXT_FORMS["latest first"], "latest"),
    ],
)
def test_a_guess_is_announced(text, message, tmp_path):
    with pytest.warns(DsgecWarning, match=message):
        read_data(saved(tmp_path, text))


def test_an_empty_row_in_a_lone_column_is_refused(tmp_path):
    with pytest.raises(DsgecError, match="row 3: an empty row"):
        read_data(saved(tmp_path, "a\n1\n\n3\n"))


def test_names_that_differ_in_case_alone_do_not_share_a_column(tmp_path):
    assert read_data(saved(tmp_path, "Y,y\n1,2"), ["y", "Y"]).values.tolist() == [[2, 1]]
    with pytest.raises(DsgecError, match="no column Y"):
        read_data(saved(tmp_path, "y\n1"), ["y", "Y"])


def test_sheets_and_ranges(tmp_path):
    beside = [["junk"] * 6, *([9, *row, "", "rate"] for row in ROWS), [1] * 6]
    path = workbook(tmp_path / "data.xlsx", Notes=[["Read me"]], US=ROWS, Wide=beside)
    assert_clean(read_data(path, NAMES, sheet="us"))
    assert_clean(read_data(path, NAMES, sheet=3, cell_range="B2:D7"))
    assert_clean(read_data(workbook(tmp_path / "two.xlsx", Notes=[["Read me"]], US=ROWS), NAMES))
    doubts = {"several sheets": {}, "no sheet EU": {"sheet": "EU"}, "not a range": {"cell_range": "B2"}}
    for message, options in doubts.items():
        with pytest.raises(DsgecError, match=message):
            read_data(path, NAMES, **options)


def test_a_failed_formula_is_not_a_gap(tmp_path):
    with pytest.raises(DsgecError, match="row 7, column rate: `#DIV/0!`"):
        read_data(workbook(tmp_path / "data.xlsx", Sheet1=[*ROWS, ["1967Q4", 1, "#DIV/0!"]]), NAMES)


def test_a_stray_cell_far_away_is_refused_at_once(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(DsgecError, match="limit of 10,000,000 cells"):
        read_data(tmp_path / "data.xlsx")


def test_dataframes_and_ods(tmp_path):
    import pandas as pd

    frame = pd.DataFrame(VALUES, pd.period_range("1966Q3", periods=5, freq="Q"), NAMES)
    dated = frame.to_timestamp().rename_axis("date").reset_index()
    for form in (frame, frame.to_timestamp(), frame.astype("Float64"), dated):
        assert_clean(read_data(form))
    assert_clean(read_data(frame.reset_index(drop=True), NAMES), None)
    assert np.isnan(read_data(frame.reset_index(drop=True)["rate"]).values[1, 0])
    dated.to_excel(tmp_path / "data.ods", index=False)
    assert_clean(read_data(tmp_path / "data.ods"))


def test_mat_files_of_each_version(tmp_path):
    variables = {"output": VALUES[:, :1], "rate": VALUES[:, 1:].T, "remark": "text", "lags": 4.0}
    for version in "45":
        savemat(tmp_path / "data.mat", variables, format=version)
        assert_clean(read_data(tmp_path / "data.mat"), None)
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["output"], file["rate"] = VALUES[:, :1].T, VALUES[:, 1:]
        file["INIT__"] = np.array([[ord(letter)] for letter in "1966Q3"], np.uint16)
        file["INIT__"].attrs["MATLAB_class"] = np.bytes_("char")
    with open(tmp_path / "new.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_clean(read_data(tmp_path / "new.mat", NAMES))
    column = "# name: {}\n# type: matrix\n# rows: 5\n# columns: 1\n{}\n\n\n".format
    octave = column("output", "1234.5\n-2\n.125\n1e-05\n7") + column("rate", ".25\nNA\n3\n-.5\n1.75")
    assert_clean(read_data(saved(tmp_path, f"# Created by Octave\n{octave}", "text.mat")), None)


@pytest.mark.parametrize(
    ("rate", "message"),
    [(np.ones(4), "5 observations and rate has 4"), (VALUES, "5 by 2"), (np.ones(5) * 1j, "real")],
)
def test_a_variable_that_is_no_series(rate, message, tmp_path):
    savemat(tmp_path / "data.mat", {"output": np.ones(5), "rate": rate})
    with pytest.raises(DsgecError, match=message):
        read_data(tmp_path / "data.mat", NAMES)


def test_a_script_computes_its_series(tmp_path):
    script = """raw = [0 0 % the first row is dropped
    1234.5 1; -2 NaN
    .125 12; 1e-5 -2; ...
    7, 7];
    output = raw(2:end, 1); rate = raw(2:end, 2)' / 4; plot(rate)
    cycle = hpfilter(output);"""
    assert_clean(read_data(saved(tmp_path, script, "data.m"), NAMES), None)
    with pytest.raises(DsgecError, match=r"(?s)cycle depends on MATLAB.*hpfilter.*data\.m:6"):
        read_data(tmp_path / "data.m", ["cycle"])


def test_a_script_reads_a_spreadsheet_and_a_csv_file(tmp_path):
    workbook(tmp_path / "raw.xlsx", Notes=[["Read me"]], US=ROWS)
    saved(tmp_path, "n,output\n" + "".join(f"0,{number}\n" for number in VALUES[:, 0]), "raw.csv")
    script = (
        "[numbers, words] = xlsread('raw', 'US'); rate = numbers(:, 2); output = csvread('raw.csv', 1, 1);"
    )
    assert_clean(read_data(saved(tmp_path, script, "data.m"), NAMES), None)


def test_a_name_without_an_ending(tmp_path):
    saved(tmp_path, CSV, "us.2020.csv")
    saved(tmp_path, "notes", "us.2020.txt")
    assert_clean(read_data(tmp_path / "us.2020"))
    saved(tmp_path, "", "us.2020.m")
    with pytest.raises(DsgecError, match=r"could mean us\.2020\.m or us\.2020\.csv"):
        read_data(tmp_path / "us.2020")


def test_a_sample_by_date_or_number(tmp_path):
    data = read_data(saved(tmp_path, CSV))
    for first, last in [("1966Q4", "1967q2"), (2, "4"), ("1966:4", "1967-05-15")]:
        sample = data.between(first, last)
        assert (sample.dates, sample.values[:, 0].tolist()) == (DATES[1:4], VALUES[1:4, 0].tolist())
    for first, last, message in [
        ("1950Q1", None, "1966Q3 to 1967Q3"),
        (0, 3, "no observation 0"),
        (3, 2, "empty"),
    ]:
        with pytest.raises(DsgecError, match=message):
            data.between(first, last)


def test_plain_text_needs_no_heavy_library(tmp_path):
    code = (
        "import sys; from dsgec.language.data import read_data; read_data(sys.argv[1]); print(*sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", code, saved(tmp_path, CSV)], capture_output=True, text=True, check=True
    )
    assert not {"pandas", "scipy", "lark", "h5py"} & set(run.stdout.split())


def test_a_missing_column_is_looked_for_on_the_sheet_that_has_the_others(tmp_path):
    path = workbook(tmp_path / "data.xlsx", Notes=[["Read me"]], Other=[["a"], [1]], US=ROWS)
    with pytest.raises(DsgecError, match="sheet US has no column wages"):
        read_data(path, [*NAMES, "wages"])
