"""Working through many recordings, on this machine or on a cluster."""
