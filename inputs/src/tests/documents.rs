use super::{assert_refused, file, saved_forms, topology, with_columns};
use crate::{Options, read_topology};

// One graph: a path 1-2-10 with a parallel edge and a loop, and node 11 on its own.
pub(super) const GRAPHML: &str = r#"<?xml version="1.0"?>
<!DOCTYPE graphml SYSTEM "graphml.dtd">
<graphml xmlns:y="y"><key id="d0" for="node" attr.name="label"/>
<graph edgedefault="directed">
  <edge source="10" target="2"/> <!-- <node id="99"/> -->
  <node id="10"><data key="d0">A &amp; <![CDATA[[B]]]></data></node>
  <node id='2'><data key="d1"><y:Shape><y:NodeLabel>Köln</y:NodeLabel></y:Shape></data>
    <graph><node id="1"><data key="d0">K&#246;ln</data></node></graph></node>
  <node id="11"/>
  <edge source="1" target="2"/><edge source="2" target="1"/><edge source="1" target="1"/>
</graph></graphml>
"#;

pub(super) const GML: &str = r#"# A comment [
Creator "graph [ someone"
graph
[
  edge [ source 10 target 2 ]
  node [ graphics [ id 99 x -1.5e3 ] id 10 label "A & [B]" ]
  node [ id 2 label "Köln" ] node [id 1 label "K&#246;ln"]
  node [ id 11 ]
  edge [ source 1 target 2 ] edge [ target 1 source 2 ] edge [ source 1 target 1 ]
]
"#;

pub(super) const DOT: &str = r#"/* A comment { */ strict DiGraph "a name" {
  rankdir = LR; node [shape=box, label="not a node's"]
  10 [label="A & " + "[B]"]; // 98 -> 99
  subgraph cluster { "2" [label=Köln] 1 [label=<Köln>] }
  11
  {10 1} -> 2:port:n -> 1 [label="an \"edge\""; weight=-.5]
  1->1
}
"#;

pub(super) const MATRIX_MARKET: &str = "%%MatrixMarket matrix coordinate real general
% Köln
4 4 4
3 2 1.5
1 2 -1
2 1 2e0
1 1 1
";

#[test]
fn every_format_in_every_saved_form_gives_the_same_graph() {
    for text in [GRAPHML, GML, DOT, MATRIX_MARKET] {
        for (form, bytes) in saved_forms(text) {
            let graph = read_topology(file(bytes).path(), &Options::default()).unwrap();
            assert_eq!(graph.edges, [(0, 1), (1, 2)], "{form}: {text}");
            assert_eq!((graph.loops, graph.parallel_edges), (1, 1), "{form}: {text}");
            if text == MATRIX_MARKET {
                assert_eq!(graph.names, ["1", "2", "3", "4"], "{form}");
            } else {
                let labels: Vec<_> = graph.labels.iter().map(Option::as_deref).collect();
                assert_eq!(graph.names, ["1", "2", "10", "11"], "{form}: {text}");
                assert_eq!(
                    labels,
                    [Some("Köln"), Some("Köln"), Some("A & [B]"), None],
                    "{form}: {text}"
                );
            }
        }
    }
}

#[test]
fn a_document_that_is_cut_short_is_refused() {
    for text in [GRAPHML, GML, DOT] {
        let text = text.trim_end();
        for (end, _) in text.char_indices().skip(text.len() / 3) {
            assert_refused(topology(&text[..end]), &["line "]);
        }
    }
    assert_refused(
        topology(&MATRIX_MARKET.replace("1 1 1\n", "")),
        &["promises 4 entries and 3 follow"],
    );
}

#[test]
fn a_bad_document_is_refused_with_its_line() {
    for (text, cause) in [
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: two nodes have the id \"1\""),
        ("graph [\nedge [ source 1 target 2 ]\nnode [ id 1 ] ]", "line 2: an edge ends at \"2\""),
        ("graph [\nnode [ label \"a\" ] ]", "line 2: this node has no `id`"),
        ("graph [ ]\ngraph [ ]", "line 2: a second graph"),
        ("graph [ ]", "no nodes"),
        ("graph { a }\ngraph { b }", "line 2: a second graph"),
        ("graph {\nrack-a -- b }", "line 2: expected a name"),
        ("graph { subgraph s { a }\nb -- subgraph s { } }", "line 2: an edge ends at a subgraph"),
        (
            "<graphml><graph>\n<edge source='a' target='b'/></graph></graphml>",
            "line 2: an edge ends at \"a\"",
        ),
        ("<graphml><graph>\n<node/></graph></graphml>", "line 2: this <node> has no `id`"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: a hyperedge"),
        ("<graphml><graph/>\n<graph/></graphml>", "line 2: a second graph"),
        ("<graphml>\n</graph>", "line 2: the XML is broken"),
        ("<?xml version='1.0'?><gxl/>", "XML other than"),
        ("%%MatrixMarket matrix array real general\n2 2\n", "line 1: the matrix is a dense array"),
        ("%%MatrixMarket matrix coordinate\n2 3 1\n", "line 2: the matrix is 2 by 3"),
        ("%%MatrixMarket matrix coordinate\n2 2 1\n0 1\n", "line 3: expected a row and a column"),
        ("%%MatrixMarket matrix coordinate\n2000001 2000001 0\n", "limit is 2000000 nodes"),
    ] {
        assert_refused(topology(text), &[cause]);
    }
    assert_refused(
        read_topology(file(GML).path(), &with_columns(Some("u,v"))),
        &["remove `columns`"],
    );
}

#[test]
fn deep_nesting_and_entities_are_refused() {
    for (opening, level) in [("graph [", " a ["), ("graph {", "{"), ("<graphml>", "<a>")] {
        assert_refused(topology(&(opening.to_owned() + &level.repeat(100_000))), &["64 levels"]);
    }
    let entities = "<!DOCTYPE g [<!ENTITY a 'aa'><!ENTITY b '&a;&a;'>]><graphml>&b;</graphml>";
    assert_refused(topology(entities), &["entity declarations"]);
}

#[test]
fn comments_end_at_the_last_close_and_the_last_label_wins() {
    let unclosed = "a /* ".repeat(100_000);
    let gml = format!("graph [ /**/ node [ id 1 ] /* node [ id 2 ] */ {unclosed}]");
    assert_eq!(topology(&gml).unwrap().names, ["1"]);
    assert_eq!(topology("graph { a[label=x] a[label=y] /**/}").unwrap().labels, [Some("y".into())]);
}
