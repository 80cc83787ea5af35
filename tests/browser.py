"""Headless Chromium that can reach nothing but this machine."""

import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest


@contextmanager
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not (browser and (driver := shutil.which("chromedriver"))):
        pytest.fail("Install Chromium and its driver, such as Debian's chromium-driver.")
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    for flag in (
        *("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"),
        *("disable-background-networking", "disable-component-update", "disable-dev-shm-usage"),
        "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "window-size=1500,1100",
        *(["no-sandbox"] if os.geteuid() == 0 else []),
    ):
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # With a driver's path given, Selenium downloads nothing and reports nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        page.implicitly_wait(60)
        yield page


def screenshot(page, name):
    """For a person to look at, if GAITEXP_SCREENSHOTS names a folder."""
    if folder := os.environ.get("GAITEXP_SCREENSHOTS"):
        page.save_screenshot(Path(folder, f"{name}.png"))


def requested(page):
    return page.execute_script("return performance.getEntriesByType('resource').map(r => r.name)")
