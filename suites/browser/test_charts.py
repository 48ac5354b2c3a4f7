"""What the charts show is what the run's files hold."""

import re
from itertools import groupby
from statistics import median
from xml.etree import ElementTree

import pytest

from page import BLUE, VERMILLION, number
from runs import ENDLESS, NOISY, Run, dynlb

# Charts are drawn in quarters of a pixel.
HALF_A_PIXEL = 2


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Run("run", tmp_path_factory.mktemp("daemons"), NOISY, "daemons=4", "tau=100")


def assert_plotted(page, figure, colour, values):
    x, y = page.axes(figure)
    drawn = page.line(figure, colour)
    assert len(drawn) == len(values)
    for corner, (round_, value) in zip(drawn, values, strict=True):
        assert corner == pytest.approx((x.place(round_), y.place(value)), abs=HALF_A_PIXEL)


def test_the_page_opens_with_the_verdict(page, run):
    page.open(run.url)
    assert page.text("h1").startswith(f"Converged in {run.summary['rounds']:,} rounds")


@pytest.mark.parametrize("quantity", ["gap", "potential"])
def test_convergence_is_the_csv(page, run, quantity):
    page.open(run.url)
    start = (0, run.summary[f"initial_{quantity}"])
    assert_plotted(page, quantity, BLUE, [start, *run.column(quantity)])


@pytest.mark.parametrize("quantity", ["messages", "bytes"])
def test_traffic_is_the_csv(page, run, quantity):
    page.open(run.url)
    assert_plotted(page, quantity, BLUE, run.column(quantity))
    assert_plotted(page, quantity, VERMILLION, run.column(f"control_{quantity}"))


def test_round_times_are_the_csv(page, run):
    page.open(run.url)
    unit = 1000 if "(ms" in page.text("#round-times > svg text[transform]") else 1
    times = [(round_, time / unit) for round_, time in run.column("wall_us")]
    assert_plotted(page, "round-times", BLUE, times)


def test_the_guarantee_is_where_the_proof_puts_it(page, run):
    page.open(run.url)
    x, _ = page.axes("guarantee")
    dash = page.drawn("guarantee", f'polyline[stroke="{VERMILLION}"]')[-1]["points"]
    bound = x.place(run.summary["bound"])
    assert float(dash.split(",")[0]) == pytest.approx(bound, abs=HALF_A_PIXEL)

    _, y = page.axes("potential")
    dash = page.all(f'#potential polyline[stroke="{VERMILLION}"]')[-1]["points"]
    ceiling = run.summary["initial_potential"] * (1 - 1 / (60 * 12**2)) ** run.summary["rounds"]
    assert float(dash.split(",")[-1]) == pytest.approx(y.place(ceiling), abs=HALF_A_PIXEL)


def test_the_heat_map_gives_each_load_the_colour_that_its_legend_says(page, tmp_path):
    run = Run("simulate", tmp_path, NOISY, "max_rounds=60")
    page.open(run.url)
    x, y = page.axes("heat-map")
    labels = page.texts("#heat-map > svg text[text-anchor=start]")[1:]
    boxes = page.drawn("heat-map", "rect")[1:]
    legend = {box["fill"]: label for box, label in zip(boxes, labels, strict=False)}

    def label_at(*point):
        return next(
            legend[box["fill"]]
            for box in boxes
            if 0 <= point[0] - float(box["x"]) <= float(box["width"])
            and 0 <= point[1] - float(box["y"]) <= float(box["height"])
        )

    def label_for(excess):
        sign = ">" if excess > 0 else "<"
        limits = {abs(number(label[2:])): label for label in labels if label[0] == sign}
        passed = [limit for limit in limits if limit < abs(excess)]
        return limits[max(passed)] if passed else next(one for one in labels if "within" in one)

    for line in run.trace():
        for node, load in enumerate(line["loads"]):
            assert label_at(x.place(line["round"]), y.place(node)) == label_for(float(load) - 1000)


def test_a_long_series_is_its_medians_in_a_band_of_its_middle(page, tmp_path):
    workload = "workload={rounds=5000,arrivals=0.9,service=1}"
    run = Run("simulate", tmp_path, ENDLESS, workload)
    page.open(run.url)
    x, y = page.axes("queue")
    length = int(re.search(r"median of every (\d+) rounds", page.text("#queue figcaption"))[1])
    stretches = [
        list(rows) for _, rows in groupby(run.column("max_load"), lambda row: row[0] // length)
    ]
    medians = [tuple(median(column) for column in zip(*rows, strict=True)) for rows in stretches]
    assert 64 <= len(medians) <= 128
    assert_plotted(page, "queue", VERMILLION, medians)
    band = page.band("queue", VERMILLION)
    for rows, (round_, _) in zip(stretches, medians, strict=True):
        loads = sorted(load for _, load in rows)
        for load in (loads[len(loads) // 20], loads[-1 - len(loads) // 20]):
            assert pytest.approx((x.place(round_), y.place(load)), abs=HALF_A_PIXEL) in band


def test_no_number_that_is_not_a_count_has_over_four_digits(page, run):
    page.open(run.url)
    texts = page.texts("main :is(h1, p, dd, td, text, title, figcaption)")
    # An address is no number.
    decimals = re.findall(r"(?<![\d.,])\d[\d,]*\.\d+(?![\d.])", " ".join(texts))
    assert len(decimals) > 30
    assert [text for text in decimals if len(re.sub(r"\D", "", text).lstrip("0")) > 4] == []


def save(page, figure, folder):
    """Chromium drops all but ten downloads a second, so this clicks until the file is there."""
    file = folder / f"{figure}.svg"

    def is_saved():
        if not file.exists():
            page.find(f"#{figure} button.save").click()
        return file.exists() and file.stat().st_size

    page.wait_until(is_saved)
    return file


def test_every_figure_saves_as_svg(page, run, tmp_path):
    page.open(run.url)
    behaviour = {"behavior": "allow", "downloadPath": str(tmp_path)}
    page.browser.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
    figures = [figure["id"] for figure in page.all("figure")]
    assert len(figures) > 10
    for figure in figures:
        svg = ElementTree.parse(save(page, figure, tmp_path)).getroot()
        assert svg.tag == "{http://www.w3.org/2000/svg}svg"
        assert svg.find(".//{*}rect").get("fill") in ("#FFFFFF", "#fff")
        assert len(svg.findall(".//{*}text")) == len(page.drawn(figure, "text"))


def test_a_comparison_overlays_the_runs(page, run, tmp_path):
    other = Run("simulate", tmp_path, NOISY, "seed=2", "tau=100")
    out = tmp_path / "comparison.html"
    dynlb("compare", run.out, other.out, "--out", out)
    page.open(out.as_uri())
    for colour, one in [(BLUE, run), (VERMILLION, other)]:
        assert_plotted(page, "gap", colour, [(0, one.summary["initial_gap"]), *one.column("gap")])
    assert "seed" in page.texts("#settings td:first-child")
