"""Invented wheels, and real ones that pip fetches."""

import io
import subprocess
import sys
import zipfile

from tests.support.needs import require


def wheel(name, files, *, version="1.0", tag="py3-none-any", metadata="", packed=True):
    """The name and the content of its file."""
    described = f"{name}-{version}.dist-info"
    files = files | {
        f"{described}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n{metadata}",
        f"{described}/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        f"{described}/RECORD": "",
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path, content in files.items():
            archive.writestr(
                zipfile.ZipInfo(path), content, zipfile.ZIP_DEFLATED if packed else zipfile.ZIP_STORED
            )
    return f"{name}-{version}-{tag}.whl", buffer.getvalue()


def fetched(folder, *requirements):
    """The wheels of exactly these, by the name that starts each file."""
    command = [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "--only-binary=:all:"]
    done = subprocess.run([*command, "--dest", folder, *requirements], capture_output=True, timeout=300)
    require(done.returncode == 0, f"pip to fetch {', '.join(requirements)}")
    return {path.name.partition("-")[0].lower(): path for path in folder.glob("*.whl")}
