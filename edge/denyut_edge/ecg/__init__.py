"""The ECG chain in plain integers: the readable definition of what the C core computes."""
