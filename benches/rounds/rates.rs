//! Rounds a second on loopback, against the baselines. Nobody gets any host tuning.

use std::process::Command;

use crate::bare_tcp::{self, Pattern};
use crate::harness::{AHEAD, RING, Target, medians, rate, ratio, summary};

const SEVEN_MESSAGES: Pattern = Pattern { peer_messages: 5.0, barrier: true };

fn ring(nodes: usize, rounds: u64) -> String {
    format!("nodes={nodes} max_rounds={rounds} {RING} tau=1e-8")
}

pub fn against_baselines() {
    for (nodes, rounds, ahead_of_tcp, ahead_of_disropt) in
        [(16, 1_000, 1.0, 12.0), (64, 200, 0.8, 15.0)]
    {
        let ring = ring(nodes, rounds);
        // The smaller ring converges sooner, and everybody plays as many rounds as it does.
        let first = summary("run", &ring);
        let (messages, rounds) =
            (first["messages"].as_f64().unwrap(), first["rounds"].as_u64().unwrap());
        let like_ours =
            Pattern { peer_messages: messages / (nodes as u64 * rounds) as f64, barrier: true };
        let tcp = |pattern| bare_tcp::rounds_per_second(nodes, rounds, pattern).unwrap();
        let [seven, alike, free, lockstep, ahead] = medians(|| {
            [
                tcp(SEVEN_MESSAGES),
                tcp(like_ours),
                tcp(Pattern { barrier: false, ..like_ours }),
                rate("run", &ring),
                rate("run", &format!("{ring} {AHEAD}")),
            ]
        });
        let python = disropt(nodes, rounds / 10);
        let own = like_ours.peer_messages;
        let work = format!("`deterministic`, ring, {nodes} daemons");
        ratio(
            &format!("{work}, lockstep, over bare TCP with 7 messages a node"),
            lockstep,
            seven,
            Target::AtLeast(0.4),
        );
        ratio(
            &format!("… over bare TCP with its own {:.1}", own + 2.0),
            lockstep,
            alike,
            Target::None,
        );
        ratio(
            &format!("{work}, `ahead`, over lockstep bare TCP with 7"),
            ahead,
            seven,
            Target::AtLeast(ahead_of_tcp),
        );
        ratio(
            &format!("… over bare TCP with its own {own:.1} and no barrier"),
            ahead,
            free,
            Target::None,
        );
        if python.is_nan() {
            println!("| … over DISROPT | not measured: needs `mpirun` and `disropt` | | |");
        } else {
            ratio("… over DISROPT", ahead, python, Target::AtLeast(ahead_of_disropt));
        }
    }
}

pub fn cost_of_measuring() {
    for (nodes, rounds) in [(16, 1_000), (64, 200)] {
        for pace in ["lockstep", "ahead"] {
            let settings = format!("{} network.pace={pace} network.measure", ring(nodes, rounds));
            let [on, off] =
                medians(|| [true, false].map(|on| rate("run", &format!("{settings}={on}"))));
            let work = format!("Measuring on over off, ring, {nodes} daemons, {pace}");
            ratio(&work, on, off, Target::AtLeast(0.95));
        }
    }
}

/// It is slow to start, so it takes its own median in one go. NaN unless it is installed.
fn disropt(nodes: usize, rounds: u64) -> f64 {
    let mut command = Command::new("mpirun");
    command.args("--oversubscribe --mca btl tcp,self --mca btl_tcp_if_include lo -np".split(' '));
    command.args([
        &(nodes + 1).to_string(),
        "python3",
        concat!(env!("CARGO_MANIFEST_DIR"), "/rounds/disropt_ring.py"),
        &rounds.to_string(),
    ]);
    let printed = command.output().ok().and_then(|output| String::from_utf8(output.stdout).ok());
    printed.and_then(|text| text.trim().parse().ok()).unwrap_or(f64::NAN)
}
