"""Seeded random graphs and contacts are read exactly or refused with the cause, never misread."""

import csv
import json
import os
import random
import subprocess

import igraph
import networkx as nx
import pytest
from writers import CONTACT_WRITERS, GRAPH_WRITERS

pytestmark = pytest.mark.filterwarnings("ignore")

STEP, WINDOWS = 20, 6
TOWNS = ["Bonn", "Köln", "Oslo", "Lyon", "Porto", "Gdańsk", "Turku", "Graz", "Bari", "Cork", "Brno"]
NAMINGS = {
    "counted": lambda rng, count: list(range(count)),
    "sparse": lambda rng, count: rng.sample(range(1000), count),
    "words": lambda rng, count: rng.sample(TOWNS, count),
    "spaces": lambda rng, count: [
        town + (" Nord" if at % 3 else "") for at, town in enumerate(rng.sample(TOWNS, count))
    ],
}
# What a message may say of names that were written bare between spaces.
SPLIT_NAMES = ["where the names", "names hold spaces", "names with spaces"]
# No load moves, so that no run ends before its last window.
SCENARIO = """
algorithm.kind = "none"
loads = { kind = "point", unit = "integral", total = 1000 }
adversary.disconnected = "allow"
"""


def dynlb(*arguments):
    command = [os.environ["DYNLB"], *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def random_graph(rng, naming):
    """It has an isolated node, and otherwise is connected."""
    *nodes, isolated = NAMINGS[naming](rng, rng.randint(7, len(TOWNS)))
    graph = nx.Graph()
    graph.add_nodes_from([*nodes, isolated])
    graph.add_edges_from((node, rng.choice(nodes[:at])) for at, node in enumerate(nodes) if at)
    graph.add_edges_from(rng.sample(nodes, 2) for _ in nodes)
    return graph


def random_contacts(rng, naming, lasting):
    """The graph with times on its edges, and the pairs that meet in each window."""
    pairs = random_graph(rng, naming)
    graph, windows = nx.MultiGraph(), [set() for _ in range(WINDOWS)]
    graph.add_nodes_from(pairs)
    for at, (u, v) in enumerate([*pairs.edges] * 2):
        first = at % WINDOWS
        last = rng.randrange(first, WINDOWS) if lasting else first
        times = (
            {"start": first * STEP, "end": (last + 1) * STEP} if lasting else {"time": first * STEP}
        )
        graph.add_edge(u, v, **times)
        for window in windows[first : last + 1]:
            window.add((u, v))
    return graph, windows


def play(path, rounds, settings):
    """The names of the nodes and the pairs of each round, or the refusal."""
    scenario, out = path.with_name("scenario.toml"), path.with_name("out")
    scenario.write_text(f'max_rounds = {rounds}\n{SCENARIO}adversary.path = "{path.name}"\n')
    result = dynlb("simulate", scenario, "--out", out, *(f"--set=adversary.{s}" for s in settings))
    if result.returncode == 2:
        return result.stderr
    assert result.returncode == 3, result.stderr
    with open(out / "loads.csv") as file:
        names = [row["name"] for row in csv.DictReader(file)]
    lines = [json.loads(line) for line in (out / "trace.jsonl").read_text().splitlines()[1:]]
    return set(names), [
        {frozenset(names[n] for n in pair) for pair in line["edges"]} for line in lines
    ]


def expectation(writer, graph, windows):
    prefix = "n" if writer.name.startswith("igraph.graphml") else ""
    ids = {
        node: str(node) if writer.first_id is None else f"{prefix}{at + writer.first_id}"
        for at, node in enumerate(graph)
    }
    kept = {ids[node] for node in graph if writer.keeps_isolated or graph.degree(node)}
    return kept, [{frozenset((ids[u], ids[v])) for u, v in window} for window in windows]


def check(writer, graph, windows, settings, naming, tmp_path, record):
    path = tmp_path / f"data{writer.suffix}"
    try:
        writer.write(graph, str(path))
    except (ValueError, UnicodeError, igraph.InternalError) as refusal:
        pytest.skip(f"the writer refuses these names: {refusal}")
    names, rounds = expected = expectation(writer, graph, windows)

    read = play(path, len(windows), settings)
    outcome = "refused" if isinstance(read, str) else "read" if read == expected else "MISREAD"
    record("in a scenario", outcome)
    if outcome == "refused":
        causes = [writer.refusal] if writer.refusal else []
        causes += SPLIT_NAMES if writer.splits_names and naming == "spaces" else []
        assert any(cause in read for cause in causes), read
        return
    assert read == expected and not writer.refusal

    # `inspect` is not told what the file is for, so it may have to ask.
    result = dynlb("inspect", "--json", path)
    if result.returncode == 2 and "--columns" in result.stderr:
        record("of those, by inspect", "asked for columns")
        return
    facts = json.loads(result.stdout)
    found = (facts["kind"], facts["nodes"], facts.get("pairs"))
    right = ("topology" if len(windows) == 1 else "contacts", len(names), len(set().union(*rounds)))
    record("of those, by inspect", "read" if found == right else "MISREAD")
    assert found == right


def each(writers):
    return pytest.mark.parametrize("writer", writers, ids=lambda writer: writer.name)


@each(GRAPH_WRITERS)
@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("weights", ["plain", "weighted"])
def test_graph(writer, naming, weights, tmp_path, record_property):
    rng = random.Random(f"{writer.name} {naming} {weights}")
    graph = random_graph(rng, naming)
    if weights == "weighted":
        draw = rng.choice([lambda: rng.randint(1, 9), lambda: round(rng.uniform(0.1, 9), 3)])
        nx.set_edge_attributes(graph, {edge: draw() for edge in graph.edges}, "weight")
    check(writer, graph, [set(graph.edges)], ["kind=static"], naming, tmp_path, record_property)


@each(CONTACT_WRITERS)
@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("times", ["instants", "intervals"])
def test_contacts(writer, naming, times, tmp_path, record_property):
    rng = random.Random(f"{writer.name} {naming} {times}")
    graph, windows = random_contacts(rng, naming, lasting=times == "intervals")
    settings = ["kind=trace", f"window={STEP}", "empty=keep"]
    check(writer, graph, windows, settings, naming, tmp_path, record_property)
