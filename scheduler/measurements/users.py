"""From a reading to a scenario's users."""

from typing import Any

import numpy as np
import pandas as pd

from scheduler.arrays import Floats, from_db, to_db
from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.reading import Reading
from scheduler.radio.drop import spiral_positions
from scheduler.wording import counted

_USUAL_DRAW = 20
_MOST_FIXED_USERS = 2000
_FEWEST_REPLAYED = 100
_SLOWEST_FADING_S = 0.1  # values further apart than this show means, not fading


def use_of(found: Reading) -> str | None:
    """How the SNRs are used: as chosen, or as suits the file. None if there are only positions."""
    table, sizes = found.table, found.by_user.size()
    if "snr_db" not in table:
        return None
    if found.choices.use:
        return found.choices.use
    if (len(sizes) == 1 and len(table) > 1) or len(sizes) > _MOST_FIXED_USERS:
        return "draw"
    step = found.by_user["time"].diff().abs().median() if "time" in table else 0
    counts_slots = found.account.taken.get("time", "").casefold() in ("slot", "tti", "sample")
    fast = counts_slots or step < _SLOWEST_FADING_S
    return "replay" if fast and sizes.min() >= _FEWEST_REPLAYED else "means"


def users_of(
    found: Reading, cell_radius_m: float | None = None, most_values: int | None = None
) -> tuple[dict[str, Any], str]:
    """A scenario's ``users``, and what they are in words. They hold no names and no coordinates."""
    use, table = use_of(found), found.table
    if use is None:
        return _placed(found, cell_radius_m)
    users: dict[str, Any] = {"source": "cqi" if found.account.taken["unit"] == "cqi" else "snr"}
    in_metres = found.account.taken.get("length_unit") == "m"
    if use == "draw":
        kept = table.iloc[
            np.linspace(0, len(table) - 1, min(len(table), most_values or len(table))).astype(int)
        ]
        count = found.choices.count or _USUAL_DRAW
        users |= {"kind": "sampled", "count": count, "snr_db": _listed(kept["snr_db"])}
        words = (
            f"Each repeat draws {counted(count, 'mean SNR')} from {len(kept):,} of these values."
        )
        return users | (_distances(kept["distance"]) if in_metres else {}), words
    users |= _distances(found.by_user["distance"].mean()) if in_metres else {}
    if use == "means":
        means = pd.Series(from_db(table["snr_db"])).groupby(table["user"], sort=False).mean()
        words = "Each user fades around its SNR."
        if len(means) < len(table):
            words = "Each user fades around its linear mean, which is above its mean in dB."
        return users | {"kind": "mean_snr", "snr_db": _listed(to_db(means))}, words
    longest = most_values // found.by_user.ngroups if most_values else len(table)
    traces = [
        rows.sort_values("time", kind="stable") if "time" in rows else rows
        for _, rows in found.by_user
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


def _placed(found: Reading, cell_radius_m: float | None) -> tuple[dict[str, Any], str]:
    means = found.by_user[[name for name in ("x", "y", "distance") if name in found.table]].mean()
    points: Floats = (
        means[["x", "y"]].to_numpy()
        if "x" in means
        else spiral_positions(means["distance"].to_numpy())
    )
    reach = float(np.hypot(*points.T).max())
    if found.account.taken["length_unit"] == "radii":
        radius, unit, words = 1.0, "cell radii", "The users are placed in the cell."
    else:
        radius, unit = found.choices.radius_m or cell_radius_m or reach or 1.0, "m"
        words = f"The users are placed in a cell whose edge is at {radius:,.0f} m."
    if reach > radius * 1.001:
        cause = f"A user is {reach:,.5g} {unit} away, beyond the cell's edge at {radius:,.5g}."
        raise MeasurementError(
            cause,
            "radius_m" if unit == "m" else "length_unit",
            {f"{np.ceil(reach):.0f}": "Scale them to fit"} if unit == "m" else {"m": "m"},
        )
    return {"kind": "placed", "positions": (points / radius).round(5).tolist()}, words
