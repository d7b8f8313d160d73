"""The entry point: `qualify`, which stands above the product, joins its other commands here."""

import sys

from powerproof.cli import main, powerproof
from powerproof.qualification.command import qualify

powerproof.add_command(qualify)

__all__ = ["main"]

if __name__ == "__main__":
    sys.exit(main())
