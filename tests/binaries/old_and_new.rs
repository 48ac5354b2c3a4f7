//! Old results never pass for new ones, and a run writes only into its own folder.

use std::fs;

use rustix::process::Signal;

use crate::support::{Sandbox, wait_for};

const ENDLESS: &str = "examples/impossibility.toml --set nodes=4 --set daemons=2";

#[test]
fn a_run_follows_its_folder_and_spares_the_one_that_takes_its_name() {
    let sandbox = Sandbox::new();
    let first = sandbox.start(&format!("simulate {ENDLESS} --set max_rounds=1e9 --out runs/a"));
    sandbox.folder("runs/a").wait_for_progress();
    fs::rename(sandbox.path("runs"), sandbox.path("old")).unwrap();
    sandbox.dynlb("simulate examples/greedy.toml --out runs/a").exits(0);
    let files = || {
        let paths = sandbox.path("runs/a").read_dir().unwrap().map(|entry| entry.unwrap().path());
        Vec::from_iter(paths.map(|path| (fs::read(&path).unwrap(), path)))
    };
    let before = files();
    first.signal(Signal::TERM);
    first.wait().exits(143).says("--resume --out old/a");
    assert!(files() == before);
    assert_eq!(sandbox.folder("old/a").summary()["status"], "interrupted");
    assert!(sandbox.read("old/a/report.html").contains("Interrupted after"));
}

#[test]
fn a_run_whose_folder_is_deleted_fails_and_spares_the_next() {
    let sandbox = Sandbox::new();
    let often = "--set max_rounds=1e9 --set output.checkpoint_seconds=0.01";
    let first = sandbox.start(&format!("simulate {ENDLESS} {often} --out a"));
    sandbox.folder("a").wait_for_progress();
    fs::rename(sandbox.path("a"), sandbox.path("bin")).unwrap();
    fs::create_dir(sandbox.path("a")).unwrap();
    wait_for("the folder to go", || fs::remove_dir_all(sandbox.path("bin")).ok());
    let ended = first.wait().exits(1).says("cannot write bin (deleted)/");
    assert!(!ended.stderr.contains("--resume") && !ended.stderr.contains("/proc"), "{ended:?}");
    assert_eq!(sandbox.path("a").read_dir().unwrap().count(), 0);
}

#[test]
fn an_edit_to_the_folders_own_scenario_is_noticed() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("simulate examples/topology.toml --set max_rounds=5 --out out").exits(3);
    let resume = || sandbox.dynlb("simulate out/scenario.toml --out out --resume");
    let edit = |file: &str, from, to| {
        let (path, text) = (format!("out/{file}"), sandbox.read(&format!("out/{file}")));
        assert!(text.contains(from), "{text}");
        sandbox.write(&path, text.replacen(from, to, 1));
    };
    for (file, from, to) in [
        ("scenario.toml", "seed = 1", "seed = 2"),
        ("inputs/adversary/backbone.graphml", "<edge ", "<edge  "),
    ] {
        edit(file, from, to);
        let notice = format!("{file} was edited");
        resume().exits(2).says(&notice);
        sandbox.dynlb("report out").exits(0).says(&notice);
        sandbox.dynlb("compare out out").says(&notice);
        sandbox.dynlb("verify out").says(&notice);
        edit(file, to, from);
    }
    edit("scenario.toml", "max_rounds = 5", "max_rounds = 4");
    resume().exits(2).says("at round 5 already");

    edit("scenario.toml", "max_rounds = 4", "# Further.\nmax_rounds=7");
    edit("scenario.toml", "silence_seconds = 5.0", "silence_seconds = 9");
    sandbox.write("out/scenario.toml", sandbox.read("out/scenario.toml").replace('\n', "\r\n"));
    resume().exits(3).prints("after 7 rounds");
}

#[test]
fn a_resume_leaves_no_picture_of_the_shorter_run() {
    let sandbox = Sandbox::new();
    sandbox.dynlb(&format!("run {ENDLESS} --set max_rounds=3 --out out")).exits(3);
    sandbox.dynlb("timeline out").exits(0);
    let pictures = || ["out/report.html", "out/timeline.json"].map(|it| sandbox.path(it).exists());
    assert_eq!(pictures(), [true; 2]);
    let resumed = sandbox.start(&format!("run {ENDLESS} --set max_rounds=1e9 --out out --resume"));
    resumed.wait_for_log("resuming after round 3");
    assert_eq!(pictures(), [false; 2]);
}

#[test]
fn times_from_two_setups_are_named_as_such_from_then_on() {
    let sandbox = Sandbox::new();
    sandbox.dynlb("certs tls").exits(0);
    fs::create_dir(sandbox.path("out")).unwrap();
    let play = |rounds, flags| {
        sandbox
            .dynlb(&format!("run {ENDLESS} --set max_rounds={rounds} --out out --resume {flags}"))
    };
    play(1, "").exits(3);
    assert!(!play(2, "").exits(3).stderr.contains("set-ups"));
    let nobody_joins = "--set max_rounds=3 --set deadlines.join_seconds=0.01 --out out --resume";
    sandbox.coordinator(&format!("{ENDLESS} {nobody_joins}")).0.wait().exits(1);
    play(3, "--tls tls").exits(3).says("mix two set-ups").says("over TLS after it");
    play(4, "--tls tls").exits(3);
    assert!(sandbox.read("out/report.html").contains("over TLS after it"));
}
