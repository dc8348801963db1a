"""The device side of Denyut.

`ecg`, `model`, `wire`, `device` and `ads1292` use only what MicroPython has. The other folders
need CPython, as on a Raspberry Pi.
"""

__all__ = ["__version__"]
__version__ = "0.1.0"
