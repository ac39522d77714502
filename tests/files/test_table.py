"""One synthetic fleet, saved in every way that the table reader knows."""

import datetime as dt
import subprocess
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from dispatch.errors import InputError
from dispatch.files import sheet_xml, text
from dispatch.files.case import read_case
from dispatch.files.cells import to_number
from dispatch.files.table import read_table

HEADER, FIRST, SECOND = "name,beta,gamma,pmax\n", "Süd,5.5,0.004,1200\n", "Nord,6,0.006,350\n"
PLAIN = HEADER + FIRST + SECOND
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
SIDEWAYS = ",Süd,Nord\nbeta,5.5,6\ngamma,0.004,0.006\npmax,1200,350\n"
ROWS = [["name", "beta", "gamma", "pmax"], ["Süd", 5.5, 0.004, 1200], ["Nord", 6, 0.006, 350]]

FORMS = {
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "  "),
    "spaces-and-decimal-commas": GERMAN.replace(";", " "),
    "spaces-and-units": PLAIN.replace(",", " ").replace("pmax", "pmax (MW)"),
    "padded": PLAIN.replace(",", " , "),
    "markdown": (HEADER + "--,--,--,--\n" + FIRST + SECOND).replace(",", " | "),
    "bom": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16-unmarked": PLAIN.encode("utf-16-be"),
    "code-page": GERMAN.encode("cp1252"),
    "stray-byte": "# größer ändern\n".encode() + PLAIN.encode() + b"# \xe9",
    "declared-delimiter": "sep=;\n" + GERMAN,
    "thousands-comma": PLAIN.replace("1200", '"1,200"'),
    "thousands-point": GERMAN.replace("1200", "1.200"),
    "thousands-space": GERMAN.replace("1200", "1\xa0200,0"),
    "old-mac": PLAIN.replace("\n", "\r"),
    "windows": PLAIN.replace("\n", "\r\n"),
    "title": "Table 2: cost, capacity\n\n" + PLAIN,
    "comments": "# name, beta and pmax\n" + HEADER + FIRST + "#Old,1,0,900\n" + SECOND,
    "commented-header": "# " + PLAIN,
    "units-row": HEADER + ",$/MWh,$/MW^2h,kW\nSüd,5.5,0.004,1200000\nNord,6,0.006,350000\n",
    "merged-header": "name,Costs,,Limits\n,beta,gamma,pmax\n" + FIRST + SECOND,
    "empty-rows": HEADER + ",,,\n" + FIRST + "\n" + SECOND + ",,,\n",
    "header-again": HEADER + FIRST + HEADER + SECOND,
    "foot": PLAIN + "Total,,,1550\n\nSource: made up, 2024\nAll figures are synthetic\n",
    "index": "," + HEADER + "0," + FIRST + "1," + SECOND,
    "r-index": (HEADER + "1," + FIRST + "2," + SECOND).replace(",", " "),
    "sideways": SIDEWAYS,
    "sideways-with-foot": "Unit data\n" + SIDEWAYS + "\nTotal demand:,800\n",
}


def assert_is_the_fleet(case):
    fleet = case.fleet
    read = zip(fleet.names, fleet.beta, fleet.gamma, fleet.pmax_mw, strict=True)
    assert list(map(list, read)) == ROWS[1:]


def anything(row):
    return 0


def book(path, **sheets):
    made = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(path)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_same_fleet(read, form):
    assert_is_the_fleet(read(FORMS[form]))


def test_no_header_is_read_by_position(read, refusal):
    assert "--column pmax=" in refusal(FIRST + SECOND)
    assert_is_the_fleet(read(FIRST + SECOND, name="1", beta="2", gamma="3", pmax="4"))


def test_aligned_columns_keep_spaces_in_names(read):
    case = read("name     beta  pmax\nCoal 1   10    100\nGas      20    100\n")
    assert case.fleet.names == ("Coal 1", "Gas")


def test_cyrillic_code_page(read):
    names = ("Северная станция", "Южная электростанция")
    content = "name;beta;pmax\n" + "".join(f"{name};1;2\n" for name in names)
    assert read(content.encode("cp1251")).fleet.names == names


def test_one_cyrillic_name_among_latin_ones(read):
    content = "name,beta,pmax\nРиги Пепеви,1,2\nNord,1,2\n"
    assert read(content.encode("cp1251")).fleet.names[0] == "Риги Пепеви"


def test_a_stray_byte_does_not_part_a_units_blocks(read):
    content = "name,mw,price\nSüd-Öl,5,2\n".encode() + b"S\xfcd-" + "Öl,5,3\n".encode()
    assert read(content).fleet.names == ("Süd-Öl",)


def test_frames():
    frame = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    for form in frame, frame.set_index("name"), frame.set_index("name").T:
        assert_is_the_fleet(read_case(form))


def test_workbook_finds_its_sheet(tmp_path):
    path = book(tmp_path / "a.xlsx", Lines=[["from", "to"], [1, 2]], Units=[["Title"], [], *ROWS])
    assert_is_the_fleet(read_case(path))
    assert read_table(path, anything, sheet="lines").headers == ("from", "to")
    with pytest.raises(InputError, match="Lines, Units"):
        read_case(path, sheet="Other")


def test_workbook_mixes_dates_numbers_and_text(tmp_path):
    rows = [["time", "mw"], [dt.datetime(2026, 1, 5, 0, 5), 1.125], [dt.time(1), "0,5"]]
    table = read_table(book(tmp_path / "a.xlsx", Load=rows), anything)
    assert table.texts(0) == ["2026-01-05T00:05:00", "01:00:00"]
    assert table.numbers(1).tolist() == [1.125, 0.5]


@pytest.mark.parametrize(
    "content, cause",
    [
        (HEADER + "A,5,5,0,004,100\n", "row 2 has 6 cells"),
        ("name beta gamma pmax\nA 5 100\nB 5 0 100\n", "row 2 has 3 cells"),
        ("name;beta;pmax\nA;5;1.200\n", "ambiguous"),
        ('beta,pmax,note\n5,100,"open\n6,100,x\n', "quotation mark"),
        ("Title\n\n" + PLAIN + "Big Coal Plant,,,\n", "Big Coal Plant (row 6)"),
        (HEADER, "no rows"),
        (b"PK\3\4broken", "XLSX"),
        (b"\xd0\xcf\x11\xe0\0\0\0\1" + bytes(range(256)), "Save it as CSV"),
    ],
)
def test_refused(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    "cell, value",
    [
        ("$1,200.5", 1200.5),
        ("(25)", -25),
        ("−3", -3),
        ("1'200", 1200),
        ("90 MW", 90),
        ("∞", np.inf),
    ],
)
def test_number_spellings(cell, value):
    assert to_number(cell, ".") == value


@pytest.mark.parametrize("cell", ["1_0", "5%", "90 kW", "1,23", "1 2", "0x10"])
def test_not_numbers(cell):
    assert np.isnan(to_number(cell, "."))


@pytest.mark.parametrize("cap", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS", "MAX_LINE"])
def test_caps(refusal, monkeypatch, cap):
    monkeypatch.setattr(text, cap, 2)
    assert "cap" in refusal(PLAIN)


def test_workbook_cap(tmp_path, monkeypatch):
    monkeypatch.setattr(sheet_xml, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(InputError, match="unpacks"):
        read_case(book(tmp_path / "a.xlsx", Units=ROWS))


def test_plain_text_loads_no_heavy_library(save):
    code = (
        "import sys; from dispatch.files.case import read_case; read_case(sys.argv[1]);"
        "assert not {'pandas', 'openpyxl', 'charset_normalizer'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, save(PLAIN)], check=True)
