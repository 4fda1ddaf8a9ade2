"""The preview's controls: one for each choice that means something for the files."""

from typing import Any

from scheduler.measurements.choices import ALL, NONE, ROLES, Choices
from scheduler.measurements.reading import Account
from scheduler.measurements.signal import CQI_TABLES, UNITS

_MOST_OPTIONS = 500
_OPTIONS = {
    "unit": UNITS,
    "cqi_table": CQI_TABLES,
    "layout": {"long": "A row for each value", "wide": "A column for each user"},
    "length_unit": {"m": "Metres", "km": "Kilometres", "radii": "Cell radii"},
    "decimal": {".": "Point", ",": "Comma"},
    "spellings": {"same": "The same user", "different": "Different users"},
    "names": {"keep": "Keep them", "drop": "Number the users"},
    "files": {"apart": "Each has its own users", "together": "They share users"},
    "use": {
        "means": "Each user's mean",
        "replay": "Replay slot by slot",
        "draw": "Draw users from it",
    },
}
_UNSET = {"layout": "long", "names": "keep", **dict.fromkeys(ROLES, NONE)}


def controls_for(
    account: Account, asked: dict[str, str], in_question: str | None
) -> list[dict[str, Any]]:
    """Each has its value and options, and says whether what it holds was used."""
    options, applies = _options(account), _applies(account)
    values = _UNSET | account.unused | account.taken | {k: v for k, v in asked.items() if v}
    return [
        {
            "name": name,
            "title": field.title,
            "help": field.description,
            "value": values.get(name, ""),
            "options": list(options[name].items()) if name in options else None,
            "used": name in account.taken or (name in asked and name not in account.unused),
        }
        for name, field in Choices.model_fields.items()
        if applies.get(name) or name in asked or name == in_question
    ]


def _options(account: Account) -> dict[str, dict[str, str]]:
    def listed(names: list[str]) -> dict[str, str]:
        return {name: name for name in names[:_MOST_OPTIONS]}

    options = _OPTIONS | dict.fromkeys(("snr", *ROLES), {NONE: "None"} | listed(account.columns))
    if account.can_transpose:
        options["layout"] = options["layout"] | {"transposed": "A row for each user"}
    return options | {
        "sheet": listed(account.sheets),
        "cell": {ALL: "All, as if one"} | listed(account.cells),
        "carrier": {ALL: "All, as if one"} | listed(account.carriers),
    }


def _applies(account: Account) -> dict[str, bool]:
    taken, found = account.taken, account.taken | account.unused
    return {
        **dict.fromkeys(("snr", "unit", "layout", "rows", *ROLES), bool(account.columns)),
        "cqi_table": "cqi_table" in taken,
        "missing": "snr" in taken or "layout" in taken,
        "length_unit": "x" in found or "distance" in found,
        "base_station": "latitude" in found,
        "cell": len(account.cells) > 1,
        "carrier": len(account.carriers) > 1,
        "sheet": len(account.sheets) > 1,
        "files": len(account.files) > 1,
        "names": taken.get("use") != "draw" and not {"user", "layout", "files"}.isdisjoint(taken),
        "use": "use" in taken,
        "count": taken.get("use") == "draw",
        "radius_m": "use" not in taken and taken.get("length_unit") == "m",
        "encoding": any("UTF-8" in note for note in account.notes),
    }
