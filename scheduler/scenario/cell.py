"""How a position becomes a mean SNR."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, field_validator, model_validator

from scheduler.scenario.base import Number, Part, Whole, by_kind
from scheduler.scenario.errors import ScenarioError


def _bandwidth(description: str) -> Any:
    return Field(
        10.0,
        ge=0.1,
        le=2000,
        title="Bandwidth (MHz)",
        examples=[5, 10, 20, 50, 100],
        description=description,
    )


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
    bandwidth_mhz: Number = _bandwidth("What subbands divide, and traffic flows through.")

    @model_validator(mode="before")
    @classmethod
    def _no_fields_of_a_site(cls, fields: Any) -> Any:
        given = fields if isinstance(fields, Mapping) else ()
        if misplaced := [n for n in ("sectors", "indoor_share", "min_distance_m") if n in given]:
            why = "needs cell.kind to be uma or umi or macro"
            raise ScenarioError(dict.fromkeys(misplaced, why))
        return fields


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
        description="Of each mast, with any antenna gain; or of each sector, before its antenna's.",
    )


class Site(Part):
    """A cell in metres and dBm, amid two rings of others like it."""

    kind: Literal["uma", "umi", "macro"] = Field(
        "uma", title="Model", description="How a position becomes a mean SNR."
    )
    site_distance_m: Number = _site_distance(500.0)
    tx_power_dbm: Number = _power(46.0)
    bandwidth_mhz: Number = _bandwidth("Sets the noise, and turns bit/s/Hz into Mbit/s.")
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
    sectors: Whole = Field(
        1,
        title="Sectors",
        examples=[1, 3],
        description="With three, each has a tilted antenna, and a run is the one that faces right.",
    )
    indoor_share: Number = Field(
        0.0,
        ge=0,
        le=1,
        title="Share indoors",
        examples=[0, 0.2, 0.5, 0.8, 1],
        description="The odds that a user is in a building, from 0 to 1, drawn anew each repeat.",
    )
    min_distance_m: Number | None = Field(
        None,
        ge=0,
        le=10_000,
        title="Least distance (m)",
        examples=[0, 10, 20, 35, 50],
        description="From the mast. Placed users who are nearer count as there. "
        "Blank: 0 with one sector; with three, 35, or 10 in urban micro.",
    )

    @field_validator("sectors")
    @classmethod
    def _one_or_three(cls, sectors: int) -> int:
        if sectors not in (1, 3):
            raise ValueError("must be 1 or 3")
        return sectors

    @model_validator(mode="after")
    def _room_for_users(self) -> Self:
        if self.nearest_m >= self.site_distance_m / 2:
            why = (
                f"must be under half of cell.site_distance_m ({self.site_distance_m:g} m), but is "
                f"{self.nearest_m:g} m{' with three sectors' * (self.min_distance_m is None)}"
            )
            raise ScenarioError({"min_distance_m": why})
        return self

    @property
    def nearest_m(self) -> float:
        """The least distance from the mast, given or chosen."""
        if self.min_distance_m is not None:
            return self.min_distance_m
        return 0.0 if self.sectors == 1 else 10.0 if self.kind == "umi" else 35.0

    @property
    def radius_m(self) -> float:
        """From the mast to a corner of its hexagon."""
        return self.site_distance_m / math.sqrt(3)

    @property
    def is_random(self) -> bool:
        """Whether one position gives different mean SNRs in different repeats."""
        random_sight = self.line_of_sight == "random" and self.kind != "macro"
        return self.shadowing_db != 0 or random_sight or self.indoor_share > 0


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
