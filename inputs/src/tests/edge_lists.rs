use super::{assert_notice, assert_refused, file, table_forms, topology, with_columns};
use crate::{Options, read_topology};

const TAILED_TRIANGLE: [(u32, u32); 4] = [(0, 1), (0, 2), (1, 2), (2, 3)];

#[test]
fn every_form_of_an_edge_list_gives_the_same_graph() {
    for (names, rows) in [
        (["0", "1", "2", "3"], ["2 3", "0 1", "2 0", "1 2"]),
        (["-7", "2", "10", "900"], ["10 900", "-7 2", "10 -7", "2 10"]),
        (["Köln", "n2", "n10", "x"], ["n10 x", "Köln n2", "n10 Köln", "n2 n10"]),
    ] {
        for (form, bytes) in table_forms("source target", &rows) {
            let graph = read_topology(file(bytes).path(), &Options::default())
                .unwrap_or_else(|error| panic!("{form}: {error}"));
            assert_eq!(graph.names, names, "{form}");
            assert_eq!(graph.edges, TAILED_TRIANGLE, "{form}");
        }
    }
}

#[test]
fn the_lists_of_other_tools_are_read() {
    for text in [
        "0 1 {}\n0 2 {'weight': 3, 'kind': 'a;b'}\n1 2 {}\n2 3 {'w': 1}\n",
        "# Directed graph\n# FromNodeId\tToNodeId\n0\t1\n1\t0\n0\t2\n1\t2\n2\t3\n",
        "% sym positive\n% 4 4 4\n0 1 2\n0 2 3\n1 2 1\n2 3 2\n",
        "0 1 0.5\n0 2\n1 2 1e3\n2 3 7\n",
        ",0,1\n0,0,1\n1,0,2\n2,1,2\n3,2,3\n",
        "0.0e+00 1.0e+00\n0.0 2.0\n1 2\n2 3\n",
        "weight,to,from\n9,0,1\n9,0,2\n9,1,2\n9,2,3\n",
        "Our sites, as of May\n0,1\n0,2\n1,2\n2,3\n",
        "0,1 #uplink\n0,2#spare\n1,2 %old\n2,3 #4\n",
        "0 1 #uplink, slow\n0 2\n1 2\t#a;b\n2 3\n",
        "left,right\n0,1\n0,2\n1,2\n2,3\n",
        "0\t\t1\n0\t2\n\t1\t2\n2\t3\t\n",
    ] {
        let graph = topology(text).unwrap();
        assert_eq!(graph.names, ["0", "1", "2", "3"], "{text}");
        assert_eq!(graph.edges, TAILED_TRIANGLE, "{text}");
    }
}

#[test]
fn names_are_kept_whole_and_never_taken_for_a_header() {
    for (text, names) in [
        (
            "New York,\"Washington, \"\"DC\"\"\"\nNew York,Rack #1\n",
            ["New York", "Rack #1", "Washington, \"DC\""],
        ),
        ("a,b #uplink\nb,c\n", ["a", "b", "c"]),
        ("(0, 0) (0, 1) {}\n(0, 0) (1, 0) {'w': 1}\n", ["(0, 0)", "(0, 1)", "(1, 0)"]),
        ("(0, 0),(0, 1),{}\n(0, 0),(1, 0),{}\n", ["(0, 0)", "(0, 1)", "(1, 0)"]),
        ("u v\nv w\n", ["u", "v", "w"]),
        ("hub 1\n2 1\n", ["1", "2", "hub"]),
        ("graph a\na b\n", ["a", "b", "graph"]),
    ] {
        let graph = topology(text).unwrap();
        assert_eq!(graph.names, names);
        assert_eq!(graph.edges.len(), 2, "{text}");
    }
}

#[test]
fn loops_and_parallel_edges_are_dropped_and_counted() {
    let graph = topology("0 1\n1 0\n0 1\n2 2\n").unwrap();
    assert_eq!((graph.names.len(), graph.edges), (3, vec![(0, 1)]));
    assert_eq!(
        graph.notices,
        ["dropped 1 loop", "dropped 2 parallel edges (direction is ignored)"]
    );
}

#[test]
fn doubts_are_voiced() {
    for (text, notice) in [
        ("x,y\na,b\nb,c\n", "if it is a header"),
        ("a,b#uplink\nb,c\n", "read line 1 as \"a,b#uplink\""),
        ("a,Rack #B\na,c\n", "read line 1 as \"a,Rack\""),
        ("07 7\n", "two nodes"),
        ("Bonn a\nbonn a\n", "two nodes"),
        ("a,b\nb,c\nc d\n", "separator changes at line 3"),
    ] {
        assert_notice(&topology(text).unwrap().notices, notice);
    }
}

#[test]
fn columns_settle_what_the_file_leaves_open() {
    let file = file("20 0 1\n40 1 2\n60 2 0\n");
    assert_refused(read_topology(file.path(), &Options::default()), &["line 1", "`columns`"]);
    assert_eq!(
        read_topology(file.path(), &with_columns(Some("_,u,v"))).unwrap().edges,
        TAILED_TRIANGLE[..3]
    );
    assert_refused(read_topology(file.path(), &with_columns(Some("u,x"))), &["\"x\""]);
    assert_refused(read_topology(file.path(), &with_columns(Some("u,u,v"))), &["columns 1 and 2"]);
}

#[test]
fn a_bad_list_is_refused_with_its_line() {
    for (text, cause) in [
        ("", "no rows"),
        ("# nothing\nsource,target\n", "no rows"),
        ("0 1\n\n2\n", "line 3: \"2\" has no node in column 2"),
        ("0,1\n,2\n", "line 2"),
        ("a,\"b\nc,d\n", "line 1: a quote is not closed"),
        ("u,v\nWashington, DC,Boston\n", "line 2: the row has 3 cells"),
        ("a,b;1\n", "could be one node or two cells"),
        ("0 0 1\n1 1 2\n2 2 0\n", "not clear which two columns"),
        ("New York Chicago {}\nBonn Ulm {}\nUlm Hof {}\n", "line 1: it is not clear where"),
        ("Boston Chicago\nNew York Chicago\n", "delimiter"),
        ("Boston Chicago 3\nNew York Chicago 4\n", "delimiter"),
        ("hub (0, 1) {}\nhub (0, 2) {}\n", "a part of a name"),
        ("% bip unweighted\n1 1\n", "bipartite"),
        ("{\"nodes\": []}", "JSON"),
    ] {
        assert_refused(topology(text), &[cause]);
    }
}

#[test]
fn a_weighted_star_is_read() {
    assert_eq!(topology("0 1 2\n0 2 3\n0 3 2\n").unwrap().edges, [(0, 1), (0, 2), (0, 3)]);
}

#[test]
fn wide_rows_are_split_as_far_as_their_nodes() {
    let row = |u| format!("{}{u} {} 7 7 7\n", "7 ".repeat(12), u + 1);
    let file = file((0..10_005).map(row).collect::<String>());
    let graph =
        read_topology(file.path(), &with_columns(Some(&("_,".repeat(12) + "u,v")))).unwrap();
    assert!(graph.edges.into_iter().eq((0..10_005).map(|u| (u, u + 1))));
}
