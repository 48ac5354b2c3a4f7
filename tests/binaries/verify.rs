//! Each check fails on a trace that breaks it.

use crate::support::{Sandbox, set};

/// One round on the line 0-1-2-3.
fn sandbox_with_run(algorithm: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let settings = format!(
        "algorithm={{kind=\"{algorithm}\"}} loads.values=[120,0,40,80] tau=1 max_rounds=1 noise.k=0 \
         adversary.kind=static adversary.shape=line"
    );
    sandbox
        .dynlb(&format!("simulate examples/reduction.toml --out out {}", set(&settings)))
        .exits(3);
    sandbox.dynlb("verify out").exits(0);
    sandbox
}

#[test]
fn each_rule_is_named_when_a_round_breaks_it() {
    const LINE: &str = "[[0,1],[1,2],[2,3]]";
    for (algorithm, edges, flips, exchanges, loads, rule) in [
        ("deterministic", LINE, "[]", "[]", "[120,0,40,80.000000000001]", "total is conserved"),
        ("deterministic", LINE, "[]", "[]", "[120,-1,41,80]", "no load is negative"),
        ("deterministic", LINE, "[]", "[]", "[120,40,80]", "well formed"),
        ("deterministic", LINE, "[]", "[]", "[120,\"0\",40,80]", "well formed"),
        ("deterministic", "[[0,1],[1,2],[2,9]]", "[]", "[]", "[120,0,40,80]", "well formed"),
        ("deterministic", "[[0,1],[2,3]]", "[]", "[]", "[120,0,40,80]", "graph is connected"),
        (
            "deterministic",
            "[[0,1],[0,3],[1,2],[2,3]]",
            "[[0,3]]",
            "[]",
            "[120,0,40,80]",
            "within distance t",
        ),
        ("deterministic", "[[0,1],[0,3],[1,2]]", "[]", "[]", "[120,0,40,80]", "within distance t"),
        ("deterministic", LINE, "[[0,3]]", "[]", "[120,0,40,80]", "the flips are not"),
        ("deterministic", LINE, "[]", "[[0,2]]", "[100,0,60,80]", "only the round's edges"),
        ("deterministic", LINE, "[]", "[[0,77]]", "[100,0,60,80]", "only the round's edges"),
        ("deterministic", LINE, "[]", "[[0,1],[2,1]]", "[90,40,30,80]", "form a matching"),
        ("deterministic", LINE, "[]", "[[1,0],[1,2]]", "[90,40,30,80]", "form a matching"),
        ("randomized", LINE, "[]", "[[0,1],[1,2]]", "[60,80,20,80]", "form a matching"),
        ("randomized", LINE, "[]", "[[2,3]]", "[121,0,39,80]", "gap never rises"),
        ("randomized", LINE, "[]", "[[2,3]]", "[120,0,30,90]", "potential never rises"),
        ("deterministic", LINE, "[]", "[]", "[120,0,40,80]", "potential drops"),
        (
            "deterministic",
            LINE,
            "[]",
            "[[0,1]]",
            "[60,60,40,80]",
            "exactly what the exchanges move",
        ),
        ("randomized", LINE, "[]", "[]", "[120,0,60,60]", "exactly what the exchanges move"),
        ("deterministic", LINE, "[]", "[[0,1]]", "[90,30,40,80]", "makes other exchanges"),
    ] {
        let sandbox = sandbox_with_run(algorithm);
        let line = format!(
            r#"{{"round":1,"edges":{edges},"flips":{flips},"exchanges":{exchanges},"loads":{loads}}}"#
        );
        sandbox
            .write("out/trace.jsonl", format!("{{\"round\":0,\"loads\":[120,0,40,80]}}\n{line}\n"));
        sandbox.dynlb("verify out").exits(4).says("round 1 breaks").says(rule);
    }
}

#[test]
fn files_that_disagree_with_the_trace_are_named() {
    for (file, from, to, complaint) in [
        (
            "summary.json",
            "\"converged\": false",
            "\"converged\": true",
            "converged is true in summary.json",
        ),
        ("summary.json", "\"rounds\": 1", "\"rounds\": 2", "the trace ends before it"),
        ("loads.csv", "0,120,60", "0,120,61", "final is 61 in loads.csv"),
        ("rounds.csv", "\n1,", "\n2,", "round is 2 in rounds.csv"),
        ("trace.jsonl", "[120,0,40,80]", "[0,120,40,80]", "round 0 breaks"),
        ("trace.jsonl", "\"round\":1", "\"round\":2", "round 2 stands in its place"),
        ("trace.jsonl", "\"flips\"", "\"fl", "unreadable"),
    ] {
        let (sandbox, file) = (sandbox_with_run("deterministic"), format!("out/{file}"));
        sandbox.write(&file, sandbox.read(&file).replace(from, to));
        sandbox.dynlb("verify out").exits(4).says(complaint);
    }
}

#[test]
fn every_field_that_can_be_worked_out_again_is() {
    let sandbox = Sandbox::new();
    sandbox
        .dynlb("run examples/gap-reduce-eager.toml --out out --set daemons=2 --set nodes=16")
        .exits(0);
    let (summary, rows) = (sandbox.folder("out").summary(), sandbox.read("out/rounds.csv"));
    let numbers = "seed k tau bound nodes daemons total max_rounds initial_gap initial_potential final_gap \
                   final_potential wall_seconds rounds_per_second messages bytes payload_bytes dials faults \
                   replayed_rounds";
    let words =
        [("algorithm", "none"), ("adversary", "none"), ("unit", "continuous"), ("pace", "ahead")];
    let numbers = numbers.split(' ').map(|field| (field, 77.into()));
    for (field, value) in numbers.chain(words.map(|(field, word)| (field, word.into()))) {
        let mut forged = summary.clone();
        forged[field] = value;
        sandbox.write("out/summary.json", forged.to_string());
        sandbox.dynlb("verify out").exits(4).says(&format!(": {field} is "));
    }
    sandbox.write("out/summary.json", summary.to_string());
    let lines: Vec<Vec<_>> = rows.lines().map(|line| line.split(',').collect()).collect();
    for column in
        ["flips", "repairs", "components", "wall_us", "check_us", "lag_us", "emulated", "ahead"]
    {
        let mut forged = lines.clone();
        forged[9][lines[0].iter().position(|&name| name == column).unwrap()] =
            if column.ends_with("_us") { "987654321" } else { "7" };
        let forged: String = forged.iter().map(|cells| cells.join(",") + "\n").collect();
        sandbox.write("out/rounds.csv", forged);
        sandbox.dynlb("verify out").exits(4).says("round 9 breaks").says("in rounds.csv");
    }
}

#[test]
fn the_first_bad_round_is_the_one_named() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/greedy.toml --out out").exits(0);
    let mut lines = sandbox.folder("out").lines("trace.jsonl");
    for round in [40, 90] {
        lines[round]["loads"][0] = 1_000.into();
    }
    sandbox
        .write("out/trace.jsonl", lines.iter().map(|line| format!("{line}\n")).collect::<String>());
    sandbox.dynlb("verify out").exits(4).says("round 40 breaks");
}

#[test]
fn what_cannot_be_verified_is_bad_input() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("verify examples").exits(2).says("summary.json");
    sandbox.dynlb("simulate examples/greedy.toml --out out --set output.trace=false").exits(0);
    sandbox.dynlb("verify out").exits(2).says("output.trace");
    sandbox.write("out/summary.json", "{\"format\": 2}");
    sandbox.dynlb("verify out").exits(2).says("format 2");
}
