//! What a user has with nothing but the binary.

use std::fs;

use crate::support::Sandbox;

fn without_examples() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::remove_dir_all(sandbox.path("examples")).unwrap();
    sandbox
}

#[test]
fn the_starter_runs_and_is_never_overwritten() {
    let sandbox = without_examples();
    sandbox.dynlb("init new/my.toml").exits(0).prints("Next: dynlb run new/my.toml");
    sandbox.dynlb("simulate new/my.toml").exits(0).prints("Converged in 427 rounds");
    sandbox.write("new/my.toml", "mine");
    sandbox.dynlb("init new/my.toml").exits(2).says("exists already");
    assert_eq!(sandbox.read("new/my.toml"), "mine");
}

#[test]
fn every_example_comes_with_the_files_that_it_needs() {
    let sandbox = without_examples();
    let list = sandbox.dynlb("init --list").exits(0).prints("topology").prints("paper").stdout;
    for (name, about) in list.lines().map(|line| line.split_once(' ').unwrap()) {
        assert!(!about.trim().is_empty(), "{name} has no opening comment");
        let path = format!("{name}/copy");
        let said = sandbox.dynlb(&format!("init {path} --example {name}")).exits(0).stdout;
        if said.contains("Next: dynlb run") {
            let has_workload = sandbox.read(&path).contains("[workload]");
            let limit = if has_workload { "workload.rounds" } else { "max_rounds" };
            let ended = sandbox.dynlb(&format!("simulate {path} --set {limit}=1 --out {name}/out"));
            assert!(matches!(ended.code, Some(0 | 3)), "{name}: {ended:?}");
            assert_eq!(sandbox.folder(&format!("{name}/out")).summary()["rounds"], 1, "{name}");
        }
    }
    for file in [
        "paper/copy/9-c1.toml",
        "remote/remote_adversary.py",
        "remote/proto/dynlb/v1/adversary.proto",
    ] {
        assert!(sandbox.path(file).is_file(), "{file}");
    }
    sandbox.dynlb("init --example topolgy").exits(2).says("choose one of: ");
}

#[test]
fn an_example_shares_files_that_are_its_own_and_leaves_any_other_alone() {
    let sandbox = without_examples();
    sandbox.dynlb("init --example topology").exits(0).prints("Wrote data/backbone.graphml");
    sandbox.dynlb("init second.toml --example topology").exits(0);
    sandbox.write("data/backbone.graphml", "mine");
    sandbox.dynlb("init third.toml --example topology").exits(2).says("data/backbone.graphml");
    assert_eq!(sandbox.read("data/backbone.graphml"), "mine");
    assert!(!sandbox.path("third.toml").exists());
}

#[test]
fn shells_get_completions() {
    let sandbox = without_examples();
    for shell in ["bash", "zsh", "fish"] {
        sandbox.dynlb(&format!("completions {shell}")).exits(0).prints("simulate").prints("resume");
    }
}

#[test]
fn another_kind_drops_only_the_keys_that_the_file_gave_the_old_one() {
    let sandbox = Sandbox::new();
    let simulate =
        |arguments: &str| sandbox.dynlb(&format!("simulate {arguments} --set max_rounds=1"));
    let eager = "examples/gap-reduce-eager.toml --set algorithm.kind=randomized";
    simulate(eager)
        .exits(3)
        .says("no longer \"gap-reduce\", so this run leaves out algorithm.schedule");
    simulate(&format!("{eager} --set algorithm.c1=2")).exits(2).says("algorithm.c1");

    let file = sandbox.read("examples/deterministic.toml");
    let with =
        |keys| file.replace("kind = \"deterministic\"", &format!("kind = \"gap-reduce\"\n{keys}"));
    sandbox.write("shared.toml", with("c1 = 3"));
    simulate("shared.toml --set algorithm.kind=gap-guess --out kept").exits(3);
    assert!(sandbox.read("kept/scenario.toml").contains("c1 = 3.0"));
    sandbox.write("typo.toml", with("colour = 3"));
    simulate("typo.toml --set algorithm.kind=gap-reduce").exits(2).says("algorithm.colour");
}
