"""Seeded delays, as pandas saves a matrix or a table of them, are read with the right figures."""

import json
import random
import statistics

import pandas as pd
import pytest
from test_roundtrip import NAMINGS, dynlb


def long_table(frame):
    return frame.stack().dropna().rename_axis(["source", "target"]).rename("ping").reset_index()


WRITERS = {
    "matrix": lambda frame, path: frame.to_csv(path),
    "matrix with tabs": lambda frame, path: frame.to_csv(path, sep="\t"),
    "matrix with decimal commas": lambda frame, path: frame.to_csv(path, sep=";", decimal=","),
    "matrix with NA": lambda frame, path: frame.to_csv(path, na_rep="NA", quoting=1),
    "matrix as R writes it": lambda frame, path: frame.to_csv(path, index_label=False, na_rep="NA"),
    "matrix in UTF-16": lambda frame, path: frame.to_csv(path, encoding="utf-16"),
    "JSON": lambda frame, path: frame.to_json(path, orient="index"),
    "JSON with NaN": lambda frame, path: path.write_text(json.dumps(frame.to_dict("index"))),
    "table": lambda frame, path: long_table(frame).to_csv(path, index=False),
    "table with an index": lambda frame, path: long_table(frame).to_csv(path),
}


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("writer", WRITERS)
def test_round_trips_keep_their_figures(writer, naming, tmp_path):
    rng = random.Random(writer + naming)
    places = NAMINGS[naming](rng, 7)
    trips = {(a, b): rng.randrange(2, 3000, 2) / 10 for a in places for b in places if a != b}
    trips = dict(rng.sample(sorted(trips.items()), 32))
    cells = [[trips.get((a, b)) for b in places] for a in places]
    WRITERS[writer](pd.DataFrame(cells, index=places, columns=places), tmp_path / "file")

    ended = dynlb("inspect", tmp_path / "file", "--delays", "round-trip", "--json")
    assert ended.returncode == 0, ended.stderr
    facts, delays = json.loads(ended.stdout), [trip / 2 for trip in trips.values()]
    assert (facts["places"], facts["pairs"]) == (7, len({frozenset(ends) for ends in trips}))
    assert [facts["least_ms"], facts["median_ms"], facts["greatest_ms"]] == pytest.approx(
        [min(delays), statistics.median(delays), max(delays)]
    )
