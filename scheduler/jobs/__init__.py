"""Runs in the background: the runner and its store."""
