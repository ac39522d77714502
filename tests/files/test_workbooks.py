"""Synthetic workbooks whose cells hold something other than they show."""

import datetime as dt
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import Font
from pytest import approx

from dispatch.errors import InputError
from dispatch.files import sheet_xml
from dispatch.files.case import read_case
from dispatch.files.series.load import read_load
from dispatch.files.series.unit_series import read_availability
from dispatch.files.table import read_table

UNITS = [["name", "beta", "pmax"], ["A", 10, 100], ["B", 20, 200]]


@pytest.fixture
def book(tmp_path):
    def write(*sheets, formats=None, edit=None):
        made, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        made.remove(made.active)
        for rows in sheets:
            sheet = made.create_sheet()
            for row in rows:
                sheet.append(row)
            for column, number_format in (formats or {}).items():
                for cell in sheet[column]:
                    cell.number_format, cell.font = number_format, Font(bold=True)
        made.save(path)
        if edit:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, xml in parts.items():
                    archive.writestr(name, edit(xml))
        return path

    return write


def beside(rows, *column):
    return [[*row, cell] for row, cell in zip(rows, column, strict=True)]


def saved(value, recalculated=True):
    """Give each formula this value, as a spreadsheet does or as a library pretends to."""

    def edit(xml):
        xml = re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{value}</v>", xml)
        xml = xml if value != "" else xml.replace("><f>", ' t="str"><f>')
        return xml.replace('fullCalcOnLoad="1"', "") if recalculated else xml

    return edit


@pytest.mark.parametrize("header", ["load", "pmin", "p0", "ramp (MW/h)", "status", "outage"])
def test_a_formula_without_a_value_is_no_blank(book, header):
    with pytest.raises(InputError, match=r"(?is)B \(row 3\).*formula"):
        read_case(book(beside(UNITS, header, 1, "=D2*2")))


def test_unsaved_formulas_do_not_hide_a_question(book):
    with pytest.raises(InputError, match="ignore=availability"):
        read_case(book(beside(UNITS, "availability", "=1/2", "=1/4")))


def test_a_formula_is_its_saved_value(book):
    rows = beside(UNITS, "load", 60, "=D2*2")
    assert read_case(book(rows, edit=saved(120))).demand_mw == 180
    assert read_case(book(rows, edit=saved(0))).demand_mw == 60
    assert read_case(book(rows, edit=saved(""))).demand_mw == 60
    with pytest.raises(InputError, match="no saved value"):
        read_case(book(rows, edit=saved(0, recalculated=False)))


def test_unsaved_formulas_that_are_not_needed_do_not_stop_a_run(book):
    rows = [*beside(UNITS, "remark", "=B2", "=B3"), ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]]
    case = read_case(book(rows))
    assert case.fleet.names == ("A", "B")
    assert "4 formula(s) have no saved value" in " ".join(case.notes)


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#REF!", "#NAME?"])
def test_an_error_is_no_blank(book, error):
    for rows in beside(UNITS, "load", 60, error), [*UNITS, [error, 30, 50]]:
        with pytest.raises(InputError, match=re.escape(f"error {error}")):
            read_case(book(rows))


def test_a_load_may_end_in_failed_lookups_but_not_in_unsaved_formulas(book):
    rows = [["hour", "load"], [1, 50], [2, 60]]
    assert read_load(book([*rows, [3, "#N/A"]])).demand_mw.tolist() == [50, 60]
    with pytest.raises(InputError, match="no saved value"):
        read_load(book([*rows, [3, "=B3*1.1"]]))


@pytest.mark.parametrize(
    "header, values, number_format",
    [
        ("min load (%)", (0.3, 0.125), "0%"),
        ("min load", (0.3, 0.125), "0.0%"),
        ("p_min_pu", (0.3, 0.125), "0.00%"),
        ("min load (%)", (30, 12.5), '0"%"'),
        ("min load (%)", (30, 12.5), "0\\%"),
    ],
)
def test_percent_cells_are_divided_once(book, header, values, number_format):
    case = read_case(book(beside(UNITS, header, *values), formats={"D": number_format}))
    assert case.fleet.pmin_mw == approx([30, 25])


@pytest.mark.parametrize("header", ["B", "B (%)"])
def test_availability_in_percent_cells(book, header):
    profile = read_load(book([["hour", "load"], [1, 50], [2, 60]]))
    path = book([["hour", header], [1, 0.5], [2, 1]], formats={"B": "0%"})
    caps = read_availability(path, profile, "AB", pmax_mw=np.array([100.0, 200.0]))
    assert caps.cap_mw.ravel() == approx([100, 200])


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm"])
def test_24_00_ends_the_day(book, number_format):
    rows = [["time", "load"], *([hour / 24, hour] for hour in (22, 23, 24))]
    path = book(rows, formats={"A": number_format})
    for source in path, pd.read_excel(path):
        profile = read_load(source)
        assert profile.demand_mw.tolist() == [22, 23, 24]
        assert profile.minutes.tolist() == [60] * 3


def test_dates_in_1900_stay_dates():
    rows = [["time", "load"], *([dt.datetime(1900, 1, 1, hour), 5] for hour in (0, 1))]
    assert read_load(pd.DataFrame(rows[1:], columns=rows[0])).times[0] == "1900-01-01T00:00:00"


@pytest.mark.parametrize(
    "glossary",
    [
        [["Field", "Meaning"], *([word, "a column"] for word in ("pmin", "pmax", "load", "gamma"))],
        [["name", "pmin", "pmax", "beta", "load"], ["text", "least", "most", "price", "own"]],
        [["Field", "Meaning", "Example"], *([w, "x", 5] for w in ("pmin", "pmax", "load", "p0"))],
    ],
)
def test_a_glossary_is_not_the_data(book, glossary):
    assert read_case(book(glossary, UNITS)).fleet.names == ("A", "B")


@pytest.mark.parametrize("hours", [2, 4])
@pytest.mark.parametrize("on_the_left", [False, True])
def test_a_series_beside_the_units_is_left_out(book, hours, on_the_left):
    series = [["Hour", "Demand", None], *([hour + 1, 50 + hour, None] for hour in range(hours))]
    units = UNITS + [[None] * 3] * (hours - 2)
    rows = [s + u if on_the_left else u + s for u, s in zip(units, series, strict=True)]
    case = read_case(book(rows))
    assert (case.fleet.names, case.demand_mw) == (("A", "B"), None)
    assert "Ignored Hour, Demand" in " ".join(case.notes)


def test_a_unit_without_figures_is_no_series(book):
    with pytest.raises(InputError, match=r"C \(row 4\)"):
        read_case(book([*beside(UNITS, "load", 5, 6), ["C", None, None, 7]]))


def test_formatted_empty_cells_are_not_read(book, monkeypatch):
    monkeypatch.setattr(sheet_xml, "_CHUNK_BYTES", 300)
    table = read_table(book(UNITS, formats={"XFD": "0.0"}), lambda row: 0)
    assert (table.headers, len(table)) == (tuple(UNITS[0]), 2)


@pytest.mark.parametrize("cells, cap", [(1001, "1,000 columns"), (200_001, "200,000 columns")])
def test_caps_on_columns(read, cells, cap):
    with pytest.raises(InputError, match=cap):
        read(",".join("1" * cells))
