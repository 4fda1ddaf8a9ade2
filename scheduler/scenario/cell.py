"""How a position becomes a mean SNR."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, Tag

from scheduler.scenario.base import Number, Part, by_kind


class PowerLaw(Part):
    """The paper's cell: the mean SNR falls with a power of the distance."""

    kind: Literal["power_law"] = "power_law"
    edge_snr_db: Number = Field(
        0.0,
        ge=-60,
        le=90,
        title="SNR at the edge (dB)",
        examples=[-10, -5, 0, 5, 10, 20, 30],
        description="The mean signal-to-noise ratio of a user on the cell's edge.",
    )
    path_loss_exponent: Number = Field(
        3.0,
        ge=0,
        le=8,
        title="Path-loss exponent",
        examples=[2, 2.5, 3, 3.5, 4],
        description="How fast the signal fades with distance: 2 in free space, 3 to 4 in towns.",
    )
    min_distance: Number = Field(
        0.1,
        ge=0.001,
        le=1,
        title="Near limit (cell radii)",
        examples=[0.02, 0.05, 0.1, 0.2, 0.4],
        description="Closer to the mast than this, the SNR rises no further.",
    )


def _site_distance(default: float) -> Any:
    return Field(
        default,
        ge=30,
        le=10_000,
        title="Site distance (m)",
        examples=[200, 500, 1000, 2000],
        description="Between neighbouring masts. The cell's radius is this over √3.",
    )


def _power(default: float) -> Any:
    return Field(
        default,
        ge=0,
        le=80,
        title="Power (dBm)",
        examples=[20, 30, 40, 46],
        description="Of each mast, with any antenna gain.",
    )


class Site(Part):
    """A cell in metres and dBm, amid two rings of others like it."""

    kind: Literal["uma", "umi", "macro"] = Field(
        "uma", title="Model", description="How a position becomes a mean SNR."
    )
    site_distance_m: Number = _site_distance(500.0)
    tx_power_dbm: Number = _power(46.0)
    bandwidth_mhz: Number = Field(
        10.0,
        ge=0.1,
        le=2000,
        title="Bandwidth (MHz)",
        examples=[5, 10, 20, 50, 100],
        description="Sets the noise, and turns bit/s/Hz into Mbit/s.",
    )
    noise_figure_db: Number = Field(
        9.0,
        ge=0,
        le=30,
        title="Noise figure (dB)",
        examples=[5, 7, 9, 13],
        description="The noise that a user's receiver adds.",
    )
    load: Number = Field(
        0.5,
        ge=0,
        le=1,
        title="Neighbours' load",
        examples=[0, 0.1, 0.25, 0.5, 1],
        description="How busy the 18 sites around are, from 0 to 1.",
    )
    shadowing_db: Number | None = Field(
        None,
        ge=0,
        le=20,
        title="Shadowing (dB)",
        examples=[0, 2, 4, 6, 8, 10],
        description="The spread that buildings add, drawn anew each repeat. Blank: the model's.",
    )
    line_of_sight: Literal["random", "always", "never"] = Field(
        "random", title="Line of sight", description="Random follows the model's odds by distance."
    )
    serving: Literal["strongest", "centre"] = Field(
        "strongest",
        title="Serving site",
        description="Users hand over to the strongest site, or all stay with the centre's.",
    )

    @property
    def radius_m(self) -> float:
        """From the mast to a corner of its hexagon."""
        return self.site_distance_m / math.sqrt(3)

    @property
    def is_random(self) -> bool:
        """Whether one position gives different mean SNRs in different repeats."""
        return self.shadowing_db != 0 or (self.line_of_sight == "random" and self.kind != "macro")


def site_distance_for(radius_m: float) -> float:
    """The site distance, to a centimetre, of a cell with this `Site.radius_m`."""
    return round(radius_m * math.sqrt(3), 2)


class MicroSite(Site):
    """The same, with the defaults of a street-level site."""

    site_distance_m: Number = _site_distance(200.0)
    tx_power_dbm: Number = _power(41.0)


Cell = Annotated[
    Annotated[PowerLaw, Tag("<power_law>")]
    | Annotated[Site, Tag("<uma>")]
    | Annotated[MicroSite, Tag("<umi>")]
    | Annotated[Site, Tag("<macro>")],
    by_kind("power_law", "uma", "umi", "macro"),
]
