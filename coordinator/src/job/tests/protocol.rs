//! What daemons are told, and which of them are let in.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use dynlb_proto::{Command, Update, command, feature, update};
use dynlb_results::record::TRACE;
use dynlb_results::record::trace::Line;
use prost::Message as _;

use super::tap::{Message, PASS};
use super::{every_algorithm, in_both_paces, play_tapped};

#[tokio::test]
async fn daemons_are_sent_their_edges_and_first_loads_and_never_another_or_a_predicted_load() {
    for settings in every_algorithm().flat_map(in_both_paces) {
        let settings = format!("{settings} daemons=8 max_rounds=30");
        let sent = Arc::new(Mutex::new(BTreeMap::<String, (usize, Vec<u8>)>::new()));
        let log = sent.clone();
        let (played, _) = play_tapped(&settings, move |message| {
            if let Message::Command(command, daemon) = message {
                let mut log = log.lock().unwrap();
                let (slot, bytes) = log.entry(daemon.into()).or_default();
                if let Some(command::Kind::Assign(assign)) = &command.kind {
                    *slot = assign.slot as usize;
                }
                bytes.extend(Command { sent_us: 0, ..command.clone() }.encode_to_vec());
            }
            PASS
        })
        .await;

        // Each load that each node ever held, as it would look on the wire.
        let mut held = vec![Vec::new(); 8];
        for line in played.read(TRACE).lines() {
            for (history, load) in
                held.iter_mut().zip(serde_json::from_str::<Line>(line).unwrap().loads)
            {
                let mut varint = Vec::new();
                prost::encoding::encode_varint(
                    dynlb_inputs::decimal::parse(load.get()).unwrap().picos as u64,
                    &mut varint,
                );
                history.push(varint);
            }
        }
        let sent = sent.lock().unwrap();
        assert_eq!(sent.len(), 8);
        for (node, bytes) in sent.values() {
            let was_sent =
                |load: &&Vec<u8>| bytes.windows(load.len()).any(|window| window == *load);
            let found: Vec<_> = held.iter().flatten().filter(was_sent).collect();
            assert!(
                !found.is_empty() && found.iter().all(|&load| *load == held[*node][0]),
                "{settings}"
            );
        }
    }
}

#[tokio::test]
async fn a_daemon_is_sent_only_the_arrivals_of_its_own_nodes() {
    let log = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&log, "round,node,amount\n2,0,5\n3,3,7\n").unwrap();
    let settings = format!("nodes=4 daemons=2 workload.arrivals={}", log.path().display());
    let sent = Arc::new(Mutex::new(BTreeMap::new()));
    let seen = sent.clone();
    let (played, _) = play_tapped(&settings, move |message| {
        if let Message::Command(Command { kind: Some(command::Kind::Assign(assign)), .. }, _) =
            message
        {
            let own = assign.workload.clone().unwrap();
            seen.lock().unwrap().insert(assign.slot, [own.rounds, own.amounts.unwrap().low]);
        }
        PASS
    })
    .await;
    assert_eq!(played.result.unwrap().workload.unwrap().arrived.to_string(), "12");
    assert_eq!(*sent.lock().unwrap(), [(0, [vec![2], vec![5]]), (1, [vec![3], vec![7]])].into());
}

#[tokio::test]
async fn another_protocol_version_is_refused_in_one_line() {
    let (played, refusals) = play_tapped("nodes=2 deadlines.join_seconds=3", |message| {
        if let Message::Update(Update { kind: Some(update::Kind::Hello(hello)), .. }) = message {
            hello.protocol_version = 99;
        }
        PASS
    })
    .await;
    assert!(played.result.unwrap_err().to_string().contains("0 of 2 daemons have joined"));
    let refusal = refusals[0].to_string();
    assert!(
        refusal.contains("protocol version 99 and the coordinator 1") && !refusal.contains('\n'),
        "{refusal}"
    );
}

#[tokio::test]
async fn a_daemon_without_features_serves_a_scenario_that_needs_none() {
    let strip = |message: Message| {
        if let Message::Update(Update { kind: Some(update::Kind::Hello(hello)), .. }) = message {
            hello.features.clear();
        }
        PASS
    };
    let summary = play_tapped("nodes=2 network.delay_ms=1", strip).await.0.result.unwrap();
    assert!(summary.measured_rounds == 0 && summary.notices[0].contains("reports no timing"));
}

/// What the daemons and the coordinator told each other about the rounds of one run.
#[derive(Debug, Default, PartialEq)]
struct Told {
    graphs: usize,
    has_packed_reports: bool,
    has_receipts: bool,
}

/// Plays six rounds on two daemons, of which the first `older` to join lack the feature "packed".
async fn told(settings: &str, mut older: u32) -> Told {
    let told = Arc::new(Mutex::new(Told::default()));
    let log = told.clone();
    let tap = move |mut message: Message| {
        let mut log = log.lock().unwrap();
        match &mut message {
            Message::Update(Update { kind: Some(update::Kind::Hello(hello)), .. }) if older > 0 => {
                hello.features.retain(|name| name != feature::PACKED);
                older -= 1;
            }
            Message::Command(Command { kind: Some(command::Kind::Start(start)), .. }, _) => {
                log.graphs += start.edges.iter().count();
            }
            Message::Command(Command { kind: Some(command::Kind::Starts(next)), .. }, _) => {
                log.graphs += next.starts.iter().flat_map(|start| &start.edges).count();
            }
            _ => {}
        }
        message.edit_reports(|report| {
            log.has_packed_reports = true;
            log.has_receipts |= report.timing.iter().any(|timing| !timing.receipts.is_empty());
        });
        PASS
    };
    let ring = "nodes=8 daemons=2 max_rounds=6 adversary.kind=static adversary.shape=ring";
    let summary = play_tapped(&format!("{ring} {settings}"), tap).await.0.result.unwrap();
    assert_eq!((summary.rounds, summary.faults), (6, 0), "{settings}");
    std::mem::take(&mut told.lock().unwrap())
}

#[tokio::test]
async fn only_what_is_new_and_needed_is_sent_unless_some_daemon_is_older() {
    for pace in in_both_paces(String::new()) {
        let least = Told { graphs: 2, has_packed_reports: true, has_receipts: false };
        assert_eq!(told(&format!("{pace} network.measure=false"), 0).await, least);
        assert_eq!(told(&pace, 0).await, Told { has_receipts: true, ..least });
        assert_eq!(told(&pace, 1).await, Told { graphs: 12, ..Told::default() });
    }
}
