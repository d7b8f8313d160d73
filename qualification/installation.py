"""Installation qualification: what is installed where, and whether its files are unaltered."""

import base64
import getpass
import hashlib
import json
import os
import platform
import re
from collections.abc import Collection, Iterator
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

from powerproof.base import version
from powerproof.crosscheck.oracle import Oracle
from powerproof.families import PROCEDURES
from powerproof.qualification import general
from powerproof.qualification.checks import Check, Finding, status
from powerproof.qualification.output.folder import is_litter

_RUNNING = Path(version.__file__).parent.parent
_LIBRARIES = ("numpy", "scipy", "joblib", "hypothesis", "matplotlib", "rpy2", "distributed")
_LEAST_VERSIONS = {"numpy": (2, 0), "scipy": (1, 15), "joblib": (1, 4)}  # of what computes results


def description(oracle: Oracle) -> dict[str, Any]:
    try:
        user = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        user = "unknown"
    return {
        "powerproof": version.VERSION,
        "digest": digest(),
        "install": install_kind(),
        "location": str(_RUNNING),
        "python": platform.python_version(),
        "platform": platform.platform(),
        "machine": platform.node(),
        "cores": os.cpu_count(),
        "user": user,
        "libraries": {name: found for name in _LIBRARIES if (found := _version_of(name))},
        "r": oracle.versions,
    }


def digest() -> str:
    """The SHA-256 of what `sha256sum` prints for the package's files, in the order of their names."""
    names = sorted(path.relative_to(_RUNNING).as_posix() for path in _files())
    lines = (f"{hashlib.sha256((_RUNNING / name).read_bytes()).hexdigest()}  {name}\n" for name in names)
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def _files() -> Iterator[Path]:
    for path in _RUNNING.rglob("*"):
        if path.is_file() and "__pycache__" not in path.parts and not is_litter(path.name):
            yield path


def install_kind() -> str:
    """'wheel'; or 'editable' or 'not installed', whose running code has no recorded hashes."""
    try:
        distribution = metadata.distribution("powerproof")
    except metadata.PackageNotFoundError:
        return "not installed"
    if json.loads(distribution.read_text("direct_url.json") or "{}").get("dir_info", {}).get("editable"):
        return "editable"
    installed = Path(str(distribution.locate_file("powerproof")))
    return "wheel" if installed.resolve() == _RUNNING.resolve() else "not installed"


def checks(oracle: Oracle, require_r: bool, procedures: Collection[str] = PROCEDURES) -> Iterator[Check]:
    for name in procedures:
        yield Check(
            "registration",
            name,
            "has reference values, a simulator and a check in R",
            partial(_covered, name),
        )
    yield from _file_checks()
    for name, least in _LEAST_VERSIONS.items():
        yield Check("environment", "", name, partial(_recent_enough, name, least))
    if require_r:
        live = Finding(status(not oracle.absence), "live R", oracle.absence or f"R {oracle.versions['R']}")
        yield Check("environment", "", "R, which was required", lambda: live)


def _recent_enough(name: str, least: tuple[int, int]) -> Finding:
    found = metadata.version(name)
    holds = tuple(map(int, re.findall(r"\d+", found)[:2])) >= least
    return Finding(
        status(holds), f"{least[0]}.{least[1]} or later", found, source="the package's requirements"
    )


def _covered(name: str) -> Finding:
    """A procedure may do without a formula, since two simulations and R still check each other."""
    lacking = general.proofs_lacking(name)
    observed = f"it lacks {', '.join(lacking)}" if lacking else "it has them all"
    expected = "reference values, two levels of simulation and a check in R"
    return Finding(status(set(lacking) <= {"a formula"}), expected, observed)


def _file_checks() -> Iterator[Check]:
    kind = install_kind()
    if kind != "wheel":
        remark = f"This copy is {kind}, so its code has no recorded hashes. Qualify an installed wheel."
        yield Check("files", "", "installed files", lambda: Finding("skipped", "wheel", kind, remark=remark))
        return
    distribution = metadata.distribution("powerproof")
    # RECORD is read directly: newer Pythons leave missing files out of `distribution.files`.
    rows = [line.rsplit(",", 2) for line in (distribution.read_text("RECORD") or "").splitlines()]
    recorded = {name: digest for name, digest, _ in rows if digest and not name.startswith("..")}
    for name, digest in recorded.items():
        yield Check("files", "", name, partial(_unaltered, Path(str(distribution.locate_file(name))), digest))
    yield Check("files", "", "no file was added to the package", partial(_nothing_added, set(recorded)))


def _unaltered(path: Path, recorded: str) -> Finding:
    algorithm, found = recorded.partition("=")[0], "missing"
    if path.is_file():
        digest = base64.urlsafe_b64encode(hashlib.new(algorithm, path.read_bytes()).digest())
        found = f"{algorithm}={digest.rstrip(b'=').decode()}"
    return Finding(
        status(found == recorded), recorded, found, 0, "Hashes must be identical.", "the wheel's RECORD"
    )


def _nothing_added(recorded: set[str]) -> Finding:
    added = sorted({path.relative_to(_RUNNING.parent).as_posix() for path in _files()} - recorded)
    return Finding(status(not added), "none", ", ".join(added) or "none", source="the wheel's RECORD")


def _version_of(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None
