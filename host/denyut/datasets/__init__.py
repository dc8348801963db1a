"""Labelled recordings: the known data sets, manifests, and folders of rated recordings."""
