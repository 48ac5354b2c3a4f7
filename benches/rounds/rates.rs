//! Rounds a second on loopback, against the baselines. Nobody gets any host tuning.

use std::env;
use std::process::Command;

use crate::bare_tcp::{self, Pattern};
use crate::harness::{AHEAD, RING, medians, rate, rate_with, ratio, summary};

/// Daemons, and the most rounds that they play.
const RINGS: [(usize, u64); 2] = [(16, 1_000), (64, 400)];

/// The large total and the small tau keep a small ring from converging too soon to be timed.
fn ring(nodes: usize, rounds: u64) -> String {
    format!("nodes={nodes} max_rounds={rounds} {RING} loads.kind=uniform loads.total=1e18 tau=1e-8")
}

pub fn against_baselines() {
    for (nodes, rounds) in RINGS {
        let ring = ring(nodes, rounds);
        // The smaller ring converges sooner, and everybody plays as many rounds as it does.
        let first = summary("run", &ring);
        let (messages, rounds) =
            (first["messages"].as_f64().unwrap(), first["rounds"].as_u64().unwrap());
        let peer_messages = messages / (nodes as u64 * rounds) as f64;
        let tcp = |barrier| {
            bare_tcp::rounds_per_second(nodes, rounds, Pattern { peer_messages, barrier }).unwrap()
        };
        let [tcp_in_lockstep, lockstep, tcp_ahead, ahead] = medians(|| {
            [tcp(true), rate("run", &ring), tcp(false), rate("run", &format!("{ring} {AHEAD}"))]
        });
        let work =
            format!("`deterministic`, ring, {nodes} daemons, {peer_messages:.1} messages each");
        ratio(&format!("{work}: lockstep, over bare TCP"), lockstep, tcp_in_lockstep);
        ratio("… `ahead`, over bare TCP with no barrier", ahead, tcp_ahead);
        match disropt(nodes, rounds / 10) {
            Some(python) => ratio("… `ahead`, over DISROPT", ahead, python),
            None => println!("| … over DISROPT | not measured: needs `mpirun` and `disropt` |"),
        }
    }
}

pub fn against_another_build() {
    let Ok(other) = env::var("OTHER_DYNLB") else {
        return println!("| Over another build | not measured: set `OTHER_DYNLB` to its path |");
    };
    for (nodes, rounds) in RINGS {
        for pace in ["lockstep", "ahead"] {
            let settings = format!("{} network.pace={pace}", ring(nodes, rounds));
            let [ours, theirs] =
                medians(|| [rate("run", &settings), rate_with(&other, "run", &settings)]);
            ratio(&format!("Over the other build, ring, {nodes} daemons, {pace}"), ours, theirs);
        }
    }
}

pub fn cost_of_measuring() {
    for (nodes, rounds) in RINGS {
        for pace in ["lockstep", "ahead"] {
            let settings = format!("{} network.pace={pace} network.measure", ring(nodes, rounds));
            let [on, off] =
                medians(|| [true, false].map(|on| rate("run", &format!("{settings}={on}"))));
            let work = format!("Measuring on over off, ring, {nodes} daemons, {pace}");
            ratio(&work, on, off);
        }
    }
}

/// It is slow to start, so it takes its own median in one go. `None` unless it is installed.
fn disropt(nodes: usize, rounds: u64) -> Option<f64> {
    let mut command = Command::new("mpirun");
    command.args("--oversubscribe --mca btl tcp,self --mca btl_tcp_if_include lo -np".split(' '));
    command.args([
        &(nodes + 1).to_string(),
        "python3",
        concat!(env!("CARGO_MANIFEST_DIR"), "/rounds/disropt_ring.py"),
        &rounds.to_string(),
    ]);
    let printed = command.output().ok().and_then(|output| String::from_utf8(output.stdout).ok());
    printed.and_then(|text| text.trim().parse().ok())
}
