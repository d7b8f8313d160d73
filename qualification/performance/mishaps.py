"""Runs the command after arranging a mishap: mishaps.py NAME ARGUMENT…

It is a script, so that the mishap stays in a process of its own and can strike during start-up.
"""

import os
import runpy
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

_ROOM = 100  # bytes in any file


def full_disk() -> None:
    import resource

    import matplotlib.font_manager  # noqa: F401, so that its cache is not cut short

    resource.setrlimit(resource.RLIMIT_FSIZE, (_ROOM, _ROOM))


def full_stdout() -> None:
    os.dup2(os.open("printed", os.O_WRONLY | os.O_CREAT), sys.stdout.fileno())
    full_disk()


def interrupted_start() -> None:
    def interrupt(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "import" and arguments[0] == "numpy":
            signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.addaudithook(interrupt)


def impatient_user() -> None:
    patch.multiple("powerproof.progress", _DELAY=0, _LOG_INTERVAL=0).start()


def dying_workers() -> None:
    _dying_cluster(lambda cluster: cluster.scale(0))


def dying_scheduler() -> None:
    _dying_cluster(lambda cluster: cluster.sync(cluster.scheduler.close))


def _dying_cluster(kill: Callable[[Any], object]) -> None:
    """Start a Dask cluster in this process, and call `kill` on it once it has been given work."""
    from distributed import LocalCluster

    cluster: Any = LocalCluster(  # type: ignore[no-untyped-call]
        1, processes=False, dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    )
    patch("powerproof.simulation.cluster._ABSENCE", 3).start()
    sys.argv += ["--scheduler", cluster.scheduler_address]

    def strike() -> None:
        while not cluster.scheduler.tasks:
            time.sleep(0.01)
        kill(cluster)

    threading.Thread(target=strike, daemon=True).start()


if __name__ == "__main__":
    globals()[sys.argv.pop(1)]()
    runpy.run_module("powerproof", run_name="__main__")
