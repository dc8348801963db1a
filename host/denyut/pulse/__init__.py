"""The pulse in videos and colour traces, and how well each method finds it."""
