"""One recording as one self-contained page."""
