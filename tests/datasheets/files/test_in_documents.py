"""The readers, as sheets and designs use them."""

import pytest

from composition import evaluate, load_design
from composition.designs.portable import portable_design
from datasheets import Bundle, InputError, parse_sheet
from tests.builders import sheet_document
from tests.datasheets.files.books import workbook
from tests.support.tolerance import approx

SHEET = """
format: 1
name: invented/a
version: 1.0.0
inputs: {x: {type: real, min: 0, max: 1}, c: {type: category, values: [1, 30%, 1.1, 1.10, TRUE]}}
outputs: {y: {type: real}}
executable: {kind: expression, outputs: {y: x}}
subdomains:
  - {name: weak, where: "c == '1.10' and x < 0.5", failure_rate: 0.4}
  - {name: rest, where: otherwise, failure_rate: 0}
"""
DESIGN = """
format: "1"
name: trial
summary:
inputs: {x: {type: real, min: 0, max: 1}, c: {type: category, values: [1, 30%, 1.1, 1.10, TRUE]}}
components: {A: a.yaml}
steps: [{run: A}]
profile: """


def design_with(folder, profile):
    (folder / "a.yaml").write_text(SHEET)
    (folder / "d.yaml").write_text(DESIGN + profile)
    return folder / "d.yaml"


def test_a_quoted_format_and_an_empty_summary_change_no_digest():
    plain = parse_sheet(sheet_document(), Bundle())
    assert parse_sheet(sheet_document(format="1", summary=None), Bundle()).digest == plain.digest
    with pytest.raises(InputError, match="format: expected 1"):
        parse_sheet(sheet_document(format="2"), Bundle())


def test_a_blank_cell_gets_advice_for_a_table():
    files = Bundle({"r.csv": b"name,where,failure_rate\na,x < 5,0\n,x >= 5,0\n"})
    with pytest.raises(InputError, match=r"r\.csv row 3: the column 'name' is blank\. Fill it in"):
        parse_sheet(sheet_document({"true": 0}) | {"subdomains": "r.csv"}, files)


def test_subdomains_name_a_sheet_of_a_workbook():
    header = ["name", "where", "failure_rate"]
    files = Bundle(
        {"r.xlsx": workbook(Old=[header, ["s1", "true", 0.5]], New=[header, ["s1", "true", 0.25]])}
    )
    inline = sheet_document({"true": 0.25})
    chosen = parse_sheet(inline | {"subdomains": {"file": "r.xlsx", "sheet": "New"}}, files)
    assert chosen.digest == parse_sheet(inline, Bundle()).digest
    with pytest.raises(InputError, match=r"'Old', 'New' each hold .* sheet: \.\.\."):
        parse_sheet(inline | {"subdomains": "r.xlsx"}, files)
    with pytest.raises(InputError, match="Did you mean 'sheet'"):
        parse_sheet(inline | {"subdomains": {"file": "r.xlsx", "shet": "New"}}, files)


def test_a_profile_names_a_sheet_of_a_workbook(tmp_path):
    book = workbook(Day=[["x", "c"], [0.1, "1"]], Night=[["x", "c"], [0.1, "1.10"], [0.9, "1.10"]])
    (tmp_path / "use.xlsx").write_bytes(book)
    design = design_with(tmp_path, "{file: use.xlsx, sheet: Night}")
    assert evaluate(load_design(design)).failure_probability == approx(0.2)
    assert portable_design(design)["profile"] == {"log": {"x": [0.1, 0.9], "c": ["1.10", "1.10"]}}


def test_an_inline_log_is_read_by_the_types_of_the_inputs(tmp_path):
    uses = "[{x: 30%, c: 1.10}, {x: 3/10, c: 1.1}, {x: 0, c: 1}, {x: 1, c: 30%}, {x: 0.5, c: TRUE}]"
    design = design_with(tmp_path, uses)
    assert evaluate(load_design(design)).failure_probability == approx(0.4 / 5)
    assert portable_design(design)["profile"]["log"]["c"][:2] == ["1.10", 1.1]
    for use, words in (
        ("{x: 130%, c: 1}", "x is 1.3"),
        ("{x: a, c: 1}", "x is 'a'"),
        ("{x: 0, c: 2}", "c is '2'"),
    ):
        with pytest.raises(InputError, match=words):
            load_design(design_with(tmp_path, f"[{use}]"))
