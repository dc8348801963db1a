"""`python integer_part.py BUNDLE OUT` writes the part of a bundle that a microcontroller runs."""

import sys
from pathlib import Path

from denyut_edge.bundle.shipped import find_bundle
from denyut_edge.model.blob import require

if __name__ == "__main__":
    try:
        Path(sys.argv[2]).write_bytes(require(find_bundle(sys.argv[1]).blob).blob)
    except ValueError as error:
        sys.exit(f"{sys.argv[1]}: {error}")
