"""What a sweep's page shows is what its results.csv holds."""

import csv
import subprocess
from math import log
from statistics import linear_regression, median

import pytest

from page import BLUE, VERMILLION, number
from runs import ENDLESS, command

KS = [0.05, 0.1, 0.3]
SWEEP = f"{ENDLESS}[sweep]\nnoise.k = {[0, *KS]}\nseed = [1, 2, 3, 4, 5]\n"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    subprocess.run(command("sweep", folder, SWEEP, "max_rounds=5000"), timeout=300, check=True)
    return folder / "out"


def medians(out):
    with (out / "results.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [median(int(row["rounds"]) for row in rows if float(row["noise.k"]) == k) for k in KS]


def test_the_curve_joins_the_medians_and_leaves_out_the_censored(page, out):
    page.open((out / "report.html").as_uri())
    assert page.text("h1").startswith("noise.k = 0.3 has the lowest median rounds")
    assert page.text(".finding").startswith("15 of 20 runs converged; 5 hit max_rounds")
    figure = "scenario-rounds-against-noise-k"
    x, y = page.axes(figure)
    for corner, k, rounds in zip(page.line(figure, BLUE), KS, medians(out), strict=True):
        assert corner == pytest.approx((x.place(k), y.place(rounds)), abs=2)
    hollow = page.all(f'#{figure} circle[fill="#FFFFFF"]')
    places = [(float(marker["cx"]), float(marker["cy"])) for marker in hollow]
    assert pytest.approx((x.place(0), page.names(figure, "end", "y")["at limit"]), abs=2) in places


def test_the_tables_hold_the_medians_and_their_slope(page, out):
    page.open((out / "report.html").as_uri())
    censored, *known = page.texts(".medians td:nth-child(3)")
    assert censored == "≥ 5,000"
    assert [number(cell) for cell in known] == medians(out)
    fit = linear_regression([log(k) for k in KS], [log(rounds) for rounds in medians(out)])
    assert page.text(".slopes td:nth-child(3)") == f"{fit.slope:.2f}"


def test_categories_stand_over_their_names_and_series_keep_their_markers(page, tmp_path):
    lists = """
        [sweep]
        adversary = [{ kind = "sorted-line" }, { kind = "pair-swap" }]
        algorithm = [{ kind = "randomized" }, { kind = "gap-reduce", schedule = "eager" }]
        figure.measure = ["rounds", "moved"]
    """
    line = command("sweep", tmp_path, ENDLESS + lists, "noise.k=0.3", "max_rounds=100000")
    subprocess.run(line, timeout=300, check=True)
    with (tmp_path / "out/medians.csv").open() as file:
        rows = list(csv.DictReader(file))
    page.open((tmp_path / "out/report.html").as_uri())
    for figure, measure in [("scenario-rounds", "rounds"), ("scenario-load-moved", "moved")]:
        (_, y), names = page.axes(figure), page.names(figure, "middle", "x")
        _legend, *circles = page.drawn(figure, f'circle[fill="{BLUE}"]')
        greedy = [r for r in rows if (r["measure"], r["algorithm"]) == (measure, "randomized")]
        for circle, row in zip(circles, greedy, strict=True):
            assert float(circle["cy"]) == pytest.approx(y.place(float(row["median"])), abs=2)
            nearest = min(
                ("sorted-line", "pair-swap"),
                key=lambda name, at=float(circle["cx"]), names=names: abs(names[name] - at),
            )
            assert nearest == row["adversary"]
        assert len(page.drawn(figure, f'polygon[fill="{VERMILLION}"]')) == 3


def test_ratios_and_the_order_of_play_are_drawn_as_the_tables_have_them(page, tmp_path):
    lists = '[sweep]\nnodes = [4, 6, 8]\nfigure.measure = "time"\ntiming.repeats = 7\n'
    line = command("sweep", tmp_path, ENDLESS + lists, "noise.k=0.25", "max_rounds=100000")
    subprocess.run(line, timeout=300, check=True)
    with (tmp_path / "out/ratios.csv").open() as file:
        _, row = csv.DictReader(file)
    with (tmp_path / "out/results.csv").open() as file:
        runs = sorted(csv.DictReader(file), key=lambda run: run["started"])
    page.open((tmp_path / "out/report.html").as_uri())
    assert page.texts(".ratios td").count("7 pairs") == 2

    figure = "scenario-ratios-time-1"
    _, y = page.axes(figure)
    marker = page.drawn(figure, "circle")[-1]
    assert float(marker["cy"]) == pytest.approx(y.place(float(row["ratio"])), abs=2)

    figure = "scenario-order-time"
    x, y = page.axes(figure)
    _legend, *circles = page.drawn(figure, f'circle[fill="{BLUE}"]')
    places = [(at, run) for at, run in enumerate(runs, 1) if run["nodes"] == "4"]
    for circle, (at, run) in zip(circles, places, strict=True):
        expected = (x.place(at), y.place(float(run["wall_seconds"])))
        assert (float(circle["cx"]), float(circle["cy"])) == pytest.approx(expected, abs=2)
