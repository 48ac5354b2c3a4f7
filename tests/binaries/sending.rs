//! Scripts that send and adversaries that remember, through the real binaries.

use std::path::Path;

use rustix::process::Signal;

use crate::support::{Sandbox, copy_folder, set};

const SLOSHING: &str = "nodes=8 daemons=3 noise.k=1 algorithm.kind=script algorithm.path=sloshing.star \
                        adversary.kind=script adversary.path=streaks.star";

fn with_files(folder: &str, to: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &sandbox.path(to));
    sandbox
}

#[test]
fn a_run_is_the_same_on_daemons_through_a_fault_and_a_resume() {
    let sandbox = with_files("tests/scripts", "");
    let harsh = "faults=[{round=7,kind=\"kill\",daemon=1}] network.bytes_per_unit=1";
    let workload = "workload.rounds=30 workload.arrivals=40 workload.service=30";
    for (pace, more) in [("lockstep", ""), ("ahead", workload)] {
        let settings = set(&format!("{SLOSHING} {harsh} network.pace={pace} {more}"));
        let run = format!("run examples/deterministic.toml {settings} --out {pace}");
        sandbox.dynlb(&format!("{run} --set max_rounds=15")).exits(3);
        sandbox.dynlb(&format!("{run} --set max_rounds=30 --resume")).says("after round 15");
        sandbox.assert_trace_is_simulated(pace);
        let folder = sandbox.folder(pace);
        assert_eq!(folder.summary()["rounds"], 30);
        assert!(folder.summary()["faults"].as_u64() > Some(0));
        assert!(folder.summary()["payload_bytes"].as_u64() > Some(0));
        let exchanges = folder.lines("trace.jsonl")[30]["exchanges"].as_array().unwrap().clone();
        assert!(exchanges.iter().any(|a| exchanges.iter().any(|b| a[0] == b[1] && a[1] == b[0])));
    }
}

#[test]
fn on_daemons_too_sending_too_much_names_the_node_the_round_and_the_line() {
    let sandbox = Sandbox::new();
    let amount = "me.load + 1 if (me.id, me.round) == (5, 3) else 0";
    sandbox.write("my.star", format!("def send(me, others):\n  return {{others[0].id: {amount}}}"));
    let settings = set("daemons=2 algorithm.kind=script algorithm.path=my.star");
    for command in ["simulate", "run", "run --set checks.replay=false"] {
        let ended = sandbox.dynlb(&format!("{command} examples/deterministic.toml {settings}"));
        ended.exits(2).says("at node 5 in round 3: my.star:2: send gives 1 in all");
    }
}

#[test]
fn selfish_tokens_settle_and_machines_drain_together() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/selfish.toml --out selfish").exits(0);
    assert_eq!(sandbox.folder("selfish").summary()["final_gap"], 0);
    let rounds = |out: &str, more: &str| {
        sandbox.dynlb(&format!("simulate examples/speeds.toml --out {out} {more}")).exits(0);
        sandbox.folder(out).summary()["rounds"].as_u64().unwrap()
    };
    // The machines serve 32 a round in all, so 50 is the least possible.
    assert_eq!([rounds("speeds", ""), rounds("even", "--set algorithm.kind=diffusion")], [52, 66]);
}

const SLOW: &str = "
def graph(loads, round):
    print('begun')
    haystack = list(range(100000))
    return [(0, 1) for i in range(4000000) if -1 in haystack]
";

#[test]
fn a_slow_call_ends_at_the_deadline_or_on_a_signal() {
    let sandbox = Sandbox::new();
    sandbox.write("slow.star", SLOW);
    let settings = set("adversary.kind=script adversary.path=slow.star");
    let simulate = format!("simulate examples/deterministic.toml {settings}");
    let hurried = sandbox.dynlb(&format!("{simulate} --set deadlines.round_seconds=0.1"));
    hurried.exits(2).says("raise deadlines.round_seconds");
    let process = sandbox.start(&format!("{simulate} --out out"));
    process.wait_for_log("begun");
    process.signal(Signal::TERM);
    process.wait().exits(143);
    assert_eq!(sandbox.folder("out").summary()["status"], "interrupted");
}

/// The release at 02c0377 wrote this folder. Its script shifts past 31 bits from round 3 on.
#[test]
fn a_run_whose_script_was_miscomputed_verifies_with_a_notice_and_does_not_resume() {
    const NOTICE: &str = "miscomputed its script";
    let sandbox = with_files("tests/miscomputed/wrong", "out");
    let files = || {
        ["trace.jsonl", "summary.json", "scenario.toml"].map(|it| sandbox.folder("out").read(it))
    };
    let before = files();
    sandbox.dynlb("verify out").exits(0).prints("Verified 4 rounds").says(NOTICE);
    sandbox.dynlb("report out").exits(0).says(NOTICE);
    let resume = "simulate out/scenario.toml --out out --resume --set max_rounds=6";
    sandbox.dynlb(resume).exits(2).says(NOTICE).says("start it anew");
    assert_eq!(files(), before);

    let (head, tail) = before[0].rsplit_once("\"amounts\":[").unwrap();
    sandbox.write("out/trace.jsonl", format!("{head}\"amounts\":[1{tail}"));
    sandbox.dynlb("verify out").exits(4).says("round 4");

    // The same run, stopped after round 2.
    let sandbox = with_files("tests/miscomputed/right-so-far", "out");
    assert!(!sandbox.dynlb(resume).exits(3).stderr.contains(NOTICE));
    sandbox.assert_trace_is_simulated("out");
}
