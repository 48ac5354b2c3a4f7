//! The real coordinator and daemons, gRPC included, on a virtual network and clock, under faults that
//! are drawn from a seed. Every run must end with the simulation's trace, after any number of clean
//! errors and resumes.
//!
//! `FAULT_SEED=7 cargo test --lib ten_thousand -- --ignored --nocapture` plays one seed again, with
//! every process's log. `FAULTS=1000000` makes the search longer.

mod lab;
mod network;

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::time::Duration;
use std::{env, fs, thread};

use dynlb_model::random::{Purpose, Random};
use dynlb_results::record::{EVENTS, ROUNDS, TRACE};

use self::lab::{COORDINATOR, Fault, Lab};
use super::{BUSY, Played, every_algorithm};
use crate::testing::scenario;

const MOST_FAULTS: u32 = 25;

/// Of virtual time after the last fault. A run that takes longer hangs.
const PATIENCE: Duration = Duration::from_secs(120);

const SHORT_DEADLINES: &str = "max_rounds=80 deadlines.silence_seconds=0.2 deadlines.recovery_seconds=3 \
                               output.checkpoint_seconds=0.1";

const SITES: &str = r#"daemons= sites.a.nodes=[0,5] sites.b.nodes=[1,2,4,7] sites.b.daemons=2 sites.c.nodes=[3,6]
    network.coordinator=a network.links=[{between=["a","c"],delay_ms=4,jitter_ms=3,mbit_per_s=50}]"#;

const WORKLOAD: &str = "max_rounds= workload.rounds=80 workload.arrivals=9 workload.service=10";

/// Both have more to lose in a fault than loads: flows and signed memory, and the adversary's dict.
const SCRIPTS: &str = "algorithm.kind=script algorithm.path=../tests/scripts/sloshing.star \
                       adversary.kind=script adversary.shape= adversary.path=../tests/scripts/streaks.star";

#[derive(Debug, PartialEq)]
struct Survived {
    faults: u32,
    clean_errors: u32,
    /// With their virtual times.
    rows: String,
    events: String,
}

fn pick<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[random.index(choices.len())].clone()
}

fn draw_settings(seed: u64, random: &mut Random) -> String {
    let algorithm = pick(random, &Vec::from_iter(every_algorithm()));
    let adversaries = ["sorted-line", "pair-swap", "random adversary.shape=edge-markov"];
    let (adversary, sites) = (pick(random, &adversaries), pick(random, &["", SITES]));
    let pace = pick(random, &["lockstep", "lockstep checks.replay=false", "ahead", "ahead"]);
    let payload = random.below(2);
    let has_workload = !algorithm.contains("kind=gap-") && random.chance(1, 3);
    let workload = if has_workload { WORKLOAD } else { "" };
    let (algorithm, scripts) =
        if seed.is_multiple_of(4) { (BUSY, SCRIPTS) } else { (&*algorithm, "") };
    format!(
        "{algorithm} {SHORT_DEADLINES} seed={seed} adversary.kind={adversary} network.pace={pace} \
         loads.total=1e4 network.bytes_per_unit={payload} {sites} {workload} {scripts}"
    )
}

fn draw_fault(lab: &Lab, random: &mut Random) -> Fault {
    let a = random.index(lab.hosts());
    let b = (a + 1 + random.index(lab.hosts() - 1)) % lab.hosts();
    match random.below(12) {
        0 => Fault::Crash(COORDINATOR),
        1 => Fault::CrashAndTear(pick(random, &[TRACE, ROUNDS]), 1 + random.below(300)),
        2..=4 => Fault::Crash(a),
        5..=7 if !lab.is_harmed([a, b]) => Fault::OneWay(a, b),
        8 if !lab.is_harmed([a, b]) => Fault::Hold(a, b),
        9 => Fault::Delay(a, b, Duration::from_millis(random.below(150))),
        _ => Fault::Stall(a),
    }
}

/// Up to one of `scales_ms`.
fn draw_time(random: &mut Random, scales_ms: &[u64]) -> Duration {
    let most_ms = pick(random, scales_ms);
    Duration::from_millis(random.below(most_ms + 1))
}

fn survive(seed: u64) -> Result<Survived, String> {
    let mut random = Random::new(seed, Purpose::Jitter, 0);
    let settings = draw_settings(seed, &mut random);
    let scenario = scenario(&settings);
    let mut pins = scenario.slot_sites();
    pins.iter_mut().for_each(|site| drop(site.take_if(|_| random.chance(1, 4))));
    pins.extend(random.coin().then_some(None));
    // Every checkpoint waits for the disk, so a folder in memory is much quicker.
    let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();

    let mut lab = Lab::new(seed, &scenario, &pins, folder.path());
    let (mut faults, mut next_fault) = (0, lab.now() + draw_time(&mut random, &[200]));
    while lab.step().map_err(|why| format!("{why}\n{settings}"))?.is_none() {
        while faults < MOST_FAULTS && next_fault <= lab.now() {
            let (fault, lasting) = (
                draw_fault(&lab, &mut random),
                draw_time(&mut random, &[20, 150, 600, 600, 4_000]),
            );
            tracing::warn!("at {:?}, for {lasting:?}: {fault:?}", lab.now());
            lab.begin(fault, lasting);
            faults += 1;
            // At once, during the recovery, or after it.
            next_fault += draw_time(&mut random, &[0, 40, 400, 1_500]);
        }
        if lab.now() > next_fault + PATIENCE {
            return Err(format!("the run hangs\n{settings}"));
        }
    }
    let clean_errors = lab.clean_errors;
    drop(lab);

    let read = |file| fs::read_to_string(folder.path().join(file)).unwrap();
    if read(TRACE) != Played::new(&settings, None).read(TRACE) {
        return Err(format!("the trace is not the simulation's\n{settings}"));
    }
    crate::verify::verify(folder.path()).map_err(|why| format!("{why}\n{settings}"))?;
    Ok(Survived { faults, clean_errors, rows: read(ROUNDS), events: read(EVENTS) })
}

#[track_caller]
fn survives(seed: u64) -> Survived {
    survive(seed).unwrap_or_else(|why| panic!("FAULT_SEED={seed}: {why}"))
}

#[test]
fn a_fixed_set_of_seeded_faults_changes_no_trace() {
    let runs: Vec<_> = (1..=8).map(survives).collect();
    assert!(runs.iter().map(|run| run.faults).sum::<u32>() > 100);
    for kind in ["fault", "takeover", "resume"] {
        assert!(
            runs.iter().any(|run| run.events.contains(&format!("\"kind\":\"{kind}\""))),
            "{kind}"
        );
    }
}

#[test]
fn a_seed_plays_out_the_same_way_again() {
    assert_eq!(survives(13), survives(13));
}

#[test]
#[ignore = "takes minutes"]
fn ten_thousand_seeded_faults_change_no_trace() {
    if let Ok(seed) = env::var("FAULT_SEED") {
        dynlb_node::logging::start(tracing::Level::INFO);
        survives(seed.parse().unwrap());
        return;
    }
    let (seeds, faults, clean_errors) = (AtomicU64::new(0), AtomicU32::new(0), AtomicU32::new(0));
    let wanted = env::var("FAULTS").map_or(10_000, |faults| faults.parse().unwrap());
    let search = || {
        while faults.load(Ordering::Relaxed) < wanted {
            let seed = 1 + seeds.fetch_add(1, Ordering::Relaxed);
            let run = survives(seed);
            if seed % 1_000 == 0 {
                println!("{faults:?} faults in {seed} runs so far");
            }
            faults.fetch_add(run.faults, Ordering::Relaxed);
            clean_errors.fetch_add(run.clean_errors, Ordering::Relaxed);
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().unwrap().get() {
            scope.spawn(search);
        }
    });
    println!(
        "{faults:?} faults in {seeds:?} runs, which stopped {clean_errors:?} times with a clean error"
    );
}
