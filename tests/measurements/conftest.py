import pytest

from scheduler import read_measurements


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file."""

    def read_file(content, **choices):
        path = tmp_path / "measured"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_measurements(path, **choices)

    return read_file
