"""From a reading to a scenario's users."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scheduler.arrays import Floats, from_db, to_db
from scheduler.measurements.choices import MeasurementError
from scheduler.measurements.reading import Reading
from scheduler.radio.drop import spiral_positions

_USUAL_DRAW = 20
_MOST_FIXED_USERS = 2000
_FEWEST_REPLAYED = 100
_ON_THE_EDGE = 1.001
_SLOWEST_FADING_S = 0.1  # values further apart than this show means, not fading


class Imported(NamedTuple):
    """A scenario's ``users``, what they are in words, and the cell's radius if that matters."""

    users: dict[str, Any]
    words: str
    radius_m: float | None = None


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
) -> Imported:
    """The users, who hold no names and no coordinates."""
    use, most_values = use_of(found), most_values or len(found.table) * found.by_user.ngroups
    if use is None:
        return _placed(found, cell_radius_m)
    users, words, _ = {"draw": _drawn, "means": _means, "replay": _replayed}[use](
        found, most_values
    )
    source = "cqi" if found.account.taken["unit"] == "cqi" else "snr"
    return Imported(users | {"source": source}, words)


def _drawn(found: Reading, most_values: int) -> Imported:
    rows, count = len(found.table), found.choices.count or _USUAL_DRAW
    kept = found.table.iloc[np.linspace(0, rows - 1, min(rows, most_values)).astype(int)]
    users = {"kind": "sampled", "count": count, "snr_db": _listed(kept["snr_db"])}
    pool = "these" if len(kept) == rows else f"{len(kept):,} of these"
    words = f"Each repeat picks {count:,} of {pool} values, as the mean SNRs of so many users."
    return Imported(users | (_distances(kept["distance"]) if _in_metres(found) else {}), words)


def _means(found: Reading, most_values: int) -> Imported:
    table = found.table
    means = pd.Series(from_db(table["snr_db"])).groupby(table["user"], sort=False).mean()
    words = "Each user fades around its SNR."
    if len(means) < len(table):
        words = "Each user fades around its linear mean, which is above its mean in dB."
    users = {"kind": "mean_snr", "snr_db": _listed(to_db(means))}
    return Imported(users | _mean_distances(found), words)


def _replayed(found: Reading, most_values: int) -> Imported:
    longest = most_values // found.by_user.ngroups
    traces = [
        rows.sort_values("time", kind="stable") if "time" in rows else rows
        for _, rows in found.by_user
    ]
    words = "Each user's values are replayed in order of time, one a slot, round and round."
    if max(map(len, traces)) > longest:
        words += f" The page takes the first {longest:,} of each; the command takes all."
    snr_db = [_listed(rows["snr_db"].iloc[:longest]) for rows in traces]
    return Imported({"kind": "trace", "snr_db": snr_db} | _mean_distances(found), words)


def _in_metres(found: Reading) -> bool:
    return found.account.taken.get("length_unit") == "m"


def _mean_distances(found: Reading) -> dict[str, Any]:
    return _distances(found.by_user["distance"].mean()) if _in_metres(found) else {}


def _listed(values: Any) -> list[float]:
    return np.round(np.asarray(values), 4).tolist()  # type: ignore[no-any-return]


def _distances(distance: "pd.Series[float]") -> dict[str, Any]:
    return (
        {"distance_m": _listed(distance.round(1))}
        if distance.notna().all() and distance.any()
        else {}
    )


def _placed(found: Reading, cell_radius_m: float | None) -> Imported:
    means = found.by_user[[name for name in ("x", "y", "distance") if name in found.table]].mean()
    points: Floats = (
        means[["x", "y"]].to_numpy()
        if "x" in means
        else spiral_positions(means["distance"].to_numpy())
    )
    reach = float(np.hypot(*points.T).max())
    if not _in_metres(found):
        if reach > _ON_THE_EDGE:
            cause = f"A user is {reach:,.5g} cell radii away, beyond the cell's edge."
            raise MeasurementError(cause, "length_unit", {"m": "They are in metres"})
        users = {"kind": "placed", "positions": points.round(5).tolist()}
        return Imported(users, "The users are placed in the cell.")
    radius = found.choices.radius_m or cell_radius_m or reach or 1.0
    if reach > radius * _ON_THE_EDGE:
        cause = f"A user is {reach:,.0f} m away, beyond the cell's edge at {radius:,.0f} m."
        enough = {f"{np.ceil(reach):.0f}": f"Widen the cell to {np.ceil(reach):,.0f} m"}
        raise MeasurementError(cause, "radius_m", enough)
    users = {"kind": "placed", "positions": (points / radius).round(5).tolist()}
    return Imported(
        users, f"The users are placed in a cell whose edge is at {radius:,.0f} m.", radius
    )
