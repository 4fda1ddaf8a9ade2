"""From the columns of positions to metres or cell radii from the mast."""

from collections.abc import Callable, Mapping

import numpy as np

from scheduler.arrays import Floats
from scheduler.measurements.choices import Choices, MeasurementError
from scheduler.measurements.parse_values import Column, Numbers

_METRES = {"m": 1.0, "km": 1000.0, "cm": 0.01, "ft": 0.3048, "mi": 1609.344, "radii": 1.0}
_EQUATOR_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 6.694_379_99e-3  # WGS 84
_FARTHEST_M = 200_000

Reader = Callable[[Column, bool], Numbers]  # told whether the values are degrees


def read_places(
    columns: Mapping[str, Column], read: Reader, choices: Choices, needed: bool, notes: list[str]
) -> tuple[dict[str, Floats], str | None]:
    """The columns x, y and distance, as far as the file has them, and their unit: m or radii."""
    if "x" in columns:
        (x, y), unit = _lengths([columns["x"], columns["y"]], read, choices, notes)
        if (far := np.hypot(x, y) > _FARTHEST_M).any():
            raise columns["x"].fault(
                far, f"is over {_FARTHEST_M // 1000} km out, but x and y count from the mast"
            )
        if not np.isnan(x + y).all():
            return {"x": x, "y": y, "distance": np.hypot(x, y)}, unit
    if "latitude" in columns and (
        found := _from_degrees(columns, read, choices, needed and "distance" not in columns, notes)
    ):
        return found, "m"
    if "distance" in columns:
        (distance,), unit = _lengths([columns["distance"]], read, choices, notes)
        if not np.isnan(distance).all():
            return {"distance": distance}, unit
    return {}, None


def _lengths(
    columns: list[Column], read: Reader, choices: Choices, notes: list[str]
) -> tuple[list[Floats], str]:
    numbers = [read(column, False) for column in columns]
    values = [found.values for found in numbers]
    if len(columns) == 1:
        values[0] = np.where(values[0] == -1, np.nan, values[0])  # as phones mark it unknown
        if (values[0] < 0).any():
            raise columns[0].fault(values[0] < 0, "is a negative distance")
    reach = np.nan_to_num(np.linalg.norm(values, axis=0)).max(initial=0)
    units = [choices.length_unit or found.unit for found in numbers]
    assumed = next(filter(None, units), "radii" if reach <= 1.001 else "m")
    if reach and not any(units):
        words = "cell radii, since none is above 1" if assumed == "radii" else "metres"
        notes.append(f"The positions name no unit, and were taken as {words}.")
    if unknown := {unit or assumed for unit in units} - set(_METRES):
        raise MeasurementError(
            f"{unknown.pop()!r} is no unit of length.", "length_unit", {"m": "m", "km": "km"}
        )
    scaled = [v * _METRES[unit or assumed] for v, unit in zip(values, units, strict=True)]
    return scaled, "radii" if assumed == "radii" else "m"


def _from_degrees(
    columns: Mapping[str, Column], read: Reader, choices: Choices, needed: bool, notes: list[str]
) -> dict[str, Floats]:
    latitude, longitude = (read(columns[name], True).values for name in ("latitude", "longitude"))
    for name, values, most in (("latitude", latitude, 90), ("longitude", longitude, 180)):
        if (np.abs(values) > most).any():
            raise columns[name].fault(np.abs(values) > most, f"is beyond {most} degrees")
    known = ~np.isnan(latitude + longitude) & ((latitude != 0) | (longitude != 0))  # 0, 0: no fix
    if not known.any():
        return {}
    if choices.base_station is None:
        east = np.degrees(np.angle(np.exp(1j * np.radians(longitude[known])).mean()))
        centre = f"{latitude[known].mean():.5f}, {east:.5f}"
        if needed:
            cause = (
                "The positions are in degrees, and the file does not say where the base station is."
            )
            raise MeasurementError(cause, "base_station", {centre: f"Their centre, {centre}"})
        notes.append("Give the base station to see the results against distance.")
        return {}
    x, y = _metres_from(choices.base_station, np.where(known, latitude, np.nan), longitude)
    distance = np.hypot(x, y)
    if (distance > _FARTHEST_M).any():
        problem = (
            f"is over {_FARTHEST_M // 1000} km from the base station (are its two numbers swapped?)"
        )
        raise columns["latitude"].fault(distance > _FARTHEST_M, problem, "base_station")
    return {"x": x, "y": y, "distance": distance}


def _metres_from(
    origin: tuple[float, float], latitude: Floats, longitude: Floats
) -> tuple[Floats, Floats]:
    """East and north, by the ellipsoid's curvature at the origin: right to 0.1% within 10 km."""
    there = np.radians(origin[0])
    squashed = 1 - _ECCENTRICITY_SQUARED * np.sin(there) ** 2
    east = np.radians((longitude - origin[1] + 180) % 360 - 180) * np.cos(there) / np.sqrt(squashed)
    north = np.radians(latitude - origin[0]) * (1 - _ECCENTRICITY_SQUARED) / squashed**1.5
    return _EQUATOR_M * east, _EQUATOR_M * north
