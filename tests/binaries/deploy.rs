//! `dynlb deploy`. The suites hand its files to the real engines.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use rustix::process::Signal;

use crate::support::{DYNLB, Process, Sandbox, children_of, closed_port, send_signal, wait_for};

const TARGETS: [&str; 4] = ["compose", "kubernetes", "slurm", "systemd"];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

/// The files that hold any of `texts`.
fn files_with(folder: &Path, texts: &[&str]) -> Vec<PathBuf> {
    let mut files = files_in(folder);
    files.retain(|path| texts.iter().any(|text| fs::read_to_string(path).unwrap().contains(text)));
    files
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
fn a_folder_carries_its_sweep_and_every_file_that_a_list_names() {
    let sandbox = Sandbox::new();
    fs::create_dir_all(sandbox.path("examples/study/graphs")).unwrap();
    sandbox.write("examples/study/graphs/line.txt", "0 1\n1 2\n");
    let paths = "['graphs/line.txt', '../data/backbone.graphml']";
    sandbox.write(
        "examples/study/two.toml",
        format!(
            "algorithm.kind = 'deterministic'\nadversary.kind = 'static'\n\
             loads = {{ kind = 'point', total = 100 }}\n[sweep]\nadversary.path = {paths}"
        ),
    );
    sandbox.dynlb("sweep examples/study/two.toml --out original").exits(0);
    sandbox.dynlb("deploy slurm examples/study/two.toml --out file").exits(0).prints("8 shards");
    sandbox.dynlb("deploy slurm examples/study --out folder").exits(0).prints("dynlb-study");
    fs::remove_dir_all(sandbox.path("examples")).unwrap();
    sandbox.dynlb("sweep file/scenario/study/two.toml --out file/again/two").exits(0);
    sandbox.dynlb("sweep folder/scenario/study --out folder/again").exits(0);
    for (deployed, run) in [("file", 1), ("file", 2), ("folder", 1), ("folder", 2)] {
        let [again, original] = [&format!("{deployed}/again/two"), "original"]
            .map(|sweep| sandbox.folder(&format!("{sweep}/runs/000{run}")).trace());
        assert_eq!(again, original);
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
        let holders = files_with(&sandbox.path(target), &[token, in_base64]);
        assert_eq!(holders.len(), 1, "{holders:?}");
        assert_eq!(holders[0].metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
}

#[test]
fn the_key_for_tls_is_in_one_file_that_only_its_owner_can_read() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("certs tls").exits(0);
    for target in TARGETS {
        let deploy = format!("deploy {target} examples/deterministic.toml --out {target}");
        sandbox.dynlb(&format!("{deploy} --tls tls")).exits(0);
        let holders = files_with(&sandbox.path(target), &["PRIVATE KEY", "key.pem: \""]);
        assert_eq!(holders.len(), 1, "{holders:?}");
        assert_eq!(holders[0].metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert!(!files_with(&sandbox.path(target), &["DYNLB_TLS"]).is_empty());
    }
}

#[test]
fn a_name_replaces_the_scenarios_everywhere() {
    let sandbox = Sandbox::new();
    for target in TARGETS {
        let deploy = format!("deploy {target} examples/deterministic.toml --out {target}");
        sandbox.dynlb(&format!("{deploy} --name second")).exits(0);
        let folder = sandbox.path(target);
        assert_eq!(files_with(&folder, &["dynlb-deterministic"]), [""; 0].map(PathBuf::from));
        assert!(!files_with(&folder, &["dynlb-second"]).is_empty());
    }
}

#[test]
fn each_site_gets_its_daemons_on_the_nodes_of_its_place() {
    let sandbox = Sandbox::new();
    let deploy = |target: &str, place: &str| {
        let flags = format!("--set network.coordinator=nyc --place nyc={place} --place sgp=");
        sandbox.dynlb(&format!("deploy {target} examples/sites.toml {flags} --out {target}"))
    };
    deploy("slurm", "$(id)").exits(2).says("no Slurm constraint");
    deploy("slurm", "rack1&ib").exits(0);
    let components = "#SBATCH --ntasks=2 --constraint=\"rack1&ib\"\n#SBATCH hetjob\n\
                      #SBATCH --ntasks=1 --constraint=\"ams\"\n#SBATCH hetjob\n#SBATCH --ntasks=1\n";
    assert!(sandbox.read("slurm/job.sbatch").contains(components));

    deploy("kubernetes", "rack1").exits(2).says("no label of a node");
    deploy("kubernetes", "example.org/zone=1").exits(0).prints("dynlb/site=ams");
    let manifests = sandbox.read("kubernetes/dynlb.yaml");
    let selectors = manifests.split("kind: Job").skip(1).map(|job| {
        job.split_once("nodeSelector:\n").and_then(|(_, rest)| rest.trim_start().lines().next())
    });
    let (nyc, ams) = (r#""example.org/zone": "1""#, r#""dynlb/site": "ams""#);
    assert_eq!(Vec::from_iter(selectors), [Some(nyc), Some(ams), Some(nyc), None]);
}

#[test]
fn an_adversary_on_loopback_gets_a_warning() {
    let sandbox = Sandbox::new();
    let loopback =
        ["127.0.0.1", "127.8.0.1", "[::1]", "[::ffff:127.0.0.1]", "LocalHost", "0.0.0.0"];
    for (number, host) in loopback.iter().chain(&["lab1", "localhost2"]).enumerate() {
        let target = TARGETS[number % TARGETS.len()];
        let set = format!("--set adversary.address={host}:7100");
        let ended =
            sandbox.dynlb(&format!("deploy {target} examples/remote.toml {set} --out {number}"));
        let warns = ended.exits(0).stderr.contains(":7100 is loopback");
        assert_eq!(warns, loopback.contains(host), "{host}");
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
        ("systemd --name Second_Try", "such as second-try"),
        ("slurm --tls examples", "`dynlb certs DIR` makes such a folder"),
        ("compose --place ams=rack1", "leave out --place"),
        ("slurm --place ams=rack1", "no site \"ams\""),
        ("slurm --shards 2", "only a sweep has shards"),
        ("compose --set sweep.seed=[1,2]", "only slurm and kubernetes"),
        ("slurm --set sweep.nodes=[4,0]", "in the combination nodes = 0"),
        (
            "slurm --set sweep.seed=[1] --set nodes= --set adversary={kind='static',path='large.txt'}",
            "relative to",
        ),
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

#[test]
fn the_supervisor_leaves_a_final_exit_code_alone() {
    let sandbox = Sandbox::new();
    let simulate = "simulate examples/impossibility.toml --set max_rounds=10 --out out";
    let ended = sandbox.dynlb(&format!("supervise {simulate}")).exits(3);
    assert_eq!(ended.stdout.matches("Not converged").count(), 1);
    assert!(!ended.stderr.contains("restart"));
}

#[test]
fn the_supervisor_restarts_a_crash_and_passes_on_a_request_to_stop() {
    let sandbox = Sandbox::new();
    let supervisor = sandbox.start(&format!("supervise node --coordinator {}", closed_port()));
    let child = || wait_for("a daemon", || children_of(supervisor.id()).pop());
    send_signal(child(), Signal::KILL);
    supervisor.wait_for_log("exit code 137; restart 1 of 3");
    let second = child();
    supervisor.signal(Signal::TERM);
    supervisor.wait().exits(143);
    assert!(!crate::support::is_running(second));
}

#[test]
fn a_supervised_daemon_fails_only_while_there_is_a_run_to_serve() {
    let sandbox = Sandbox::new();
    let (nobody, somebody) = (closed_port(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let supervise = |served: &str| {
        let daemon = format!("node --coordinator {nobody} --wait-seconds 0");
        sandbox.dynlb(&format!("supervise --while-serving {served} {daemon}"))
    };
    supervise(&nobody).exits(0).says("no run to serve");
    supervise(&somebody.local_addr().unwrap().to_string()).exits(1).says("restart 3 of 3");
}

#[test]
fn an_array_beyond_slurms_usual_limit_comes_with_its_fix() {
    let sandbox = Sandbox::new();
    let deploy = |shards| {
        sandbox.dynlb(&format!("deploy slurm examples/sweep.toml --shards {shards} --out {shards}"))
    };
    assert!(!format!("{:?}", deploy(1000).exits(0)).contains("MaxArraySize"));
    deploy(1001).exits(0).says("--shards 1000 or fewer").prints("MaxArraySize");
}
