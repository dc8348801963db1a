"""Fits the network that marks the waves."""
