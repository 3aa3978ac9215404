"""`python -m sparsepop` is the sparsepop command."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
