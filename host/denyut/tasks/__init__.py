"""What can be trained. A module here that defines `TASK` is a built-in task, found by its name."""
