"""Find a Chromium for the browser tests. Run as a module, install one if there is none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NO_BROWSER = "No Chromium was found. Install Chromium or Chrome, or name one in $CHROMIUM."
QUIET = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

_NAMES = (
    "chromium",
    "chromium-browser",
    "google-chrome",
    "microsoft-edge",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
)


def find(playwright):
    """The browser's path, or None."""
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else _NAMES
    path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
    return path if Path(path).exists() else None


def _installers():
    if shutil.which("apt-get") and os.geteuid() == 0:
        yield [["apt-get", "update", "-qq"], ["apt-get", "install", "-qq", "-y", "chromium"]]
    yield [[sys.executable, "-m", "playwright", "install", "chromium"]]


def install():
    """Try each way in turn. The tests say so if none worked."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        for commands in _installers():
            if find(playwright) or "CHROMIUM" in os.environ:
                return
            print("Installing Chromium for the browser tests.", flush=True)
            for command in commands:
                try:
                    subprocess.run(command, check=True, timeout=300, stdout=subprocess.DEVNULL)
                except subprocess.SubprocessError as error:
                    print(error)


if __name__ == "__main__":
    install()
