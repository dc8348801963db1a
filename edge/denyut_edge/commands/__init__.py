"""Run Denyut on the device. Not a medical device."""
