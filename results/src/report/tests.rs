//! Whole pages, from folders that a real run would take too long or too much bad luck to write.

use std::fs::{self, File};
use std::io::{BufWriter, Write};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::read::Run;
use super::{view, write};
use crate::record::daemons::DaemonRow;
use crate::record::links::LinkRow;
use crate::record::row::Row;
use crate::record::{DAEMONS, DIAGRAMS, EVENTS, LINKS, LOADS, ROUNDS, SUMMARY, TRACE, table};

/// A run on daemons that was killed with its summary still at round 0. `changes` overrides that.
fn folder(nodes: u64, changes: Value) -> TempDir {
    let mut summary = json!({
        "format": 1, "version": "0", "name": "test", "mode": "daemons", "status": "running",
        "converged": false, "rounds": 0, "max_rounds": 1_000_000, "bound": 2_000_000,
        "bound_note": "", "nodes": nodes, "daemons": nodes, "algorithm": "deterministic",
        "adversary": "static", "unit": "continuous", "seed": 1, "k": 0, "tau": 1,
        "total": 100 * nodes, "initial_gap": 200, "final_gap": 200, "initial_potential": 900,
        "final_potential": 900, "wall_seconds": 0, "rounds_per_second": 0, "startup_seconds": 0,
        "messages": 0, "bytes": 0, "payload_bytes": 0, "dials": 0, "faults": 0,
        "replayed_rounds": 0, "hosts": [], "slots": [], "notices": [],
    });
    summary.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    let loads: String = (0..nodes).map(|node| format!("{node},100,100\n")).collect();
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join(SUMMARY), summary.to_string()).unwrap();
    fs::write(folder.path().join(LOADS), format!("node,initial,final\n{loads}")).unwrap();
    fs::write(folder.path().join(ROUNDS), "").unwrap();
    folder
}

/// Writes rounds, a trace and faults as ragged as possible, so that nothing draws compactly.
fn play(folder: &TempDir, nodes: u64, rounds: u64) {
    let create = |name| BufWriter::new(File::create(folder.path().join(name)).unwrap());
    let (mut rows, mut trace) = (csv::Writer::from_writer(create(ROUNDS)), create(TRACE));
    let mut events = create(EVENTS);
    let loads = [0, 200, 97, 103, 70, 130, 100].map(|load| vec![load; nodes as usize]);
    let loads = loads.map(|loads| Value::from(loads).to_string());
    writeln!(trace, r#"{{"round":0,"loads":{}}}"#, loads[0]).unwrap();
    for round in 1..=rounds {
        let ragged = round * 7919 % 1009;
        let redone = round % 101 == 0;
        let row = Row {
            round,
            gap: 2 + ragged,
            potential: ragged,
            wall_us: 1 + ragged,
            network_us: 1 + ragged,
            messages: ragged,
            bytes: ragged,
            replayed: redone.into(),
            ..Row::default()
        };
        rows.serialize(row).unwrap();
        let loads = &loads[round as usize % loads.len()];
        writeln!(trace, r#"{{"round":{round},"edges":[[0,1]],"loads":{loads}}}"#).unwrap();
        if redone {
            writeln!(events, r#"{{"round":{round},"kind":"fault","detail":"lost"}}"#).unwrap();
        }
    }
}

/// Writes as many links, lanes and messages as a run keeps. `site` is the first daemon's.
fn measure(folder: &TempDir, daemons: u32, site: &str) {
    let site = |slot| Some(if slot == 0 { site.into() } else { format!("s{slot}") });
    let pairs = (0..daemons).flat_map(|from| (from + 1..daemons).map(move |to| (from, to)));
    let links = pairs.take(100_000).map(|(from, to)| {
        let (from_site, to_site, delay_ms) = (site(from), site(to), Some((from + to).into()));
        LinkRow { from: from.to_string(), to, from_site, to_site, delay_ms, ..LinkRow::default() }
    });
    table::write(&folder.path().join(LINKS), links).unwrap();
    let rows =
        (0..daemons).map(|slot| DaemonRow { slot, lag_us: slot.into(), ..DaemonRow::default() });
    table::write(&folder.path().join(DAEMONS), rows).unwrap();
    let lanes = daemons.min(24);
    let message = |index: u32| {
        let (from, to) = (index % lanes, index / 25 % lanes);
        json!({ "from": from, "to": to, "step": "answers", "sent_us": index, "arrived_us": 2 * index })
    };
    let diagram = json!({
        "round": 1, "duration_us": 1200, "daemons": Vec::from_iter(0..lanes), "work": [],
        "messages": Vec::from_iter((0..600).map(message)), "omitted_messages": 9, "critical_path": [],
    });
    let diagrams = json!({ "pace": "lockstep", "typical": diagram, "slowest": diagram });
    fs::write(folder.path().join(DIAGRAMS), diagrams.to_string()).unwrap();
}

fn page(folder: &TempDir) -> String {
    fs::read_to_string(write(folder.path()).unwrap()).unwrap()
}

#[test]
fn the_fullest_page_stays_under_six_megabytes() {
    // By now every chart, the heat map and the player are full. More rounds only thin them.
    let folder = folder(125, json!({}));
    play(&folder, 125, 65_535);
    measure(&folder, 125, "site");
    let page = page(&folder);
    assert!((3_500_000..6_000_000).contains(&page.len()), "{} bytes", page.len());
    assert!(page.contains("the player holds only"));
}

#[test]
fn a_thousand_daemons_take_little_room() {
    let folder = folder(1024, json!({ "measured_rounds": 1 }));
    play(&folder, 1024, 1);
    measure(&folder, 1024, "<i>");
    let page = page(&folder);
    assert!(page.len() < 700_000, "{} bytes", page.len());
    for words in ["A row is 32 sites", "the 24 of 1,024 with the most", "Shows 24 of 1,024 daemons"]
    {
        assert!(page.contains(words), "no {words:?}");
    }
    assert!(page.contains("daemon 1023") && page.contains("&lt;i&gt;") && !page.contains("<i>"));
}

#[test]
fn catching_up_in_torn_pieces_gives_the_same_page_as_reading_at_once() {
    let folder = folder(3, json!({}));
    play(&folder, 3, 10_000);
    let whole = page(&folder);
    let paths = [ROUNDS, TRACE, EVENTS].map(|name| folder.path().join(name));
    let files = paths.map(|path| (fs::read(&path).unwrap(), path));
    let cut_to = |thousandths: usize| {
        for (bytes, path) in &files {
            fs::write(path, &bytes[..bytes.len() * thousandths / 1000]).unwrap();
        }
    };

    cut_to(0);
    let mut run = Run::open(folder.path()).unwrap();
    for thousandths in [1, 2, 37, 400, 401, 999, 1000] {
        cut_to(thousandths);
        run = run.caught_up().unwrap();
    }
    assert!(view::report(&run) == whole);
}

#[test]
fn a_killed_run_is_told_from_its_rows() {
    let folder = folder(2, json!({}));
    play(&folder, 2, 1009);
    let page = page(&folder);
    assert!(page.contains("Unfinished after 1,009 rounds, killed or still going: the gap is 2,"));
    assert!(page.contains("Leaves out 9 redone rounds."));
    assert!(!page.contains("Initial and final loads"));
}

#[test]
fn every_chart_of_times_says_when_the_delay_was_emulated() {
    let folder = folder(2, json!({ "emulated": { "delay_ms": 20, "jitter_ms": 5 } }));
    play(&folder, 2, 10);
    let page = page(&folder);
    assert!(page.contains("20 ms, with 5 ms of jitter"));
    for id in ["round-times", "round-time-distribution"] {
        let (_, figure) = page.split_once(&format!(" id=\"{id}\"")).unwrap();
        assert!(figure.split_once("</svg>").unwrap().0.contains("(emulated delay)"), "{id}");
    }
}

#[test]
fn a_gap_above_tau_never_reads_as_tau() {
    let folder = folder(2, json!({ "status": "max-rounds", "rounds": 1 }));
    let row = Row { round: 1, gap: "1.000000000001", potential: "1", moved: "0", ..Row::default() };
    table::write(&folder.path().join(ROUNDS), std::iter::once(row)).unwrap();
    let page = page(&folder);
    assert!(page.contains("the gap is just over 1, against") && !page.contains("1.0000"));
}

#[test]
fn text_from_the_folder_stays_text() {
    let text = "</script><i>";
    let slot = json!({
        "daemon": 0, "first_node": 0, "nodes": 1, "host": text, "address": text, "connected": true,
    });
    let changes = json!({
        "name": text, "version": text, "error": text, "bound_note": text, "algorithm": text,
        "adversary": text, "unit": text, "notices": [text], "slots": [slot],
    });
    let folder = folder(1, changes);
    play(&folder, 1, 2);
    let event = json!({ "round": 1, "kind": "fault", "detail": text });
    fs::write(folder.path().join(EVENTS), format!("{event}\n")).unwrap();
    fs::write(folder.path().join(LOADS), format!("node,initial,final,name\n0,1,1,{text}\n"))
        .unwrap();

    let page = page(&folder);
    assert!(!page.contains("<i>"));
    assert_eq!(page.matches("&lt;/script&gt;&lt;i&gt;").count(), 14);
    assert!(page.contains(r#""names":["\u003c/script>\u003ci>"]"#));
}

#[test]
fn a_damaged_file_is_named_and_the_earlier_report_is_kept() {
    for name in [ROUNDS, TRACE, EVENTS, LOADS, LINKS, DAEMONS, DIAGRAMS] {
        let folder = folder(2, json!({}));
        measure(&folder, 2, "site");
        play(&folder, 2, 5);
        let earlier = page(&folder);
        let mut file = File::options().append(true).open(folder.path().join(name)).unwrap();
        writeln!(file, "nonsense").unwrap();

        let error = write(folder.path()).unwrap_err();
        assert!(matches!(&error, crate::Error::Unusable(why) if why.contains(name)), "{error}");
        assert!(fs::read_to_string(folder.path().join("report.html")).unwrap() == earlier);
    }
}
