"""Headless Chromium, kept off the network."""

import os
import shutil
import time
from contextlib import contextmanager

from selenium import webdriver

from tests.support import require_tool

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --disable-dev-shm-usage"
)


@contextmanager
def chromium():
    require_tool(
        shutil.which("chromium") and shutil.which("chromedriver"), "Chromium and its driver"
    )
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in _FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    with webdriver.Chrome(
        options, webdriver.ChromeService(shutil.which("chromedriver"))
    ) as browser:
        yield browser


def text(browser, name):
    return browser.execute_script(f"return document.getElementById('{name}').innerText")


def shows(browser, name, words):
    deadline = time.monotonic() + 20
    while words not in (shown := text(browser, name)):
        assert time.monotonic() < deadline, f"#{name} shows {shown!r}, without {words!r}"
        time.sleep(0.05)
    return True


def click(browser, name):
    _click(browser.find_element("id", name))


def choose_shape(browser, name):
    _click(browser.find_element("xpath", f"//*[@id='shapes']//*[text()='{name}']"))


def _click(control):
    """The driver itself would leave a control under the header, which stays in view."""
    control.parent.execute_script("arguments[0].scrollIntoView({block: 'center'})", control)
    control.click()


@contextmanager
def screen(browser, width, height):
    """The page has this many pixels, whatever the size of the window."""
    size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        yield
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
