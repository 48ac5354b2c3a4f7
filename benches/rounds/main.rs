//! `cargo bench` measures dynlb, and prints a Markdown table.
//!
//! `cargo bench -- rates memory` runs only those parts. It needs Linux and an idle machine.
#![cfg(test)]

mod bare_tcp;
mod harness;
mod rates;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/support"]
mod support {
    pub mod folder;
    pub mod process;
    mod wait;
}

use std::env;

use harness::{AHEAD, RING, median_round_ms, medians, peak_mib, rate, ratio, row, start};
use support::process::children_of;

const PARTS: &[(&str, fn())] = &[
    ("rates", rates::against_baselines),
    ("other", rates::against_another_build),
    ("measuring", rates::cost_of_measuring),
    ("delay", delay),
    ("scale", scale),
    ("scripts", scripts),
    ("memory", memory),
    ("processes", processes),
];

const UNIFORM: &str = "loads.kind=uniform loads.total=1e12";

fn main() {
    let words: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let [argument, port] = &words[..]
        && argument == bare_tcp::NODE_ARGUMENT
    {
        return bare_tcp::be_node(port.parse().unwrap()).unwrap();
    }
    let names = Vec::from_iter(PARTS.iter().map(|&(name, _)| name.to_owned()));
    assert!(words.iter().all(|word| names.contains(word)), "the parts are {names:?}");
    harness::build_release();
    println!("| Work | Measured |\n|---|---|");
    for (name, part) in PARTS {
        if words.is_empty() || words.iter().any(|word| word == name) {
            part();
        }
    }
}

fn delay() {
    let flooding = "algorithm.kind=gap-reduce loads.unit=integral tau=1 algorithm.c1=1e9 noise.k=0.001 nodes=64";
    for (round, settings) in [("`deterministic`", "nodes=8 tau=1e-9"), ("flooding", flooding)] {
        let settings = format!("{UNIFORM} {settings} daemons=8 max_rounds=60 network.delay_ms=10");
        for pace in ["lockstep", "ahead"] {
            let median_ms = median_round_ms(&format!("{settings} network.pace={pace}"));
            let work = format!(
                "d = 10 ms, 8 daemons, `sorted-line`, {pace}: the median {round} round over d"
            );
            row(&work, median_ms / 10.0, &format!("{median_ms:.1} ms"));
        }
    }
}

/// With uniform loads, seven edges in eight cross between daemons.
fn scale() {
    let large = |nodes: u64| {
        format!(
            "{UNIFORM} nodes={nodes} daemons=8 max_rounds={} output.trace=false",
            10.max(2_000_000 / nodes)
        )
    };
    let [share, round_ms] = medians(|| {
        let (run, process) = start("simulate", &large(1_000_000));
        process.wait().exits(3);
        let sum = |column| run.folder.column(column).iter().sum::<u64>() as f64;
        [sum("check_us") / sum("wall_us"), sum("wall_us") / 10e3]
    });
    let work =
        "1,000,000 nodes, uniform loads, `sorted-line`: the checks' share of a simulated round";
    row(work, share, &format!("of {round_ms:.0} ms"));

    let settings = large(100_000);
    let [simulated, daemons] =
        medians(|| ["simulate", "run"].map(|command| rate(command, &settings)));
    ratio("100,000 such nodes on 8 daemons, lockstep, over `simulate`", daemons, simulated);

    let [small] = medians(|| [rate("simulate", "nodes=1024 max_rounds=10000 output.trace=false")]);
    let work = "`simulate`, 1,024 nodes, `deterministic`: million node-rounds a second";
    row(work, small * 1024.0 / 1e6, &format!("{small:.0} rounds/s"));
}

/// The script restates `deterministic`, so both sides move the same loads.
fn scripts() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/scripts/deterministic.star");
    let script = format!("algorithm.kind=script algorithm.path={path}");
    for (work, command, settings) in [
        ("`simulate`, 1,024 nodes", "simulate", "nodes=1024 max_rounds=1000 output.trace=false"),
        ("16 daemons, lockstep", "run", "nodes=16 max_rounds=1000"),
        ("16 daemons, `ahead`", "run", "nodes=16 max_rounds=1000 network.pace=ahead"),
    ] {
        let settings = format!("{UNIFORM} {settings}");
        let [scripted, built_in] =
            medians(|| [&script, ""].map(|more| rate(command, &format!("{settings} {more}"))));
        ratio(&format!("{work}: a script over Rust"), scripted, built_in);
    }
    let ring = format!("{UNIFORM} {RING} nodes=16 max_rounds=300");
    for (what, more) in [("no script", ""), ("a script", &script)] {
        let largest = peak_mib("run", &format!("{ring} {more}"), children_of).0;
        row(&format!("A daemon on a ring of 16 with {what}, MiB"), largest, "the largest");
    }
}

fn memory() {
    let mesh = "nodes=64 max_rounds=300 algorithm.kind=gap-reduce adversary.kind=random adversary.shape=line";
    row("A daemon in a mesh of 64, MiB", peak_mib("run", mesh, children_of).0, "the largest");
    let itself = |id| vec![id];
    let million = format!("{UNIFORM} nodes=1000000 daemons=2 output.trace=false");
    let simulated = peak_mib("simulate", &format!("{million} max_rounds=10"), itself).0;
    row("1,000,000 nodes simulated, MiB", simulated, "report included");
    let stuck = "nodes=8 daemons=2 algorithm.kind=randomized loads.unit=integral tau=1";
    for (what, settings, rounds) in
        [("8", stuck, [20_000, 200_000]), ("1,000,000", &million, [8, 32])]
    {
        let [short, long] = rounds.map(|rounds| {
            peak_mib("run", &format!("{settings} {AHEAD} max_rounds={rounds}"), itself).0
        });
        let work = format!(
            "`ahead`, {what} nodes: growth of the coordinator from {} to {} rounds",
            rounds[0], rounds[1]
        );
        row(&work, long / short, &format!("{short:.0} to {long:.0} MiB"));
    }
}

/// The most daemons that a run may have. They need about 6 GiB.
fn processes() {
    for pace in ["lockstep", "ahead"] {
        let settings = format!("nodes=4096 daemons=4096 max_rounds=20 {RING} network.pace={pace}");
        let (largest, summary) = peak_mib("run", &settings, children_of);
        let [startup, rate] =
            ["startup_seconds", "rounds_per_second"].map(|key| summary[key].as_f64().unwrap());
        let detail = format!("up in {startup:.0} s, then {rate:.1} rounds/s");
        row(&format!("4,096 daemons on a ring, {pace}: the largest, MiB"), largest, &detail);
    }
}
