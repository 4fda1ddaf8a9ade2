"""What an installation takes from environment variables that start with ``SUPERPOSE_``."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


@dataclass(frozen=True)
class Settings:
    """The server's settings."""

    data_dir: Path

    @classmethod
    def from_environment(cls) -> "Settings":
        """Read them from the environment."""
        folder = os.environ.get("SUPERPOSE_DATA_DIR") or platformdirs.user_data_dir("superpose")
        return cls(data_dir=Path(folder).expanduser().absolute())
