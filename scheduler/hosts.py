"""Host names, as ``SUPERPOSE_HOSTS`` and a request's ``Host`` header give them."""

import ipaddress
import re
from typing import NamedTuple

_HOST = re.compile(
    r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[\w-]+(?:\.[\w-]+)*)\.?)(?::(?P<port>[0-9]{1,5}))?"
)
_IMPLIED_PORTS = (80, 443)


class Host(NamedTuple):
    """A name in its one spelling, and perhaps a port."""

    name: str
    port: int | None = None

    def covers(self, asked: "Host") -> bool:
        """Whether a request for ``asked`` is meant for this host. No port stands for any."""
        ports = _IMPLIED_PORTS if asked.port is None else (asked.port,)
        return self.name == asked.name and (self.port is None or self.port in ports)

    @property
    def is_fixed(self) -> bool:
        """Whether no name server can point it elsewhere: an IP address, or localhost."""
        try:
            ipaddress.ip_address(self.name)
        except ValueError:
            return self.name == "localhost"
        return True


def parse_host(text: str) -> Host | None:
    """The host, or None if the text is not one.

    >>> parse_host("Example.ORG.:8050"), parse_host("[0:0::1]"), parse_host("a@b")
    (Host(name='example.org', port=8050), Host(name='::1', port=None), None)
    """
    found = _HOST.fullmatch(text.lower())
    if not found or int(found["port"] or 0) > 65535:
        return None
    try:
        if found["ipv6"]:
            name = str(ipaddress.IPv6Address(found["ipv6"]))
        else:
            name = found["name"].encode("idna").decode()  # as a browser sends it
    except ValueError:
        return None
    return Host(name, int(found["port"]) if found["port"] else None)


def parse_hosts(text: str) -> tuple[Host, ...]:
    """Names between commas. An IPv6 address needs its brackets only before a port."""
    hosts = []
    for entry in [entry.strip() for entry in text.split(",") if entry.strip()] or [text]:
        host = parse_host(entry) or parse_host(f"[{entry}]")
        if host is None:
            raise ValueError(
                f"must be names between commas, such as localhost,example.org:8050, not {entry!r}"
            )
        hosts.append(host)
    return tuple(hosts)
