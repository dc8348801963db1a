"""The integer model: from a window's features to a verdict. Runs on MicroPython too."""
