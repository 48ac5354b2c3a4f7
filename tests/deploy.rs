//! `dynlb deploy`. The suites hand its files to the real engines.
#![cfg(test)]

mod support;

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use support::{DYNLB, Process, Sandbox};

const TARGETS: [&str; 4] = ["compose", "kubernetes", "slurm", "systemd"];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

#[test]
fn a_folder_carries_its_scenario_and_inputs_wherever_it_is_moved() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/topology.toml --set tau=0.5 --out original").exits(0);
    for target in TARGETS {
        let deploy = format!("deploy {target} examples/topology.toml --set tau=0.5 --out here");
        sandbox.dynlb(&deploy).exits(0).prints("Wrote here");
        fs::rename(sandbox.path("here"), sandbox.path(target)).unwrap();
    }
    fs::remove_dir_all(sandbox.path("examples")).unwrap();
    for target in TARGETS {
        let out = format!("{target}/again");
        sandbox.dynlb(&format!("simulate {target}/scenario/topology.toml --out {out}")).exits(0);
        assert_eq!(sandbox.folder(&out).trace(), sandbox.folder("original").trace());
    }
}

#[test]
fn the_token_is_in_one_file_that_only_its_owner_can_read() {
    let sandbox = Sandbox::new();
    let (token, in_base64) = ("top$ecret", "dG9wJGVjcmV0");
    for target in TARGETS {
        let deploy = format!("deploy {target} examples/deterministic.toml --out {target}");
        let ended =
            Process::spawn(sandbox.command(DYNLB, &deploy).env("DYNLB_TOKEN", token)).wait();
        assert!(!format!("{:?}", ended.exits(0)).contains(token));
        let mut holders = files_in(&sandbox.path(target));
        holders.retain(|path| {
            let text = fs::read_to_string(path).unwrap();
            text.contains(token) || text.contains(in_base64)
        });
        assert_eq!(holders.len(), 1, "{holders:?}");
        assert_eq!(holders[0].metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn each_deployment_gets_a_token_of_its_own() {
    let sandbox = Sandbox::new();
    let [first, second] = ["first", "second"].map(|out| {
        sandbox.dynlb(&format!("deploy compose examples/deterministic.toml --out {out}")).exits(0);
        sandbox.read(&format!("{out}/token"))
    });
    assert!(first.len() >= 32 && first != second);
}

#[test]
fn bad_input_writes_nothing() {
    let sandbox = Sandbox::new();
    let padding = "# padding\n".repeat(110_000);
    sandbox.write("large.txt", padding + "0 1\n1 2\n");
    let large = "--set nodes= --set adversary.kind=static --set adversary.path=large.txt";
    for (arguments, cause) in [
        ("compose --set nodes=0", "nodes"),
        ("compose --image ${HOME}", "expected a name"),
        ("slurm --image dynlb:1", "leave out --image"),
        ("nomad", "compose, kubernetes, slurm, systemd"),
        (&format!("kubernetes {large}"), "gzip"),
    ] {
        let deploy = format!("deploy {arguments} examples/deterministic.toml --out out");
        sandbox.dynlb(&deploy).exits(2).says(cause);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn an_earlier_deployment_is_never_overwritten() {
    let sandbox = Sandbox::new();
    let deploy = "deploy compose examples/deterministic.toml --out out";
    sandbox.dynlb(deploy).exits(0);
    let token = sandbox.read("out/token");
    sandbox.dynlb(deploy).exits(2).says("not empty");
    assert_eq!(sandbox.read("out/token"), token);
}

#[test]
fn compose_warns_of_the_neighbour_table() {
    let sandbox = Sandbox::new();
    let deploy = "deploy compose examples/deterministic.toml --set nodes=32 --out out";
    sandbox.dynlb(deploy).exits(0).says("gc_thresh3");
}

/// Restart policies pass `--resume` whatever the exit code was.
#[test]
fn a_failed_check_is_final() {
    let sandbox = Sandbox::new();
    let simulate = "simulate examples/deterministic.toml --out out";
    sandbox.dynlb(simulate).exits(0);
    let mut summary = sandbox.folder("out").summary();
    (summary["status"], summary["error"]) = ("check-failed".into(), "load was lost".into());
    sandbox.write("out/summary.json", summary.to_string());
    sandbox.dynlb(&format!("{simulate} --resume")).exits(4).says("load was lost");
    assert_eq!(sandbox.folder("out").summary(), summary);
}
