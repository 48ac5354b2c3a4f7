//! What a run says of its own cost. These count and compare; speed is for the benchmark.

use crate::support::{RunFolder, Sandbox, http_get, set};

fn run(sandbox: &Sandbox, example: &str, settings: &str) -> RunFolder {
    let ended =
        sandbox.dynlb(&format!("run examples/{example}.toml --out {example} {}", set(settings)));
    assert!(matches!(ended.code, Some(0 | 3)), "{ended:?}");
    sandbox.assert_trace_is_simulated(example);
    sandbox.folder(example)
}

fn sum(folder: &RunFolder, column: &str) -> u64 {
    folder.column(column).iter().sum()
}

#[test]
fn the_parts_of_a_round_add_up_to_its_wall_time_and_the_rounds_to_the_summary() {
    let sandbox = Sandbox::new();
    let folder = run(&sandbox, "deterministic", "nodes=8 loads.total=8000");
    let parts = ["adversary", "noise", "dial", "network", "check", "record", "recovery"];
    let parts = parts.map(|part| folder.column(&format!("{part}_us")));
    let (mut wall, summary) = (folder.column("wall_us"), folder.summary());
    assert!(
        (0..wall.len()).all(|row| wall[row] == parts.iter().map(|part| part[row]).sum::<u64>())
    );
    assert!(folder.column("loads_us").iter().zip(&parts[3]).all(|(step, network)| step <= network));
    assert_eq!(summary["wall_seconds"], sum(&folder, "wall_us") as f64 / 1e6);
    wall.sort_unstable();
    assert_eq!(
        (&summary["round_us"]["p50"], &summary["round_us"]["max"]),
        (&wall[52].into(), &wall[104].into())
    );
    assert_eq!(
        (&summary["messages"], &summary["bytes"]),
        (&sum(&folder, "messages").into(), &sum(&folder, "bytes").into())
    );
    assert_eq!((sum(&folder, "dials"), sum(&folder, "replayed")), (0, 0));
    assert!(folder.column("control_messages").iter().all(|&messages| messages == 16));
    let split =
        ["work", "lag", "transit", "coordinator"].map(|part| folder.column(&format!("{part}_us")));
    assert!(
        (0..wall.len()).all(|row| parts[3][row] == split.iter().map(|part| part[row]).sum::<u64>())
    );
    let machine = &summary["machines"][0];
    assert!(
        machine["daemons"] == 8
            && machine["coordinator"] == true
            && machine["cores"].as_u64() > Some(0)
    );
    assert!(summary["pace"] == "lockstep" && summary["tls"] == false && summary["tuned"] == false);
    assert!(folder.column("slowest_daemon").iter().all(|&daemon| daemon < 8));
}

/// Beyond the two announcements on each edge, in messages for each edge over a whole run.
#[test]
fn each_algorithm_keeps_to_its_message_budget() {
    let sandbox = Sandbox::new();
    for (example, settings, budget) in [
        ("deterministic", "", 2.8),
        ("randomized", "", 0.9),
        ("gap-reduce", "algorithm.c1=10", 0.02),
        ("gap-reduce-eager", "", 0.05),
        ("gap-guess", "algorithm.c1=20", 0.25),
    ] {
        let folder = run(&sandbox, example, &format!("nodes=8 {settings}"));
        let [messages, edges, exchanges] =
            ["messages", "edges", "exchanges"].map(|name| sum(&folder, name));
        let extra = messages - 2 * edges;
        assert!(
            extra >= exchanges && extra as f64 <= budget * edges as f64,
            "{example}: {extra} on {edges}"
        );
    }
}

#[test]
fn two_daemons_exchange_one_message_a_step_however_many_nodes_they_host() {
    let sandbox = Sandbox::new();
    let folder =
        run(&sandbox, "deterministic", "nodes=500 daemons=2 max_rounds=5 loads.kind=uniform");
    assert_eq!(folder.column("messages"), [6; 5]);
}

#[test]
fn a_payload_is_in_proportion_to_the_load_moved() {
    let sandbox = Sandbox::new();
    let folder = run(
        &sandbox,
        "greedy",
        "nodes=4 loads.kind=point loads.total=40 network.bytes_per_unit=300000",
    );
    let moved = folder.column("moved");
    assert_eq!(
        folder.column("payload_bytes"),
        Vec::from_iter(moved.iter().map(|units| units * 300_000))
    );
    assert!(moved.contains(&20), "one transfer is larger than any message may be");
    assert!(sum(&folder, "bytes") > sum(&folder, "payload_bytes"));
}

#[test]
fn an_emulated_delay_is_on_all_five_trips_and_is_labelled_everywhere() {
    let sandbox = Sandbox::new();
    // On a star some leaf always waits for an answer.
    let star = "nodes=4 adversary.kind=static adversary.shape=star loads.kind=uniform";
    let settings = set(&format!("{star} max_rounds=5 network.delay_ms=6 network.jitter_ms=1"));
    sandbox
        .dynlb(&format!("run examples/deterministic.toml --out out {settings}"))
        .exits(3)
        .prints("emulated 6 ms");
    let folder = sandbox.folder("out");
    assert!(folder.column("network_us").iter().all(|&micros| micros >= 5 * 5_000));
    assert_eq!(folder.column("emulated"), [1; 5]);
    assert_eq!(folder.summary()["emulated"]["delay_ms"], 6.0);
    assert!(folder.read("report.html").contains("emulated"));
    sandbox.assert_trace_is_simulated("out");
    assert!(sandbox.folder("out-simulated").summary()["emulated"].is_null());
}

#[test]
fn beyond_64_daemons_dials_are_counted_and_timed_apart() {
    let sandbox = Sandbox::new();
    let settings = "nodes=66 daemons=66 max_rounds=30 adversary.kind=random adversary.shape=line";
    let folder = run(&sandbox, "randomized", settings);
    assert!(folder.column("dials").iter().all(|dials| (1..=65).contains(dials)));
    assert!(folder.column("dial_us").iter().all(|&micros| micros > 0));
    assert_eq!(folder.summary()["faults"], 0);
}

#[test]
fn the_coordinator_and_the_daemons_serve_metrics() {
    let sandbox = Sandbox::new();
    let arguments = "examples/impossibility.toml --set daemons=2 --set max_rounds=1e9 --out out --metrics 127.0.0.1:0";
    let (coordinator, address) = sandbox.coordinator(arguments);
    let daemons = sandbox.daemons(2, &address, "--metrics 127.0.0.1:0");
    sandbox.folder("out").wait_for_progress();
    let value = |process: &crate::support::Process, name: &str| -> f64 {
        let page = http_get(&process.word_after("metrics on http://"), "/metrics", "");
        page.lines()
            .find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.parse().ok())
            .unwrap()
    };
    assert_eq!(value(&coordinator, "dynlb_gap"), 15.0);
    assert!(value(&coordinator, "dynlb_round") >= 1.0);
    assert!(value(&daemons[0], "dynlb_node_received_messages_total") >= 1.0);
}
