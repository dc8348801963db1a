"""The P, QRS and T waves of each beat, in NumPy."""
