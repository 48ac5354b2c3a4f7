//! `dynlb inspect`, on the real binary and the sample files.

use std::process::{Command, Output};

use serde_json::{Value, json};

fn inspect(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dynlb"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).arg("inspect").args(arguments);
    command
}

fn inspect_text(text: &str, arguments: &[&str]) -> Output {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    inspect(arguments).arg(file.path()).output().unwrap()
}

#[track_caller]
fn assert_facts(output: &Output, expected: &Value) {
    assert!(output.status.success(), "{output:?}");
    let facts: Value = serde_json::from_slice(&output.stdout).unwrap();
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(&facts[name], value, "{name} in {facts}");
    }
}

#[test]
fn the_sample_files_are_described() {
    for (file, expected) in [
        (
            "backbone.graphml",
            json!({"format": "GraphML", "nodes": 12, "pairs": 16, "components": 1}),
        ),
        ("backbone-loads.csv", json!({"kind": "loads", "nodes": 12, "total": 2400})),
        ("office-contacts.csv", json!({"nodes": 8, "pairs": 22, "window": 20, "windows": 20})),
    ] {
        let output = inspect(&[&format!("examples/data/{file}"), "--json"]).output().unwrap();
        assert_facts(&output, &expected);
    }
}

#[test]
fn the_content_says_what_a_table_holds() {
    for (text, expected) in [
        ("0 1\n1 0\n2 2\n", json!({"kind": "topology", "components": 2, "loops": 1})),
        ("20 1 2\n60 2 3\n", json!({"kind": "contacts", "columns": "t,u,v", "last_time": 60})),
        ("0,1.5\n1,2\n", json!({"kind": "loads", "columns": "node,load", "total": 3.5})),
    ] {
        assert_facts(&inspect_text(text, &["--json"]), &expected);
    }
}

#[test]
fn an_ambiguous_table_asks_for_columns() {
    let text = "0 0 1\n1 1 2\n2 0 2\n";
    let refused = inspect_text(text, &[]);
    assert_eq!(refused.status.code(), Some(2));
    assert!(refused.stdout.is_empty());
    assert!(String::from_utf8_lossy(&refused.stderr).contains("--columns"));
    let output = inspect_text(text, &["--json", "--columns", "t,u,v"]);
    assert_facts(&output, &json!({"nodes": 3, "pairs": 3, "windows": 3}));
}

#[test]
fn the_manual_shows_the_real_output() {
    let output = inspect(&["examples/data/office-contacts.csv"]).output().unwrap();
    let shown = format!("office-contacts.csv\n{}```", String::from_utf8_lossy(&output.stdout));
    assert!(include_str!("../../docs/inputs.md").contains(&shown), "{shown}");
}

#[test]
fn a_closed_stdout_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = inspect(&["examples/data/backbone.graphml"]).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
