"""The scenario's fields that the main page shows under "More", and when each applies."""

from layouts.assumptions import CELLS, CURVES
from layouts.fields import Setting, TableSetting
from scheduler.scenario import Scenario
from scheduler.scenario.cell import PowerLaw, Site
from scheduler.scenario.link import Fading, Link
from scheduler.scenario.model import Averaging

_REAL = "radio=real"
_POWER_LAW = "radio=ideal, set-cell-kind=power_law"
_URBAN = f"{_REAL} & set-cell-kind=uma|umi"
_SITE = f"{_URBAN}|macro"

GROUPS = {
    "Link": (
        Setting(Link, "link.curve", CURVES, _REAL),
        TableSetting(Link, "link.table", when=f"{_REAL} & set-link-curve=table"),
        *(
            Setting(Link, f"link.{name}", when=_REAL)
            for name in (
                "sic_residual",
                "speed_kmh",
                "feedback_delay_ms",
                "margin_db",
                "carrier_ghz",
            )
        ),
        Setting(
            Fading,
            "fading.kind",
            {"rayleigh": "Rayleigh", "rician": "Rician", "none": "None"},
            _REAL,
        ),
        Setting(Fading, "fading.k_factor_db", when=f"{_REAL} & set-fading-kind=rician"),
    ),
    "Cell": (
        Setting(Site, "cell.kind", CELLS, _REAL),
        *(
            Setting(PowerLaw, f"cell.{name}", when=_POWER_LAW)
            for name in ("edge_snr_db", "path_loss_exponent", "min_distance")
        ),
        *(
            Setting(Site, f"cell.{name}", when=_SITE)
            for name in (
                "site_distance_m",
                "tx_power_dbm",
                "bandwidth_mhz",
                "noise_figure_db",
                "load",
                "shadowing_db",
            )
        ),
        Setting(
            Site,
            "cell.line_of_sight",
            {"random": "Random", "always": "Always", "never": "Never"},
            _URBAN,
        ),
        Setting(
            Site, "cell.serving", {"strongest": "The strongest", "centre": "The centre's"}, _SITE
        ),
    ),
    "Simulation": (
        *(Setting(Scenario, name) for name in ("repeats", "slots", "warmup")),
        Setting(
            Averaging, "averaging.kind", {"exponential": "Exponential", "sliding": "Sliding window"}
        ),
        Setting(Averaging, "averaging.window"),
        *(Setting(Scenario, name) for name in ("bins", "seed")),
    ),
}
SETTINGS = tuple(setting for settings in GROUPS.values() for setting in settings)
