"""Files dropped on the page. Nothing is stored: each change of a choice sends the file again."""

import threading
from typing import Any

import flask
from flask import Flask

from layouts.controls.form import form_of
from layouts.server.request_limits import MEASUREMENTS_ROUTE
from scheduler.limits import Limits
from scheduler.measurements.choices import ALL, NONE, Choices, MeasurementError, choices_of
from scheduler.measurements.reader import MOST_BYTES, check_size, read_content
from scheduler.measurements.reading import Account, findings
from scheduler.measurements.roles import ROLES
from scheduler.measurements.signal import UNITS
from scheduler.measurements.users import use_of, users_of
from scheduler.parse_numbers import read_number
from scheduler.scenario import ScenarioError, as_scenario
from scheduler.scenario.cell import Site, site_distance_for
from scheduler.scenario.files import parse_scenario

_OPTIONS = {
    "unit": UNITS,
    "layout": {"long": "A row for each value", "wide": "A column for each user"},
    "length_unit": {"m": "Metres", "km": "Kilometres", "radii": "Cell radii"},
    "decimal": {".": "Point", ",": "Comma"},
    "use": {
        "means": "Each user's mean",
        "replay": "Replay slot by slot",
        "draw": "Draw users from it",
    },
}
_HEADS = {
    "user": "User",
    "snr_db": "SNR (dB)",
    "time": "Time",
    "x": "x",
    "y": "y",
    "distance": "Distance",
}
_ONE_AT_A_TIME = threading.Lock()  # a large file takes ten times its size in memory


def install(server: Flask, limits: Limits) -> None:
    """Add the routes."""

    @server.post("/_import/scenario")
    def scenario() -> dict[str, Any]:
        try:
            found = parse_scenario(flask.request.get_data(), limits.check_users)
        except ScenarioError as error:
            flask.abort(400, f"{error}.")
        limits.check_scenarios([found])
        return {"form": form_of(found)}

    @server.post(MEASUREMENTS_ROUTE)
    def measurements() -> dict[str, Any]:
        request, account = flask.request, Account()
        request.max_content_length = MOST_BYTES
        asked = request.args.to_dict()
        cell_radius_m = _radius_of(asked.pop("site_distance", ""))
        try:
            check_size(request.content_length or 0)
            content, choices = request.get_data(), choices_of(asked)
            with _ONE_AT_A_TIME:
                preview = _preview(content, choices, account, cell_radius_m, limits)
        except MeasurementError as error:
            preview = {
                "question": error.cause,
                "choice": error.choice,
                "answers": list(error.options.items()),
            }
        except ValueError as error:
            preview = {"question": f"{str(error).rstrip('.')}."}
        controls = _controls(account, asked, preview.get("choice"))
        return preview | {"notes": list(dict.fromkeys(account.notes)), "controls": controls}


def _radius_of(site_distance: str) -> float | None:
    """That of a 3GPP cell, if there is one with this site distance."""
    try:
        return Site(site_distance_m=read_number(site_distance)).radius_m
    except ValueError:
        return None


def _preview(
    content: bytes, choices: Choices, account: Account, cell_radius_m: float | None, limits: Limits
) -> dict[str, Any]:
    found = read_content(content, choices, account)
    account.taken |= {"use": use} if (use := use_of(found)) else {}
    users, words, radius_m = users_of(found, cell_radius_m, limits.max_values)
    limits.check_users(users)
    limits.check("max_users", as_scenario({"users": users}).users.count)
    head = found.table.head(4)
    rows = [
        [f"{value:.6g}" if isinstance(value, float) else value for value in row]
        for row in head.to_numpy().tolist()
    ]
    if radius_m and _radius_of(str(site_distance_for(radius_m))):
        users["site_distance"] = site_distance_for(radius_m)
    elif radius_m:
        account.notes.append("No 3GPP cell has that size. In one, the users are scaled to fit.")
    return {
        "users": users,
        "lines": [*findings(found), words],
        "table": [[_HEADS[str(name)] for name in head], rows],
    }


def _controls(
    account: Account, asked: dict[str, str], in_question: str | None
) -> list[dict[str, Any]]:
    """A control for each choice that this file gives a meaning to."""
    columns = {NONE: "None"} | {name: name for name in account.columns[:500]}
    options = _OPTIONS | dict.fromkeys(("snr", *ROLES), columns)
    options |= {"sheet": {name: name for name in account.sheets}}
    options |= {"cell": {ALL: "All, as if one"} | {name: name for name in account.cells[:500]}}
    taken = account.taken
    applies = {
        **dict.fromkeys(("snr", "unit", "layout", *ROLES), bool(account.columns)),
        "missing": "snr" in taken or "layout" in taken,
        "length_unit": "x" in taken or "distance" in taken,
        "base_station": "latitude" in taken,
        "cell": len(account.cells) > 1,
        "sheet": len(account.sheets) > 1,
        "use": "use" in taken,
        "count": taken.get("use") == "draw",
        "radius_m": "use" not in taken and taken.get("length_unit") == "m",
        "encoding": any("UTF-8" in note for note in account.notes),
    }
    unset = {"layout": "long", **dict.fromkeys(ROLES, NONE)}
    return [
        {
            "name": name,
            "title": field.title,
            "help": field.description,
            "value": asked.get(name) or taken.get(name) or unset.get(name, ""),
            "options": list(options[name].items()) if name in options else None,
        }
        for name, field in Choices.model_fields.items()
        if applies.get(name) or name in asked or name == in_question
    ]
