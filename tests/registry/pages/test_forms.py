import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from datasheets import limits
from datasheets.files.documents import read_document
from registry.catalogue.models import SheetVersion
from registry.pages.designs.writing import as_text
from tests.support.compose import ROOT
from tests.support.documents import design, sheet
from tests.support.pages import editing, errors_beside, file, signed_in, text_of


@pytest.fixture
def ada(database):
    reader = signed_in("ada", "acme")
    reader.api.publish(sheet())
    return reader


def test_each_error_of_a_design_is_beside_its_field(ada):
    for changes, expected in [
        ({"name": ""}, {"name": "required"}),
        ({"inputs": "x: {type: integr}"}, {"inputs": "integer"}),
        ({"components": "A: acme/doble"}, {"components": "acme/double"}),
        ({"components": "A: [acme/double]"}, {"components": "candidates"}),
        ({"steps": "- run: A\n- if: z > 1\n  then: []"}, {"steps": "steps[1].if"}),
        ({"steps": "- run: A\n- {", "profile": "["}, {"steps": "line", "profile": "line"}),
        ({"profile": "- {where: x < 5, weight: 0.5}"}, {"profile": "add up to 0.5"}),
        (
            {"profile_file": file("use.csv", b"where,weight\nx<5,0.5\nz>5,0.5\n")},
            {"profile_file": "use.csv row 3"},
        ),
        ({"target": "2", "seed": "soon"}, {"target": "1", "seed": "soon"}),
        ({"task": "plan"}, {"target": "needs a target"}),
    ]:
        found = errors_beside(ada.post("/editor/", 400, **editing(**changes)))
        assert found.keys() == expected.keys(), changes
        assert all(expected[name] in found[name] for name in found), found


def test_a_profile_gives_one_result_however_it_comes(ada):
    rows = [{"where": "x < 50", "weight": 0.2}, {"where": "x >= 50", "weight": 0.8}]
    ada.post("/profiles/", name="mine", profile=json.dumps(rows))
    for way in (
        {"profile": "- {where: x < 50, weight: 20%}\r\n- {where: otherwise, weight: 4/5}\r\n"},
        {"saved_profile": "mine"},
        {"profile_file": file("use.csv", "where;weight\r\nx < 50;0,2\r\nx >= 50;0,8\r\n".encode("utf-16"))},
        {"profile_file": file("log.csv", b"x\n1\n60\n70\n80\n90\n")},
    ):
        assert "Estimated reliability 0.998 " in ada.read(
            ada.result("/editor/", **editing(**way))
        )  # 0.2 * 0.01


def test_other_weights_make_a_new_job(ada):
    job = ada.result(
        "/editor/", **editing(profile="- {where: x < 50, count: 0}\n- {where: x >= 50, count: 7}")
    )
    assert "not evaluated" in ada.read(job)
    assert "Estimated reliability 0.9925 " in ada.read(ada.result(f"{job}again/", weight=["3", "1"]))
    for weights in (["1"], ["0", "0"], ["nan", "1"], ["-1", "2"], ["inf", "1"], ["a", "1"]):
        ada.post(f"{job}again/", 400, weight=weights)


def test_a_design_file_opens_in_the_editor(ada):
    opened = ada.post("/editor/open/", 200, file=file("d.json", json.dumps(design()).encode("utf-16")))
    assert "A: acme/double@1.0.0" in opened.text
    refused = ada.post("/editor/open/", 400, file=file("s.json", json.dumps(sheet()).encode()))
    assert "this is a data sheet" in errors_beside(refused)["file"]


def test_only_what_was_previewed_is_published(ada):
    def previewed(response):
        return re.search(r'name="previewed" value="(\w+)"', response.text)[1]

    first, second = (json.dumps(sheet(version="2.0.0", rate=rate)) for rate in (0.1, 0.2))
    seen = previewed(ada.post("/publish/", 200, text=first))
    changed = ada.post("/publish/", 200, text=second, previewed=seen)
    assert "has changed since its preview" in changed.text
    assert SheetVersion.objects.count() == 1
    assert (
        ada.post("/publish/", text=second, previewed=previewed(changed)).url == "/sheets/acme/double/2.0.0/"
    )
    assert "This is published already" in text_of(ada.post("/publish/", 200, text=second))
    assert "A version never changes" in errors_beside(ada.post("/publish/", 409, text=first))["text"]


def test_uploads_and_jobs_have_the_limits_of_the_api(ada, monkeypatch, settings):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    ada.post("/publish/", 413, file=file("sheet.yaml", bytes(11)))
    ada.post(
        "/publish/", 413, named=[file(f"{number}.py", b"#") for number in range(limits.UPLOAD_FILES + 2)]
    )
    settings.JOBS_PER_MINUTE = 1
    ada.api.evaluate(design())
    assert "- run: A" in ada.post("/editor/", 429, **editing()).text


def test_models_and_histories_come_as_files_too(ada):
    def example(name):
        return file(name, (ROOT / "examples" / "models" / name).read_bytes())

    chain = ada.result("/models/", file=example("retry.tra"), named=example("retry.lab"), reach="lost")
    assert "Reaches lost 1e-6" in ada.read(chain)
    assert "Architecture: shop" in ada.read(
        ada.result("/models/", file=example("shop.yaml"), named=example("shop-transitions.csv"))
    )
    assert "41 failures by time 400" in ada.read(
        ada.result("/growth/", file=example("payment-failures.csv"), end="400")
    )
    assert list(errors_beside(ada.post("/growth/", 400, text="FT\n5\n9\n", end="6"))) == ["end"]
    assert "row 3" in errors_beside(ada.post("/growth/", 400, text="FT\n5\n2\n"))["text"]


TRICKY = st.sampled_from(
    ["on", "no", "1e-4", "0o7", "1_000", "null", "a: b", "x, y", "#", "2026-01-01", "=", "<<"]
)
SCALARS = st.one_of(
    TRICKY, st.text("ab '\"\n\u00e9\u2028{", max_size=5), st.integers(-9, 2**62), st.floats(-1e30, 1e30)
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.dictionaries(TRICKY, SCALARS | st.lists(SCALARS, max_size=2), max_size=3), max_size=3))
def test_the_editor_shows_data_as_text_that_means_the_same(data):
    assert read_document(as_text(data).encode(), where="text") == data


@pytest.mark.parametrize(("seed", "chosen"), [("", False), ("0", True)])
def test_a_seed_stays_chosen_or_not_when_a_job_is_repeated_or_edited(acme, seed, chosen):
    acme.publish(sheet())
    reader = signed_in("dee")
    first = reader.result("/editor/", **editing(seed=seed))
    for job in (first, reader.result(f"{first}again/")):
        assert reader.api.get(job.removeprefix("/"))["result"]["seed_chosen"] is chosen
    form = reader.get(f"/editor/?job={first.split('/')[2]}").text
    assert ('name="seed" value="0"' in form) is chosen


def test_a_log_that_is_ticked_as_complete_is_saved_so(acme):
    acme.publish(sheet())
    reader = signed_in("dee")
    reader.post("/editor/", **editing(profile="[{x: 1}, {x: 2}]", complete_log="on", save=""))
    assert reader.api.get("designs/trial/")["content"]["profile"] == {"log": {"x": [1, 2]}, "complete": True}
    for action in ({"save": ""}, {}):
        refusal = reader.post("/editor/", 400, **editing(complete_log="on", **action))
        assert "only a log" in errors_beside(refusal)["complete_log"]
