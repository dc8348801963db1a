"""Testing a device from pytest."""
