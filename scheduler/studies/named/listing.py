"""The named studies: small descriptions on top of the sweep."""

from scheduler.scenario import Scenario
from scheduler.studies.core import charts, conclusions, maps
from scheduler.studies.core.definition import (
    EXACT,
    RR,
    SC,
    TS,
    CannotApplyError,
    Study,
    any_layers,
    sweep_on,
)
from scheduler.studies.core.editing import edited
from scheduler.studies.core.outcome import Chart
from scheduler.studies.core.parameters import K_MAX, UTILITY, parameters_of
from scheduler.studies.core.sweep import Measured, Sweep
from scheduler.studies.named import (
    antennas,
    calibration,
    link,
    load,
    reality,
    reports,
    subbands,
    viewers,
)
from scheduler.studies.named.two_groups import group_charts, smaller_group

_GREEDY = {"k_max": 2, "method": "greedy"}
_ALPHAS = (0, 0.25, 0.5, 1, 2, 4, 8, "max-min")
PAPERS_CELL = Scenario(repeats=100)


def _two_groups(count_a: int, count_b: int, question: str) -> Study:
    users = {"kind": "two_groups", "count_a": count_a, "count_b": count_b}
    fields = {"users": users, "schedulers": [RR, TS, SC], "repeats": 20, "slots": 20_000}
    # Users of one group differ only by the jitter of their averages, which adds thin layers.
    fields["averaging"] = {"window": 10_000}
    return Study(
        f"Two groups, {count_a} + {count_b}",
        question,
        lambda _: sweep_on(PAPERS_CELL, "users.snr_b_db", range(0, 31, 5), **fields),
        group_charts,
        smaller_group,
    )


def _calibration(kind: str, title: str) -> Study:
    sweep = calibration.case(kind)
    return Study(
        title, "", lambda _: sweep, calibration.charts, calibration.largest_gaps, warns=False
    )


def _any_setting(scene: Scenario) -> Sweep:
    if "cell.edge_snr_db" in parameters_of(scene):
        return sweep_on(scene, "cell.edge_snr_db", range(-10, 31, 5))
    return sweep_on(scene, "averaging.window", [100, 300, 1000, 3000])


def _charts_of_any(sweep: Measured) -> list[Chart]:
    if sweep.sweep.second_parameter:
        return maps.gain_maps(sweep)
    return [charts.cell_throughput(sweep), charts.cell_gain(sweep), *charts.other_metrics(sweep)]


def _finding_of_any(sweep: Measured) -> str:
    if sweep.sweep.second_parameter:
        return maps.where_it_gains(sweep)
    return conclusions.gain_from_end_to_end(sweep)


def _by_layers(scene: Scenario) -> Sweep:
    if scene.link.most_layers:
        raise CannotApplyError(
            "it raises K_max, and the link curve of real constellations has at most two layers"
        )
    return sweep_on(scene, K_MAX, range(1, 7), schedulers=[TS, SC, EXACT, _GREEDY])


STUDIES = {
    "few-weak": _two_groups(4, 16, "What do a few far phones gain among many near ones?"),
    "few-strong": _two_groups(16, 4, "What do a few near phones gain among many far ones?"),
    "distance": Study(
        "Throughput against distance",
        "Who gains: near phones or far ones?",
        lambda _: sweep_on(PAPERS_CELL, repeats=1000),
        lambda sweep: [
            charts.throughput_by_distance(sweep, "Fig. 6: throughput against distance"),
            charts.gain_by_distance(sweep, "Gain against distance"),
        ],
        conclusions.near_and_far,
    ),
    "users": Study(
        "Number of users",
        "Does the gain grow with the crowd?",
        lambda _: sweep_on(
            PAPERS_CELL,
            "users.count",
            [2, 5, 10, 20, 50, 100, 150, 200],
            schedulers=[RR, TS, SC, _GREEDY],
            repeats=200,
        ),
        lambda sweep: [
            charts.cell_throughput(sweep, "Fig. 7: cell throughput against users"),
            charts.cell_gain(sweep, "Gain against users"),
        ],
    ),
    "layers": Study(
        "Number of layers",
        "How many layers are enough?",
        _by_layers,
        lambda sweep: [charts.cell_gain(sweep), charts.worst_served(sweep)],
        conclusions.layers_needed,
        takes_scene=True,
    ),
    "fairness": Study(
        "Price of fairness",
        "What does it cost to be fair?",
        lambda scene: sweep_on(
            scene,
            UTILITY,
            [*_ALPHAS, *["delay"] * scene.traffic.has_queues],
            schedulers=[TS, any_layers(scene), EXACT],
        ),
        lambda sweep: [charts.throughput_against_fairness(sweep), charts.cell_gain(sweep)],
        takes_scene=True,
    ),
    "window": Study(
        "Averaging window",
        "Does the gain depend on the scheduler's memory?",
        lambda scene: sweep_on(
            scene,
            "averaging.window",
            [50, 100, 200, 500, 1000, 2000, 5000],
            schedulers=[TS, any_layers(scene), EXACT],
        ),
        lambda sweep: [charts.cell_gain(sweep), charts.cell_throughput(sweep)],
        takes_scene=True,
    ),
    **reality.STUDIES,
    "link": link.STUDY,
    **subbands.STUDIES,
    **antennas.STUDIES,
    "reports": reports.STUDY,
    "load": load.STUDY,
    "viewers": viewers.STUDY,
    "calibration-uma": _calibration("uma", "Urban macro"),
    "calibration-umi": _calibration("umi", "Urban micro"),
    "sweep": Study(
        "Any setting",
        "What if I change something else?",
        _any_setting,
        _charts_of_any,
        _finding_of_any,
        takes_scene=True,
    ),
}


# The paper does not give its window, so the claims that depend on it are tried with others too.
OTHER_WINDOWS = {
    f"distance-sliding-{window}": sweep_on(
        PAPERS_CELL,
        schedulers=[TS, SC],
        repeats=1000,
        averaging={"kind": "sliding", "window": window},
    )
    for window in (200, 100)
} | {
    "few-weak-window-1000": edited(
        STUDIES["few-weak"].sweep(PAPERS_CELL), {"averaging.window": "1000"}
    ),
    "users-window-1000": sweep_on(
        PAPERS_CELL,
        "users.count",
        [150, 200],
        schedulers=[TS, SC],
        repeats=200,
        averaging={"window": 1000},
    ),
}
