"""A file that has been read, and the users that it gives a scenario."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from scheduler.arrays import Floats, from_db, to_db
from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.rows import Account
from scheduler.measurements.signal import UNITS
from scheduler.radio.drop import spiral_positions
from scheduler.scenario import Scenario, ScenarioLike, as_scenario
from scheduler.scenario.cell import Site
from scheduler.wording import counted

_USUAL_DRAW = 20
_MOST_NAMED = 8
_MOST_FIXED_USERS = 2000
_FEWEST_REPLAYED = 100
_SLOWEST_FADING_S = 0.1  # values further apart than this show means, not fading


@dataclass(frozen=True)
class Measurements:
    """The outcome of `read_measurements`.

    Attributes:
        table: A row for each value, in the file's order: ``user`` as text, and ``snr_db``,
            ``time``, ``x``, ``y`` and ``distance`` as far as the file has them.
    """

    table: pd.DataFrame
    _choices: Choices
    _account: Account

    def scenario(self, base: ScenarioLike | None = None) -> Scenario:
        """``base``, or the default scenario, with these users in place of its own."""
        base = as_scenario(base or {})
        users, _ = users_of(self, _radius_of(base))
        return as_scenario(base.model_dump() | {"users": users})

    def describe(self, base: ScenarioLike | None = None) -> str:
        """What was read, what was skipped and why, and how it is used in ``base``."""
        taken = ", ".join(f"{name} = {value}" for name, value in self._account.taken.items())
        lines = [
            f"Taken: {taken}.",
            *findings(self),
            users_of(self, _radius_of(as_scenario(base or {})))[1],
            *self._account.notes,
        ]
        return "\n".join(dict.fromkeys(lines))

    @cached_property
    def _by_user(self) -> Any:
        return self.table.groupby("user", sort=False)


def _radius_of(scenario: Scenario) -> float | None:
    return scenario.cell.radius_m if isinstance(scenario.cell, Site) else None


def findings(found: Measurements) -> list[str]:
    """How many users and values there are, and how many rows were skipped."""
    table, account, users = found.table, found._account, found._by_user.ngroups
    lines = [f"{counted(users, 'user')}, {counted(len(table), 'value')}."]
    if "snr_db" in table:
        snr_db, source = (
            table["snr_db"],
            UNITS[account.taken["unit"]].replace("Linear", "linear values"),
        )
        lines[0] += (
            f" SNR {snr_db.min():.1f} to {snr_db.max():.1f} dB,"
            f" mean {snr_db.mean():.3f}, from {source}."
        )
    if "snr_db" in table and 1 < users <= _MOST_NAMED:
        each = found._by_user["snr_db"].agg(["size", "mean"]).itertuples()
        lines += [
            f"User {n} is {name!r}: {counted(size, 'value')}, mean {mean:.3f} dB."
            for n, (name, size, mean) in enumerate(each, 1)
        ]
    skipped = ", ".join(f"{count:,} with {reason}" for reason, count in account.skipped.items())
    return [*lines, f"Skipped: {skipped}." if skipped else "No row was skipped."]


def use_of(found: Measurements) -> str | None:
    """How the SNRs are used: as chosen, or as suits the file. None if there are only positions."""
    table, sizes = found.table, found._by_user.size()
    if "snr_db" not in table:
        return None
    if found._choices.use:
        return found._choices.use
    if (len(sizes) == 1 and len(table) > 1) or len(sizes) > _MOST_FIXED_USERS:
        return "draw"
    step = found._by_user["time"].diff().abs().median() if "time" in table else 0
    counts_slots = found._account.taken.get("time", "").casefold() in ("slot", "tti", "sample")
    fast = counts_slots or step < _SLOWEST_FADING_S
    return "replay" if fast and sizes.min() >= _FEWEST_REPLAYED else "means"


def users_of(
    found: Measurements, cell_radius_m: float | None = None, most_values: int | None = None
) -> tuple[dict[str, Any], str]:
    """A scenario's ``users``, and what they are in words. They hold no names and no coordinates."""
    use, table = use_of(found), found.table
    if use is None:
        return _placed(found, cell_radius_m)
    users: dict[str, Any] = {"source": "cqi" if found._account.taken["unit"] == "cqi" else "snr"}
    in_metres = found._account.taken.get("length_unit") == "m"
    if use == "draw":
        kept = table.iloc[
            np.linspace(0, len(table) - 1, min(len(table), most_values or len(table))).astype(int)
        ]
        count = found._choices.count or _USUAL_DRAW
        users |= {"kind": "sampled", "count": count, "snr_db": _listed(kept["snr_db"])}
        words = (
            f"Each repeat draws {counted(count, 'mean SNR')} from {len(kept):,} of these values."
        )
        return users | (_distances(kept["distance"]) if in_metres else {}), words
    users |= _distances(found._by_user["distance"].mean()) if in_metres else {}
    if use == "means":
        means = pd.Series(from_db(table["snr_db"])).groupby(table["user"], sort=False).mean()
        words = "Each user fades around its SNR."
        if len(means) < len(table):
            words = "Each user fades around its linear mean, which is above its mean in dB."
        return users | {"kind": "mean_snr", "snr_db": _listed(to_db(means))}, words
    longest = most_values // found._by_user.ngroups if most_values else len(table)
    traces = [
        rows.sort_values("time", kind="stable") if "time" in rows else rows
        for _, rows in found._by_user
    ]
    words = "Each user's values are replayed in order of time, one a slot, round and round."
    if max(map(len, traces)) > longest:
        words += f" The page takes the first {longest:,} of each; the command takes all."
    return users | {
        "kind": "trace",
        "snr_db": [_listed(rows["snr_db"].iloc[:longest]) for rows in traces],
    }, words


def _listed(values: Any) -> list[float]:
    return np.round(np.asarray(values), 4).tolist()  # type: ignore[no-any-return]


def _distances(distance: "pd.Series[float]") -> dict[str, Any]:
    return (
        {"distance_m": _listed(distance.round(1))}
        if distance.notna().all() and distance.any()
        else {}
    )


def _placed(found: Measurements, cell_radius_m: float | None) -> tuple[dict[str, Any], str]:
    means = found._by_user[[name for name in ("x", "y", "distance") if name in found.table]].mean()
    points: Floats = (
        means[["x", "y"]].to_numpy()
        if "x" in means
        else spiral_positions(means["distance"].to_numpy())
    )
    reach = float(np.hypot(*points.T).max())
    if found._account.taken["length_unit"] == "radii":
        radius, unit, words = 1.0, "cell radii", "The users are placed in the cell."
    else:
        radius, unit = found._choices.radius_m or cell_radius_m or reach or 1.0, "m"
        words = f"The users are placed in a cell whose edge is at {radius:,.0f} m."
    if reach > radius * 1.001:
        cause = f"A user is {reach:,.5g} {unit} away, beyond the cell's edge at {radius:,.5g}."
        raise MeasurementError(
            cause,
            "radius_m" if unit == "m" else "length_unit",
            {f"{np.ceil(reach):.0f}": "Scale them to fit"} if unit == "m" else {"m": "m"},
        )
    return {"kind": "placed", "positions": (points / radius).round(5).tolist()}, words
