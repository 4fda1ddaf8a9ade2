"""``python -m superpose``."""

from superpose.command.main import main

main()
