"""From labelled recordings to a bundle, and from a bundle and a recording to verdicts."""
