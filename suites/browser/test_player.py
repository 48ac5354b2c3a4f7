"""The player shows the trace."""

import csv
from itertools import pairwise

import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

from page import number
from runs import ENDLESS, NOISY, Run


def pairs(page, kind):
    links = page.all(f"#round path.{kind}")
    return sorted([int(node) for node in link["data-pair"].split(",")] for link in links)


def assert_shows(page, line):
    assert page.text("#heading").startswith(f"Round {line['round']:,} of")
    edges, flips = line.get("edges", []), line.get("flips", [])
    repairs = line.get("repairs", [])
    assert pairs(page, "edge") == [pair for pair in edges if pair not in flips + repairs]
    assert pairs(page, "repair") == [pair for pair in repairs if pair not in flips]
    assert pairs(page, "added") == [pair for pair in flips if pair in edges]
    assert pairs(page, "removed") == [pair for pair in flips if pair not in edges]
    assert pairs(page, "exchange") == line.get("exchanges", [])
    bars = page.all("#round .bar")
    loads = [float(load) for load in line["loads"]]
    told = [number(bar["text"].split(": ")[1]) for bar in bars]
    assert told == pytest.approx(loads, rel=5e-4)
    heights = [float(bar["height"]) for bar in bars]
    assert [h / max(heights) for h in heights] == pytest.approx([w / max(loads) for w in loads])


def test_it_steps_through_the_trace(page, tmp_path):
    ring = ['adversary.kind="static"', 'adversary.shape="ring"', "noise.k=3"]
    run = Run("simulate", tmp_path, NOISY, *ring)
    trace = run.trace()
    page.open(run.url)
    page.find("#back").click()
    seen = set()
    for line in trace[:12]:
        assert_shows(page, line)
        seen |= {kind for kind in ("added", "removed", "exchange") if pairs(page, kind)}
        page.find("#step").click()
    assert seen == {"added", "removed", "exchange"}
    page.find("#position").send_keys(Keys.END)
    assert_shows(page, trace[-1])


def test_it_shows_the_edges_that_connect_a_snapshot(page, tmp_path):
    (tmp_path / "islands.txt").write_text("0 1\n2 3\n4 5\n")
    islands = 'adversary={kind="static",path="islands.txt",disconnected="repair"}'
    run = Run("simulate", tmp_path, NOISY, islands, "nodes=6", "noise.k=0")
    page.open(run.url)
    assert len(pairs(page, "repair")) == 2
    assert_shows(page, run.trace()[1])


def test_it_plays_to_the_end_and_stops(page, tmp_path):
    page.open(Run("simulate", tmp_path, NOISY, "max_rounds=4").url)
    page.find("#play").click()
    page.wait_until(lambda: page.text("#heading") == "Round 4 of 4")
    page.wait_until(lambda: page.text("#play") == "Play")


def test_it_can_lay_a_line_out_in_order(page, tmp_path):
    run = Run("simulate", tmp_path, NOISY, 'adversary={kind="random",shape="line"}', "noise.k=0")
    page.open(run.url)
    Select(page.find("#layout")).select_by_value("graph")
    order = [int(name) for name in page.texts("#round .name")]
    neighbours = sorted(sorted(pair) for pair in pairwise(order))
    assert neighbours == run.trace()[1]["edges"]


def test_it_says_when_it_holds_only_some_rounds(page, tmp_path):
    run = Run("simulate", tmp_path, ENDLESS, "max_rounds=20001")
    page.open(run.url)
    assert "holds only" in page.text("#coverage")
    page.find("#position").send_keys(Keys.END)
    assert_shows(page, run.trace()[20001])


@pytest.mark.parametrize("values", ["[7]", "[0, 0, 0]", "[0, 2]"])
def test_the_smallest_runs_draw(page, tmp_path, values):
    scenario = f"""
        tau = 0
        seed = 1
        algorithm.kind = "randomized"
        loads = {{ unit = "integral", kind = "list", values = {values} }}
        adversary.kind = "sorted-line"
    """
    run = Run("simulate", tmp_path, scenario)
    page.open(run.url)
    assert len(page.all("#round .node")) == run.summary["nodes"]


def test_names_stay_text(page, tmp_path):
    names = ["</script>", "<img src=x>", "=1+1", "'s Gravé"]
    with (tmp_path / "loads.csv").open("w", encoding="utf-8") as file:
        csv.writer(file).writerows([("node", "load"), *zip(names, [9, 0, 0, 3], strict=True)])
    scenario = """
        tau = 1
        seed = 1
        algorithm.kind = "deterministic"
        loads = { unit = "continuous", kind = "file", path = "loads.csv" }
        adversary.kind = "sorted-line"
    """
    page.open(Run("simulate", tmp_path, scenario).url)
    assert sorted(text.split(" (node")[0] for text in page.texts("#round .node")) == sorted(names)
    assert page.all("img") == []
