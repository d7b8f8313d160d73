"""The entry point: `qualify`, which stands above the product, joins its other commands here."""

import os
import signal
import sys
import threading
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    # An interrupted import may end in any error, and there is nothing yet to tidy up.
    ours = threading.current_thread() is threading.main_thread()
    guarded = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if guarded:
        signal.signal(signal.SIGINT, _leave)
    try:
        from powerproof import cli
        from powerproof.qualification.command import qualify
    except Exception as error:  # a file that was cut short or overwritten can raise anything
        cause = f"{type(error).__name__}: {error}"
        print(
            f"Error: powerproof or a library of it is damaged ({cause}). Install it again.", file=sys.stderr
        )
        return 2

    cli.powerproof.add_command(qualify)
    try:
        if guarded:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        return cli.main(arguments)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 128 + signal.SIGINT


def _leave(*_: object) -> None:
    os.write(2, b"Interrupted.\n")
    os._exit(128 + signal.SIGINT)


if __name__ == "__main__":
    sys.exit(main())
