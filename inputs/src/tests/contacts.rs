use std::collections::BTreeSet;

use proptest::prelude::*;

use super::no_panic::seeded;
use super::{assert_notice, assert_refused, file, saved_forms, table_forms, with_columns};
use crate::decimal::PICOS_PER_UNIT;
use crate::error::Result;
use crate::{Contacts, Options, read_contacts};

type Graph = Vec<(u32, u32)>;

pub(super) const TRACE: &str = r#"{"round":0,"loads":[4,0,0,0.5]}
{"round":1,"edges":[],"flips":[],"exchanges":[],"loads":[4,0,0,0.5]}
{"round":2,"edges":[[0,1],[1,2]],"flips":[],"exchanges":[[0,1]],"loads":[2,2,0,0.5]}
{"round":3,"edges":[],"flips":[],"exchanges":[],"loads":[2,2,0,0.5]}
"#;

fn read(text: &str, columns: Option<&str>) -> Result<Contacts> {
    read_contacts(file(text).path(), &with_columns(columns))
}

/// Every window, at the file's own step.
pub(super) fn windows(contacts: Contacts, keep_empty: bool) -> Vec<Graph> {
    let window = contacts.resolution();
    let mut timeline = contacts.into_timeline(window, keep_empty).unwrap();
    (0..timeline.windows()).map(|index| timeline.edges(index)).collect()
}

#[test]
fn every_layout_in_every_form_gives_the_same_windows() {
    let expected = [vec![(0, 1)], vec![(0, 1), (1, 2)], vec![], vec![(0, 2)]];
    let layouts: [(&str, &[&str]); 7] = [
        ("t i j", &["160 9 5", "100 5 7", "120 7 5", "120 7 9"]),
        ("time source target", &["1.75 c a", "1 a b", "1.25 b a", "125e-2 b c"]),
        ("src dst timestamp", &["9 -5 160", "-5 7 100", "7 -5 120", "7 9 120"]),
        ("u v w t", &["9 5 2 90060", "5 7 1 90000", "7 5 3 90020", "7 9 1 90020"]),
        ("u v start end", &["9 5 160 160", "5 7 100 140", "7 9 120 140", "7 5 100 120"]),
        ("u v start end", &["c a 0.5 0.5", "a b -1 0", "b c -0.5 0", "b a -1 -0.5"]),
        (
            "time event u v state",
            &[
                "0.5 CONN a b up",
                "1.0 CONN b a up",
                "1.0 CONN b c up",
                "1.0 CONN a b down",
                "2.0 CONN a c down",
                "2.0 CONN a c up",
                "1.5 CONN b a down",
                "1.5 CONN c b down",
            ],
        ),
    ];
    for (header, rows) in layouts {
        for (form, bytes) in table_forms(header, rows) {
            let contacts = read_contacts(file(bytes).path(), &Options::default())
                .unwrap_or_else(|error| panic!("{rows:?}, {form}: {error}"));
            assert_eq!(contacts.names.len(), 3, "{rows:?}, {form}");
            assert_eq!(windows(contacts, true), expected, "{rows:?}, {form}");
        }
    }
}

#[test]
fn a_pattern_is_reported_and_its_absence_is_an_error() {
    for (text, columns) in [
        ("20\t1 2\n40\t2 3\n", "t,u,v"),
        ("20\t1\t2\t5A\t5B\n40\t2\t3\t5B\t5B\n", "t,u,v,_,_"),
        ("% sym positive\n1 2 1 1\n2 3 2 2\n", "u,v,w,t"),
    ] {
        assert_notice(&read(text, None).unwrap().notices, &format!("as {columns} from"));
    }
    for text in [
        "0 0 1\n1 1 2\n2 0 2\n",
        "0 1 2\n0 2 3\n0 3 1\n",
        "a b 3 10\nb c 5 12\n",
        "100 120 1 2\n120 160 2 3\n160 180 1 3\n",
        "0 7 8 100\n1 8 9 120\n2 9 7 140\n",
        "1 2\n2 3\n",
    ] {
        assert_refused(read(text, None), &["line 1", "not clear", "`columns`"]);
    }
    let contacts = read("0 0 1\n1 1 2\n2 0 2\n", Some("t,u,v")).unwrap();
    assert_eq!(windows(contacts, false), [[(0, 1)], [(1, 2)], [(0, 2)]]);
}

#[test]
fn a_bad_contact_is_refused_with_its_line() {
    for (text, cause) in [
        ("t u v\n1 a b\nsoon a b\n", "line 3: the time \"soon\" is not a number"),
        ("t u v\n1e25 a b\n", "line 2: the time 10000000000000000000000000 is beyond"),
        ("t;u;v\n1,500;a;b\n", "thousands separator"),
        ("u v start end\na b 5 4\n", "line 2: \"a b 5 4\" ends before it starts"),
        ("1 CONN a b up\n2 CONN a b off\n", "line 2: expected `up` or `down`"),
        ("source,target\na,b\n", "lack `t`"),
        ("t u v\n1 a a\n", "no contact"),
        ("graph { a -- b }", "has no times"),
        ("{\"round\":0,\"loads\":[1]}\n", "no round"),
        (&TRACE.replace("[1,2]", "[1,4]"), "line 3: the edge [1,4] is outside"),
        (&TRACE.replace(":3,", ":4,"), "line 4: round 4 follows round 2"),
        (&TRACE[..TRACE.len() - 9], "line 4: this is not a whole line"),
    ] {
        assert_refused(read(text, None), &[cause]);
    }
}

#[test]
fn unmatched_link_events_are_reported() {
    let text = "0 CONN a b up\n1 C M1 a b 100\n1 CONN b c down\n2 CONN b c up\n";
    let contacts = read(text, None).unwrap();
    for notice in ["skipped 1 event", "ignored 1 `down` event", "kept 2 links up"] {
        assert_notice(&contacts.notices, notice);
    }
    assert_eq!(windows(contacts, true), [vec![(0, 1)], vec![(0, 1)], vec![(0, 1), (1, 2)]]);
}

#[test]
fn a_run_s_trace_keeps_isolated_nodes_and_empty_rounds() {
    for (form, bytes) in saved_forms(TRACE) {
        let contacts = read_contacts(file(bytes).path(), &Options::default()).unwrap();
        assert!(contacts.has_rounds());
        assert_eq!(contacts.names, ["0", "1", "2", "3"], "{form}");
        assert_eq!(windows(contacts, true), [vec![], vec![(0, 1), (1, 2)], vec![]], "{form}");
    }
    let no_edges = read(&TRACE.replace("[0,1],[1,2]", ""), None).unwrap();
    assert_eq!(windows(no_edges, false), [[]]);
}

#[test]
fn long_gaps_and_long_contacts_cost_nothing() {
    let contacts = || read("u v start end\na b 0 1e6\nb c 9e6 9e6\n", None).unwrap();
    let million = 1_000_000 * PICOS_PER_UNIT as u64;
    for (keep_empty, last) in [(false, million), (true, 9 * million)] {
        let mut timeline = contacts().into_timeline(1, keep_empty).unwrap();
        assert_eq!(timeline.windows(), last + 1);
        assert_eq!(timeline.edges(last), [(1, 2)]);
        assert_eq!(timeline.edges(million - 1), [(0, 1)]);
    }
    assert_refused(contacts().into_timeline(0, true), &["`adversary.window`"]);
    let ages = read("t u v\n0 a b\n1e20 a b\n", None).unwrap();
    assert_refused(ages.into_timeline(1, true), &["too short"]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn windows_match_their_definition_in_any_order(
        rows in prop::collection::vec((0..3u32, 3..6u32, 0..80u64, 0..9u64), 1..12),
        window in 1..12u64,
        keep_empty: bool,
        asked in prop::collection::vec(any::<prop::sample::Index>(), 30),
    ) {
        let loops = (0..6).map(|node| (node, node, rows[0].2, 0));
        let line = |(u, v, start, length)| format!("{u} {v} {start} {}\n", start + length);
        let text: String = rows.iter().copied().chain(loops).map(line).collect();
        let contacts = read(&text, Some("u,v,start,end")).unwrap();
        let window_picos = u128::from(window) * PICOS_PER_UNIT;
        let mut timeline = contacts.into_timeline(window_picos, keep_empty).unwrap();

        let origin = rows.iter().map(|row| row.2).min().unwrap();
        let mut expected = vec![BTreeSet::new(); 100];
        for &(u, v, start, length) in &rows {
            for time in start..start + length.max(1) {
                expected[((time - origin) / window) as usize].insert((u, v));
            }
        }
        while expected.pop_if(|graph| graph.is_empty()).is_some() {}
        expected.retain(|graph| keep_empty || !graph.is_empty());

        prop_assert_eq!(timeline.windows(), expected.len() as u64);
        for index in (0..expected.len()).chain(asked.iter().map(|at| at.index(expected.len()))) {
            let edges = Graph::from_iter(expected[index].clone());
            prop_assert_eq!(timeline.edges(index as u64), edges);
        }
    }
}

#[test]
fn a_state_column_without_up_or_down_is_skipped() {
    let contacts = read("t,u,v,state\n0,a,b,Ohio\n1,b,c,Utah\n", None).unwrap();
    assert_eq!(windows(contacts, false), [[(0, 1)], [(1, 2)]]);
}
