//! `cargo bench` measures dynlb against its targets, and prints a Markdown table.
//!
//! `cargo bench -- rates memory` runs only those parts. It needs Linux and an idle machine.
#![cfg(test)]

mod bare_tcp;
#[path = "../../tests/support/mod.rs"]
mod support;

use std::process::Command;
use std::time::Duration;
use std::{env, fs, thread};

use serde_json::Value;
use support::{Process, Sandbox, children_of, set};

/// Figures that are compared are taken in turn this many times, so that drift hits all alike.
const REPEATS: usize = 5;

const RING: &str = "adversary.kind=static adversary.shape=ring";

const SCENARIO: &str = r#"
tau = 0.001
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "ramp" }
adversary.kind = "sorted-line"
"#;

const PARTS: [(&str, fn()); 6] = [
    ("rates", rates),
    ("delay", delay),
    ("scale", scale),
    ("simulate", simulate),
    ("memory", memory),
    ("processes", processes),
];

fn main() {
    let words: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    if let [argument, port] = &words[..]
        && argument == bare_tcp::NODE_ARGUMENT
    {
        return bare_tcp::be_node(port.parse().unwrap()).unwrap();
    }
    let names = PARTS.map(|(name, _)| name.to_owned());
    assert!(words.iter().all(|word| names.contains(word)), "the parts are {names:?}");
    println!("| Work | Measured | Target | Met |\n|---|---|---|---|");
    for (name, part) in PARTS {
        if words.is_empty() || words.iter().any(|word| word == name) {
            part();
        }
    }
}

fn at_least(work: &str, detail: &str, measured: f64, target: f64) {
    println!(
        "| {work} | {measured:.2} ({detail}) | ≥ {target} | {} |",
        yes_or_no(measured >= target)
    );
}

fn at_most(work: &str, detail: &str, measured: f64, target: f64) {
    println!(
        "| {work} | {measured:.2} ({detail}) | ≤ {target} | {} |",
        yes_or_no(measured <= target)
    );
}

fn yes_or_no(met: bool) -> &'static str {
    if met { "yes" } else { "**no**" }
}

fn medians<const N: usize>(mut measure: impl FnMut() -> [f64; N]) -> [f64; N] {
    let runs = [(); REPEATS].map(|()| measure());
    std::array::from_fn(|figure| {
        let mut values = runs.map(|run| run[figure]);
        values.sort_by(f64::total_cmp);
        values[REPEATS / 2]
    })
}

fn start(command: &str, settings: &str) -> (Sandbox, Process) {
    let sandbox = Sandbox::new();
    sandbox.write("bench.toml", SCENARIO);
    let process = sandbox.start(&format!("{command} bench.toml --out out {}", set(settings)));
    (sandbox, process)
}

fn summary(command: &str, settings: &str) -> Value {
    let (sandbox, process) = start(command, settings);
    let ended = process.wait();
    assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
    sandbox.folder("out").summary()
}

fn rate(command: &str, settings: &str) -> f64 {
    summary(command, settings)["rounds_per_second"].as_f64().unwrap()
}

/// NaN unless `mpirun` and Python's `disropt` are installed.
fn disropt(nodes: usize, rounds: u64) -> f64 {
    let mut command = Command::new("mpirun");
    command.args("--oversubscribe --mca btl tcp,self --mca btl_tcp_if_include lo -np".split(' '));
    command.args([
        &(nodes + 1).to_string(),
        "python3",
        "benches/rounds/disropt_ring.py",
        &rounds.to_string(),
    ]);
    let printed = command.output().ok().and_then(|output| String::from_utf8(output.stdout).ok());
    printed.and_then(|text| text.trim().parse().ok()).unwrap_or(f64::NAN)
}

fn rates() {
    for (nodes, rounds, of_tcp, of_disropt) in [(16, 1_000, 0.5, 4.0), (64, 300, 0.45, 7.0)] {
        let size = format!("nodes={nodes} max_rounds={rounds}");
        let noisy = format!("{size} algorithm.kind=gap-reduce loads.unit=integral tau=1 noise.k=1");
        let [tcp, eased, ring, reduce, python] = medians(|| {
            [
                bare_tcp::rounds_per_second(nodes, rounds, false).unwrap(),
                bare_tcp::rounds_per_second(nodes, rounds, true).unwrap(),
                rate("run --tune-host", &format!("{size} {RING} tau=1e-8")),
                if nodes == 64 { rate("run --tune-host", &noisy) } else { f64::NAN },
                disropt(nodes, rounds / 5),
            ]
        });
        let against = |ours: f64, theirs: f64| format!("{ours:.0} against {theirs:.0} rounds/s");
        let work = format!("`deterministic`, ring, {nodes} daemons");
        at_least(&format!("{work}, over bare TCP"), &against(ring, tcp), ring / tcp, of_tcp);
        at_least("The same, with bare TCP eased too", &against(ring, eased), ring / eased, of_tcp);
        if python.is_nan() {
            println!(
                "| {work}, over DISROPT | not measured: needs `mpirun` and `disropt` | ≥ {of_disropt} | |"
            );
        } else {
            at_least(
                &format!("{work}, over DISROPT"),
                &against(ring, python),
                ring / python,
                of_disropt,
            );
        }
        if nodes == 64 {
            let work = "`gap-reduce`, `sorted-line`, k = 1, 64 daemons, over bare TCP";
            at_least(work, &against(reduce, tcp), reduce / tcp, 0.7);
        }
    }
}

fn delay() {
    // On a star, every round takes all five trips.
    let star = "adversary.kind=static adversary.shape=star loads.kind=uniform loads.total=1e12";
    let summary = summary("run", &format!("{star} nodes=8 max_rounds=100 network.delay_ms=10"));
    let median_ms = summary["round_us"]["p50"].as_f64().unwrap() / 1e3;
    let work = "Emulated delay d = 10 ms, 8 daemons: median round over 5d";
    at_most(work, &format!("{median_ms:.1} ms"), median_ms / 50.0, 1.15);
}

/// With uniform loads seven edges in eight cross between daemons; with a ramp almost none do.
fn scale() {
    for (name, loads) in [("ramp", ""), ("uniform", "loads.kind=uniform loads.total=1e9")] {
        let at = |command, nodes: u64| {
            let rounds = (3_000_000 / nodes).max(10);
            rate(
                command,
                &format!("{loads} nodes={nodes} daemons=8 max_rounds={rounds} output.trace=false"),
            )
        };
        let [simulated, small, medium, large] = medians(|| {
            [at("simulate", 100_000), at("run", 10_000), at("run", 100_000), at("run", 1_000_000)]
        });
        let work = format!("100,000 nodes on 8 daemons, {name} loads, over `simulate`");
        at_least(
            &work,
            &format!("{medium:.0} against {simulated:.0} rounds/s"),
            medium / simulated,
            0.25,
        );
        for (step, fewer, more) in
            [("10,000 to 100,000", small, medium), ("100,000 to 1,000,000", medium, large)]
        {
            let detail = format!("{:.1} to {:.1} ms", 1e3 / fewer, 1e3 / more);
            at_most(
                &format!("Growth of that round from {step} nodes"),
                &detail,
                fewer / more,
                15.0,
            );
        }
    }
}

fn simulate() {
    for (name, settings) in [
        ("deterministic", ""),
        ("randomized", "algorithm.kind=randomized"),
        (
            "gap-reduce",
            "algorithm.kind=gap-reduce algorithm.schedule=eager loads.unit=integral tau=1 noise.k=1",
        ),
    ] {
        let settings = format!("{settings} nodes=1024 max_rounds=10000 output.trace=false");
        let [rate] = medians(|| [rate("simulate", &settings)]);
        let work = format!("`simulate`, 1,024 nodes, `{name}`: million node-rounds/s");
        at_least(&work, &format!("{rate:.0} rounds/s"), rate * 1024.0 / 1e6, 10.0);
    }
}

/// The highest peak of resident memory, in MiB, among the processes that `watched` picks.
fn peak_mib(command: &str, settings: &str, watched: fn(u32) -> Vec<u32>) -> f64 {
    let high_water = |id: u32| -> Option<f64> {
        let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
        status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
    };
    let ((_sandbox, mut process), mut peak_kib) = (start(command, settings), 0.0);
    while !process.has_ended() {
        peak_kib =
            watched(process.id()).into_iter().filter_map(high_water).fold(peak_kib, f64::max);
        thread::sleep(Duration::from_millis(2));
    }
    process.wait().exits(3);
    peak_kib / 1024.0
}

fn memory() {
    let ring = peak_mib("run", &format!("nodes=64 max_rounds=500 {RING}"), children_of);
    at_most("A one-node daemon on a ring, MiB", "the largest of 64", ring, 10.0);
    let mesh = peak_mib(
        "run",
        "nodes=64 max_rounds=500 algorithm.kind=gap-reduce adversary.kind=random adversary.shape=line",
        children_of,
    );
    at_most("A one-node daemon in a 64-mesh, MiB", "the largest of 64", mesh, 20.0);
    let million =
        peak_mib("simulate", "nodes=1000000 max_rounds=30 output.trace=false", |id| vec![id]);
    at_most("1,000,000 nodes simulated, MiB", "report included", million, 1024.0);
    let stuck = "nodes=8 algorithm.kind=randomized loads.unit=integral tau=1";
    let [short, long] = [100_000, 1_000_000]
        .map(|rounds| peak_mib("simulate", &format!("{stuck} max_rounds={rounds}"), |id| vec![id]));
    let detail = format!("{short:.1} to {long:.1} MiB, report included");
    at_most("Growth of memory from 100,000 to 1,000,000 rounds", &detail, long / short, 1.25);
}

fn processes() {
    let sandbox = Sandbox::new();
    sandbox.write("bench.toml", SCENARIO);
    let settings = set("nodes=256 daemons=256 loads.kind=point loads.total=256 tau=8 noise.k=1");
    let run = sandbox.start_under("-n 1024", &format!("run bench.toml --out out {settings}"));
    let finished = run.wait().code == Some(0);
    let summary = sandbox.folder("out").summary();
    let [startup, rate] =
        ["startup_seconds", "rounds_per_second"].map(|key| summary[key].as_f64().unwrap());
    println!(
        "| 256 daemons under a limit of 1,024 descriptors | up in {startup:.1} s; {} rounds at {rate:.0} a second | finishes | {} |",
        summary["rounds"],
        yes_or_no(finished)
    );
}
