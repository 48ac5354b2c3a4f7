//! Runs that the first release made from files which it misread. It wrote the folders in `misread/`.

use std::path::Path;

use crate::support::{Sandbox, copy_folder};

const NOTICE: &str = "did not read its input file as this one does";

fn sandbox_with(run: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/misread").join(run);
    copy_folder(&stored, &sandbox.path("out"));
    sandbox
}

fn unfinished(sandbox: &Sandbox) -> String {
    sandbox.read("out/summary.json").replace("\"max-rounds\"", "\"interrupted\"")
}

/// Today the first has fewer nodes, the second longer contacts, and the third is refused.
#[test]
fn they_verify_with_a_notice_and_report() {
    for run in ["arrows", "durations", "header"] {
        let sandbox = sandbox_with(run);
        sandbox.dynlb("verify out").exits(0).prints("Verified 3 rounds").says(NOTICE);
        sandbox.dynlb("report out").exits(0).says(NOTICE);
    }
}

#[test]
fn they_resume_with_the_reading_that_they_began_with() {
    for (run, setting) in
        [("durations", "columns = \"u,v,start,_\""), ("header", "format = \"edge-list\"")]
    {
        let sandbox = sandbox_with(run);
        let trace = sandbox.read("out/trace.jsonl");
        sandbox.write("out/summary.json", unfinished(&sandbox));
        let resume = "simulate out/scenario.toml --out out --resume";
        sandbox.dynlb(resume).exits(3).says(setting);
        assert_eq!(sandbox.read("out/trace.jsonl"), trace);
        assert!(sandbox.read("out/scenario.toml").contains(setting));
        sandbox.dynlb(&format!("{resume} --set max_rounds=9")).exits(3);
        sandbox.assert_trace_is_simulated("out");
    }
}

#[test]
fn one_does_not_resume_if_its_file_can_no_longer_be_read_that_way() {
    let sandbox = sandbox_with("arrows");
    let trace = sandbox.read("out/trace.jsonl");
    let scenario = sandbox.read("out/scenario.toml");
    // Without these, today's reading is a scenario too.
    let is_kept = |line: &&str| !line.starts_with("nodes") && !line.starts_with("daemons");
    sandbox.write("out/scenario.toml", Vec::from_iter(scenario.lines().filter(is_kept)).join("\n"));
    sandbox.write("out/summary.json", unfinished(&sandbox));
    sandbox.dynlb("simulate out/scenario.toml --out out --resume").exits(2).says("start it anew");
    assert_eq!(sandbox.read("out/trace.jsonl"), trace);
}

#[test]
fn their_traces_must_still_keep_the_rules() {
    let sandbox = sandbox_with("durations");
    let trace = sandbox.read("out/trace.jsonl");
    let (before, after) = trace.rsplit_once("\"loads\":[").unwrap();
    sandbox.write("out/trace.jsonl", format!("{before}\"loads\":[1{after}"));
    sandbox.dynlb("verify out").exits(4).says("total is conserved");
}

#[test]
fn a_run_of_today_is_held_to_its_file() {
    let sandbox = sandbox_with("arrows");
    sandbox.dynlb("simulate out/scenario.toml --set nodes= --set daemons= --out new").exits(0);
    sandbox.write("new/inputs/adversary/arrows.txt", "x y\ny z\nz w\nw v\n");
    sandbox.dynlb("verify new").exits(2);
}

/// The second release read `worker,tick,jobs` as round, node and amount, and Mbit/s as a delay. Such
/// a folder is made here from one whose files say so outright.
#[test]
fn a_run_of_the_second_release_verifies_as_it_was_read_and_does_not_resume() {
    for (key, copy, then, now) in [
        ("workload.arrivals", "workload", "round,node,amount\n2,1,5\n1,2,7\n", "worker,tick,jobs"),
        (
            "network.links",
            "network",
            "from,to,delay,jitter\n0,1,100,0.012\n",
            "here,there,mbit,lat_s",
        ),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("file.csv", then);
        let settings = format!("--set {key}=file.csv --set workload.rounds=3");
        sandbox.dynlb(&format!("simulate examples/workload.toml --out out {settings}")).exits(0);
        let rows = then.split_once('\n').unwrap().1;
        sandbox.write(&format!("out/inputs/{copy}/file.csv"), format!("{now}\n{rows}"));
        let mut summary = sandbox.folder("out").summary();
        summary
            .as_object_mut()
            .unwrap()
            .retain(|key, _| key != "digests" && key != "first_version");
        summary["version"] = "0.1.0".into();
        sandbox.write("out/summary.json", summary.to_string());
        sandbox.dynlb("verify out").exits(0).prints("Verified 3 rounds").says(NOTICE);
        sandbox.dynlb("report out").exits(0).says(NOTICE);

        summary["status"] = "interrupted".into();
        sandbox.write("out/summary.json", summary.to_string());
        sandbox.dynlb("simulate out/scenario.toml --out out --resume").exits(2);
        assert_eq!(sandbox.read("out/summary.json"), summary.to_string());
    }
}
