"""Listens on the loopback address until Ctrl-C."""

import errno
import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import warnings
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path

from waitress.server import create_server

from powerproof.base.errors import InputError
from powerproof.studies import Procedure
from powerproof.web import app, jobs

_LOOPBACK = "127.0.0.1"
_SPARE_THREADS = 8  # for pages and their files, while every job is running
_BYTES_IN_MEMORY = 60 * 10**6  # of a request; the rest waits in a temporary file that has no name


def serve(port: int, browser: bool, own: Sequence[type[Procedure]] = ()) -> None:
    token = secrets.token_urlsafe(24)
    with (
        _listener(port) as listener,
        tempfile.TemporaryDirectory(prefix="powerproof-", ignore_cleanup_errors=True) as folder,
    ):
        port = listener.getsockname()[1]
        server = create_server(
            app.create(token, port, Path(folder), own),
            sockets=[listener],
            threads=jobs.MOST_AT_ONCE + _SPARE_THREADS,
            max_request_body_size=app.MOST_BYTES + 10**6,  # so that one just over the limit is told why
            inbuf_overflow=_BYTES_IN_MEMORY,
            channel_request_lookahead=1,  # to notice a browser that has gone
        )
        logging.getLogger("waitress").setLevel(logging.ERROR)
        warnings.filterwarnings("ignore", module="joblib")  # it remarks on all work that is cancelled
        address = f"http://{_LOOPBACK}:{port}/?token={token}"
        print(address, flush=True)
        print("Open that address in your browser. Ctrl-C ends the page.", file=sys.stderr)
        tasks: list[Callable[[], object]] = [server.run, app.warm_up]
        if browser:
            tasks.append(lambda: webbrowser.open(address))
        threads = [threading.Thread(target=task, daemon=True) for task in tasks]
        for thread in threads:
            thread.start()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that its folder is removed then too
        try:
            while threads[0].is_alive():
                threads[0].join(0.2)  # on Windows an endless wait would not hear Ctrl-C
        finally:
            jobs.stop_all()


def _listener(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        if os.name != "nt":  # where it would let two programs share the port
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((_LOOPBACK, port))
        listener.listen()
    except OSError as error:
        listener.close()
        problem = "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(
            f"Port {port} {problem}. Choose another, or any free one with `port=0`.", "port"
        ) from None
    return listener
