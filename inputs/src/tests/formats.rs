//! Formats that are told from their rows, timed documents, and formats that are refused by name.

use super::contacts::windows;
use super::{assert_notice, assert_refused, file, saved_forms, topology, with_columns};
use crate::{Format, Options, read_contacts, read_topology};

pub(super) const METIS: &str = "% a comment\n5 4\n2 3\n1 3\n4 1 2\n3\n\n";
pub(super) const ADJACENCY_LIST: &str = "1 2 3\n2 3\n3 4\n4\n5\n";
pub(super) const MATRIX: &str =
    ",1,2,3,4,5\n1,0,1,1,0,0\n2,1,0,1,0,0\n3,1,1,0,2,0\n4,0,0,2,0,0\n5,0,0,0,0,0\n";
pub(super) const PAJEK: &str =
    "*Network x\n*Vertices 5\n1 \"K öln\" 0.1 0.2\n*Arcs\n1 2 0.5\n*Edgeslist\n3 1 2 4\n";
pub(super) const GEXF: &str = r#"<?xml version="1.0"?><gexf><graph mode="dynamic"><nodes>
<node id="1" label="Köln"/><node id="2"/><node id="3"/>
<node id="4"><spells><spell start="20" endopen="30"/></spells></node><node id="5"/></nodes><edges>
<edge source="1" target="2"><spells><spell end="0"/><spell start="30" end="40"/></spells></edge>
<edge source="1" target="3" start="0" endopen="20"/>
<edge source="3" target="2" timestamps="&lt;[10, 40]&gt;"/><edge source="3" target="4"/>
</edges></graph></gexf>"#;
pub(super) const NODE_LINK: &str = r#"{"graph": {"round": "[\""}, "links": [
{"source": 1, "target": 2, "time": 0}, {"source": 2, "target": 1, "start": 30, "end": 50},
{"source": 1, "target": 3, "start": 0, "end": 20}, {"source": 3, "target": 2, "t": 10},
{"source": 3, "target": 2, "t": 40}, {"source": 3, "target": 4.0, "t": "20"}],
"nodes": [{"id": 1, "name": "Köln"}, {"id": 2}, {"id": 3}, {"id": 4}, {"id": "5"}]}"#;

const TAILED_TRIANGLE: [(u32, u32); 4] = [(0, 1), (0, 2), (1, 2), (2, 3)];

fn as_format(format: Format) -> Options {
    Options { format: Some(format), ..Options::default() }
}

#[test]
fn every_format_gives_the_same_graph_with_its_isolated_node() {
    let weighted_metis = "5 4 011\n7 2 9 3 9\n7 1 9 3 9\n7 1 9 2 9 4 9\n7 3 9\n7\n";
    let pajek_matrix =
        "*vertices 5\n*matrix\n0 1 1 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 0\n0 0 0 0 0\n";
    for (text, format) in [
        (METIS, Format::Metis),
        (weighted_metis, Format::Metis),
        (ADJACENCY_LIST, Format::AdjacencyList),
        ("1: 2 3\n2: 3\n3: 4\n5:\n", Format::AdjacencyList),
        ("1,2,3\n2,1,3\n3,1,2,4\n4,3\n5\n", Format::AdjacencyList),
        (MATRIX, Format::AdjacencyMatrix),
        (&MATRIX.replace(',', " "), Format::AdjacencyMatrix),
        (PAJEK, Format::Pajek),
        (pajek_matrix, Format::Pajek),
        (GEXF, Format::Gexf),
        (NODE_LINK, Format::NodeLink),
    ] {
        // In METIS a blank line is a node.
        let keeps_meaning = |form: &str| {
            format != Format::Metis || !["blank lines", "no final newline"].contains(&form)
        };
        for (form, bytes) in saved_forms(text).into_iter().filter(|(form, _)| keeps_meaning(form)) {
            let file = file(bytes);
            for options in [Options::default(), as_format(format)] {
                let graph = read_topology(file.path(), &options)
                    .unwrap_or_else(|error| panic!("{form}: {text}: {error}"));
                assert_eq!(graph.reading.format, format.name(), "{form}: {text}");
                assert_eq!(graph.names, ["1", "2", "3", "4", "5"], "{form}: {text}");
                assert_eq!(graph.edges, TAILED_TRIANGLE, "{form}: {text}");
            }
        }
    }
}

#[test]
fn a_matrix_takes_its_names_from_its_frame() {
    for (text, names) in [
        ("0 1 0\n1 0 1\n0 1 0\n", ["0", "1", "2"]),
        (
            "0.0e+00 2.5e+00 0.0e+00\n2.5e+00 0.0e+00 1.0e+00\n0.0e+00 1.0e+00 0.0e+00\n",
            ["0", "1", "2"],
        ),
        ("0,1,2\n0,1,0\n1,0,1\n0,1,0\n", ["0", "1", "2"]),
        ("5,7,9\n0,1,0\n1,0,1\n0,1,0\n", ["5", "7", "9"]),
        ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", ["a", "b", "c"]),
        ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", ["a", "b", "c"]),
        ("id;b;a;c\nb;0;7;0,5\na;0;0;0\nc;0;0;0\n", ["a", "b", "c"]),
    ] {
        let graph = topology(text).unwrap();
        assert_eq!(graph.names, names, "{text}");
        assert_eq!(graph.edges, [(0, 1), (1, 2)], "{text}");
    }
}

#[test]
fn formats_are_recognized_beyond_the_rows_read_ahead() {
    let ring = |nodes: u32, row: &dyn Fn(u32, u32, u32) -> String| -> String {
        (1..=nodes).map(|u| row(u, (u + nodes - 2) % nodes + 1, u % nodes + 1) + "\n").collect()
    };
    let entries = |_, a, b| (1..=800).map(|v| if v == a || v == b { "1 " } else { "0 " }).collect();
    for (text, nodes) in [
        (format!("10005 10005\n{}", ring(10_005, &|_, a, b| format!("{a} {b}"))), 10_005),
        (ring(10_005, &|u, a, b| format!("{u} {a} {b}")), 10_005),
        (ring(800, &entries), 800),
    ] {
        let graph = topology(&text).unwrap();
        assert_eq!((graph.names.len(), graph.edges.len()), (nodes, nodes));
        assert!(graph.edges.iter().all(|&(u, v)| v == u + 1 || (u, v as usize) == (0, nodes - 1)));
    }
}

#[test]
fn json_links_may_count_the_nodes_or_name_tuples() {
    let d3 = r#"{"nodes":[{"name":"x"},{"name":"x"}],"links":[{"source":1,"target":0}]}"#;
    let graph = topology(d3).unwrap();
    assert_eq!((graph.edges, graph.labels[1].as_deref()), (vec![(0, 1)], Some("x")));
    let grid =
        r#"{"nodes":[{"id":[0,0]},{"id":[0,1]}],"edges":[{"source":[0, 1],"target":[0,0]}]}"#;
    assert_eq!(topology(grid).unwrap().names, ["(0, 0)", "(0, 1)"]);
}

#[test]
fn spells_become_contacts_while_both_nodes_exist() {
    let expected = [
        vec![(0, 1), (0, 2)],
        vec![(0, 2), (1, 2)],
        vec![(2, 3)],
        vec![(0, 1)],
        vec![(0, 1), (1, 2)],
    ];
    for text in [GEXF, NODE_LINK] {
        let contacts = read_contacts(file(text).path(), &Options::default()).unwrap();
        assert_eq!(contacts.names.len(), 5);
        assert_eq!(windows(contacts, true), expected, "{text}");
        assert_notice(&topology(text).unwrap().notices, "ignored the times");
    }
    let dated = r#"<gexf><graph><nodes><node id="a"/><node id="b"/></nodes><edges>
        <edge source="a" target="b" start="2024-02-28" end="2024-03-01"/></edges></graph></gexf>"#;
    let contacts = read_contacts(file(dated).path(), &Options::default()).unwrap();
    assert_eq!(contacts.resolution(), 2 * 86_400 * crate::decimal::PICOS_PER_UNIT);
    for (text, cause) in [
        (METIS, "no times"),
        ("graph { a -- b [time=3] }", "attribute \"time\" are not read"),
        ("0 1 {'time': 3}\n1 2 {'time': 4}\n", "in braces"),
        (&GEXF.replace("start=\"30\"", "start=\"50\""), "line 4: this ends before it starts"),
    ] {
        assert_refused(read_contacts(file(text).path(), &Options::default()), &[cause]);
    }
}

#[test]
fn a_bad_file_is_refused_in_the_terms_of_its_format() {
    let stamp = "#python\n# GMT Mon Jan  1 00:00:00 2024\n# \n";
    for (text, cause) in [
        ("4 6\n2 3 4\n1 3\n1 2 4\n1 3\n", "promises 4 nodes and 6 edges, and 4 and 5 follow"),
        ("4 5\n2 3\n1 3\n1 2 4\n1 3\n", "line 5: node 4 lists 1"),
        (&format!("{stamp}New York Bonn\nBonn\n"), "head no row"),
        (&format!("{stamp}Node 1 Node 2\nNode 2\n"), "line 5: \"Node\" heads two rows"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3: expected a node from 1 to 2"),
        ("*Vertices 2\n*Matrix\n0 1\n", "not 2 rows of 2"),
        ("*Vertices 2\n*Vertices 2\n", "line 2: a second graph"),
        ("*Vertices 2000001\n", "limit is 2000000 nodes"),
        (&GEXF.replace("target=\"4\"", "target=\"9\""), "line 6: an edge ends at \"9\""),
        (&GEXF[..GEXF.len() - 7], "cut short"),
        (&NODE_LINK.replace("4.0", "9"), "line 4: an edge ends at \"9\""),
        (&NODE_LINK[..NODE_LINK.len() - 2], "line 5: the JSON is broken"),
        (&format!("<gexf>{}", "<a>".repeat(100_000)), "64 levels"),
        (&format!("{{\"graph\":{}", "[".repeat(100_000)), "64 levels"),
    ] {
        assert_refused(topology(text), &[cause]);
    }
    let read = |text, format| read_topology(file(text).path(), &as_format(format));
    assert_refused(read("0 1 1\n1 0 1\n", Format::AdjacencyMatrix), &["2 rows and 3 columns"]);
    assert_refused(read(",a,b\nb,0,1\na,1,0\n", Format::AdjacencyMatrix), &["line "]);
    assert_refused(read("4000000000 0\n", Format::Metis), &["promises"]);
}

#[test]
fn other_formats_are_refused_by_name() {
    for (text, name) in [
        ("c a graph\np sp 3 2\na 1 2 7\na 2 3 1\n", "DIMACS"),
        ("?SNDlib native format; type: network\nNODES (\n)\n", "SNDlib"),
        ("<?xml version=\"1.0\"?><network xmlns=\"http://sndlib.zib.de/network\"/>", "SNDlib"),
        ("# ns-2\n$node_(3) set Z_ 0.0\n", "mobility positions"),
        ("0 10 0 500 0 500\n0 a 1.5 2\n0 b 3 4\n", "mobility positions"),
        ("time,id,x,y\n0,1,2,3\n0,2,1,3\n", "mobility positions"),
        ("0.0 1.5 2.0 9.0 3.5 1.0 20.0 4.0 4.0\n0.0 7.5 2.0 8.0 1.5 1.0\n", "mobility positions"),
        ("1.5 C M1 0 1 100\n2.5 S M1 0 1\n", "ONE simulator"),
        ("# a\nb 2\nc 1\n# b\nc 3\n", "LGL"),
        ("1 Ann\n2 Bo\n#\n1 2\n", "Trivial Graph Format"),
        ("a 2\nb {}\nc {}\nb 0\nc 0\n", "multiline adjacency list"),
        ("LEDA.GRAPH\nvoid\n", "LEDA"),
        (">>graph6<<A_\n", "graph6"),
        ("[[0, 1], [1, 2]]", "JSON other than"),
        ("{\"nodes\": [], \"adjacency\": []}", "JSON other than"),
        ("<?xml version='1.0'?><data><row/></data>", "XML other than"),
    ] {
        assert_refused(topology(text), &[name]);
        assert_refused(read_contacts(file(text).path(), &Options::default()), &[name]);
    }
}

#[test]
fn what_the_user_sets_wins_over_what_is_recognized() {
    let file = file("0 1 2 3\n1 0 2 3\n2 0 1 3\n3 0 1 2\n");
    assert_eq!(read_topology(file.path(), &Options::default()).unwrap().edges.len(), 6);
    for options in [with_columns(Some("u,v")), as_format(Format::EdgeList)] {
        let graph = read_topology(file.path(), &options).unwrap();
        assert_eq!(graph.edges, [(0, 1), (0, 2), (0, 3)]);
        assert_notice(&graph.notices, "ignored columns 3, 4");
    }
    let both = Options { format: Some(Format::Metis), ..with_columns(Some("u,v")) };
    assert_refused(read_topology(file.path(), &both), &["remove `columns`"]);
}
