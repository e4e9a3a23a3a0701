"""`python -m dcknap` is the command `dcknap`."""

import sys

from dcknap.cli import main

if __name__ == "__main__":
    sys.exit(main())
