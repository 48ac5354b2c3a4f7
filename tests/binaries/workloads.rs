//! Baselines, workloads, the cost of balancing, and runs that are stuck.

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::support::{Ended, Sandbox, set};

fn play(sandbox: &Sandbox, command: &str, example: &str, out: &str, settings: &str) -> Ended {
    sandbox.dynlb(&format!("{command} examples/{example}.toml --out {out} {}", set(settings)))
}

fn numbers(list: &Value) -> Vec<i64> {
    list.as_array().map_or(Vec::new(), |all| all.iter().map(|one| one.as_i64().unwrap()).collect())
}

#[test]
fn baselines_and_workloads_keep_their_trace_on_daemons_in_both_paces_and_through_faults() {
    const SCATTERED: &str = "sites.a.nodes=[0,2,5,7,9,10,15] sites.b.nodes=[1,3,4,6,8,11,12,13,14]";
    const KILL: &str = "daemons=3 faults=[{round=20,kind=\"kill\",daemon=1}]";
    let sandbox = Sandbox::new();
    sandbox.write("log.csv", "round,node,amount\n1,15,40\n30,2,25\n30,9,5\n");
    for (out, (algorithm, settings)) in (1..).zip([
        ("none", "daemons=3 network.pace=ahead".into()),
        ("diffusion", format!("{SCATTERED} loads.unit=continuous checks.replay=false")),
        (
            "diffusion",
            format!("{KILL} loads.unit=continuous network.pace=ahead adversary={{kind=\"band\"}}"),
        ),
        ("random-matching", format!("{KILL} network.bytes_per_unit=100")),
        (
            "random-matching",
            format!("{SCATTERED} network.pace=ahead workload={{arrivals=\"log.csv\"}}"),
        ),
        (
            "deterministic",
            "daemons=3 loads.unit=continuous adversary={kind=\"caterpillar\"}".into(),
        ),
        (
            "gap-reduce algorithm.schedule=eager",
            "daemons=2 loads.unit=continuous tau=0.3 adversary={kind=\"double-star\"}".to_owned(),
        ),
    ]) {
        let (out, settings) = (
            format!("out{out}"),
            format!("workload.rounds=60 algorithm.kind={algorithm} {settings}"),
        );
        play(&sandbox, "run", "workload", &out, &settings).exits(0).prints("Completed ");
        sandbox.assert_trace_is_simulated(&out);
        sandbox.dynlb(&format!("verify {out}")).exits(0).prints("completed its workload");
        assert_eq!(sandbox.folder(&out).summary()["faults"] != 0, settings.contains("kill"));
    }
}

#[test]
fn the_summary_is_what_the_trace_gives_by_the_definitions() {
    let sandbox = Sandbox::new();
    let settings = "algorithm.kind=random-matching nodes=4 loads.kind=ramp workload.rounds=500 \
                    workload.arrivals=[2,0.5,0,1] workload.service=[1,1,2,0]";
    play(&sandbox, "simulate", "workload", "out", settings).exits(0);
    let (folder, service) = (sandbox.folder("out"), [1, 1, 2, 0]);
    let (mut arrived, mut served, mut moved, mut held) = (0, 0, 0, Vec::new());
    for pair in folder.lines("trace.jsonl").windows(2) {
        let (before, line) = (numbers(&pair[0]["loads"]), &pair[1]);
        let mut loads = before.clone();
        for (pair, amount) in
            line["exchanges"].as_array().unwrap().iter().zip(numbers(&line["amounts"]))
        {
            let [a, b] = [0, 1].map(|end| numbers(pair)[end] as usize);
            let to_b = amount * (before[a] - before[b]).signum();
            (loads[a], loads[b], moved) = (loads[a] - to_b, loads[b] + to_b, moved + amount);
        }
        for (node, arriving) in numbers(&line["arrivals"]).into_iter().enumerate() {
            let finished = (loads[node] + arriving).min(service[node]);
            loads[node] += arriving - finished;
            (arrived, served) = (arrived + arriving, served + finished);
        }
        assert_eq!(loads, numbers(&line["loads"]));
        held.extend(loads);
    }
    held.sort_unstable();
    let (summary, sum) = (folder.summary(), held.iter().sum::<i64>() as f64);
    let queue = &summary["workload"];
    assert_eq!(summary["cost"], json!({"moved": moved, "least_moved": null}));
    assert_eq!(
        [&queue["arrived"], &queue["served"], &queue["left"]],
        [arrived, served, 10 + arrived - served]
    );
    assert_eq!([&queue["p99_load"], &queue["max_load"]], [held[1_979], held[1_999]]);
    for (field, expected) in [
        ("mean_load", sum / 2_000.0),
        ("mean_wait_rounds", sum / (10 + arrived) as f64),
        ("idle_share", 1.0 - served as f64 / 2_000.0),
    ] {
        assert!((queue[field].as_f64().unwrap() - expected).abs() < 1e-9, "{field}");
    }
    assert_eq!(folder.column("queued").iter().sum::<u64>(), sum as u64);
}

#[test]
fn cost_and_spread_follow_their_definitions() {
    let sandbox = Sandbox::new();
    let line = "nodes=3 tau=2 adversary={kind=\"static\",shape=\"line\"} algorithm.kind=diffusion \
                loads={unit=\"integral\",kind=\"list\",values=[9,0,0]} noise.k=0";
    // 9 0 0, then 6 3 0, 5 3 1, and no further: a third of 2 is nothing.
    play(&sandbox, "simulate", "greedy", "stuck", &format!("{line} patience=5")).exits(3);
    play(&sandbox, "simulate", "greedy", "out", &format!("{line} tau=4"))
        .exits(0)
        .prints("1.25 times the least");
    let summary = sandbox.folder("out").summary();
    assert_eq!(summary["cost"], json!({"moved": 5, "least_moved": 4}));
    assert_eq!(summary["initial_spread"]["imbalance"], 2.0);
    let deviation = summary["final_spread"]["std_dev"].as_f64().unwrap();
    assert!((deviation - f64::sqrt(8.0 / 3.0)).abs() < 1e-12);
    assert_eq!(sandbox.folder("stuck").summary()["rounds"], 2 + 5);
}

#[test]
fn a_run_without_a_length_ends_once_all_is_served() {
    let sandbox = Sandbox::new();
    let drain = "nodes=4 algorithm.kind=none loads.kind=point loads.total=40 workload.rounds=";
    play(&sandbox, "simulate", "workload", "alone", &format!("{drain} workload.arrivals=0"))
        .exits(0)
        .prints("drained in 40 rounds");
    // Two files of one name, and a pause between arrivals that is longer than the patience.
    std::fs::create_dir(sandbox.path("other")).unwrap();
    sandbox.write("by.csv", "Round;Node;Amount\r\n0;1;3\r\n99;3;4\r\n99;3;1\r\n");
    sandbox.write("other/by.csv", "node,service\n3,1\n0,8\n1,1\n2,0\n");
    let files =
        format!("{drain} workload.arrivals=by.csv workload.service=other/by.csv patience=9");
    play(&sandbox, "simulate", "workload", "out", &files).exits(0).says("its round 0 is round 1");
    assert_eq!(sandbox.folder("out").summary()["workload"]["drain_rounds"], 104);
    sandbox.dynlb("verify out").exits(0);
}

#[test]
fn arrivals_that_outrun_service_are_named_before_and_after_the_run() {
    let sandbox = Sandbox::new();
    play(&sandbox, "simulate", "workload", "all", "workload.arrivals=1.20123 workload.rounds=200")
        .exits(0)
        .says("arrivals outrun service: 19.2 a round against 16")
        .prints("arrivals outran it");
    let one = "nodes=2 algorithm.kind=none workload.arrivals=[0,1.5] workload.rounds=9";
    play(&sandbox, "simulate", "workload", "one", one).exits(0).says("outrun service at node 1");
}

#[test]
fn bad_workloads_are_refused_with_a_fix() {
    let sandbox = Sandbox::new();
    sandbox.write("far.csv", "round,node,amount\n1,0,1\n2,16,1\n");
    sandbox.write("half.csv", "1 0 1.5\n");
    for (settings, fix) in [
        ("algorithm.kind=gap-guess", "by the total load, which a workload changes"),
        ("algorithm.kind=gap-reduce", "schedule = \"eager\""),
        ("workload.rounds=", "these arrivals never stop"),
        ("workload.arrivals=-1", "write a number from 0"),
        ("workload.arrivals=[1,2]", "the list has 2 for 16 nodes"),
        ("workload.arrivals=2e9", "above the limit of 10^9"),
        ("workload.rounds=1e17", "could pass the limit"),
        ("workload.arrivals=far.csv", "line 3: there is no node 16"),
        ("workload.arrivals=half.csv", "1.5 is not whole"),
        ("workload.service=0.5", "0.5 is not whole"),
        ("workload.service=nowhere.csv", "there is no file"),
        ("workload={service=0}", "nothing would ever be served"),
        ("workload.servise=2", "did you mean workload.service?"),
        ("patience=0", "write a whole number from 1"),
        ("output.keep_rounds=false", "set output.trace = false too"),
    ] {
        play(&sandbox, "simulate", "workload", "out", settings).exits(2).says(fix);
    }
}

#[test]
fn a_resumed_workload_has_the_statistics_of_an_unbroken_one() {
    let sandbox = Sandbox::new();
    let settings = "algorithm.kind=diffusion loads.unit=continuous daemons=2 network.pace=ahead \
                    workload.rounds=1e9";
    let run = sandbox.start(&format!("run examples/workload.toml --out out {}", set(settings)));
    run.wait_for_log("of a workload");
    sandbox.folder("out").wait_for_progress();
    run.signal(Signal::INT);
    run.wait().exits(130);
    let rounds = sandbox.folder("out").rounds_so_far();
    let again = sandbox.start("run out/scenario.toml --out out --resume");
    again.wait_for_log(&format!("resuming after round {rounds}"));
    sandbox.folder("out").wait_for_progress();
    again.signal(Signal::INT);
    again.wait().exits(130);
    // This works every figure out again, from round 1.
    sandbox.dynlb("verify out").exits(0);
}

#[test]
fn verify_refuses_forged_amounts_arrivals_and_figures() {
    let sandbox = Sandbox::new();
    let settings = "algorithm.kind=diffusion nodes=2 loads.kind=list loads.values=[20,0] \
                    workload={rounds=1,service=1}";
    play(&sandbox, "simulate", "workload", "out", settings).exits(0);
    let ending = "\"amounts\":[10],\"arrivals\":[0,0],\"loads\":[9,9]";
    for (file, from, to, complaint) in [
        (
            "trace.jsonl",
            ending,
            "\"amounts\":[21],\"arrivals\":[0,0],\"loads\":[0,18]",
            "the limit is 20/1",
        ),
        (
            "trace.jsonl",
            ending,
            "\"amounts\":[9],\"arrivals\":[0,0],\"loads\":[10,8]",
            "moves other amounts",
        ),
        (
            "trace.jsonl",
            ending,
            "\"amounts\":[10],\"arrivals\":[1,0],\"loads\":[10,9]",
            "other arrivals",
        ),
        ("trace.jsonl", "[9,9]", "[10,9]", "the total is conserved"),
        ("rounds.csv", ",0,2,18,9", ",0,2,17,9", "queued is"),
        ("summary.json", "\"served\": 2", "\"served\": 3", "workload.served is 3"),
        ("summary.json", "\"mean_load\": 9.0", "\"mean_load\": 8.0", "workload.mean_load is 8"),
        ("summary.json", "\"moved\": 10", "\"moved\": 1", "cost.moved is 1"),
        (
            "summary.json",
            "\"last_move_round\": 1",
            "\"last_move_round\": 0",
            "last_move_round is 0",
        ),
        ("summary.json", "\"completed\"", "\"stuck\"", "status is Stuck"),
    ] {
        let (file, honest) = (format!("out/{file}"), sandbox.read(&format!("out/{file}")));
        assert!(honest.contains(from), "{honest}");
        sandbox.write(&file, honest.replace(from, to));
        sandbox.dynlb("verify out").exits(4).says(complaint);
        sandbox.write(&file, honest);
    }
}

const NO_NOISE: &str = "nodes=10 noise.k=0 adversary={kind=\"static\",shape=\"line\"} loads.kind=point \
                        loads.total=1000";

#[test]
fn a_stuck_run_says_why_and_patience_ends_it() {
    let sandbox = Sandbox::new();
    play(&sandbox, "simulate", "greedy", "long", &format!("{NO_NOISE} max_rounds=2000"))
        .exits(3)
        .says("no load has moved since round")
        .says("set noise.k above 0")
        .says("set patience");
    let moved = sandbox.folder("long").column("moved");
    let last = moved.iter().rposition(|&moved| moved > 0).unwrap() + 1;
    assert_eq!(sandbox.folder("long").summary()["last_move_round"], last);

    let patient = format!("{NO_NOISE} patience=150 daemons=2 network.pace=ahead");
    play(&sandbox, "run", "greedy", "out", &patient)
        .exits(3)
        .prints(&format!("Stuck after {} rounds", last + 150));
    sandbox.dynlb("verify out").exits(0).prints("ended as stuck");
    sandbox.dynlb("run out/scenario.toml --out out --resume").exits(3).says("over already");
}

#[test]
fn a_schedule_that_idles_by_design_is_not_stuck() {
    let sandbox = Sandbox::new();
    for example in ["gap-reduce", "gap-guess"] {
        let settings = "nodes=8 patience=20 output.trace=false";
        let ended = play(&sandbox, "simulate", example, example, settings).exits(0);
        assert!(!format!("{ended:?}").contains("stuck"), "{ended:?}");
        // Without noise, its first call or phase never ends.
        play(
            &sandbox,
            "simulate",
            example,
            &format!("{example}-0"),
            &format!("{settings} noise.k=0"),
        )
        .exits(3)
        .prints("waits for noise");
    }
}

#[test]
fn rows_that_are_not_to_be_kept_go_once_the_run_cannot_be_resumed() {
    let (sandbox, settings) = (Sandbox::new(), "output.trace=false output.keep_rounds=false");
    play(&sandbox, "simulate", "greedy", "out", &format!("{settings} max_rounds=5")).exits(3);
    assert_eq!(sandbox.folder("out").rounds_so_far(), 5);
    play(&sandbox, "simulate --resume", "greedy", "out", settings).exits(0);
    assert!(sandbox.path("out/report.html").exists() && !sandbox.path("out/rounds.csv").exists());
}

#[test]
fn a_sweep_counts_completed_and_stuck_runs_and_tabulates_their_queues() {
    let sandbox = Sandbox::new();
    let kinds = "sweep.algorithm.kind=[\"none\",\"randomized\"]";
    play(&sandbox, "sweep", "workload", "out", &format!("{kinds} workload.rounds=300")).exits(0);
    let waits = sandbox.folder("out").cells("results.csv", "mean_wait_rounds");
    assert!(waits[0].parse::<f64>().unwrap() > waits[1].parse().unwrap());
    play(&sandbox, "sweep", "greedy", "stuck", &format!("{kinds} noise.k=0 patience=9")).exits(0);
    assert_eq!(sandbox.folder("stuck").cells("results.csv", "stuck"), ["true"; 2]);
}
