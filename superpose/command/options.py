"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from scheduler.measurements.choices import Choices

Threads = Annotated[int | None, typer.Option(min=1, help="Threads to use.  [default: all cores]")]
Dask = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS", envvar="SUPERPOSE_DASK", help="A Dask scheduler to do the work."
    ),
]
Rules = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A Python file with rules of your own. It may be repeated."),
]
Figures = Annotated[
    Path | None,
    typer.Option(help="A folder for a paper: figures as PDF and SVG, their data, LaTeX tables."),
]
Columns = Annotated[int, typer.Option(min=1, max=2, help="Those figures' width, in columns.")]
ReaderChoices = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="CHOICE=VALUE",
        help=f"How to read the measurements: {', '.join(Choices.model_fields)}.",
    ),
]


Users = Annotated[
    list[Path] | None,
    typer.Option(help="Measurements, in place of the scenario's users. Repeat it for more files."),
]
Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help="Measurements that make one set of users.")
]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a setting, such as repeats=20."),
]


def pairs_of(options: list[str] | None) -> dict[str, str]:
    """The values of an option that is given as NAME=VALUE."""
    for option in options or []:
        if "=" not in option:
            raise ValueError(f"{option!r} must have the form NAME=VALUE")
    return dict(option.split("=", 1) for option in options or [])
