"""`python -m dplike`."""

import sys

from dplike.cli import main

if __name__ == "__main__":
    sys.exit(main())
