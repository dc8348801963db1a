"""The loop that joins a front end, the chain, a model and a port. Runs on MicroPython too."""
