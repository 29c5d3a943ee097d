import datetime

import pytest

from datasheets.errors import InputError
from datasheets.files.tables import read_table
from tests.datasheets.files.books import archive, parts_of, with_rows, with_shared_strings, workbook


def rows(content, column="x", **options):
    return read_table(content, where="b.xlsx", layouts=[[column]], **options).rows


def cell(xml):
    return with_rows(f'<row r="2">{xml}</row>')


def test_a_table_with_a_title_a_margin_and_a_side_note():
    found = rows(
        workbook([["Report"], [], [None, "X", "n"], [None, 1.234], [None, None, None, "note"], [None, "2,5"]])
    )
    assert [(row.where, row.number("x")) for row in found] == [("b.xlsx row 4", 1.234), ("b.xlsx row 6", 2.5)]


def test_shared_text():
    assert rows(with_shared_strings(cell('<c t="s"><v>1</v></c>'), ["a", "x &lt; 1"]))[0].text("x") == "x < 1"


def test_a_percentage_counts_once():
    content = workbook([["weight %"], [0.3], [70]], formats={"A2": "0.0%"})
    assert [row.number("weight") for row in rows(content, "weight")] == [0.3, 0.7]


@pytest.mark.parametrize(
    ("xml", "reading", "value"),
    [
        ("<c><v>2.5000000000000001E-2</v></c>", "text", "0.025"),
        ("<c><f>0.1*30000</f><v>3000.0000000000005</v></c>", "whole", 3000),
        ("<c><v>9007199254740993</v></c>", "whole", 2**53 + 1),
        ("<c><v>1E+18</v></c>", "whole", 10**18),
        ('<c t="b"><v>0</v></c>', "boolean", False),
        (
            '<c t="inlineStr"><is><r><t>a </t></r><r><t>b_x000D_</t></r><rPh><t>c</t></rPh></is></c>',
            "text",
            "a b",
        ),
    ],
)
def test_stored_values(xml, reading, value):
    assert getattr(rows(cell(xml))[0], reading)("x") == value


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (workbook([["x"], [datetime.date(2026, 3, 10)]]), "into a date"),
        (workbook([["x"], [46091]], formats={"A2": "d-mmm"}), "into a date"),
        (workbook([["x"], ["=1+2"]]), "never saved"),
        (cell("<c><f>1+2</f><v>0</v></c>"), "never saved"),
        (workbook([["x"], ["#REF!"]]), "error #REF!"),
        (workbook([["x"], [2**63 - 1]]), "15 digits"),
        (cell("<c><v>1234567890123450</v></c>"), "15 digits"),
        (cell("<c><v>1e999</v></c>"), "in place of a number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_lost_value_is_refused_by_row(content, words):
    with pytest.raises(InputError, match=f"b.xlsx row 2: .*{words}"):
        rows(content)[0].whole("x")


def test_a_lost_value_in_an_ignored_column_does_no_harm():
    assert rows(workbook([["x", "day", "sum"], [1, datetime.date(2026, 3, 10), "=A2"]]))[0].whole("x") == 1


def test_choosing_a_sheet():
    sheets = {"Notes": [["Read me"]], "May": [["x"], [1]], "June": [["x"], [2]], "Blank": [["x"]]}
    content = workbook(**sheets)
    assert rows(content, sheet="june")[0].where == "b.xlsx sheet 'June' row 2"
    assert rows(workbook(**sheets, hidden=["May"]))[0].whole("x") == 2
    with pytest.raises(InputError, match="sheets 'May', 'June' each hold"):
        rows(content)
    with pytest.raises(InputError, match="Did you mean 'June'"):
        rows(content, sheet="Jun")


def test_declared_dimensions_are_not_believed():
    xml = '<row r="2"><c><v>1</v></c><c r="XFD2" s="0"/></row><row r="1048576"><c><v>2</v></c></row>'
    for size in ("A1:A1", "A1:XFD1048576"):
        assert [row.whole("x") for row in rows(with_rows(xml, before=f'<dimension ref="{size}"/>'))] == [1, 2]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (archive({"content.xml": ""}), r"\.ods"),
        (archive({"xl/workbook.bin": ""}), r"\.xlsb"),
        (archive({"rates.csv": "x\n1"}), "zip archive, not a workbook"),
        (workbook([["x"], [1]])[:-200], "damaged"),
        (with_rows('<row r="3"><c><v>1</v></c></row><row r="2"><c><v>1</v></c></row>'), "damaged"),
        (cell('<c t="s"><v>99</v></c><c r="A2"><v>1</v></c>'), "damaged"),
        (archive(parts_of(cell("")) | {"xl/workbook.xml": "<!DOCTYPE a><a/>"}), "document type"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_workbook(content, words):
    with pytest.raises(InputError, match=words):
        rows(content)
