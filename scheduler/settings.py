"""What an installation takes from environment variables that start with ``SUPERPOSE_``."""

import os
import re
from pathlib import Path

import platformdirs
from pydantic import BaseModel, ConfigDict, Field, SecretStr, ValidationError, field_validator

from scheduler.hosts import Host, parse_hosts
from scheduler.limits import Limits
from scheduler.scenario.errors import explain

_PREFIX = "SUPERPOSE_"


class Settings(BaseModel):
    """The server's settings. Each field is a variable, in capitals."""

    model_config = ConfigDict(frozen=True)

    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("superpose"))
    password: SecretStr | None = None
    hosts: tuple[Host, ...] = ()  # none: any
    url_prefix: str = ""
    dask: str | None = None
    limits: Limits = Limits()

    @field_validator("data_dir")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().absolute()

    @field_validator("hosts", mode="before")
    @classmethod
    def _between_commas(cls, hosts: object) -> object:
        return parse_hosts(hosts) if isinstance(hosts, str) else hosts

    @field_validator("url_prefix")
    @classmethod
    def _one_leading_slash(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w.~/-]*", prefix, re.ASCII):
            raise ValueError("must be a plain path, such as /tools/superpose")
        return "".join(f"/{part}" for part in prefix.split("/") if part)

    @classmethod
    def from_environment(cls) -> "Settings":
        """Read them. An empty variable counts as not set."""
        given = {
            name.removeprefix(_PREFIX).lower(): value
            for name, value in os.environ.items()
            if name.startswith(_PREFIX) and value
        }
        try:
            return cls.model_validate(given | {"limits": given})
        except ValidationError as error:
            path, text = next(iter(explain(error).problems.items()))
            raise ValueError(f"{_PREFIX}{path.rpartition('.')[2].upper()}: {text}") from None
