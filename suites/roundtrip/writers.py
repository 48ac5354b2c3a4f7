"""Each way in which the libraries save a graph or a list of contacts, at its defaults."""

import json
from collections.abc import Callable
from dataclasses import dataclass

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io


@dataclass(frozen=True)
class Writer:
    name: str
    write: Callable
    # The ids in the file are the nodes' positions, counted from here. None if they are the names.
    first_id: int | None = None
    keeps_isolated: bool = True
    # Part of the message that dynlb must refuse the file with. None if it must read the file.
    refusal: str | None = None
    # Names with spaces are written bare between spaces.
    splits_names: bool = False
    suffix: str = ""


def as_json(data):
    def write(graph, path):
        with open(path, "w") as file:
            json.dump(data(graph), file)

    return write


def with_igraph(method):
    def write(graph, path):
        copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
        copy.vs["name"] = [str(name) for name in copy.vs["name"]]
        # A flow problem needs its two ends.
        ends = {"source": 0, "target": 1} if method == "write_dimacs" else {}
        getattr(copy, method)(path, **ends)

    return write


def with_pandas(frame, method, **settings):
    return lambda graph, path: getattr(frame(graph), method)(path, **settings)


def as_text(text):
    def write(graph, path):
        with open(path, "w") as file:
            file.write(text(graph))

    return write


def matrix_market(graph, path):
    scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph))


def frame_writers(name, frame, **traits):
    yield Writer(f"{name}.to_csv", with_pandas(frame, "to_csv"), **traits)
    yield Writer(f"{name}.to_csv-no-index", with_pandas(frame, "to_csv", index=False), **traits)
    yield Writer(f"{name}.to_string", with_pandas(frame, "to_string"), splits_names=True, **traits)


def whole_frame_writers(frame):
    for suffix in [".gz", ".bz2", ".xz", ".zip"]:
        write = with_pandas(frame, "to_csv")
        yield Writer(f"pandas.to_csv{suffix}", write, keeps_isolated=False, suffix=suffix)
    for method, refusal in [
        ("to_json", "JSON other than"),
        ("to_html", "HTML"),
        ("to_pickle", "pickle"),
        ("to_stata", "Stata"),
    ]:
        yield Writer(f"pandas.{method}", with_pandas(frame, method), refusal=refusal)
    write = with_pandas(frame, "to_xml", parser="etree")
    yield Writer("pandas.to_xml", write, refusal="XML other than")


LIST = {"keeps_isolated": False, "splits_names": True}

GRAPH_WRITERS = [
    Writer("networkx.adjlist", nx.write_adjlist, splits_names=True),
    Writer("networkx.edgelist", nx.write_edgelist, **LIST),
    Writer("networkx.weighted_edgelist", nx.write_weighted_edgelist, **LIST),
    Writer("networkx.gexf", nx.write_gexf),
    Writer("networkx.gml", nx.write_gml, first_id=0),
    Writer("networkx.graphml", nx.write_graphml),
    Writer("networkx.pajek", nx.write_pajek, first_id=1),
    Writer("networkx.dot", nx.nx_pydot.write_dot),
    Writer("networkx.node_link", as_json(nx.node_link_data)),
    Writer("networkx.multiline_adjlist", nx.write_multiline_adjlist, refusal="multiline"),
    Writer("networkx.graph6", nx.write_graph6, refusal="graph6"),
    Writer("networkx.sparse6", nx.write_sparse6, refusal="sparse6"),
    Writer("networkx.network_text", nx.write_network_text, refusal="drawing"),
    Writer("networkx.latex", as_text(nx.to_latex), refusal="LaTeX"),
    Writer("networkx.adjacency_data", as_json(nx.adjacency_data), refusal="JSON other than"),
    Writer("networkx.cytoscape", as_json(nx.cytoscape_data), refusal="JSON other than"),
    Writer("igraph.adjacency", with_igraph("write_adjacency"), first_id=0),
    Writer("igraph.dot", with_igraph("write_dot"), first_id=0),
    Writer("igraph.edgelist", with_igraph("write_edgelist"), first_id=0, keeps_isolated=False),
    Writer("igraph.gml", with_igraph("write_gml"), first_id=0),
    Writer("igraph.graphml", with_igraph("write_graphml"), first_id=0),
    Writer("igraph.graphmlz", with_igraph("write_graphmlz"), first_id=0),
    Writer("igraph.ncol", with_igraph("write_ncol"), **LIST),
    Writer("igraph.pajek", with_igraph("write_pajek"), first_id=1),
    Writer("igraph.dimacs", with_igraph("write_dimacs"), refusal="DIMACS"),
    Writer("igraph.leda", with_igraph("write_leda"), refusal="LEDA"),
    Writer("igraph.lgl", with_igraph("write_lgl"), refusal="LGL"),
    Writer("igraph.pickle", with_igraph("write_pickle"), refusal="pickle"),
    Writer("igraph.picklez", with_igraph("write_picklez"), refusal="pickle"),
    Writer("igraph.svg", with_igraph("write_svg"), refusal="SVG"),
    *frame_writers("pandas.edges", nx.to_pandas_edgelist, keeps_isolated=False),
    *frame_writers("pandas.adjacency", nx.to_pandas_adjacency),
    *whole_frame_writers(nx.to_pandas_edgelist),
    Writer("numpy.savetxt", lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)), 0),
    Writer("scipy.mmwrite", matrix_market, first_id=1, suffix=".mtx"),
]


def dated_frame(graph, zone=None):
    frame = nx.to_pandas_edgelist(graph)
    times = [column for column in ("time", "start", "end") if column in frame]
    for column in times:
        frame[column] = pd.to_datetime(frame[column] + 1_700_000_000, unit="s", utc=bool(zone))
        if zone:
            frame[column] = frame[column].dt.tz_convert(zone)
    return frame


def duration_frame(graph):
    frame = dated_frame(graph)
    if "end" in frame:
        frame["duration"] = frame.pop("end") - frame["start"]
    return frame


def gexf_spells(graph, path):
    """NetworkX writes spells from a list on each edge. GEXF includes a spell's end."""
    spells = nx.Graph()
    spells.add_nodes_from(graph)
    for u, v, times in graph.edges(data=True):
        spell = (times["time"],) * 2 if "time" in times else (times["start"], times["end"] - 1)
        spells.add_edge(u, v)
        spells[u][v].setdefault("spells", []).append(spell)
    nx.write_gexf(spells, path)


UNREAD = "are not read"

CONTACT_WRITERS = [
    Writer("networkx.gexf", gexf_spells),
    Writer("networkx.node_link", as_json(nx.node_link_data)),
    Writer("networkx.edgelist", nx.write_edgelist, refusal="in braces"),
    Writer("networkx.adjlist", nx.write_adjlist, refusal="no times", splits_names=True),
    Writer("networkx.graphml", nx.write_graphml, refusal=UNREAD),
    Writer("networkx.gml", nx.write_gml, refusal=UNREAD),
    Writer("networkx.dot", nx.nx_pydot.write_dot, refusal=UNREAD),
    Writer("networkx.pajek", nx.write_pajek, refusal="no times"),
    Writer("igraph.dot", with_igraph("write_dot"), refusal=UNREAD),
    Writer("igraph.gml", with_igraph("write_gml"), refusal=UNREAD),
    Writer("igraph.graphml", with_igraph("write_graphml"), refusal=UNREAD),
    Writer("igraph.edgelist", with_igraph("write_edgelist"), refusal="hold the time"),
    Writer("igraph.pajek", with_igraph("write_pajek"), refusal="no times"),
    *frame_writers("pandas.numbers", nx.to_pandas_edgelist, keeps_isolated=False),
    *frame_writers("pandas.dates", dated_frame, keeps_isolated=False),
    Writer("pandas.zones", with_pandas(lambda g: dated_frame(g, "+05:30"), "to_csv"), None, False),
    Writer("pandas.durations", with_pandas(duration_frame, "to_csv"), keeps_isolated=False),
    *whole_frame_writers(nx.to_pandas_edgelist),
]
