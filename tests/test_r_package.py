"""`R CMD check` of the R package, whose own tests call this installation's command, and its docs."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, lacking

from powerproof.qualification.operational import cases, page_code, product

NEEDED = "library(jsonlite); library(processx); library(testthat)"


@pytest.fixture
def environment(folder):
    if not shutil.which("R") or subprocess.run(["Rscript", "-e", NEEDED], capture_output=True).returncode:
        lacking("R with jsonlite, processx and testthat")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # With an empty repository of its own, the check looks up nothing on the network.
    (folder / "src/contrib").mkdir(parents=True)
    (folder / "src/contrib/PACKAGES").touch()
    (folder / "profile").write_text(f"options(repos = c(CRAN = '{folder.as_uri()}'))\n")
    return os.environ | {"PATH": path, "R_PROFILE_USER": str(folder / "profile"), "LC_ALL": "C.UTF-8"}


@pytest.fixture
def installed(folder, environment):
    """An environment in which R finds the package."""
    (folder / "library").mkdir()
    subprocess.run(["R", "CMD", "INSTALL", "-l", "library", ROOT / "r-package"], check=True, env=environment)
    return environment | {"R_LIBS": str(folder / "library")}


@pytest.mark.slow
def test_the_docs_show_what_r_prints(installed):
    shutil.copytree(ROOT / "examples", "examples")
    page = (ROOT / "docs/r.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```r\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    code = "".join(block for block in blocks if "/path/to/" not in block)
    Path("docs.R").write_text(code, encoding="utf-8")
    said = subprocess.run(["Rscript", "docs.R"], capture_output=True, text=True, env=installed)
    assert not said.returncode, said.stderr
    assert said.stdout.split() == " ".join(re.findall(r"^#>(.*)", code, re.MULTILINE)).split()


@pytest.mark.slow
def test_the_r_that_the_page_writes_gives_its_answer(installed):
    for case in cases.listed("page-code"):
        with product.folder(product.sample_files(case)):
            rows, code = product.rows(case["run"]), page_code.written_for(case)["R"]
            names = [
                name for name in ("total", "power", "effect", "estimate", "confidence") if name in rows[0]
            ]
            shown = "; ".join(f'cat(format(found${name}, digits = 15), "")' for name in names)
            Path("page.R").write_text(f"found <- {code}\n{shown}\n", encoding="utf-8")
            said = subprocess.run(["Rscript", "page.R"], capture_output=True, text=True, env=installed)
        expected = [row[name] for name in names for row in rows]
        assert list(map(float, said.stdout.split())) == pytest.approx(expected, rel=1e-12), said.stderr


@pytest.mark.slow
def test_the_r_package_passes_its_check(folder, environment):
    subprocess.run(["R", "CMD", "build", ROOT / "r-package"], check=True, env=environment)
    command = ["R", "CMD", "check", "--no-manual", *folder.glob("*.tar.gz")]
    said = subprocess.run(command, capture_output=True, text=True, env=environment).stdout
    assert "Status: OK" in said, said + "".join(x.read_text() for x in folder.glob("*/tests/*.fail"))
