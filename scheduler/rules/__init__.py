"""Who gets the power in a resource. Each file of ``built_in`` registers one rule."""

import importlib
import pkgutil

from scheduler.rules import built_in

for _module in pkgutil.iter_modules(built_in.__path__):
    importlib.import_module(f"{built_in.__name__}.{_module.name}")
