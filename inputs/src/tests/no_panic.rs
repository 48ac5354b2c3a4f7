//! Whatever the bytes, a reader returns something sound or blames the input.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::contacts::TRACE;
use super::documents::{DOT, GML, GRAPHML, MATRIX_MARKET};
use super::formats::{ADJACENCY_LIST, GEXF, MATRIX, METIS, NODE_LINK, PAJEK};
use super::{file, with_columns};
use crate::error::{Error, Result};
use crate::inspect::Report;
use crate::{
    Ends, Format, Options, Separator, decimal, lists_arrivals, read_arrivals, read_contacts,
    read_links, read_loads, read_sites, read_topology,
};

pub(super) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

const SAMPLES: [&str; 25] = [
    ",a,b\na,0,1 ms\nb,2,-\n",
    "src,dst,rtt,bw\n,,us,MB/s\na,b,1,2\n",
    r#"{"data": {"a": {"b": 1.5, "c": null}}}"#,
    "when,key,size\n2025-03-01 09:00:00,x,4\n",
    "; Version: 2\n1 0 5 100 4 -1 -1 4 200 -1 1 7 1 -1 1 -1 -1 -1\n",
    METIS,
    ADJACENCY_LIST,
    MATRIX,
    PAJEK,
    GEXF,
    NODE_LINK,
    "u v t duration\na b 31/01/2024 9:30 PM 0:01:40\n",
    "date|time|u|v\n2024-01-31|09:30|a|b\n",
    "a -> b\nb -> c\n",
    GRAPHML,
    GML,
    DOT,
    MATRIX_MARKET,
    TRACE,
    "",
    "Title\n,u,v\n0,a,\"b, c\"\n1,a,d {}\n",
    "20 1 2\n40 2 3\n60 3 1\n",
    "u;v;start;end\na;b;0,5;7\n",
    "1 CONN a b up\n2 CONN b a down\n",
    "node\tload\na\t1.5\nb\t2\n",
];

const COLUMNS: [&str; 3] = ["t,u,v", "u,v,start,end", "_,v,_,u,t"];

const PIECES: [&str; 45] = [
    "|",
    ":",
    "*Edges",
    "2024-01-31",
    "\u{308}",
    "\n",
    "\r",
    " ",
    "\t",
    ",",
    ";",
    "\"",
    "\\",
    "#",
    "%",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "&",
    "/*",
    "--",
    "-",
    "=",
    ".",
    "0",
    "1",
    "e",
    "é",
    "\u{a0}",
    "\u{feff}",
    "\u{2212}",
    "1e24",
    "-1e24",
    "1e-12",
    "18446744073709551615",
    "NaN",
    "load",
    "t u v",
    "subgraph",
    "node [",
    "<graph>",
    "up",
];

fn damaged_sample() -> impl Strategy<Value = Vec<u8>> {
    let edit = (any::<Index>(), 0..4usize, select(&PIECES[..]));
    (select(&SAMPLES[..]), prop::collection::vec(edit, 0..8)).prop_map(|(sample, edits)| {
        let mut bytes = sample.as_bytes().to_vec();
        for (at, removed, piece) in edits {
            let at = at.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + removed), piece.bytes());
        }
        bytes
    })
}

fn noise() -> impl Strategy<Value = Vec<u8>> {
    let opening =
        select(vec![&b""[..], b"\x1f\x8b\x08", b"\xff\xfe", b"graph {", b"graph [", b"<graphml>"]);
    let pieces = prop::collection::vec(select(&PIECES[..]), 0..40)
        .prop_map(|pieces| pieces.concat().into_bytes());
    let body = prop_oneof![pieces, prop::collection::vec(any::<u8>(), 0..60)];
    (opening, body).prop_map(|(opening, body)| [opening, &body].concat())
}

fn accepted<T>(result: Result<T>) -> Option<T> {
    result.inspect_err(|error| assert!(matches!(error, Error(_)), "{error:?}")).ok()
}

fn assert_simple(nodes: usize, edges: &[(u32, u32)]) {
    assert!(edges.is_sorted_by(|a, b| a < b));
    assert!(edges.iter().all(|&(u, v)| u < v && (v as usize) < nodes));
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn no_file_panics_a_reader(
        bytes in prop_oneof![3 => damaged_sample(), 1 => noise()],
        columns in prop::option::weighted(0.2, select(&COLUMNS[..])),
        format in prop::option::weighted(0.2, select(Format::NAMES)),
        separator in prop::option::weighted(0.1, select(Separator::NAMES)),
        is_bare: bool,
        window in prop::option::of(1..u128::MAX),
    ) {
        let file = file(bytes);
        let options = Options {
            format: format.map(|(_, format)| format),
            separator: separator.map(|(_, separator)| separator),
            is_bare,
            ..with_columns(columns)
        };
        accepted(Report::of(file.path(), &options, None));
        accepted(read_sites(file.path(), &options));
        accepted(read_links(file.path(), &options, Ends::BySite).map(|it| it.summary()));
        accepted(read_arrivals(file.path(), &options, window).map(|it| it.summary()));
        accepted(lists_arrivals(file.path(), &options));
        if let Some(graph) = accepted(read_topology(file.path(), &options)) {
            assert_simple(graph.names.len(), &graph.edges);
        }
        if let Some(contacts) = accepted(read_contacts(file.path(), &options)) {
            let (nodes, window) = (contacts.names.len(), contacts.resolution());
            let keep_empty = contacts.has_rounds();
            if let Some(mut timeline) = accepted(contacts.into_timeline(window, keep_empty)) {
                assert_simple(nodes, &timeline.edges(timeline.windows() - 1));
            }
        }
        if let Some(loads) = accepted(read_loads(file.path(), None)) {
            prop_assert!(loads.names.is_none_or(|names| names.len() == loads.picos.len()));
        }
        accepted(read_loads(file.path(), Some(&["a".into(), "b".into()])));
    }

    #[test]
    fn a_printed_decimal_reads_back(picos: u128, shift in 0..128u32) {
        let value = decimal::Decimal::from(picos >> shift);
        prop_assert_eq!(decimal::parse(&value.to_string()), Ok(value));
    }
}
