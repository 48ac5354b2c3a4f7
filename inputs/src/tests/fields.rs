//! Sites, and what holds for the headers of all tables.

use super::{assert_notice, assert_refused, file, table_forms, topology, with_columns};
use crate::error::Result;
use crate::{Options, SiteFile, read_contacts, read_loads, read_sites, read_topology};

fn sites(text: impl AsRef<[u8]>) -> Result<SiteFile> {
    read_sites(file(text).path(), &Options { is_bare: true, ..Options::default() })
}

#[test]
fn sites_read_the_same_in_every_form() {
    for (form, bytes) in table_forms("node site", &["0 lyon", "1 lyon", "2 münchen", "3 oslo"]) {
        let read = sites(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        let rows: Vec<_> = read.rows.iter().map(|row| (&*row.node, &*row.site)).collect();
        assert_eq!(rows, [("0", "lyon"), ("1", "lyon"), ("2", "münchen"), ("3", "oslo")], "{form}");
    }
    let read = sites("Site,Host\nlyon,7.0\n").unwrap();
    assert_eq!((read.rows[0].line, &*read.rows[0].node, read.notices.len()), (2, "7", 0));
    assert_refused(sites("a,x\nb,\nc,y\n"), &["line 2", "no site"]);
    assert_refused(sites("a New York\nb New York\n"), &["3 cells", "node,site"]);
    assert_refused(sites("a Oslo\nb Oslo\nc New York\n"), &["line 3", "3 cells"]);
}

#[test]
fn an_unknown_header_is_taken_by_position_unless_a_word_says_otherwise() {
    let edges = topology("left,right,w\n1,2,5\n2,3,5\n").unwrap();
    assert_notice(&edges.notices, "by their position: \"left\" as u, \"right\" as v");
    let loads = |text| read_loads(file(text).path(), None);
    assert_notice(&loads("worker;avg\n0;5\n1;7\n").unwrap().notices, "\"avg\" as load");
    let contacts = |text| read_contacts(file(text).path(), &Options::default());
    assert_notice(&contacts("tick,x,y\n20,a,b\n40,b,c\n").unwrap().notices, "\"tick\" as t");

    assert_refused(topology("tick,x,y\n1,2,3\n2,3,1\n"), &["\"tick\" would be `u`", "`columns`"]);
    assert_refused(loads("jobs;worker\n0;5\n1;7\n"), &["\"jobs\" would be `node`"]);
    assert_refused(loads("tick;load\n0;5\n1;7\n"), &["\"tick\" would be `node`"]);
    assert_refused(contacts("x,y,mbit\na,b,20\nb,c,40\n"), &["\"mbit\" would be `t`"]);
    assert_refused(sites("avg,place\n0,ams\n1,nyc\n"), &["\"avg\"", "`node,site`"]);
    let set = read_topology(file("tick,x,y\n1,2,3\n").path(), &with_columns(Some("_,u,v")));
    assert_eq!(set.unwrap().names, ["2", "3"]);
}

#[test]
fn names_are_not_cut_at_a_comma_where_spaces_fit_every_row() {
    let text = "Ash,+K1 Old+Yew,+L2 1.5\nAsh,+K1 Quay3 7\nBay,+M4 Bay,+M5 6\nBay,+M4 Bay,+M6 6\n";
    let graph = topology(text).unwrap();
    assert_eq!((graph.names.len(), graph.edges.len()), (6, 4));
    assert_notice(&graph.notices, "split the rows at spaces");
    let ragged = topology("New York,Boston\nLos Angeles,Chicago,5\nSan Jose,Reno\nEl Paso,Waco\n");
    assert!(ragged.unwrap().names.contains(&"New York".into()));
}

#[test]
fn delays_in_a_topology_get_a_notice() {
    for text in [
        "u,v,Latency (ms)\na,b,3\n",
        "graph { a -- b [delay=3] }",
        "graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 LinkDelay 3 ] ]",
        r#"<graphml><key id="d" for="edge" attr.name="delay"/><graph><node id="a"/></graph></graphml>"#,
    ] {
        assert_notice(&topology(text).unwrap().notices, "`network.links` sets delays");
    }
    assert!(topology("graph { a [delay=3]; a -- b }").unwrap().notices.is_empty());
}
