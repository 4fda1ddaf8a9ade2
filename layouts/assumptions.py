"""What a scenario takes for granted, in words."""

from layouts.tables import Rows
from scheduler.scenario import Scenario
from scheduler.scenario.users import Placed, Uniform
from scheduler.wording import counted


def assumptions(scenario: Scenario) -> Rows:
    """A row for each subject."""
    rows = {
        "Users": _users(scenario),
        "Cell": _cell(scenario),
        "Link": "Shannon rates, perfect cancellation and perfect knowledge of the channel",
        "Fading": "Rayleigh, independent from slot to slot",
        "Schedulers": "; ".join(scenario.names),
        "Simulation": (
            f"{counted(scenario.repeats, 'repeat')} of {counted(scenario.slots, 'slot')} after "
            f"{scenario.warmup_slots:,} of warm-up; {scenario.averaging.kind} window of "
            f"{scenario.window:,}; {counted(scenario.bins, 'bin')}; seed {scenario.seed}"
        ),
        "Left out": "More than one antenna or carrier, empty buffers, retransmission, overhead",
    }
    return Rows(["Subject", "Assumed"], [[subject, text] for subject, text in rows.items() if text])


def _users(scenario: Scenario) -> str:
    how = {
        "uniform": "dropped evenly over the cell, anew in each repeat",
        "placed": "at fixed positions",
        "mean_snr": "each with a given mean SNR",
        "two_groups": "in two groups, each with one mean SNR",
    }
    return f"{counted(scenario.users.count, 'user')}, {how[scenario.users.kind]}"


def _cell(scenario: Scenario) -> str:
    if not isinstance(scenario.users, Placed | Uniform):
        return ""
    cell = scenario.cell
    return (
        f"{cell.edge_snr_db:g} dB at the edge, path-loss exponent {cell.path_loss_exponent:g}, "
        f"level within {cell.min_distance:g} radii of the mast"
    )
