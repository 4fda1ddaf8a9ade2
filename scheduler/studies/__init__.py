"""Sweeps over scenarios, and the paper's claims."""
