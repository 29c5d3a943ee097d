"""The guides' commands are run as they are written, and the manual's links lead somewhere."""

import re
import subprocess
import sys

import pytest

from tests.support.compose import ROOT
from tests.support.processes import Process

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/**/*.md"))]


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """The variables that scripts/run tells a newcomer to export."""
    folder = tmp_path_factory.mktemp("guides")
    variables = {"HAMLET_HOME": str(folder / "home"), "PATH": f"{sys.prefix}/bin:/usr/bin:/bin"}
    command = [sys.executable, ROOT / "scripts" / "demonstration.py", "--port", 0]
    run = Process(command, log=folder / "log", env=variables, cwd=folder)
    try:
        run.wait_for("Stop it with Ctrl-C", seconds=120)
        yield variables | dict(re.findall(r"(HAMLET_\w+)=(\S+)", run.output()))
    finally:
        run.stop()


def test_the_guides_work_as_written(sandbox, shell, tmp_path):
    for guide, shown in {
        "vendors": "registry-verified",
        "designers": "more clean tests",
        "procurement": "heapest that reaches 0.95",
    }.items():
        blocks = re.findall(r"```sh\n(.*?)```", (ROOT / f"docs/guide-{guide}.md").read_text(), re.S)
        script = "".join(blocks).replace("/tmp/", f"{tmp_path}/")
        done = subprocess.run(["sh", "-exc", script], cwd=ROOT, env=shell, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr
        assert shown in done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
