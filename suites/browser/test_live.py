"""The live view follows a run from before its daemons join until after it is gone."""

import re
import socket
import subprocess

import pytest
from selenium.webdriver.common.keys import Keys

from runs import DYNLB, ENDLESS, command


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()


def is_listening(address):
    with socket.socket() as probe:
        return probe.connect_ex(address) == 0


@pytest.fixture
def start():
    processes = []

    def start(line):
        processes.append(subprocess.Popen(line))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def rounds_played(page):
    verdict = re.match(r"After ([\d,]+) round", page.text("h1"))
    return int(verdict[1].replace(",", "")) if verdict else 0


def shown_round(page):
    return int(page.text("#heading").split()[1].replace(",", ""))


def unfold(page, fold):
    """A click misses if a refresh moves the page, so this clicks until the fold is open."""
    page.wait_until(lambda: page.all(f"#{fold}[open]") or page.find(f"#{fold} summary").click())


def test_the_page_follows_the_run(page, start, tmp_path):
    ui, listen = free_address(), "{}:{}".format(*free_address())
    line = command("coordinator", tmp_path, ENDLESS, "daemons=2")
    coordinator = start([*line, "--listen", listen, "--ui", "{}:{}".format(*ui)])
    page.wait_until(lambda: is_listening(ui))
    page.open("http://{}:{}/".format(*ui))
    page.wait_until(lambda: page.text("h1") == "Waiting for daemons: 0 of 2 connected.")

    start([DYNLB, "node", "--coordinator", listen])
    page.wait_until(lambda: page.texts("#daemons span") == ["not joined", "connected"])
    start([DYNLB, "node", "--coordinator", listen])
    page.wait_until(lambda: rounds_played(page) > 5 and page.all("#round .node"))
    assert page.texts("#daemons span") == ["connected", "connected"]

    # A fold stays open while its content changes.
    for fold in ("player", "timing"):
        unfold(page, fold)
    facts = page.text("#timing .facts")
    page.wait_until(lambda: page.text("#timing .facts") != facts)
    assert page.all("#timing[open]")

    # The player follows the run until the reader takes over.
    first = shown_round(page)
    page.wait_until(lambda: shown_round(page) > first)
    assert re.fullmatch(r"Round (\S+) of \1", page.text("#heading"))
    page.wait_until(lambda: page.all("#waiting") and page.all("#typical-round"))

    page.find("#position").send_keys(Keys.HOME, Keys.RIGHT, Keys.RIGHT)
    heading = page.text("#heading")
    place = heading.split(" of ")[0]
    earlier = rounds_played(page)
    page.wait_until(lambda: rounds_played(page) > earlier and page.text("#heading") != heading)
    assert page.text("#heading").startswith(f"{place} of ")
    assert page.complaints() == []

    coordinator.kill()
    page.wait_until(lambda: page.text("#connection").startswith("The run has ended"))
    page.find("#back").click()
    assert not page.text("#heading").startswith(f"{place} of ")
    # The browser itself logs the fetch that found the server gone.
    assert all("net::ERR_" in complaint for complaint in page.complaints())
