//! Runs dynlb, and prints the table's rows.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::folder::RunFolder;
use crate::support::process::Process;

const DYNLB: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/../release/dynlb");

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

pub fn row(work: &str, measured: f64, detail: &str) {
    println!("| {work} | {measured:.2} ({detail}) |");
}

/// A row for one round rate over another.
pub fn ratio(work: &str, ours: f64, theirs: f64) {
    row(work, ours / theirs, &format!("{ours:.0} against {theirs:.0} rounds/s"));
}

pub fn medians<const N: usize>(mut measure: impl FnMut() -> [f64; N]) -> [f64; N] {
    let runs = [(); REPEATS].map(|()| measure());
    std::array::from_fn(|figure| {
        let mut values = runs.map(|run| run[figure]);
        values.sort_by(f64::total_cmp);
        values[REPEATS / 2]
    })
}

/// Does nothing if `cargo build --release` has been run.
pub fn build_release() {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release"]).current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/.."));
    // What cargo tells a benchmark about its package would make build scripts run again.
    for (name, _) in std::env::vars_os() {
        if ["CARGO_PKG_", "CARGO_MANIFEST_"].iter().any(|it| name.to_string_lossy().starts_with(it))
        {
            cargo.env_remove(name);
        }
    }
    assert!(cargo.status().unwrap().success());
}

/// A run's folder, which is removed with this.
pub struct Run {
    pub folder: RunFolder,
    _scratch: TempDir,
}

pub fn start(command: &str, settings: &str) -> (Run, Process) {
    start_with(DYNLB, command, settings)
}

/// The developer's own `DYNLB_*` settings are left out.
fn start_with(program: &str, command: &str, settings: &str) -> (Run, Process) {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("bench.toml"), SCENARIO).unwrap();
    let mut dynlb = Command::new(program);
    dynlb.env_clear().current_dir(&scratch).args([command, "bench.toml", "--out", "out"]);
    dynlb.args(settings.split_whitespace().flat_map(|setting| ["--set", setting]));
    let folder = RunFolder(scratch.path().join("out"));
    (Run { folder, _scratch: scratch }, Process::spawn(&mut dynlb))
}

pub fn summary(command: &str, settings: &str) -> Value {
    summary_with(DYNLB, command, settings)
}

fn summary_with(program: &str, command: &str, settings: &str) -> Value {
    let (run, process) = start_with(program, command, settings);
    let ended = process.wait();
    assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
    run.folder.summary()
}

pub fn rate(command: &str, settings: &str) -> f64 {
    rate_with(DYNLB, command, settings)
}

pub fn rate_with(program: &str, command: &str, settings: &str) -> f64 {
    summary_with(program, command, settings)["rounds_per_second"].as_f64().unwrap()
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
    let ((run, mut process), mut peak_kib) = (start(command, settings), 0.0);
    while !process.has_ended() {
        let ids = watched(process.id());
        peak_kib = ids.iter().copied().filter_map(high_water).fold(peak_kib, f64::max);
        thread::sleep(Duration::from_millis(2 + ids.len() as u64));
    }
    process.wait().exits(3);
    (peak_kib / 1024.0, run.folder.summary())
}
