"""Model bundles: the file, the shipped ones, and running any of them on a Pi or a host."""
