//! The real coordinator and real daemons in one process, with a tap on every stream between them.

mod tap;

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex};

use clap::Parser;
use dynlb_model::algorithm::{ALGORITHMS, Partners};
use dynlb_model::random::{Purpose, Random};
use dynlb_net::{Access, Address, NetError};
use dynlb_node::daemon;
use dynlb_proto::{Command, Edges, Parameters, PeerMessage, Update, command, peer_message, update};
use dynlb_results::record::summary::Summary;
use dynlb_results::record::trace::Line;
use dynlb_results::record::{REJECTED, TRACE};
use prost::Message as _;
use tokio::task::JoinSet;

use self::tap::{Fate, Message, PASS};
use crate::cluster::DaemonSource;
use crate::error::{Error, Result};
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};
use crate::scenario::tests::scenario;

const BUSY: &str = "nodes=8 daemons=4 noise.k=2 loads.unit=continuous loads.kind=uniform loads.total=1e6 \
                    tau=0.001 max_rounds=300";

/// Every algorithm, on a schedule short enough that load moves throughout a run.
fn every_algorithm() -> impl Iterator<Item = String> {
    let kinds = ALGORITHMS.iter().map(|algorithm| match algorithm.name {
        name if name.starts_with("gap-") => format!("{name} algorithm.c1=60"),
        // It would be balanced before all the faults had struck.
        "diffusion" => {
            "diffusion workload.rounds=300 workload.arrivals=40 workload.service=30".into()
        }
        name => name.into(),
    });
    kinds
        .chain(["gap-reduce algorithm.schedule=eager".into()])
        .map(|kind| format!("{BUSY} algorithm.kind={kind}"))
}

fn in_both_paces(settings: String) -> [String; 2] {
    ["lockstep", "ahead"].map(|pace| format!("{settings} network.pace={pace}"))
}

struct Played {
    result: Result<Summary>,
    folder: tempfile::TempDir,
}

impl Played {
    fn new(settings: &str, daemon_source: Option<DaemonSource>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let job = Job {
            scenario: scenario(settings),
            out: Out::Fresh(folder.path().into()),
            daemon_source,
            access: Access::default(),
            metrics: None,
            ui: None,
            verbose: false,
            write_report: false,
        };
        Self { result: job.execute(&Interrupt::default()).map(|finished| finished.summary), folder }
    }

    fn read(&self, file: &str) -> String {
        std::fs::read_to_string(self.folder.path().join(file)).unwrap()
    }
}

/// Gives the run, and the errors with which daemons ended.
async fn play_tapped(
    settings: &str,
    injector: impl FnMut(Message) -> Fate + Send + 'static,
) -> (Played, Vec<NetError>) {
    // A loopback address of its own, so that nobody takes the port before the coordinator does.
    static HOST: AtomicU8 = AtomicU8::new(2);
    let probe = std::net::TcpListener::bind((
        format!("127.0.1.{}", HOST.fetch_add(1, Ordering::Relaxed)),
        0,
    ));
    let listen = Address::from(probe.unwrap().local_addr().unwrap());
    let address = tap::in_front_of(listen.clone(), injector).await.to_string();
    let mut daemons = JoinSet::new();
    for _ in 0..scenario(settings).partition.daemons() {
        daemons.spawn(daemon::serve(
            daemon::Args::parse_from(["", "--coordinator", &address]),
            Access::default(),
        ));
    }
    let (settings, daemon_source) = (settings.to_owned(), DaemonSource { listen, launcher: None });
    let played = tokio::task::spawn_blocking(move || Played::new(&settings, Some(daemon_source)))
        .await
        .unwrap();
    (
        played,
        std::iter::from_fn(|| daemons.try_join_next())
            .filter_map(|ended| ended.unwrap().err())
            .collect(),
    )
}

fn step_of(message: &Message) -> &'static str {
    match message {
        Message::Command(Command { kind: Some(command::Kind::Assign(_)), .. }, _) => "assign",
        Message::Command(Command { kind: Some(command::Kind::Connect(_)), .. }, _) => "connect",
        Message::Command(
            Command { kind: Some(command::Kind::Start(_) | command::Kind::Starts(_)), .. },
            _,
        ) => "start",
        Message::Update(Update { kind: Some(update::Kind::Ready(_)), .. }) => "ready",
        Message::Update(Update {
            kind: Some(update::Kind::Report(_) | update::Kind::Reports(_)),
            ..
        }) => "report",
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
async fn a_fault_at_any_step_changes_no_algorithms_trace() {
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
            .flat_map(|&step| [Fate::Cut, Fate::Swallow, TWICE].map(|fate| (step, fate)))
            .collect();
        faults.extend([("start", Fate::Cut), ("start", TWICE), ("report", TWICE)]);
        let mut random = Random::new(seed, Purpose::Jitter, 0);
        random.shuffle(&mut faults);
        // The last three strike the recovery from the one before.
        faults.extend(["report", "assign", "ready", "connect"].map(|step| (step, Fate::Cut)));
        let script =
            faults.into_iter().map(|(step, fate)| -> Injection { (step, Box::new(move |_| fate)) });
        let settings = format!(
            "{settings} seed={seed} network.bytes_per_unit=1 deadlines.silence_seconds=0.5"
        );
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
            let Message::Update(Update { kind: Some(update::Kind::Report(report)), .. }) = message
            else {
                unreachable!()
            };
            spoil(report);
            PASS
        };
        ("report", Box::new(injection))
    }
    let scripts: [fn() -> Injection; 10] = [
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
        || spoil_report(|report| report.round -= 1),
        || spoil_report(|report| report.nodes = vec![0, 7]),
        || spoil_report(|report| report.nodes = vec![u32::MAX; 400_000]),
        || spoil_report(|report| report.loads.get_or_insert_default().push(1)),
        || spoil_report(|report| report.exchanges.get_or_insert_default().ends.push(0)),
    ];
    for script in scripts {
        let settings = format!("{BUSY} algorithm.kind=deterministic max_rounds=8");
        let summary = survives(&settings, 3, vec![script()]).await;
        assert!(summary.faults > 0 && summary.replayed_rounds == 1, "{summary:?}");
    }
}

#[tokio::test]
async fn a_report_that_makes_up_load_fails_the_live_check_and_is_not_committed() {
    let mut lied = false;
    let (played, _) =
        play_tapped(&format!("{BUSY} algorithm.kind=deterministic"), move |message| {
            if let Message::Update(Update { kind: Some(update::Kind::Report(report)), .. }) =
                message
                && let Some(load) = report.loads.get_or_insert_default().low.first_mut()
                && report.round == 3
                && !std::mem::replace(&mut lied, true)
            {
                *load += 1;
            }
            PASS
        })
        .await;
    let Err(Error::Check(why)) = &played.result else { panic!("{:?}", played.result) };
    assert!(why.starts_with("round 3 breaks the rule that the total is conserved"), "{why}");
    assert_eq!(&crate::verify::verify(played.folder.path()).unwrap_err().to_string(), why);
    assert_eq!(played.read(TRACE).lines().count(), 3);
    assert!(played.read(REJECTED).starts_with("{\"round\":3,"));
}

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

/// Plays with the assignment of one slot changed, as if its daemon were built from other source.
async fn verdict_with_edited_daemon(
    settings: &str,
    slot: u32,
    edit: fn(&mut Parameters),
) -> String {
    let (played, _) = play_tapped(settings, move |message| {
        if let Message::Command(Command { kind: Some(command::Kind::Assign(assign)), .. }, _) =
            message
            && assign.slot == slot
        {
            edit(assign.parameters.as_mut().unwrap());
        }
        PASS
    })
    .await;
    let Err(Error::Check(why)) = played.result else { panic!("{settings}: {:?}", played.result) };
    why
}

#[tokio::test]
async fn a_daemon_that_plays_another_rule_is_named_and_the_neighbours_that_it_misleads_are_not() {
    type Edit = fn(&mut Parameters);
    let edits: [(&str, Edit); 2] = [
        ("randomized", |told| told.seed += 1),
        ("gap-reduce algorithm.c1=1000", |told| {
            drop(told.options.insert("schedule".into(), "eager".into()))
        }),
    ];
    for (kind, edit) in edits {
        for (slot, settings) in
            (1..).zip(in_both_paces(format!("{BUSY} daemons=8 algorithm.kind={kind}")))
        {
            let why = verdict_with_edited_daemon(&settings, slot, edit).await;
            assert!(why.starts_with("round ") && why.contains(": node "), "{why}");
            assert!(why.contains(&format!("differs from daemon {slot} (")), "{why}");
            assert_eq!(why.matches("daemon ").count(), 1, "{why}");
        }
    }
}

/// No rule of the model forbids this, and it looks just like the paper's impossibility result.
#[tokio::test]
async fn daemons_that_do_nothing_fail_the_replay_unless_it_is_turned_off() {
    for replay in [true, false] {
        let settings = format!(
            "nodes=8 daemons=2 loads.kind=point loads.total=80 max_rounds=9 checks.replay={replay}"
        );
        let (played, _) = play_tapped(&settings, |message| {
            if let Message::Update(Update { kind: Some(update::Kind::Report(report)), .. }) =
                message
            {
                (report.nodes, report.loads, report.exchanges) = Default::default();
            }
            PASS
        })
        .await;
        match played.result {
            Err(Error::Check(why)) if replay => {
                assert!(
                    why.contains("daemon 0 (")
                        && why.contains("node 0 holds 80 and should hold 40"),
                    "{why}"
                );
            }
            Ok(summary) if !replay => assert_eq!(summary.final_gap.to_f64(), 80.0),
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn a_wrong_memory_fails_the_replay_in_the_round_that_reports_it() {
    let settings = format!("{BUSY} algorithm.kind=gap-reduce network.pace=ahead");
    let (played, _) = play_tapped(&settings, |message| {
        if let Message::Update(Update { kind: Some(update::Kind::Reports(batch)), .. }) = message {
            let report = batch
                .reports
                .iter_mut()
                .find(|report| report.round == 1 && report.nodes.contains(&4));
            report.into_iter().for_each(|report| report.memory.get_or_insert_default().low[0] += 1);
        }
        PASS
    })
    .await;
    let why = played.result.unwrap_err().to_string();
    assert!(
        why.starts_with("round 1 ")
            && why.contains("daemon 2 (")
            && why.contains("node 4 remembers"),
        "{why}"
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
