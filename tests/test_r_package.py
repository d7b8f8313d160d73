"""`R CMD check` of the R package, whose own tests call this installation's command."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT, lacking

NEEDED = "library(jsonlite); library(processx); library(testthat)"


@pytest.mark.slow
def test_the_r_package_passes_its_check(folder):
    if not shutil.which("R") or subprocess.run(["Rscript", "-e", NEEDED], capture_output=True).returncode:
        lacking("R with jsonlite, processx and testthat")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    # With an empty repository of its own, the check looks up nothing on the network.
    (folder / "src/contrib").mkdir(parents=True)
    (folder / "src/contrib/PACKAGES").touch()
    (folder / "profile").write_text(f"options(repos = c(CRAN = '{folder.as_uri()}'))\n")
    environment = os.environ | {"PATH": path, "R_PROFILE_USER": str(folder / "profile"), "LC_ALL": "C.UTF-8"}
    subprocess.run(["R", "CMD", "build", ROOT / "r-package"], check=True, env=environment)
    command = ["R", "CMD", "check", "--no-manual", *folder.glob("*.tar.gz")]
    said = subprocess.run(command, capture_output=True, text=True, env=environment).stdout
    assert "Status: OK" in said, said + "".join(x.read_text() for x in folder.glob("*/tests/*.fail"))
