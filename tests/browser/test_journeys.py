"""The journeys of each kind of user. Between them they visit every page."""

import json
import re
import subprocess
import sys

from playwright.sync_api import expect

from tests.support.documents import design, python_sheet
from tests.support.tolerance import approx

EUROPEAN_CSV = b"name;where;weight\r\nsmall;x < 0;0,5\r\nlarge;x > 0;0,5\r\n"


def shown(person, label):
    return float(person.figure(label).inner_text())


def test_a_visitor_finds_a_sheet_and_tries_a_profile(arrive):
    visitor = arrive().visit("/").look("home")
    visitor.field("Search the catalogue").fill("pt100")
    visitor.press("Search")
    expect(visitor.main).to_contain_text("2 sheets")
    visitor.look("catalogue").follow("tern/pt100")
    # A fifth of use in each subdomain, of which one always fails and one in 6,971 of 12,000.
    assert shown(visitor.look("sheet"), "Estimate") == approx(1 - (1 + 6971 / 12000) / 5, abs=5e-5)

    visitor.field("Share of ambient").press("End")
    expect(visitor.figure("Estimate")).to_have_text("1")
    expect(visitor.figure("Lower bound")).to_have_text("0.9998502")  # 0.05 ** (1 / 20000), rounded down
    visitor.field("Share of ambient").press("Home")
    expect(visitor.figure("Estimate")).to_have_text("0.6048")  # the other four come back in equal parts
    visitor.press("Reset")
    expect(visitor.figure("Estimate")).to_have_text("0.6838")

    for name, address in {
        "catalogue-empty": "/sheets/?q=nothing-like-it",
        "vendors": "/vendors/",
        "vendor": "/vendors/kestrel/",
        "sign-in": "/sign-in/",
        "sign-up": "/sign-up/",
        "not-found": "/nowhere/",
    }.items():
        visitor.visit(address).look(name)


def test_a_vendor_publishes_is_audited_and_yanks(arrive):
    vendor, colleague = arrive().sign_up("vera"), arrive().sign_up("colin")
    vendor.visit("/account/").look("account").visit("/new-vendor/").look("new-vendor").found("verity")
    vendor.field("User name").fill("colin")
    vendor.press("Set role")
    expect(vendor.card("Members")).to_contain_text("colin")
    vendor.look("vendor-members").follow("Publish a sheet")

    code = "def f(x):\n    return 2 * x + (x == 7)\n"
    sheet, _ = python_sheet(code, "verity/double", oracle={"accept": "y == 2 * x"}, subdomains="rates.csv")
    rates = "name,where,tests,failures\nlow,x < 50,{},{}\nhigh,x >= 50,900,0\n"
    vendor.look("publish").attach("Data sheet", double_json=json.dumps(sheet).encode())
    vendor.attach("Files that it names", code_py=code.encode(), rates_csv=rates.format(0, 9000).encode())
    vendor.press("Preview")
    expect(vendor.field("Data sheet")).to_have_accessible_description(re.compile(r"rates\.csv row 2"))
    vendor.attach("Files that it names", code_py=code.encode(), rates_csv=rates.format(9000, 0).encode())
    vendor.press("Preview")  # with the sheet that was chosen before the refusal
    expect(vendor.main).to_contain_text("Nothing is published yet")
    expect(vendor.page.get_by_role("row", name="low")).to_contain_text("9,000")
    assert vendor.page.request.get("/sheets/verity/double/1.0.0/").status == 404
    vendor.look("preview").press("Publish verity/double@1.0.0")
    expect(vendor.main).to_contain_text("verity/double@1.0.0 is published")

    vendor.compute("Start an audit")
    expect(vendor.look("audit").main).to_contain_text("1 of 100 tests failed")
    colleague.visit("/sheets/verity/double/").field("Reason").fill("It is wrong at 7")
    colleague.press("Yank this version")
    expect(colleague.main).to_contain_text("This version is yanked")
    vendor.follow("verity/double@1.0.0")
    for text in ("Tests contradict a sheet", "It is wrong at 7", "x = 7"):
        expect(vendor.main).to_contain_text(text)
    vendor.look("sheet-yanked").visit("/tokens/").press("Create token")
    bearer = {"Authorization": f"Bearer {vendor.page.locator('#secret').inner_text()}"}
    assert (
        vendor.look("tokens").page.request.get("/api/v1/account/", headers=bearer).json()["username"]
        == "vera"
    )
    vendor.press("Revoke")
    expect(vendor.main).to_contain_text("The token is revoked")
    assert vendor.page.request.get("/api/v1/account/", headers=bearer).status == 401


def test_a_designer_reports_a_failure_and_finds_it_on_the_sheet(arrive):
    designer = arrive().sign_up("rita")
    designer.visit("/editor/?sheet=ledgerly/energy-charge@1.0.0")
    designer.attach("Or a profile from a file", use_csv=b"kwh\n2000\n310\n")
    designer.compute()
    designer.look("failing-call").compute("Report it publicly")
    expect(designer.look("failure-report").main).to_contain_text("The failure was confirmed")
    designer.follow("ledgerly/energy-charge@1.0.0")
    expect(designer.look("sheet-errata").main).to_contain_text("kwh in [500, 2000, 10000]")


def test_a_designer_mends_evaluates_reweighs_and_shares(arrive):
    designer = arrive().sign_up("dana")
    for name in ("jobs", "designs", "profiles", "editor"):
        designer.visit(f"/{name}/").look(f"first-{name}")
    designer.follow("The paper's example")
    designer.field("Steps").fill("- run: A\n- run: C")
    designer.press("Compute")
    expect(designer.field("Steps")).to_have_accessible_description(re.compile(r"steps\[1\]: C is not listed"))
    designer.look("editor-error").field("Steps").fill("- run: A\n- run: B")
    designer.compute()
    assert shown(designer.look("evaluation"), "Estimated reliability") == 0.98126  # the paper's section 4.4
    expect(designer.page.locator(".flow .heat-4")).to_contain_text("acme/band")

    designer.field("Share of x < 0").press("PageUp")
    expect(designer.field("Share of x < 0")).to_have_value("40")
    # By counting, x < 0 fails with 0.026722 and x > 0 with 0.017868. They weigh 0.4 and 0.5143.
    assert shown(designer, "Estimate with these weights") == 0.98012
    designer.compute("Evaluate with these weights")
    assert shown(designer, "Estimated reliability") == 0.98012
    expect(designer.page.get_by_role("spinbutton", name="x < 0")).to_have_value("40")

    designer.press("Share")
    reader = arrive().visit(designer.field("Anyone with this link can read it").input_value())
    assert shown(reader.look("shared-job"), "Estimated reliability") == shown(
        designer, "Estimated reliability"
    )
    designer.press("Stop sharing")
    expect(designer.main).to_contain_text("The link no longer works")
    assert reader.page.reload().status == 404

    designer.follow("Edit")
    designer.field("Steps").fill(
        "- run: A\n- if: n > 200\n  then:\n"
        "    - while: n > 100\n      do: [{set: {n: n // 2}}]\n  else: [{run: B}]"
    )
    designer.attach("Or a profile from a file", use_csv=EUROPEAN_CSV)
    designer.press("Save design")
    expect(designer.card("Record")).to_contain_text("name: large, weight: 0.5")
    designer.look("design").follow("Edit or compute")
    designer.compute()
    expect(designer.look("evaluation-branches").page.locator(".flow .condition")).to_have_count(2)

    designer.visit("/profiles/").field("Name").fill("small")
    designer.field("Rows").fill("- {where: x < 10, weight: 1}")
    designer.press("Save profile")
    designer.page.wait_for_url("**/profiles/small/")
    designer.look("profile")
    for name in ("jobs", "designs", "editor/open"):
        designer.visit(f"/{name}/").look(name.replace("/", "-"))


def test_a_designer_learns_what_a_short_log_shows_in_place(newcomer):
    designer = newcomer.visit("/editor/?example=tariff")
    designer.attach("Or a profile from a file", log_csv=b"kwh\n123\n456\n789\n")
    designer.compute()
    assert shown(designer.look("evaluation-short-log"), "May be signed") <= 0.05 ** (1 / 3)
    expect(designer.card("Estimates by each method")).to_be_hidden()
    expect(designer.main).to_contain_text("tick “The log is complete”")

    designer.follow("Edit")
    designer.field("The log is complete").check()
    designer.page.get_by_text("More options").click()
    designer.field("Method").select_option("in-place")
    designer.field("Time budget").fill("60")
    designer.look("editor-options").compute()
    expect(designer.main).to_contain_text("The target of 0.99 is met: reliability is at least 1")
    designer.page.get_by_text("Details", exact=True).click()
    expect(designer.look("evaluation-details").card("How it was computed")).to_contain_text("not chosen")

    designer.follow("Certificate")
    expect(designer.look("evaluation-certificate").card("Assumptions")).to_contain_text("its vendor's oracle")
    designer.page.emulate_media(media="print")
    assert designer.page.locator(".folded").bounding_box()["height"] > 200  # paper cannot be unfolded


def test_a_buyer_compares_vendors_and_keeps_a_certificate(newcomer, site, tmp_path):
    buyer = newcomer.visit("/")
    buyer.follow("Compare vendors")
    buyer.compute()
    best = buyer.look("comparison").card("Best lower bound")
    for text in ("kestrel/adc-scale", "marlow/pt100", "190"):  # as examples/README.md says, at 40 + 150
        expect(best).to_contain_text(text)
    expect(buyer.page.locator(".plot circle")).to_have_count(4)
    bound = shown(buyer, "May be signed")
    buyer.page.get_by_text("Download", exact=True).click()
    assert "tern/pt100@1.0.0" in buyer.download("Main table (CSV)").read_text()

    buyer.follow("Certificate")
    assert shown(buyer.look("comparison-certificate"), "May be signed") == bound
    command = [sys.executable, "-m", "registry.cli", "verify", buyer.download("Download the signed file")]
    settings = {"HAMLET_REGISTRY": site.url, "HAMLET_HOME": str(tmp_path)}
    assert subprocess.run(command, env=settings, capture_output=True).returncode == 0
    buyer.page.emulate_media(media="print")
    expect(buyer.page.get_by_role("navigation")).to_have_count(0)
    expect(buyer.page.get_by_role("heading", name="Signature")).to_be_visible()
    buyer.page.emulate_media(media="screen")

    buyer.follow("Back to the result")
    buyer.follow("Evaluate rank 1")
    expect(buyer.field("Components")).to_have_value(
        "Scale: kestrel/adc-scale@1.0.0\nLinearise: marlow/pt100@1.0.0\n"
    )
    buyer.page.get_by_label("Plan:").check()
    buyer.field("Target reliability").fill("0.9991")
    buyer.compute()
    # The sheets predict 0.99928, so by them a few more tests would do.
    expect(buyer.look("plan").main).to_contain_text("No testing can show 0.9991")
    expect(buyer.main).to_contain_text("of uses fail in place")
    buyer.follow("Certificate")
    buyer.look("plan-certificate").follow("Back to the result")
    buyer.follow("Edit")
    buyer.page.get_by_label("Measure:").check()
    expect(buyer.field("Target reliability")).to_be_hidden()
    buyer.field("Tests").fill("2000")
    buyer.compute()
    expect(buyer.look("measurement").main).to_contain_text("of 2,000 uses failed")


def test_an_analyst_solves_models_and_fits_growth(newcomer):
    newcomer.visit("/models/").look("models")
    for example in ("shop", "traces", "two-products", "convolution", "debugging", "retry"):
        newcomer.visit(f"/models/?example={example}").compute("Solve")
        newcomer.look(f"model-{example}")
    expect(newcomer.figure("Reaches delivered")).to_have_text("0.999999")  # 1 - 0.01 ** 3
    newcomer.visit("/growth/").look("growth-form").field("Mission").fill("10")
    newcomer.compute("Fit models")
    expect(newcomer.look("growth").page.locator(".plot polyline")).to_have_count(8)  # 6 fits, data, its end


def test_a_slow_job_is_followed_and_cancelled(arrive):
    person = arrive().sign_up("sloan")
    person.found("sloth")
    code = "import time\ndef f(x):\n    time.sleep(1)\n    return x\n"
    person.visit("/publish/").field("Or write it here").fill(json.dumps(python_sheet(code, "sloth/slow")[0]))
    person.attach("Files that it names", code_py=code.encode())
    person.press("Preview")
    person.press("Publish sloth/slow")
    person.page.wait_for_url("**/slow/1.0.0/")
    person.look("sheet-claimed").follow("Use in a design")
    person.start("Compute")
    expect(person.page.get_by_role("status")).to_have_text("Running")
    person.look("job-running").press("Cancel the job")
    expect(person.main).to_contain_text("The job was cancelled")
    person.look("job-cancelled").visit("/tokens/").press("Create token")

    bearer = {"Authorization": f"Bearer {person.page.locator('#secret').inner_text()}"}
    hasty = {"design": design("sloth/slow"), "time_limit": 0.1}
    job = person.page.request.post("/api/v1/evaluations/", data=hasty, headers=bearer).json()
    expect(person.visit(f"/jobs/{job['id']}/").main).to_contain_text("It ran out of time")
    person.look("job-failed")
