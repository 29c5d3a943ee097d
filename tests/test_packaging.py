"""Installed outside the checkout, from a wheel and from a git URL, the project does its main job."""

import itertools
import json
import os
import shutil
import site
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.needs import require

ROOT = Path(__file__).parent.parent
PIP = ["-m", "pip", "--disable-pip-version-check", "--quiet"]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(params=[pytest.param("wheel", marks=pytest.mark.full), "git"])
def wheel(request, tmp_path):
    source = str(ROOT)
    if request.param == "git":
        require(shutil.which("git") and (ROOT / ".git").exists(), "git and a checkout")
        source = f"git+{ROOT.as_uri()}"
    run(sys.executable, *PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, source)
    return next(tmp_path.glob("*.whl"))


def test_an_installed_copy_evaluates_here_and_through_its_own_registry(wheel, tmp_path, sandbox):
    venv.create(tmp_path / "env", symlinks=True)
    python, hamlet = tmp_path / "env/bin/python", tmp_path / "env/bin/hamlet"
    run(sys.executable, *PIP, "--python", python, "install", "--no-deps", wheel)
    # Dependencies are borrowed to spare a download. A folder named in a .pth file is not searched for others.
    packages = next((tmp_path / "env/lib").glob("*/site-packages"))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    paper = shutil.copytree(ROOT / "examples/paper", tmp_path / "paper")
    options = {"cwd": paper, "env": os.environ | {"HAMLET_HOME": str(tmp_path / "home"), "PYTHONPATH": ""}}
    assert run(python, "-c", "import registry; print(registry.__file__)", **options).startswith(str(packages))
    assert "Estimated reliability  0.98126" in run(hamlet, "evaluate", "design.yaml", **options)

    with subprocess.Popen(
        [hamlet, "serve", "--port", "0", "--json"], stdout=subprocess.PIPE, text=True, **options
    ) as server:
        try:
            announced = itertools.takewhile(lambda line: line != "}\n", server.stdout)
            address = json.loads("".join(announced) + "}")["address"]
            token = run(hamlet, "token", "create", "ada", "--vendor", "acme", **options).strip()
            options["env"] |= {"HAMLET_REGISTRY": address, "HAMLET_TOKEN": token}
            for sheet in ("root.yaml", "band.yaml"):
                run(hamlet, "publish", sheet, **options)
            assert "Estimated reliability  0.98126" in run(
                hamlet, "evaluate", "design.yaml", "--remote", **options
            )
        finally:
            server.terminate()


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = [line for line in (ROOT / "requirements.txt").read_text().splitlines() if line and line[0] != "#"]
    pins = {
        canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in map(Requirement, lines)
    }
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["checks"]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier
