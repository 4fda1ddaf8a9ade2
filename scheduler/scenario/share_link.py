"""A scenario as a token for an address: a version, a dot, and compressed JSON in base64url."""

import base64
import zlib

from scheduler.scenario.errors import ScenarioError
from scheduler.scenario.files import parse_scenario
from scheduler.scenario.model import Scenario

LINK_VERSION = "1"

_MOST_UNPACKED_BYTES = 1_000_000


def encode_link(scenario: Scenario) -> str:
    """Every field is spelled out, so that the link does not depend on any default."""
    packed = zlib.compress(scenario.model_dump_json().encode(), 9)
    return f"{LINK_VERSION}.{base64.urlsafe_b64encode(packed).decode().rstrip('=')}"


def decode_link(token: str) -> Scenario:
    """The scenario of a token. zlib's checksum shows any damage."""
    version, _, body = token.partition(".")
    if version != LINK_VERSION and version.isdecimal() and body:
        raise ScenarioError({"": "This link was made by a newer Superpose"})
    unpacker = zlib.decompressobj()
    try:
        packed = base64.urlsafe_b64decode(body + "===")
        content = unpacker.decompress(packed, _MOST_UNPACKED_BYTES + 1)
    except (ValueError, zlib.error):
        content = b""
    if version == LINK_VERSION and len(content) > _MOST_UNPACKED_BYTES:
        limit = f"it holds more than {_MOST_UNPACKED_BYTES // 10**6} MB"
        raise ScenarioError({"": f"This link is too large: {limit}. Ask for the scenario's file"})
    if version != LINK_VERSION or not content or not unpacker.eof:
        raise ScenarioError({"": "This link is damaged, or was cut short when it was copied"})
    return parse_scenario(content)
