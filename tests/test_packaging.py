import re
import subprocess
import sys
import tomllib
import urllib.request
import zipfile

import pytest
from packaging.requirements import Requirement

from tests.server import ROOT, Server


@pytest.mark.parametrize(
    "pins", ["requirements.txt", "requirements-dask.txt", "requirements-dev.txt"]
)
def test_the_pins_lie_in_the_ranges(pins):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pinned = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / pins).read_text(), re.MULTILINE)
    for needed in map(Requirement, project["dependencies"]):
        versions = [version for name, version in pinned if name == needed.name]
        assert versions, needed
        assert all(version in needed.specifier for version in versions), needed


def test_the_wheel_serves_its_assets_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("superpose-*.whl"))).extractall(site)
    assert "superpose = app:main" in next(site.glob("*/entry_points.txt")).read_text()
    assert (site / "layouts/export/templates/report.html").exists()
    (site / "layouts/assets/proof.txt").write_text("from the wheel")
    (tmp_path / "app.py").write_text("raise SystemExit('the working folder shadows the app')")
    server = Server(tmp_path, (sys.executable, site / "app.py"))
    server.environment["NUMBA_DISABLE_JIT"] = "1"  # or this copy would be compiled anew
    with server:
        assert urllib.request.urlopen(server.url + "assets/proof.txt").read() == b"from the wheel"
        assert b"cell-editor.js" in urllib.request.urlopen(server.url).read()
