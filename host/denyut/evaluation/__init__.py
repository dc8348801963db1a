"""Scoring a task on people that its model never saw, and under its published protocol."""
