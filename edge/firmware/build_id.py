"""`python build_id.py SOURCE...` prints the version, and a digest that tells builds apart."""

import hashlib
import sys
from pathlib import Path

from denyut_edge import __version__

if __name__ == "__main__":
    sources = b"".join(Path(name).read_bytes() for name in sorted(sys.argv[1:]))
    print(f"{__version__}+{hashlib.sha256(sources).hexdigest()[:10]}")
