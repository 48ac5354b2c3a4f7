//! Rounds that run ahead of the coordinator.

use rustix::process::Signal;

use crate::support::{Sandbox, set};

fn run_ahead(sandbox: &Sandbox, example: &str, out: &str, settings: &str) {
    let settings = set(&format!("network.pace=ahead {settings}"));
    let ended = sandbox.dynlb(&format!("run examples/{example}.toml --out {out} {settings}"));
    assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
    ended.prints("in all, running ahead");
    sandbox.assert_trace_is_simulated(out);
    sandbox.dynlb(&format!("verify {out}")).exits(0);
    assert_eq!(sandbox.folder(out).summary()["faults"], 0);
}

#[test]
fn every_algorithm_and_kind_of_adversary_keeps_its_trace() {
    let sandbox = Sandbox::new();
    for (out, (example, settings)) in (1..).zip([
        ("deterministic", "network.bytes_per_unit=10"),
        ("randomized", "adversary.kind=random adversary.shape=edge-markov"),
        ("greedy", "adversary.kind=pair-swap"),
        // Longer than the window.
        ("gap-reduce", "daemons=3 max_rounds=1500"),
        ("gap-reduce-eager", "adversary.kind=random adversary.shape=waypoint"),
        ("gap-guess", "max_rounds=300"),
        // Disconnected, so that some daemons get far ahead of others.
        ("contacts", "max_rounds=300"),
    ]) {
        run_ahead(&sandbox, example, &format!("out{out}"), &format!("daemons=5 {settings}"));
    }
}

#[test]
fn rounds_take_only_the_peers_trips_and_share_their_control_messages() {
    let sandbox = Sandbox::new();
    let star =
        "nodes=4 adversary.kind=static adversary.shape=star loads.kind=uniform loads.total=1e15";
    run_ahead(
        &sandbox,
        "deterministic",
        "out",
        &format!("{star} max_rounds=20 network.delay_ms=4"),
    );
    let folder = sandbox.folder("out");
    let sum = |column| folder.column(column).iter().sum::<u64>();
    assert!(sum("wall_us") >= 20 * 2 * 4_000 && sum("overlapped_us") > 0);
    assert_eq!(sum("ahead"), 20);
    assert_eq!(
        sum("network_us"),
        ["work_us", "lag_us", "transit_us", "coordinator_us"].map(sum).iter().sum::<u64>()
    );
    assert!(sum("control_messages") < 20 * 2 * 4);
    assert_eq!(folder.summary()["pace"], "ahead");
}

#[test]
fn links_are_opened_between_rounds_beyond_64_daemons() {
    let sandbox = Sandbox::new();
    let settings = "nodes=66 daemons=66 max_rounds=4 adversary.kind=random adversary.shape=line";
    run_ahead(&sandbox, "randomized", "out", settings);
    assert!(sandbox.folder("out").column("dial_us").iter().all(|&micros| micros > 0));
}

#[test]
fn an_adversary_that_ran_ahead_resumes_from_the_committed_round() {
    let sandbox = Sandbox::new();
    let settings = "daemons=2 network.pace=ahead adversary.kind=pair-swap max_rounds=1e9";
    let command = format!("run examples/impossibility.toml --out out {}", set(settings));
    for again in ["", "--resume"] {
        let run = sandbox.start(&format!("{command} {again}"));
        run.wait_for_log("from a gap of");
        sandbox.folder("out").wait_for_progress();
        run.signal(Signal::INT);
        run.wait().exits(130);
    }
    sandbox.dynlb("verify out").exits(0).prints("unfinished");
    assert!(!sandbox.path("out/rounds-before-restart.csv").exists());
}
