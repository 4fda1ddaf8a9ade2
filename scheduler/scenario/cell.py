"""How a position becomes a mean SNR."""

from typing import Literal

from pydantic import Field

from scheduler.scenario.base import Number, Part


class PowerLaw(Part):
    """The paper's cell: the mean SNR falls with a power of the distance."""

    kind: Literal["power_law"] = "power_law"
    edge_snr_db: Number = Field(
        0.0,
        ge=-60,
        le=90,
        title="SNR at the edge (dB)",
        description="The mean signal-to-noise ratio of a user on the cell's edge.",
    )
    path_loss_exponent: Number = Field(
        3.0,
        ge=0,
        le=8,
        title="Path-loss exponent",
        description="How fast the signal fades with distance: 2 in free space, 3 to 4 in towns.",
    )
    min_distance: Number = Field(
        0.1,
        ge=0.001,
        le=1,
        title="Near limit (cell radii)",
        description="Closer to the mast than this, the SNR rises no further.",
    )


Cell = PowerLaw
