//! A table is read only when one reading explains all of it.

use super::{assert_notice, assert_refused, file, topology, with_columns};
use crate::{Format, Options, Separator, read_contacts, read_loads, read_topology};

#[test]
fn the_separator_is_the_one_that_shows_a_graph() {
    for (text, names) in [
        ("A,+1 B,+2 7\nA,+1 C,+3 7\nB,+2 C,+3 1\n", ["A,+1", "B,+2", "C,+3"]),
        ("a|b|-1\na|c|0\nb|c|0\n", ["a", "b", "c"]),
        ("San Jose|Rack 1\nSan Jose|Rack 2\nRack 1|Rack 2\n", ["Rack 1", "Rack 2", "San Jose"]),
        ("a|x b|y\na|x c|z\nb|y c|z\n", ["a|x", "b|y", "c|z"]),
        ("| from | to |\n|---|:--|\n| a | b |\n| a | c |\n| b | c |\n", ["a", "b", "c"]),
        ("a,b,rack 7\na,c,rack 8\nb,c,rack 9\n", ["a", "b", "c"]),
        ("1 2 x\n1 3 x,y\n2 3 y\n", ["1", "2", "3"]),
        ("a -> b\na -> c\nb -> c\n", ["a", "b", "c"]),
        ("1 -- 2\n1 -- 3\n2 -- 3\n", ["1", "2", "3"]),
        ("EU,NA\nAS,EU\nNA,AS\n", ["AS", "EU", "NA"]),
        ("\"NaN\",\"[b]\"\n\"NaN\",c\n\"[b]\",c\n", ["NaN", "[b]", "c"]),
    ] {
        let graph = topology(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(graph.names, names);
        assert_eq!(graph.edges.len(), 3, "{text}");
    }
}

#[test]
fn a_second_reading_is_refused_with_the_setting_that_decides() {
    for (text, parts) in [
        ("A,+x B,+y 7\nA,+x C,+z 7\n", ["comma or at each space", "`separator`"]),
        ("San Jose|Rack A\nSan Jose|Rack B\n", ["space or at each pipe", "`separator`"]),
        ("0 1 2 3\n1 2\n2 4 5\n", ["further neighbours", "`format`"]),
        ("New York San Jose\nSan Jose Los Angeles\n", ["names with spaces", "`format`"]),
        ("1 0 1 1\n0 1 1 0\n", ["matrix", "`format`"]),
        ("20 hub a\n40 hub b\n", ["which two columns", "`columns`"]),
        ("a 0.5\nb 1.5\n", ["fractions", "`columns`"]),
        ("left,right\nams,ber\nber,cph\n", ["a header", "`format`"]),
        ("4 3\n0 1\n1 2\n2 3\n", ["counts of nodes and edges", "#"]),
        ("4 4 3\n1 2\n2 3\n3 4\n", ["counts of nodes and edges", "#"]),
        ("Bonn,Ulm\nWashington, DC,Bonn\n", ["line 2", "where the names"]),
        ("u v w\nBonn Ulm 1\nSan Jose Ulm 2\n", ["line 3", "where the names"]),
        ("Bonn,San Jose\nUlm,Bonn\nNew York\n", ["line 3", "has no comma"]),
        ("1 3 {'note': 'one\n two'}\n", ["line 1", "brace is not closed"]),
        ("1,2\n2,NaN\n", ["line 2", "missing value"]),
        ("\"a\",\"b\"\n\"b\",NA\n", ["line 2", "missing value"]),
        ("0 [1]\n1 [0]\n", ["line 1", "brackets"]),
        ("a->b 1\nb->c 2\n", ["line 1", "arrow"]),
        ("2024-01-31,a\n2024-02-01,b\n", ["line 1", "is a date"]),
        ("p,q,from,to\na,b,0,5\nb,c,2,9\n", ["look like times", "`columns`"]),
        ("u,v,t\n20,1,2\n40,2,3\n60,3,1\n", ["looks like nodes", "`columns`"]),
        ("user_id,item_id\n0,0\n1,0\n1,1\n", ["users and items", "line 1"]),
    ] {
        assert_refused(topology(text), &parts);
    }
}

#[test]
fn what_the_user_sets_settles_it() {
    let read = |text, options| read_topology(file(text).path(), &options).unwrap().names;
    let split_at = |separator| Options { separator: Some(separator), ..Options::default() };
    assert_eq!(read("A,1 B,2 7\nA,1 C,3 7\n", split_at(Separator::Space)), ["A,1", "B,2", "C,3"]);
    assert_eq!(read("a b|c;d\n", split_at(Separator::Pipe)), ["a b", "c;d"]);
    assert_eq!(read("1 2,3 4\n", split_at(Separator::Comma)), ["1 2", "3 4"]);
    let edges = Options { format: Some(Format::EdgeList), ..Options::default() };
    assert_eq!(read("left,right\nab,c\nc,d\n", edges).len(), 5);
}

#[test]
fn headers_of_other_tools_name_the_nodes() {
    for header in
        ["origin,destination", "user_a,user_b", "from_id,to_id", "v,w", "u,i", "tail,head", "0,1"]
    {
        assert_eq!(
            topology(&format!("{header}\nams,ber\nber,cph\n")).unwrap().names.len(),
            3,
            "{header}"
        );
    }
    assert_eq!(topology("a,b,src_ip,dst_ip\n1,2,x,y\n2,3,x,y\n").unwrap().names, ["1", "2", "3"]);
}

#[test]
fn whatever_is_dropped_gets_a_notice() {
    for (text, notice) in [
        ("u,v,weight,colour\na,b,1,red\n", "ignored columns \"weight\", \"colour\""),
        ("a b 7\nb c 7\n", "ignored column 3"),
        ("date,from,to\n2024-01-31,a,b\n", "every edge is there in every round"),
        ("a b {'weight': 2}\n", "ignored \"weight\" of the edges"),
    ] {
        assert_notice(&topology(text).unwrap().notices, notice);
    }
    let loads = read_loads(file("node,load,memory\na,1,2\n").path(), None).unwrap();
    assert_notice(&loads.notices, "ignored column \"memory\"");
    let named = read_topology(file("a b 7\n").path(), &with_columns(Some("u,v,_"))).unwrap();
    assert_eq!(named.notices, [""; 0]);
}

#[test]
fn a_column_that_may_end_the_contacts_is_not_ignored() {
    for text in [
        "u,v,t,left\na,b,0,30\nb,c,20,40\nc,a,40,90\n",
        "u,v,t,duration_ms\na,b,100,3\nb,c,200,4\n",
        "u,v,start (s),duration (min)\na,b,100,3\n",
    ] {
        let file = file(text);
        assert_refused(read_contacts(file.path(), &Options::default()), &["duration", "`columns`"]);
        assert!(read_contacts(file.path(), &with_columns(Some("u,v,t,_"))).is_ok());
    }
}

#[test]
fn names_that_differ_only_in_unicode_form_are_one_node() {
    let (composed, decomposed) = ("Z\u{fc}rich", "Zu\u{308}rich");
    for text in [
        format!("{decomposed},Bern\n{composed},Zz\n"),
        format!("graph {{ {composed} -- Bern; {decomposed} -- Zz }}"),
    ] {
        assert_eq!(topology(&text).unwrap().names, ["Bern", "Zz", composed]);
    }
    // A file with one spelling keeps it, and with it the order of its nodes.
    let names = topology(&format!("{decomposed},Zz\n")).unwrap().names;
    assert_eq!(names, [decomposed, "Zz"]);
    let loads = read_loads(file(format!("Zz,0\n{composed},1e-12\n")).path(), Some(&names)).unwrap();
    assert_eq!(loads.picos, [1, 0]);
}

#[test]
fn a_guessed_encoding_gets_a_notice_and_a_declared_one_is_used() {
    let read = |bytes: &[u8]| read_topology(file(bytes).path(), &Options::default()).unwrap();
    for bytes in [&b"a,b\nb,K\xf6ln\n"[..], b"graph {\nK\xf6ln }"] {
        assert_notice(&read(bytes).notices, "guessed the encoding: line 2");
    }
    let graph = read(
        b"<?xml version='1.0' encoding='windows-1251'?>\n<graphml><graph><node id='\xd3\xf4\xe0'/></graph></graphml>",
    );
    assert_eq!((graph.names, graph.notices), (vec!["Уфа".to_owned()], vec![]));
}
