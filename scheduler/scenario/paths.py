"""Dotted paths, such as ``cell.edge_snr_db`` or ``schedulers.2.k_max``, into a scenario's JSON."""

from typing import Any


def get_path(fields: Any, path: str, default: Any = None) -> Any:
    """The value at ``path``, or ``default`` if there is none."""
    for key in path.split("."):
        if isinstance(fields, list) and key.isdecimal() and int(key) < len(fields):
            fields = fields[int(key)]
        elif isinstance(fields, dict) and key in fields:
            fields = fields[key]
        else:
            return default
    return fields


def set_path(fields: Any, path: str, value: Any) -> None:
    """Put ``value`` at ``path``, making the objects on the way."""
    *parents, last = path.split(".")
    for key in parents:
        fields = fields[int(key)] if isinstance(fields, list) else fields.setdefault(key, {})
    fields[int(last) if isinstance(fields, list) else last] = value
