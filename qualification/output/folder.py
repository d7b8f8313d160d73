"""The folder of evidence: never overwritten, complete only once its checksums are there, and verifiable."""

import hashlib
import json
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from powerproof.base.errors import InputError

CHECKSUMS = "SHA256SUMS"
_ALWAYS_THERE = ("junit.xml", "results.json", "report.html")
_STAGING = ".incomplete"
_LEFT_BY_FILE_MANAGERS = {".ds_store", "thumbs.db", "ehthumbs.db", "desktop.ini", ".directory"}


def is_litter(name: str) -> bool:
    """Whether a file is one that a file manager leaves wherever it looks. Python imports none of them."""
    return name.lower() in _LEFT_BY_FILE_MANAGERS or name.startswith("._")


def reserve(path: Path) -> Path:
    """An empty folder, made before the work so that a bad path is refused at once."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        if not all(is_litter(each.name) for each in path.iterdir()):
            raise InputError(f"{path} is not empty, and evidence is never overwritten. Choose a new folder.")
        (path / _STAGING).mkdir()
        (path / _STAGING).rmdir()
    except OSError as error:
        raise InputError(f"Cannot write evidence to {path}: {error.strerror or error}.") from None
    return path


def write(path: Path, files: Mapping[str, bytes]) -> None:
    """Stage the files, then move them in with the checksums last. A failure takes them all out again."""
    sums = "".join(f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
    files, staging, moved = {**files, CHECKSUMS: sums.encode()}, reserve(path) / _STAGING, []
    try:
        staging.mkdir()  # fails if another run is writing here
        try:
            for name, content in files.items():
                (staging / f"{name}.partial").write_bytes(content)
            for name in files:
                moved.append((staging / f"{name}.partial").rename(path / name))
            moved.clear()
        finally:
            for each in moved:
                each.unlink()
            shutil.rmtree(staging)
    except OSError as error:
        raise InputError(f"Cannot write evidence to {path}: {error.strerror or error}.") from None


def check(path: Path) -> tuple[bool, str]:
    """Whether the evidence is whole and unaltered, and what was found."""
    if not os.path.isdir(path):
        raise InputError(f"{path} is not a folder of evidence.")
    try:
        present = {each.name: each for each in path.iterdir() if not is_litter(each.name)}
        if not present.pop(CHECKSUMS, path).is_file():
            return False, f"{path} has no {CHECKSUMS}: the run did not finish, or the file was removed."
        lines = (path / CHECKSUMS).read_text(encoding="utf-8", errors="replace").splitlines()
        # Each line has 64 hexadecimal digits, two spaces and the file's name.
        listed = {line[66:]: line[:64] for line in lines if line.strip()}
        problems = [f"{name!r} is missing" for name in {*listed, *_ALWAYS_THERE} if name not in present]
        for name, file in present.items():
            if name not in listed:
                problems.append(f"{name!r} is not part of the evidence")
            elif not file.is_file() or hashlib.sha256(file.read_bytes()).hexdigest() != listed[name]:
                problems.append(f"{name!r} has been altered")
        if problems:
            return False, f"The evidence in {path} is not intact: {'; '.join(sorted(problems))}."
        results = json.loads((path / "results.json").read_bytes())
        verdict = f"The run of {results['started']} had the verdict: {results['verdict']}."
    except (OSError, ValueError, KeyError, TypeError) as error:
        return False, f"The evidence in {path} cannot be read: {error}."
    return True, f"The {len(listed)} files in {path} match their checksums. {verdict}"
