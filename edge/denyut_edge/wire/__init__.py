"""The serial protocol, as docs/protocol.md defines it. Runs on MicroPython too."""
