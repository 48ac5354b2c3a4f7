//! Networks and arrivals from files as they are published, on the real binaries.

use serde_json::{Value, json};

use crate::support::{Sandbox, set};

/// Each is special to a page, a spreadsheet, YAML, a shell or a unit file.
const NAMES: [&str; 3] = ["=1+1 <b>é</b> 5 % {'a'}", "-a \"$(id)\" 100% \\", "it's #1: {x}"];

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn with_odd_names() -> Sandbox {
    let (sandbox, [a, b, c]) = (Sandbox::new(), NAMES.map(quoted));
    let matrix = format!(",{a},{b},{c}\n{a},,8,4\n{b},24,,4\n{c},4,4,\n");
    sandbox.write("examples/data/world-round-trips.csv", matrix);
    sandbox
}

#[test]
fn a_matrix_is_the_network_and_its_names_stay_text() {
    let sandbox = with_odd_names();
    let run = sandbox.dynlb("run examples/world.toml --out out --set max_rounds=6").exits(3);
    run.says("network.links: 3 places, 3 pairs, 0 gaps; round trips in ms");
    let folder = sandbox.folder("out");
    let guarded = [format!("'{}", NAMES[0]), format!("'{}", NAMES[1]), NAMES[2].into()];
    assert_eq!(folder.cells("daemons.csv", "site"), guarded);
    assert_eq!(folder.summary()["slots"][0]["site"], NAMES[0]);
    // Half of 4 ms one way and 12 back. Emulated delays give only lower limits here.
    assert!(folder.cells("links.csv", "delay_ms")[3].parse::<f64>().unwrap() >= 7.9);
    let page = folder.read("report.html");
    assert!(page.contains("=1+1 &lt;b&gt;é") && !page.contains("<b>é") && !page.contains("'=1+1"));
    sandbox.dynlb("verify out").exits(0);
    sandbox.assert_trace_is_simulated("out");

    let again = set("network.links=out/links.csv max_rounds=1");
    sandbox
        .dynlb(&format!("simulate examples/world.toml --out again {again}"))
        .exits(3)
        .says("6 pairs, 0 gaps");
    assert!(sandbox.folder("again").read("scenario.toml").contains("sites = \"all\""));
}

#[test]
fn every_engine_gets_the_names_quoted_in_its_own_way() {
    let sandbox = with_odd_names();
    let yaml = r#""--site=-a \"$$(id)\" 100% \\""#;
    for (target, file, expected) in [
        ("compose", "compose.yaml", yaml),
        ("kubernetes", "dynlb.yaml", yaml),
        (
            "systemd",
            "dynlb-world-daemon-a-id-100-2@.service",
            r#" "--site=-a \"$$(id)\" 100%% \\""#,
        ),
        ("slurm", "job.sbatch", r#"'-a "$(id)" 100% \' 'it'\''s #1: {x}')"#),
        ("slurm", "job.sbatch", "--constraint=\"a-id-100-2\""),
    ] {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        sandbox.dynlb(&format!("deploy {target} examples/world.toml --out out")).exits(0);
        assert!(sandbox.read(&format!("out/{file}")).contains(expected), "{target}");
    }
}

#[test]
fn a_change_is_marked_in_the_report_and_leaves_the_trace_alone() {
    let sandbox = Sandbox::new();
    let change = "network.changes=[{between=[0,'coordinator'],rounds='3..4',delay_ms=30}]";
    let settings = set(&format!("daemons=2 max_rounds=6 {change}"));
    let run = sandbox.dynlb(&format!("run examples/deterministic.toml --out out {settings}"));
    run.exits(3).prints("emulated 1 change of network.changes");
    let folder = sandbox.folder("out");
    assert!(folder.column("network_us")[2..4].iter().all(|&us| us >= 60_000));
    assert_eq!(folder.cells("links.csv", "changed_rounds"), ["", "3..4", "", ""]);
    let page = folder.read("report.html");
    assert!(
        page.contains("link change") && page.contains("0–coordinator: 30 ms in rounds 3 to 4.")
    );
    sandbox.dynlb("verify out").exits(0);
    sandbox.assert_trace_is_simulated("out");
}

#[test]
fn dated_requests_all_arrive() {
    let sandbox = Sandbox::new();
    let requests =
        "TIMESTAMP,In,Out\n2023-11-16 18:17:03.97,4808,10\n2023-11-16 18:17:09.03,31,8\n";
    sandbox.write("requests.csv", requests);
    let bare = "simulate examples/workload.toml --out out --set workload.rounds= \
                --set workload.arrivals=requests.csv";
    sandbox.dynlb(bare).exits(2).says("line 1").says("columns = \"time,_,amount\"");
    assert!(!sandbox.path("out").exists());
    let settings = set("workload.arrivals.columns=time,_,amount workload.arrivals.window=0.5");
    let ended = sandbox.dynlb(&format!("{bare} {settings}")).exits(0);
    ended.says("workload.arrivals: 2 rows over 5.06 s, 18 in all, in rounds 1 to 11");
    assert_eq!(sandbox.folder("out").summary()["workload"]["arrived"], 18);
    sandbox.dynlb("verify out").exits(0);
}

#[test]
fn inspect_tells_links_and_arrivals_from_other_files() {
    let sandbox = Sandbox::new();
    let job = "; Version: 2\n1 0 5 100 4 -1 -1 4 200 -1 1 7 1 -1 1 -1 -1 -1\n";
    for (text, flags, expected) in [
        (
            ",a,b,c\na,0,8,\nb,12,0,2\nc,,2,0\n",
            "--delays round-trip",
            json!({"places": 3, "pairs": 2, "gaps": 1, "unit": "ms", "least_ms": 1, "median_ms": 2.5, "greatest_ms": 6}),
        ),
        (",a,b\na,0,8\nb,12,0\n", "", json!({"kind": "links", "delays": "one-way"})),
        (",a,b,c\na,0,8,0\nb,8,0,2\nc,0,2,0\n", "", json!({"kind": "topology"})),
        (
            "src,dst,rtt_us\na,b,2000\n",
            "",
            json!({"delays": "round-trip", "unit": "us", "least_ms": 1}),
        ),
        ("src,dst,rtt_us\na,b,2000\n", "--format edge-list", json!({"kind": "topology"})),
        ("a b 3\n", "--columns from,to,delay", json!({"kind": "links"})),
        ("{\"a\": {\"b\": 1}}", "", json!({"format": "nested JSON"})),
        (
            "time,node,amount\n100,0,5\n225,2,3\n",
            "--window 60",
            json!({"rows": 2, "span": 125, "total": 8, "rounds": 3}),
        ),
        ("When,Size\n2025-03-01 09:00:00,4\n", "", json!({"kind": "arrivals", "rounds": null})),
        ("time,caller,callee\n1,a,b\n", "", json!({"kind": "contacts"})),
        (job, "", json!({"kind": "arrivals", "total": 400})),
    ] {
        sandbox.write("file", text);
        let said = sandbox.dynlb(&format!("inspect file --json {flags}")).exits(0).stdout;
        let facts: Value = serde_json::from_str(&said).unwrap();
        for (name, value) in expected.as_object().unwrap() {
            assert_eq!(&facts[name], value, "{name} of {text}: {facts}");
        }
    }
}
