"""Scenarios as JSON files."""

import json
import re
from collections.abc import Callable
from typing import Any

from scheduler.scenario.errors import ScenarioError
from scheduler.scenario.model import Scenario, as_scenario

_LIST_OF_NUMBERS = re.compile(r"\[\n[-+\d.e,\s]+\]")


def parse_scenario(
    content: bytes | str, check_users: Callable[[dict[str, Any]], None] | None = None
) -> Scenario:
    """Read a scenario from JSON in UTF-8, -16 or -32, with or without a byte-order mark.

    ``check_users`` sees the users before they are validated, which takes long if they are many.
    """
    try:
        fields = json.loads(content, object_pairs_hook=_without_repeated_keys)
    except json.JSONDecodeError as error:
        fault = f"not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError as error:
        fault = f"not UTF-8 text (byte {error.start}); save it as UTF-8"
    except ScenarioError:
        raise
    except ValueError:  # Python reads no whole number of thousands of digits
        fault = "not a scenario: it has a number that is too long"
    except RecursionError:
        fault = "nested too deeply to be a scenario"
    else:
        if isinstance(fields, dict):
            if check_users and isinstance(fields.get("users"), dict):
                check_users(fields["users"])
            return as_scenario(fields)
        fault = "not a scenario, which is a JSON object in curly brackets"
    raise ScenarioError({"": f"The file is {fault}"})


def format_scenario(scenario: Scenario) -> str:
    """JSON with every field spelled out, and each list of numbers on one line."""
    text = json.dumps(scenario.model_dump(mode="json"), indent=2, ensure_ascii=False)
    return _LIST_OF_NUMBERS.sub(lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def _without_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ScenarioError({key[:40]: "is given twice"})
        fields[key] = value
    return fields
