"""The C core, as CPython runs it."""
