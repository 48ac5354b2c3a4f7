//! What a run says of its times, against a truth that is drawn from a seed. The real coordinator and
//! daemons play it, gRPC included, on a virtual network and clock.
//!
//! `TRUTH_SEEDS=7..8 cargo test --lib a_thousand -- --ignored --nocapture` plays some seeds again.

mod draw;
mod score;
mod wires;
mod world;

use std::env;
use std::path::PathBuf;
use std::sync::mpsc;

use clap::Parser;
use dynlb_model::random::{Purpose, Random};
use dynlb_net::AccessArgs;
use dynlb_node::daemon;
use dynlb_results::record::daemons::DaemonRow;
use dynlb_results::record::links::LinkRow;
use dynlb_results::record::row::{self, Row};
use dynlb_results::record::summary::{BottleneckKind, Summary};
use dynlb_results::record::{DAEMONS, LINKS, ROUNDS, table};
use futures_util::FutureExt;

use self::draw::Truth;
use self::score::Score;
use self::wires::{Network, Wire};
use self::world::Process;
use crate::cluster::DaemonSource;
use crate::interrupt::Interrupt;
use crate::job::{Job, Out};
use crate::testing::scenario;

struct Outcome {
    summary: Summary,
    network: Network,
    folder: tempfile::TempDir,
}

impl Outcome {
    fn links_path(&self) -> PathBuf {
        self.folder.path().join(LINKS)
    }

    fn links(&self) -> Vec<LinkRow> {
        table::read(&self.links_path()).unwrap()
    }

    fn rows(&self) -> Vec<Row<f64>> {
        row::read(&self.folder.path().join(ROUNDS)).unwrap().map(Result::unwrap).collect()
    }

    fn median_round_us(&self) -> f64 {
        self.summary.round_us.unwrap().p50 as f64
    }
}

fn play(truth: &Truth, more_settings: &str) -> Outcome {
    // Every checkpoint waits for the disk, so a folder in memory is much quicker.
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
    play_in(folder, truth, more_settings)
}

/// Resumes the run in `folder`, if there is one.
fn play_in(folder: tempfile::TempDir, truth: &Truth, more_settings: &str) -> Outcome {
    let access = || AccessArgs { insecure: true, ..AccessArgs::default() }.load().unwrap();
    let (scenario, listen) =
        (scenario(&format!("{} {more_settings}", truth.settings)), wires::address(0, 7000));
    let random = Random::new(scenario.seed, Purpose::Jitter, 8);
    let job = Job {
        scenario,
        out: Out::Resume(folder.path().into()),
        daemon_source: Some(DaemonSource { listen: listen.into(), launcher: None }),
        access: access(),
        metrics: None,
        ui: None,
        most_threads: 1,
        verbose: false,
        write_report: false,
    };
    let (ended, ending) = mpsc::channel();
    let coordinator = job.run(Interrupt::default()).map(move |result| ended.send(result).unwrap());
    let daemon = |slot| {
        let words = [String::new(), format!("--coordinator={listen}"), format!("--site=s{slot}")];
        daemon::serve(daemon::Args::parse_from(words), access()).map(drop).boxed()
    };
    let mains = [coordinator.boxed()].into_iter().chain((0..truth.processes.len() - 1).map(daemon));
    let network =
        world::run(&truth.processes, Network::new(truth.wires.clone()), random, mains.collect());
    Outcome { summary: ending.recv().unwrap().unwrap().summary, network, folder }
}

fn search(seeds: std::ops::Range<u64>) -> Score {
    let mut score = Score::default();
    seeds.for_each(|seed| score.add_seed(seed));
    println!("{score}");
    score
}

#[test]
fn a_few_seeded_runs_report_their_truth() {
    use score::*;
    let score = search(0..8);
    for what in [DELAY, HAS_DELAY, RATE, HAS_RATE, REPLAY, NAMED, NOT_WRONG] {
        assert_eq!(score.share(what), 1.0, "{what}");
    }
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_seeded_runs_report_their_truth() {
    use score::*;
    if let Ok(seeds) = env::var("TRUTH_SEEDS") {
        let (first, end) = seeds.split_once("..").unwrap();
        let seeds = first.parse().unwrap()..end.parse().unwrap();
        println!("the first: {:?}", Truth::draw(seeds.start));
        search(seeds);
        return;
    }
    let score = search(1_000..2_000);
    // docs/performance.md says which delays and replays miss, and why.
    for (what, least) in [
        (DELAY, 0.99),
        (RATE, 1.0),
        (HAS_RATE, 0.9),
        (REPLAY, 0.95),
        (NAMED, 0.95),
        (NOT_WRONG, 0.99),
    ] {
        assert!(score.share(what) >= least, "{what}");
    }
}

/// Two daemons and the coordinator, all 10 ms and 8 Mbit/s apart, with one node each.
fn two_daemons(settings: &str) -> Truth {
    let wire = Wire { delay_us: 1e4, jitter_us: 0.0, mbit_per_s: Some(8.0) };
    let ends = [[0, 1], [1, 0], [0, 2], [2, 0], [1, 2], [2, 1]];
    Truth {
        settings: format!(
            "nodes=2 sites.s0.nodes=[0] sites.s1.nodes=[1] algorithm.kind=diffusion loads.kind=empty \
             workload.rounds=20 workload.arrivals=[200,0] workload.service=[0,200] {settings}"
        ),
        processes: Vec::from_iter((1..4).map(|machine| Process { machine, ..Process::default() })),
        wires: ends.map(|ends| (ends, wire)).into(),
        slow: None,
    }
}

#[test]
fn a_wait_behind_a_payload_is_queueing_and_not_delay() {
    for (pace, waits) in [("lockstep", false), ("ahead", true)] {
        let outcome =
            play(&two_daemons("network.bytes_per_unit=300"), &format!("network.pace={pace}"));
        let link = &outcome.links()[2];
        let [delay_ms, rate, queue_ms] =
            [link.delay_ms, link.mbit_per_s, link.queue_ms].map(Option::unwrap);
        assert!((delay_ms - 10.0).abs() < 0.1 && (rate - 8.0).abs() < 0.1, "{link:?}");
        // In `ahead`, one of a round's three messages follows the payload at once.
        let payload_ms = outcome.summary.payload_bytes as f64 / 20.0 / 1e3;
        let expected_ms = if waits { payload_ms / 3.0 } else { 0.0 };
        assert!(
            (queue_ms - expected_ms).abs() < 0.1 + 0.15 * expected_ms,
            "{expected_ms} {link:?}"
        );
    }
}

#[test]
fn without_arrival_stamps_the_figures_that_need_them_are_empty() {
    let mut truth = two_daemons("");
    truth.processes[2].lacks_stamps = true;
    let outcome = play(&truth, "");
    let has_delay = Vec::from_iter(outcome.links().iter().map(|link| link.delay_ms.is_some()));
    assert_eq!(has_delay, [true, false, false]);
    assert!(outcome.rows().iter().all(|row| row.network_us > 0 && row.transit_us.is_none()));
    let notices = outcome.summary.notices.join("\n");
    assert!(notices.contains("no arrival stamps to daemon 1 (on host3), so lag"), "{notices}");
    assert!(notices.contains("no delay for 2 links"), "{notices}");
}

#[test]
fn a_stepped_clock_costs_only_the_rounds_that_it_touched() {
    for step_us in [-1_000_000, 1_000_000] {
        let mut truth = two_daemons("");
        truth.processes[1].step_us = Some((100_000, step_us));
        let outcome = play(&truth, "");
        let (rows, notices) = (outcome.rows(), outcome.summary.notices.join("\n"));
        let transits_us = Vec::from_iter(rows.iter().filter_map(|row| row.transit_us));
        assert!((18..20).contains(&transits_us.len()), "{transits_us:?}");
        assert!(transits_us.iter().all(|us| us.abs_diff(30_000) < 500), "{transits_us:?}");
        assert!(notices.contains("the wall clock was set under daemon 0 (on host2)"), "{notices}");
    }
}

#[test]
fn a_stall_during_a_payload_is_its_daemons_at_either_end() {
    for stalled in [1, 2] {
        let mut truth = two_daemons("workload.rounds=3 network.bytes_per_unit=20000");
        truth.wires.values_mut().for_each(|wire| wire.mbit_per_s = Some(80.0));
        truth.processes[stalled].scheduling =
            world::Scheduling::Stalled { at_us: 100_000, for_us: 3_000_000 };
        let outcome = play(&truth, "");
        let (row, found) = (&outcome.rows()[1], outcome.summary.bottleneck.unwrap());
        assert!(row.lag_us > Some(2_900_000) && row.transit_us < Some(400_000), "{row:?}");
        assert_eq!((found.kind, found.slots), (BottleneckKind::Daemon, vec![stalled as u32 - 1]));
    }
}

#[test]
fn a_long_link_without_a_limit_carries_a_large_payload_in_one_trip() {
    let mut truth = two_daemons("workload.rounds=2 network.bytes_per_unit=200000");
    truth.wires.values_mut().for_each(|wire| *wire = Wire { delay_us: 2e5, ..Wire::default() });
    let rows = play(&truth, "").rows();
    assert!(rows[1].payload_bytes > 16_000_000 && rows[1].payload_us < 250_000, "{rows:?}");
}

#[test]
fn measurements_cover_the_whole_of_a_resumed_run() {
    let mut truth = two_daemons("network.bytes_per_unit=300");
    let whole = play(&truth, "");
    let first = play(&truth, "max_rounds=12");
    // Processes that start again have other clocks.
    truth.processes[1].offset_us = 5_000_000;
    let resumed = play_in(first.folder, &truth, "");
    assert_eq!((resumed.summary.measured_rounds, first.summary.measured_rounds), (20, 12));
    for (link, expected) in resumed.links().iter().zip(whole.links()) {
        assert_eq!(link.messages, expected.messages);
        assert!(link.critical_us.abs_diff(expected.critical_us) < 10_000, "{link:?} {expected:?}");
        assert!((link.delay_ms.unwrap() - 10.0).abs() < 0.2, "{link:?}");
    }
    let waiting_us = |run: &Outcome| {
        table::read::<DaemonRow>(&run.folder.path().join(DAEMONS)).unwrap()[1].waiting_us
    };
    assert!(waiting_us(&resumed).abs_diff(waiting_us(&whole)) < 10_000);
}

#[test]
fn a_change_costs_its_own_rounds_and_is_measured_apart() {
    let changes = "network.changes=[{from='s0',to='s1',rounds='21..40',delay_ms=60}]";
    // Running ahead, two rounds pass in a round trip.
    for (pace, cost_ms) in [("lockstep", 60.0), ("ahead", 30.0)] {
        let truth = two_daemons("workload.rounds=60");
        let outcome = play(&truth, &format!("{changes} network.pace={pace}"));
        let links = outcome.links();
        let [own, changed] = &links[2..] else { panic!("{links:?}") };
        assert_eq!([own, changed].map(|it| it.changed_rounds.as_deref()), [None, Some("21..40")]);
        // Half of the change shows in each direction.
        assert_eq!([own, changed].map(|it| it.delay_ms.unwrap().round()), [10.0, 40.0], "{pace}");
        let total_ms = |outcome: &Outcome, rounds: usize| {
            outcome.rows()[..rounds].iter().map(|row| row.network_us).sum::<u64>() as f64 / 1e3
        };
        let plain = play(&truth, &format!("network.pace={pace}"));
        let [before, after] = [20, 60].map(|it| total_ms(&outcome, it) - total_ms(&plain, it));
        assert!(
            before.abs() < 5.0 && (after / 20.0 - cost_ms).abs() < 4.0,
            "{pace}: {before} {after}"
        );
    }
}
