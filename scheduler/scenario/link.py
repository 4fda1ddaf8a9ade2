"""What lies between an SNR and a delivered rate: the fading and the link."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from scheduler.scenario.base import Number, Part, SnrDb
from scheduler.scenario.errors import ScenarioError

_Rate = Annotated[Number, Field(gt=0, le=100)]
# The link's settings by the impairment that they describe, as studies add those one at a time.
CURVE, DISTORTION = "link curve", "distortion"
CANCELLATION, STALE_FEEDBACK = "cancellation", "stale feedback"
IMPAIRMENTS = {
    CURVE: ("curve", "table", "gap_db", "capable_share"),
    DISTORTION: ("evm",),
    CANCELLATION: ("sic_residual",),
    STALE_FEEDBACK: ("speed_kmh", "feedback_delay_ms", "margin_db", "target_loss"),
}


class Fading(Part):
    """How a user's SNR varies around its mean from slot to slot."""

    kind: Literal["rayleigh", "rician", "none"] = Field(
        "rayleigh",
        title="Fading",
        description="Rayleigh has only echoes, as in the paper. Rician adds a direct path.",
    )
    k_factor_db: Number = Field(
        9.0,
        ge=-30,
        le=60,
        title="Rician K-factor (dB)",
        examples=[-10, 0, 5, 10, 20],
        description="The direct path's power over that of the echoes.",
    )


class Link(Part):
    """The default is the paper's: Shannon rates, perfect cancellation, perfect feedback."""

    curve: Literal["shannon", "qam", "truncated", "cqi", "cqi256", "table"] = Field(
        "shannon", title="Link curve", description="The rate that a given SINR supports."
    )
    table: tuple[tuple[SnrDb, _Rate], ...] | None = Field(
        None,
        min_length=1,
        max_length=256,
        title="Your table",
        description="A line for each step: the least SINR in dB, then the rate in bit/s/Hz.",
    )
    gap_db: Number = Field(
        1.5,
        ge=0,
        le=10,
        title="Gap to a perfect code (dB)",
        examples=[0, 1.1, 1.5, 2, 3],
        description="What a real code needs above the limit of its constellation: 1.1 dB for 5G's "
        "LDPC code, and 0.4 dB for the steps between its code rates.",
    )
    evm: Number = Field(
        0.0,
        ge=0,
        le=1,
        title="Distortion (EVM)",
        examples=[0, 0.02, 0.035, 0.05, 0.08, 0.125],
        description="The radios' error vector magnitude, which every scheme pays. 3GPP allows a "
        "mast 0.035 for 256-QAM and 0.08 for 64-QAM.",
    )
    capable_share: Number = Field(
        1.0,
        ge=0,
        le=1,
        title="Phones that know layers",
        examples=[0, 0.25, 0.5, 0.75, 1],
        description="The odds that a phone can take any layer. The others take a single layer, or "
        "a far one in QPSK.",
    )
    sic_residual: Number = Field(
        0.0,
        ge=0,
        le=1,
        title="Cancellation residual",
        examples=[0, 0.001, 0.003, 0.01, 0.03, 0.1],
        description="The literature's model of imperfect cancellation: this part of each cancelled "
        "layer stays as noise. Only layers pay it, and no standard gives a value. 0.01 is 1%.",
    )
    speed_kmh: Number = Field(
        0.0,
        ge=0,
        le=1000,
        title="Speed (km/h)",
        examples=[0, 3, 10, 30, 60],
        description="How fast users move, which ages their reports of the channel.",
    )
    feedback_delay_ms: Number = Field(
        0.0,
        ge=0,
        le=1000,
        title="Feedback delay (ms)",
        examples=[0, 1, 2, 5, 10, 20],
        description="The age of a report when the scheduler acts on it.",
    )
    carrier_ghz: Number = Field(
        2.0,
        ge=0.1,
        le=100,
        title="Carrier (GHz)",
        examples=[0.8, 2, 3.5, 6, 28],
        description="A higher one fades faster, and in a 3GPP cell reaches less far.",
    )
    margin_db: Number = Field(
        0.0,
        ge=0,
        le=40,
        title="Margin (dB)",
        examples=[0, 1, 2, 3, 4, 6],
        description="Taken off each report, so that fewer layers are lost.",
    )
    target_loss: Number | None = Field(
        None,
        ge=0.001,
        le=0.9,
        title="Target loss",
        examples=[0.01, 0.03, 0.1, 0.2, 0.4],
        description="Link adaptation: each user's margin moves until this share of its layers is "
        "lost. Networks use 0.1. Blank: none.",
    )
    data_share: Number = Field(
        1.0,
        ge=0.01,
        le=1,
        title="Share for data",
        examples=[0.5, 0.65, 0.75, 0.86, 1],
        description="The part of the air that is left for downlink data, after TDD and control.",
    )

    @model_validator(mode="after")
    def _table_fits(self) -> Self:
        if self.curve == "table" and self.table is None:
            raise ScenarioError({"table": "is needed for the curve 'table'"})
        if self.curve != "table" and self.table is not None:
            raise ScenarioError({"table": f"needs the curve 'table', not {self.curve!r}"})
        for row, (before, after) in enumerate(pairwise(self.table or ()), 2):
            if not (after[0] > before[0] and after[1] >= before[1]):
                raise ScenarioError(
                    {"table": f"must rise in SINR and rate, but not so in row {row}"}
                )
        return self

    @property
    def is_stale(self) -> bool:
        """Whether the channel moves on between a report and its slot."""
        return self.speed_kmh > 0 and self.feedback_delay_ms > 0

    @property
    def can_lose(self) -> bool:
        """Whether a layer may be sent at more than its channel carries."""
        return self.is_stale or self.target_loss is not None

    @property
    def has_steps(self) -> bool:
        """Whether its curve is a table."""
        return self.curve in ("cqi", "cqi256", "table")

    @property
    def residual(self) -> float:
        """The SIC residual in effect. With real constellations a receiver cancels nothing."""
        return 0.0 if self.curve == "qam" else self.sic_residual

    @property
    def most_layers(self) -> int | None:
        """The most layers in one resource. None if there is no limit."""
        return 2 if self.curve == "qam" else None

    @property
    def impairments(self) -> tuple[str, ...]:
        """The settings that make this link worse than the paper's. All idealness tests use this."""
        differs = {name: value != _DEFAULTS[name] for name, value in vars(self).items()}
        differs |= {"sic_residual": self.residual > 0, "speed_kmh": self.is_stale}
        # These count only through another setting: the curve, or the speed.
        differs |= dict.fromkeys(("table", "gap_db", "capable_share", "feedback_delay_ms"), False)
        return tuple(name for names in IMPAIRMENTS.values() for name in names if differs[name])

    @property
    def is_ideal(self) -> bool:
        """Whether it gives the paper's rates."""
        return not self.impairments

    @property
    def is_ideal_for_one_layer(self) -> bool:
        """Whether the only impairment, if any, is the SIC residual, which one layer never has."""
        return set(self.impairments) <= {"sic_residual"}

    @property
    def has_shannon_rates(self) -> bool:
        """Whether the paper's rule is exact on it. Distortion only lowers the SNRs that it sees."""
        return set(self.impairments) <= {"evm"}


_DEFAULTS = vars(Link())
# The paper's link, by path. The carrier is left out, since it is the cell's too.
IDEAL_LINK = {f"link.{name}": value for name, value in Link() if name != "carrier_ghz"}

STANDARD_EVM = 0.035  # the most that 3GPP TS 38.104, Table 6.5.2.2-1, allows a mast for 256-QAM
CURVE_FOR_A_RESIDUAL = "cqi256"  # the curve nearest to ``qam`` on which a SIC residual acts

# A user on foot, in a network as an operator would run it: the page's Realistic.
ADAPTIVE_LINK = Link(
    curve="qam", evm=STANDARD_EVM, speed_kmh=3, feedback_delay_ms=5, target_loss=0.1
)
