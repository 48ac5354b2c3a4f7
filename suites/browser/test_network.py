"""The figures of links and daemons are what the run measured, and Perfetto reads its timeline."""

import json

import pytest

import perfetto
from page import BLUE, ORANGE, SKY, VERMILLION, number
from runs import SITES, Run, dynlb

LANES = {None: "coordinator", 0: "0 (ams)", 1: "1 (nyc)", 2: "2 (nyc)", 3: "3 (sgp)"}


@pytest.fixture(scope="module", params=["lockstep", "ahead"])
def run(request, tmp_path_factory):
    return Run("run", tmp_path_factory.mktemp("sites"), SITES, f"network.pace={request.param}")


def diagrams(run):
    return json.loads((run.out / "diagrams.json").read_text())


def test_the_map_has_the_delay_of_each_pair_of_sites(page, run):
    page.open(run.url)
    columns = page.names("delays", "middle", "x")
    columns |= {
        name["text"].strip(): float(name["x"])
        for name in page.drawn("delays", "text[transform^='rotate(-45']")
    }
    rows = {
        name["text"].strip(): float(name["y"])
        for name in page.drawn("delays", "text[text-anchor=end]:not([transform])")
    }
    cells = {
        (float(text["x"]), float(text["y"])): number(text["text"])
        for text in page.drawn("delays", "text")
    }
    for ends in [("nyc", "sgp"), ("ams", "sgp")]:
        (link,) = [
            link
            for link in run.rows("links.csv")
            if (link["from_site"], link["to_site"]) == ends and link["from"] != "coordinator"
        ]
        for column, row in [ends, reversed(ends)]:
            shown = cells[columns[column], rows[row]]
            assert shown == pytest.approx(float(link["delay_ms"]), rel=0.05)


def test_the_time_went_where_the_rounds_say(page, run):
    page.open(run.url)
    total, links = (sum(us for _, us in run.column(name)) for name in ("wall_us", "transit_us"))
    assert f"{links / total:.1%} of that went to messages on links" in page.text("h1")
    x, _ = page.axes("steps")
    widths = [float(bar["width"]) for bar in page.drawn("steps", f'rect[fill="{BLUE}"]')]
    whole = x.place(100) - x.place(0)
    assert (widths[0], sum(widths)) == pytest.approx((whole * links / total, whole), abs=3)


def test_the_bars_are_each_daemons_mean_round(page, run):
    page.open(run.url)
    x, _ = page.axes("waiting")
    for colour, column in [(BLUE, "work_us"), (ORANGE, "lag_us"), (SKY, "waiting_us")]:
        _legend, *bars = page.drawn("waiting", f'rect[fill="{colour}"]')
        for bar, daemon in zip(bars, run.rows("daemons.csv"), strict=True):
            mean = int(daemon[column]) / run.summary["measured_rounds"] / 1000
            assert float(bar["width"]) == pytest.approx(x.place(mean) - x.place(0), abs=3)


@pytest.mark.parametrize("which", ["typical", "slowest"])
def test_the_arrows_are_the_messages_of_the_critical_path(page, run, which):
    page.open(run.url)
    # A round that is both is drawn once.
    is_typical = diagrams(run)[which]["round"] == diagrams(run)["typical"]["round"]
    figure = "typical-round" if is_typical else "slowest-round"
    (x, _), lanes = page.axes(figure), page.names(figure, "end", "y")
    path = diagrams(run)[which]["critical_path"]
    transits = [stretch for stretch in path if stretch["kind"] == "transit"]
    _legend, *arrows = page.drawn(figure, f'polyline[stroke="{VERMILLION}"]')
    for arrow, transit in zip(arrows, transits, strict=True):
        ends = [(transit["began_us"], transit["from"]), (transit["ended_us"], transit["to"])]
        places = [place for us, end in ends for place in (x.place(us / 1000), lanes[LANES[end]])]
        drawn = [float(place) for place in arrow["points"].replace(",", " ").split()]
        assert drawn == pytest.approx(places, abs=3)


def test_perfetto_reads_every_track_message_and_stretch(browser, run):
    dynlb("timeline", run.out)
    found = perfetto.query(
        browser,
        run.out / "timeline.json",
        faults="select name v from stats where value > 0 and severity != 'info'",
        tracks="select distinct name v from thread where name not null order by tid",
        flows="select s.name v from flow join slice s on s.id = slice_in",
        paths="select sum(dur) v from slice where category = 'critical' group by track_id",
    )
    rounds = [diagrams(run)[which] for which in ("typical", "slowest")]
    assert found["faults"] == []
    assert set(found["tracks"]) == {"critical path", *LANES.values()}
    assert len(found["flows"]) == sum(len(round_["messages"]) for round_ in rounds)
    assert sorted(found["paths"]) == sorted(1000 * round_["duration_us"] for round_ in rounds)
