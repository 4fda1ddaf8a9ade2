"""What the field calls serving users apart, which depends on the band and the antennas."""

from scheduler.scenario.model import Scenario
from scheduler.scenario.schedulers import TimeSharing


def baseline_term(scenario: Scenario) -> str:
    """Time sharing, OFDMA, beamforming or MU-MIMO: what a scenario's gains are over."""
    if scenario.access != "MU-MIMO":
        return "OFDMA" if scenario.access == "OFDMA" else "time sharing"
    layered = [s for s in scenario.schedulers if s.kind != "rr"] or [TimeSharing()]
    return "beamforming" if all(scenario.most_beams(s) == 1 for s in layered) else "MU-MIMO"
