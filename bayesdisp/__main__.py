"""``python -m bayesdisp`` is the command line."""

import sys

from bayesdisp.cli import main

if __name__ == "__main__":
    sys.exit(main())
