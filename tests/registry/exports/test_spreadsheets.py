import csv
import io
import zipfile

import openpyxl
import pytest

from registry.exports.spreadsheets import as_csv, as_xlsx
from registry.reports.data import DataTable

HOSTILE = [
    *("=1+1", "+1", "-x < 0", "@SUM(A1)", "\t=1", "\r=1", "  =1", "\uff1d1", '"=1"', "\0=1"),
    *("a;=1", "a; -1", 'a;"=1', "a\t=1", "a\n=1", "a\r\n@b", "#N/A"),
]


@pytest.mark.parametrize("separator", ",;\t")
def test_no_csv_cell_starts_a_formula_whichever_separator_the_reader_assumes(separator):
    table = DataTable(["n", "=heading"], [[1, text] for text in HOSTILE] + [[text, 1] for text in HOSTILE])
    text = as_csv(table).decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
    assert len(cells) >= 2 * len(HOSTILE)
    assert [cell for cell in cells if cell.lstrip().startswith((*"=+-@\uff1d",))] == []


def test_csv_leaves_numbers_and_ordinary_text_alone():
    row = [-0.5, 3e-17, 2**64, None, True, "x >= -1, 'd\u00e9j\u00e0'"]
    expected = "\ufeffa,b,c,d,e,f\r\n-0.5,3e-17,18446744073709551616,,true,\"x >= -1, 'd\u00e9j\u00e0'\"\r\n"
    assert as_csv(DataTable(list("abcdef"), [row])).decode() == expected


def test_a_workbook_holds_text_as_text():
    content = as_xlsx({"steps": DataTable(["=heading"], [[text] for text in HOSTILE])})
    cells = [row[0] for row in openpyxl.load_workbook(io.BytesIO(content))["steps"]]
    assert {cell.data_type for cell in cells} == {"s"}
    assert (cells[1].value, cells[1].quotePrefix) == ("=1+1", True)
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


def test_a_workbook_loses_no_digit_and_shows_no_reliability_as_one():
    content = as_xlsx({"t": DataTable(list("abcd"), [[-3e-17, 2**64 - 1, 0.99999999997, "x" * 40_000]])})
    cells = openpyxl.load_workbook(io.BytesIO(content))["t"][2]
    assert [cell.value for cell in cells[:3]] == [-3e-17, "18446744073709551615", 0.99999999997]
    assert (cells[2].number_format, len(cells[3].value)) == ("0.000000000000000", 32_767)
