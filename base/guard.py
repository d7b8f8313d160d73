"""Kills a worker process when its parent exits, for any reason. Usage: guard.py WORKER_PID FOLDER

The parent holds this script's input open and never writes to it. The worker cannot watch for itself, since
a user's code may never return to Python.
"""

import contextlib
import os
import shutil
import signal
import sys


def main(worker: int, folder: str) -> None:
    sys.stdin.read()
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(worker, signal.SIGKILL)  # with whatever it started
        else:
            os.kill(worker, signal.SIGTERM)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
