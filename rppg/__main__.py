"""`python -m rppg`."""

import sys

from rppg.cli import main

if __name__ == "__main__":
    sys.exit(main())
