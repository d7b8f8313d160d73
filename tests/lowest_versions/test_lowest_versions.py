"""The lowest versions that pyproject.toml allows install together, and every feature works with them."""

import os
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# The other tests use the one version that the extra r allows. The extra r-newer needs a later R than CI has.
LEFT_OUT = ("r", "r-newer", "docs", "lint", "test")
EXTRAS = [each for name, each in PROJECT["optional-dependencies"].items() if name not in LEFT_OUT]
REQUIREMENTS = [each for listed in (PROJECT["dependencies"], *EXTRAS) for each in listed]


def test_every_requirement_states_its_lowest_version():
    assert [each for each in REQUIREMENTS if ">=" not in each] == []


@pytest.mark.slow
@pytest.mark.skipif(
    PROJECT["requires-python"] != f">={sys.version_info.major}.{sys.version_info.minor}",
    reason="The lowest versions have wheels only for the lowest Python.",
)
def test_every_feature_works_with_the_lowest_versions(folder):
    venv.create("lowest")
    python = folder / "lowest" / ("Scripts" if os.name == "nt" else "bin") / "python"
    ignored = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    source = shutil.copytree(ROOT, folder / "source", ignore=ignored)
    pins = [each.replace(">=", "==") for each in REQUIREMENTS]
    # Only wheels, since a user may have no compiler.
    pip = [sys.executable, "-m", "pip", "--python", python, "install", "--no-compile", "--only-binary=:all:"]
    for command in (
        [*pip, "--quiet", source, *pins],
        [python, Path(__file__).with_name("use_everything.py")],
    ):
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600)
        assert done.returncode == 0, done.stdout + done.stderr
