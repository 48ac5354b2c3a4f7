"""Nothing is cut off or overlaps, on a phone or on a desk, however long the user's names."""

import csv

import pytest
from selenium.webdriver.common.by import By

from runs import SITES, Run, dynlb

CITIES = ["WARSZAWA", "København", "東京", *"abcde"]
NAMES = [f"worker-of-the-department-of-computing-{city}.example.org" for city in CITIES]

# Whatever reaches beyond the screen, its table or its drawing, and text that is too small to read.
FAULTS = """
const faults = [];
const page = document.documentElement;
for (const box of [page, ...document.querySelectorAll(".table, figure")]) {
  if (box.scrollWidth > box.clientWidth + 1) faults.push(`${box.textContent.slice(0, 40)} scrolls`);
}
for (const svg of document.querySelectorAll("figure > svg, .narrow > svg")) {
  const frame = svg.getBoundingClientRect();
  for (const text of frame.width ? svg.querySelectorAll("text") : []) {
    const { left, right, top, bottom } = text.getBoundingClientRect();
    const out = Math.max(frame.left - left, right - frame.right, frame.top - top, bottom - frame.bottom);
    const { a, b } = text.getScreenCTM();
    const size = parseFloat(getComputedStyle(text).fontSize) * Math.hypot(a, b);
    if (out > 1 || size < 9) faults.push(`${svg.closest("figure").id}: ${text.textContent}`);
  }
}
return faults;
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layout")
    with (folder / "loads.csv").open("w", encoding="utf-8") as file:
        csv.writer(file).writerows(
            [("node", "load"), *zip(NAMES, range(0, 8000, 1000), strict=True)]
        )
    scenario = SITES.replace('kind = "point", total = 8000', 'kind = "file", path = "loads.csv"')
    run = Run("run", folder, scenario)
    dynlb("compare", run.out, run.out, "--out", folder / "comparison.html")
    lists = [
        'sweep.algorithm.kind=["deterministic", "randomized"]',
        'sweep.adversary.shape=["ring", "line", "star", "complete"]',
        f"sweep.figure.labels.adversary.shape={NAMES[:4]}",
        f"sweep.figure.title={'A long title. ' * 7}",
    ]
    flags = [word for setting in lists for word in ("--set", setting)]
    dynlb("sweep", folder / "scenario.toml", "--out", folder / "sweep", *flags)
    return folder


@pytest.fixture(params=[390, 1200])
def screen(request, browser):
    size = {"width": request.param, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    yield
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@pytest.mark.parametrize("name", ["out/report.html", "comparison.html", "sweep/report.html"])
def test_everything_is_within_the_screen_and_legible(page, screen, folder, name):
    page.open((folder / name).as_uri())
    assert page.all("figure text")
    assert page.browser.execute_script(FAULTS) == []


@pytest.mark.parametrize("name", ["out/report.html", "comparison.html", "sweep/report.html"])
def test_the_first_screen_has_the_answer_and_a_chart_and_the_rest_is_folded(
    page, screen, folder, name
):
    page.open((folder / name).as_uri(), folded=True)
    drawings = page.browser.find_elements(By.CSS_SELECTOR, "figure svg")
    shown = [drawing.rect for drawing in drawings if drawing.is_displayed()]
    assert 1 <= len(shown) <= 2
    assert page.find("h1").rect["y"] < shown[0]["y"] < 800 - shown[0]["height"]


def test_every_chart_of_nodes_shows_where_their_names_differ(page, folder):
    page.open((folder / "out/report.html").as_uri())
    for figure in ["heat-map", "initial-and-final-loads", "round"]:
        texts = [text.replace("…", "-") for text in page.texts(f"#{figure} > svg text")]
        assert all(any(f"-{city[0]}" in text for text in texts) for city in CITIES), figure
