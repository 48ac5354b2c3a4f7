//! Sites, links and arrivals.

use super::{assert_notice, assert_refused, file, table_forms, topology};
use crate::{lists_arrivals, read_arrivals, read_links, read_sites};

#[test]
fn sites_read_the_same_in_every_form() {
    for (form, bytes) in table_forms("node site", &["0 lyon", "1 lyon", "2 münchen", "3 oslo"]) {
        let sites =
            read_sites(file(bytes).path()).unwrap_or_else(|error| panic!("{form}: {error}"));
        let rows: Vec<_> = sites.rows.iter().map(|row| (&*row.node, &*row.site)).collect();
        assert_eq!(rows, [("0", "lyon"), ("1", "lyon"), ("2", "münchen"), ("3", "oslo")], "{form}");
    }
    let sites = read_sites(file("Site,Host\nlyon,7.0\n").path()).unwrap();
    assert_eq!((sites.rows[0].line, &*sites.rows[0].node, sites.notices.len()), (2, "7", 0));
    assert_refused(read_sites(file("a,x\nb,\nc,y\n").path()), &["line 2", "no site"]);
    assert_refused(read_sites(file("a New York\nb New York\n").path()), &["3 cells", "node,site"]);
    assert_refused(read_sites(file("a Oslo\nb Oslo\nc New York\n").path()), &["line 3", "3 cells"]);
}

#[test]
fn links_read_the_same_in_every_form() {
    for (form, bytes) in table_forms("from to delay_ms", &["a b 0.1", "a c 12", "b c 7.5"]) {
        let links =
            read_links(file(bytes).path()).unwrap_or_else(|error| panic!("{form}: {error}"));
        let rows: Vec<_> = links.rows.iter().map(|r| (&*r.from, &*r.to, r.delay_ms)).collect();
        assert_eq!(rows, [("a", "b", 0.1), ("a", "c", 12.0), ("b", "c", 7.5)], "{form}");
        assert!(!links.measured);
    }
    let links = read_links(file("a,b,1,2,3\nb,c,4\n").path()).unwrap();
    let rows: Vec<_> = links.rows.iter().map(|row| (row.jitter_ms, row.mbit_per_s)).collect();
    assert_eq!(rows, [(Some(2.0), Some(3.0)), (None, None)]);
    for (text, parts) in [
        ("from,to,rtt_ms\na,b,2\n", ["line 1", "halve"]),
        ("from,to,delay (s)\na,b,2\n", ["line 1", "unit"]),
        ("from,to,km\na,b,2\n", ["line 1", "`delay_ms`"]),
        ("a,b,1\nb,c,-2\n", ["line 2", "negative"]),
        ("a,b,1\nb,c,inf\n", ["line 2", "not a number"]),
    ] {
        assert_refused(read_links(file(text).path()), &parts);
    }
}

#[test]
fn a_runs_links_are_measured() {
    let text = "from,to,from_site,to_site,delay_ms,jitter_ms,mbit_per_s,rtt_ms,samples\n\
                '=a,b,'@x,y,1.5,,,3,9\nb,c,,,,,,,0\nc,d,,,2,0.25,100,4,9\n";
    let links = read_links(file(text).path()).unwrap();
    assert!(links.measured && links.notices.is_empty(), "{links:?}");
    let [first, last] = &links.rows[..] else { panic!("{links:?}") };
    assert_eq!(
        (&*first.from, first.from_site.as_deref(), first.jitter_ms),
        ("=a", Some("@x"), None)
    );
    assert_eq!((last.line, last.to_site.as_deref(), last.mbit_per_s), (4, None, Some(100.0)));
}

#[test]
fn arrivals_read_the_same_in_every_form() {
    for (form, bytes) in table_forms("round node amount", &["1 a 0.5", "1 b 2", "7 a 3"]) {
        let file = file(bytes);
        let arrivals = read_arrivals(file.path()).unwrap_or_else(|error| panic!("{form}: {error}"));
        let rows: Vec<_> =
            arrivals.rows.iter().map(|r| (r.round, &*r.node, r.picos / 10u128.pow(11))).collect();
        assert_eq!(rows, [(1, "a", 5), (1, "b", 20), (7, "a", 30)], "{form}");
        assert!(lists_arrivals(file.path()).unwrap(), "{form}");
    }
    assert!(!lists_arrivals(file("node,load\na,1\n").path()).unwrap());
    for (text, cause) in [
        ("round,amount\n0,4\n1,1\n", "no column is called `node`"),
        ("round,node,amount\n0,4,\n1,1,\n", "no amount"),
    ] {
        assert!(lists_arrivals(file(text).path()).unwrap(), "{text}");
        assert_refused(read_arrivals(file(text).path()), &[cause]);
    }
    assert_refused(read_arrivals(file("1,a,1\n1.5,a,1\n").path()), &["line 2", "whole"]);
    assert_refused(read_arrivals(file("1,a,1\n2,a,-1\n").path()), &["line 2", "negative"]);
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
