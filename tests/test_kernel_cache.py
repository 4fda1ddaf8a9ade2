import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from scheduler import compiled

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")


@pytest.fixture
def temporary(monkeypatch, tmp_path):
    """The folder for temporary files, while the usual cache cannot be made."""
    (tmp_path / "file").touch()
    (tmp_path / "tmp").mkdir()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file/cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return tmp_path / "tmp"


def double(x):
    return 2 * x


def test_a_private_temporary_folder_stands_in_for_the_cache(temporary):
    folder = Path(compiled._cache_folder())
    assert folder.parents[1] == temporary
    assert folder.parent.stat().st_mode & 0o777 == 0o700


def test_with_no_safe_folder_kernels_still_run(temporary, monkeypatch, caplog):
    Path(compiled._cache_folder()).parent.chmod(0o777)
    monkeypatch.setattr(compiled, "CACHE_FOLDER", compiled._cache_folder())
    assert compiled.CACHE_FOLDER is None
    assert "file/cache cannot be written" in caplog.text
    assert compiled.kernel(double)(4) == 8


def test_a_kernel_that_cannot_be_saved_still_runs(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(compiled, "CACHE_FOLDER", str(tmp_path))
    kernel = compiled.kernel(double)

    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    assert kernel(4) == 8
    assert "No space left" in caplog.text


def test_threads_that_compile_at_once_keep_to_the_cache_folder(monkeypatch):
    seen, usual = [], numba.config.CACHE_DIR

    def slowly(seconds):
        time.sleep(seconds)
        seen.append(numba.config.CACHE_DIR)

    monkeypatch.setattr(numba, "njit", lambda **options: slowly)
    monkeypatch.setattr(compiled, "CACHE_FOLDER", "ours")
    monkeypatch.setattr(numba.config, "CACHE_DIR", usual)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(compiled.inlined, [0.05, 0.1]))
    assert (seen, numba.config.CACHE_DIR) == (["ours", "ours"], usual)
