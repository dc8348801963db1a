"""From camera frames to a pulse: sources, faces, colour traces and rates."""
