"""File formats. Each module here registers a reader that turns its files into a grid of text."""

import importlib
import pkgutil

for _module in pkgutil.iter_modules(__path__):
    if not _module.name.endswith("_process"):  # which runs as a program of its own
        importlib.import_module(f"{__name__}.{_module.name}")
