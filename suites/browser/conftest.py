"""A browser that fails any test whose page logs an error or reaches beyond itself."""

import json
import shutil
from collections.abc import Iterator
from urllib.parse import urlsplit

import pytest
from selenium.webdriver import Chrome, ChromeOptions, ChromeService

from page import Page


def installed(program: str) -> str:
    path = shutil.which(program)
    assert path, f"{program} is missing: install chromium and chromium-driver"
    return path


@pytest.fixture(scope="session")
def browser() -> Iterator[Chrome]:
    options = ChromeOptions()
    options.binary_location = installed("chromium")
    for flag in [
        "--headless",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--window-size=1240,900",
    ]:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with Chrome(options, ChromeService(installed("chromedriver"))) as driver:
        yield driver


def requested(browser: Chrome) -> list[str]:
    log = browser.execute("getLog", {"type": "performance"})["value"]
    events = (json.loads(entry["message"])["message"] for entry in log)
    sent = (event for event in events if event["method"] == "Network.requestWillBeSent")
    return [event["params"]["request"]["url"] for event in sent]


@pytest.fixture
def page(browser: Chrome) -> Iterator[Page]:
    browser.get("about:blank")
    requested(browser)
    page = Page(browser)
    page.complaints()
    yield page

    complaints = page.complaints()
    urls = {urlsplit(url) for url in requested(browser)}
    browser.get("about:blank")
    assert complaints == []
    fetched = {url for url in urls if url.scheme not in ("data", "blob")}
    assert fetched == {urlsplit(page.url)}
