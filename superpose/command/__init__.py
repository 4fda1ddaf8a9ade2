"""The ``superpose`` command."""
