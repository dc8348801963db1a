"""Programs that rebuild parts of the source."""
