//! Messages that are cut off, repeated or malformed.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use dynlb_model::algorithm::Partners;
use dynlb_model::random::{Purpose, Random};
use dynlb_proto::{Command, Edges, PeerMessage, Update, command, peer_message, update};
use dynlb_results::record::TRACE;
use dynlb_results::record::summary::Summary;

use super::tap::{Fate, Message, PASS};
use super::{BUSY, Played, every_algorithm, play_tapped};
use crate::testing::scenario;

fn step_of(message: &Message) -> &'static str {
    match message {
        Message::Command(Command { kind: Some(command::Kind::Assign(_)), .. }, _) => "assign",
        Message::Command(Command { kind: Some(command::Kind::Connect(_)), .. }, _) => "connect",
        Message::Command(
            Command { kind: Some(command::Kind::Start(_) | command::Kind::Starts(_)), .. },
            _,
        ) => "start",
        Message::Update(Update { kind: Some(update::Kind::Ready(_)), .. }) => "ready",
        Message::Update(Update { kind: Some(update::Kind::Packed(_)), .. }) => "report",
        Message::Peer(PeerMessage { kind: Some(peer_message::Kind::Announcements(_)), .. }) => {
            "announcements"
        }
        Message::Peer(PeerMessage { kind: Some(peer_message::Kind::Proposals(_)), .. }) => {
            "proposals"
        }
        Message::Peer(PeerMessage { kind: Some(peer_message::Kind::Answers(_)), .. }) => "answers",
        Message::Peer(PeerMessage { kind: Some(peer_message::Kind::Payload(_)), .. }) => "payload",
        _ => "other",
    }
}

type Injection = (&'static str, Box<dyn Fn(Message) -> Fate + Send>);

/// Applies each injection in turn, to the first message of its step from `first_round` on.
/// Every one must strike, and the trace must come out as if none had.
async fn survives(settings: &str, first_round: u64, script: Vec<Injection>) -> Summary {
    let script = Arc::new(Mutex::new(VecDeque::from(script)));
    let (remaining, mut begun) = (script.clone(), false);
    let (played, _) = play_tapped(settings, move |message| {
        begun |= matches!(&message, Message::Peer(sent) if sent.round >= first_round);
        let mut script = script.lock().unwrap();
        let due = begun && script.front().is_some_and(|(step, _)| *step == step_of(&message));
        due.then(|| script.pop_front().unwrap()).map_or(PASS, |(_, injection)| injection(message))
    })
    .await;
    let summary = played.result.as_ref().unwrap().clone();
    assert_eq!(remaining.lock().unwrap().front().map(|(step, _)| *step), None, "{settings}");
    let settings = settings.to_owned();
    let simulated =
        tokio::task::spawn_blocking(move || Played::new(&settings, None)).await.unwrap();
    assert!(played.read(TRACE) == simulated.read(TRACE));
    summary
}

#[tokio::test]
async fn a_cut_or_a_repeat_at_any_step_changes_no_algorithms_trace() {
    const TWICE: Fate = Fate::Deliver { copies: 2 };
    for (seed, settings) in (1..).zip(every_algorithm()) {
        let peer_steps: &[_] = match scenario(&settings).declared.rules.partners {
            // Its daemons have nothing to say to each other.
            Partners::Nobody => continue,
            Partners::EveryEdge => &["announcements", "payload"],
            _ => &["announcements", "proposals", "answers", "payload"],
        };
        let mut faults: Vec<_> = peer_steps
            .iter()
            .flat_map(|&step| [Fate::Cut, TWICE].map(|fate| (step, fate)))
            .collect();
        faults.extend([("start", Fate::Cut), ("start", TWICE), ("report", TWICE)]);
        let mut random = Random::new(seed, Purpose::Jitter, 0);
        random.shuffle(&mut faults);
        // The last three strike the recovery from the one before.
        faults.extend(["report", "assign", "ready", "connect"].map(|step| (step, Fate::Cut)));
        let script =
            faults.into_iter().map(|(step, fate)| -> Injection { (step, Box::new(move |_| fate)) });
        let settings = format!("{settings} seed={seed} network.bytes_per_unit=1");
        let summary = survives(&settings, 1 + random.below(20), script.collect()).await;
        assert!(
            summary.faults >= 2 * peer_steps.len() as u64 && summary.replayed_rounds > 0,
            "{summary:?}"
        );
    }
}

#[tokio::test]
async fn malformed_messages_are_faults_and_move_no_load() {
    fn spoil_message(step: &'static str, spoil: fn(&mut PeerMessage)) -> Injection {
        let injection = move |message: Message| {
            let Message::Peer(message) = message else { unreachable!() };
            spoil(message);
            PASS
        };
        (step, Box::new(injection))
    }
    fn spoil_report(spoil: fn(&mut dynlb_proto::Report)) -> Injection {
        let injection = move |message: Message| {
            message.edit_reports(spoil);
            PASS
        };
        ("report", Box::new(injection))
    }
    let scripts: [fn() -> Injection; 11] = [
        || spoil_message("announcements", |message| message.round += 1),
        || spoil_message("announcements", |message| message.kind = None),
        || {
            spoil_message("announcements", |message| {
                message.kind = Some(peer_message::Kind::Payload(vec![0; 1 << 20].into()))
            })
        },
        || {
            spoil_message("proposals", |message| {
                message.kind = Some(peer_message::Kind::Proposals(Edges { positions: vec![99] }))
            })
        },
        || ("proposals", Box::new(|_| Fate::Deliver { copies: 10_000 })),
        || {
            let cut_short = |message: Message| {
                if let Message::Update(Update {
                    kind: Some(update::Kind::Packed(packed)), ..
                }) = message
                {
                    packed.numbers.pop();
                }
                PASS
            };
            ("report", Box::new(cut_short))
        },
        || spoil_report(|report| report.round -= 1),
        || spoil_report(|report| report.nodes = vec![0, 7]),
        || spoil_report(|report| report.nodes = vec![u32::MAX; 500_000]),
        || spoil_report(|report| report.loads.get_or_insert_default().push(1)),
        || spoil_report(|report| report.exchanges.get_or_insert_default().ends.push(0)),
    ];
    for script in scripts {
        let settings = format!("{BUSY} algorithm.kind=deterministic max_rounds=8");
        let summary = survives(&settings, 3, vec![script()]).await;
        assert!(summary.faults > 0 && summary.replayed_rounds == 1, "{summary:?}");
    }
}
