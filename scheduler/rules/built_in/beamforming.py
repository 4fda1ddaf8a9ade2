"""Plain beamforming: time sharing, with one beam that points at whoever is served."""

from dataclasses import replace

from scheduler.rules.built_in.time_sharing import TIME_SHARING
from scheduler.rules.registry import Look, register

register(
    replace(
        TIME_SHARING,
        key="beamforming",
        title="Beamforming",
        hint="One user a slot, with all antennas pointed at it",
        look=Look("#a8861f", "dash", "triangle-up"),
        place=1,
        fields={"kind": "ts", "beams": 1},
        needs_antennas=True,
    )
)
