"""A worker for a user's code leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Processes are looked up in /proc.")

NOISY = """
import os, pathlib, re

def analysis(data):
    print("x" * 20_000_000, flush=True)
    pathlib.Path("started").write_text(str(os.getpid()))
    re.match("(a+)+b", "a" * 99)  # it never returns to Python
"""


def eventually(condition):
    for _ in range(1200):
        if condition():
            return True
        time.sleep(0.05)
    return False


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_it_ends_with_its_parent_and_keeps_no_log_on_disk(folder, ending):
    Path("a.py").write_text(NOISY)
    scratch, started = folder / "scratch", Path("started")
    scratch.mkdir()
    line = "simulate welch --difference 1 --sd-treatment 1 --sd-control 1 --n 5 --trials 5 --timeout 999"
    arguments = [sys.executable, "-m", "powerproof", *line.split(), "--analysis", "a.py:analysis"]
    with subprocess.Popen(arguments, env={**os.environ, "TMPDIR": str(scratch)}) as parent:
        try:
            assert eventually(lambda: started.exists() and started.read_text())
            assert sum(each.stat().st_size for each in scratch.rglob("*")) < 1_000_000
        finally:
            parent.send_signal(ending)
    assert eventually(lambda: not is_running(started.read_text()))
