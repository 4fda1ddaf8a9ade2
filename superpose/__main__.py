"""``python -m superpose``."""

from superpose.command.launch import main

main()
