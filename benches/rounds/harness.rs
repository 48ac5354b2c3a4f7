//! Runs dynlb, and prints the table's rows.

use std::time::Duration;
use std::{fs, thread};

use serde_json::Value;

use crate::support::{Process, Sandbox, set};

/// Figures that are compared are taken in turn this many times, so that drift hits all alike.
const REPEATS: usize = 5;

pub const RING: &str = "adversary.kind=static adversary.shape=ring";
pub const AHEAD: &str = "network.pace=ahead";

const SCENARIO: &str = r#"
tau = 0.001
algorithm.kind = "deterministic"
loads = { unit = "continuous", kind = "ramp" }
adversary.kind = "sorted-line"
"#;

pub enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

pub fn row(work: &str, measured: f64, detail: &str, target: Target) {
    let (target, met) = match target {
        Target::AtLeast(least) => (format!("≥ {least}"), Some(measured >= least)),
        Target::AtMost(most) => (format!("≤ {most}"), Some(measured <= most)),
        Target::None => (String::new(), None),
    };
    let met = met.map_or("", |met| if met { "yes" } else { "**no**" });
    println!("| {work} | {measured:.2} ({detail}) | {target} | {met} |");
}

/// A row for one round rate over another.
pub fn ratio(work: &str, ours: f64, theirs: f64, target: Target) {
    row(work, ours / theirs, &format!("{ours:.0} against {theirs:.0} rounds/s"), target);
}

pub fn medians<const N: usize>(mut measure: impl FnMut() -> [f64; N]) -> [f64; N] {
    let runs = [(); REPEATS].map(|()| measure());
    std::array::from_fn(|figure| {
        let mut values = runs.map(|run| run[figure]);
        values.sort_by(f64::total_cmp);
        values[REPEATS / 2]
    })
}

pub fn start(command: &str, settings: &str) -> (Sandbox, Process) {
    let sandbox = Sandbox::new();
    sandbox.write("bench.toml", SCENARIO);
    let process = sandbox.start(&format!("{command} bench.toml --out out {}", set(settings)));
    (sandbox, process)
}

pub fn summary(command: &str, settings: &str) -> Value {
    let (sandbox, process) = start(command, settings);
    let ended = process.wait();
    assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
    sandbox.folder("out").summary()
}

pub fn rate(command: &str, settings: &str) -> f64 {
    summary(command, settings)["rounds_per_second"].as_f64().unwrap()
}

pub fn median_round_ms(settings: &str) -> f64 {
    summary("run", settings)["round_us"]["p50"].as_f64().unwrap() / 1e3
}

/// The highest peak of resident memory, in MiB, among the processes that `watched` picks, and the
/// run's summary.
pub fn peak_mib(command: &str, settings: &str, watched: fn(u32) -> Vec<u32>) -> (f64, Value) {
    let high_water = |id: u32| -> Option<f64> {
        // Until it has become a daemon, a child shows its parent's memory.
        let words = fs::read_to_string(format!("/proc/{id}/cmdline")).ok()?;
        let status = fs::read_to_string(format!("/proc/{id}/status")).ok()?;
        let is_itself = words.contains("\0node\0")
            || status.contains(&format!("\nPPid:\t{}\n", std::process::id()));
        status.split_once("VmHWM:").filter(|_| is_itself)?.1.split_whitespace().next()?.parse().ok()
    };
    let ((sandbox, mut process), mut peak_kib) = (start(command, settings), 0.0);
    while !process.has_ended() {
        let ids = watched(process.id());
        peak_kib = ids.iter().copied().filter_map(high_water).fold(peak_kib, f64::max);
        thread::sleep(Duration::from_millis(2 + ids.len() as u64));
    }
    process.wait().exits(3);
    (peak_kib / 1024.0, sandbox.folder("out").summary())
}
